//! The end-session endpoint (OpenID Connect RP-Initiated Logout 1.0).

use tenantry_domain::Invalid;
use tenantry_domain::oauth::{OAuthError, OAuthRequest};
use tenantry_domain::redirect::VerifiedRedirect;

use super::Outcome;
use crate::Context;
use crate::flow::{Cookies, MAX_STATE_BYTES};

pub enum Farewell {
    /// Any site can link here, so without an ID token of this login the person is asked.
    Ask,
    /// With the client's address, if it gave one.
    Done(Option<String>),
}

pub async fn log_out(
    context: &Context,
    mut request: OAuthRequest,
    cookies: Cookies,
    confirmed: bool,
) -> Outcome<Farewell> {
    let hint = context.hint_of(&request).await?;
    if let Some(hint) = hint {
        if request.parameters.optional("client_id")?.is_some_and(|client| hint.aud != client) {
            return Err(
                OAuthError::invalid("client_id", Invalid("is not id_token_hint's client")).into()
            );
        }
        request.parameters.set("client_id", hint.aud.to_string());
    }
    let redirect = redirect(context, &request).await?;

    let current =
        context.browser_login(cookies.login.as_ref()).await?.map(|login| (login.user, login.id));
    let hinted = hint.and_then(|hint| Some((hint.sub, hint.sid?)));
    if current.is_some() && current != hinted && !confirmed {
        return Ok(Farewell::Ask);
    }
    for (user, login) in hinted.into_iter().chain(current.filter(|_| current != hinted)) {
        context.sessions.log_out(user, login, &request.source).await?;
    }
    Ok(Farewell::Done(redirect))
}

async fn redirect(context: &Context, request: &OAuthRequest) -> Outcome<Option<String>> {
    let Some(wanted) = request.parameters.get("post_logout_redirect_uri") else { return Ok(None) };
    let client = context.client_of(request).await?;
    let address = VerifiedRedirect::select(&client.post_logout_uris, Some(wanted));
    let address = address.ok_or_else(|| {
        OAuthError::invalid(
            "post_logout_redirect_uri",
            Invalid("must be one that the client has registered"),
        )
    })?;
    let state = request.parameters.bounded("state", MAX_STATE_BYTES)?;
    Ok(Some(address.with(state.as_deref().map(|state| ("state", state)).as_slice())))
}
