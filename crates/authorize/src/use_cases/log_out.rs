//! The end-session endpoint (OpenID Connect RP-Initiated Logout 1.0).

use tenantry_domain::InvalidValue;
use tenantry_domain::client::Client;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::issuer::OAuthRequest;
use tenantry_domain::oauth::OAuthError;
use tenantry_domain::redirect::VerifiedRedirect;

use super::OAuthResult;
use crate::Context;
use crate::flow::MAX_STATE_BYTES;

pub struct Logout {
    /// This is false if the person must confirm first. Any site can link here, so they are asked
    /// unless the request has an ID token of their login.
    pub is_done: bool,
    /// This is the client's post-logout redirect URI, if it gave one.
    pub redirect: Option<String>,
    /// The logout is for one tenant, and the browser's cookie goes on counting in the others.
    pub keeps_cookie: bool,
}

/// Logs the browser out. A tenant's issuer, or a client that is bound to a tenant, logs the person
/// out of that tenant only.
pub async fn log_out(
    context: &Context,
    mut request: OAuthRequest,
    cookie: Option<OpaqueToken>,
    confirmed: bool,
) -> OAuthResult<Logout> {
    let hint = context.id_token_hint(&request).await?;
    if let Some(hint) = hint {
        if request.parameters.optional("client_id")?.is_some_and(|client| hint.aud != client) {
            return Err(OAuthError::invalid(
                "client_id",
                InvalidValue("is not id_token_hint's client"),
            )
            .into());
        }
        request.parameters.set("client_id", hint.aud.to_string());
    }
    let redirect = redirect(context, &request).await?;
    let client = match request.parameters.optional("client_id").ok().flatten() {
        Some(id) => context.clients.find(&request.issuer, id).await?,
        None => None,
    };
    // A client that has been disabled or deleted logs nobody out, because its tenant is unknown.
    let hinted = hint.filter(|_| client.is_some()).and_then(|hint| Some((hint.sub, hint.sid?)));
    // Without this, a link could send a stranger straight on to an address that a tenant chose.
    let redirects_unasked = redirect.is_some()
        && hint.is_none()
        && client.as_ref().is_some_and(Client::belongs_to_tenant);
    let tenant = request.issuer.tenant().or(client.and_then(|client| Some(client.bound_to?.id)));

    let mut login = context.sessions.browser_login(cookie.as_ref()).await?;
    let keeps_cookie =
        tenant.is_some() && login.as_ref().is_some_and(|it| it.confined_to != tenant);
    // The answer must not show a tenant that the person is logged in somewhere else.
    if let Some((found, tenant)) = login.as_ref().zip(tenant)
        && !context.login_counts_in(found, tenant).await?
    {
        login = None;
    }
    let current = login.map(|login| (login.user, login.id));
    if (redirects_unasked || current.is_some() && current != hinted) && !confirmed {
        return Ok(Logout { is_done: false, redirect: None, keeps_cookie });
    }
    for (user, login) in hinted.into_iter().chain(current.filter(|_| current != hinted)) {
        context.sessions.log_out(user, login, tenant, &request.origin).await?;
    }
    Ok(Logout { is_done: true, redirect, keeps_cookie })
}

async fn redirect(context: &Context, request: &OAuthRequest) -> OAuthResult<Option<String>> {
    let Some(wanted) = request.parameters.get("post_logout_redirect_uri") else { return Ok(None) };
    let client = context.client_of(request).await?;
    let address = VerifiedRedirect::select(&client.post_logout_uris, Some(wanted));
    let address = address.ok_or_else(|| {
        OAuthError::invalid(
            "post_logout_redirect_uri",
            InvalidValue("must be one that the client has registered"),
        )
    })?;
    let state = request.parameters.bounded("state", MAX_STATE_BYTES)?;
    Ok(Some(address.with(state.as_deref().map(|state| ("state", state)).as_slice())))
}
