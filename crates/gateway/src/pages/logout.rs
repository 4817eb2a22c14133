//! OpenID Connect RP-initiated logout: a client sends a browser here to log it out.

use axum::extract::State;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use tenantry_domain::Failure;
use tenantry_domain::oauth::OAuthErrorCode;
use tenantry_proto::internal::LogOutRequest;

use super::login::repeat_cross_site_post_as_get;
use crate::SharedGateway;
use crate::backends::oauth_result;
use crate::html::card_page::CardPage;
use crate::html::form::HtmlForm;
use crate::reply::{Reply, redirect};
use crate::request::{FormData, OAuthParams, is_own_origin};

pub(crate) async fn end_session(
    State(gateway): State<SharedGateway>,
    parts: Parts,
    OAuthParams(request): OAuthParams,
) -> Reply {
    if let Some(redirection) =
        repeat_cross_site_post_as_get(&parts.method, &parts.headers, &request.parameters)
    {
        return redirection;
    }
    let form = FormData(request.parameters.clone());
    let confirmed = parts.method == Method::POST
        && form.get("confirmed") == "yes"
        && is_own_origin(&gateway, &parts);
    let request = LogOutRequest {
        request: Some(request),
        cookies: Some(gateway.cookies.read(&parts.headers)),
        confirmed,
    };
    let reply = match oauth_result(gateway.backends.authorize().log_out(request).await) {
        // The person still wants to log out, for example if their ID token's key has been revoked.
        Err(Failure::Refused(error)) if error.code == OAuthErrorCode::InvalidRequest => {
            let page = CardPage::new(
                "Log out?",
                "The application's request is faulty, so you will not be sent back to it.",
            );
            let button = HtmlForm::new("Log out").hidden("confirmed", "yes");
            return Ok(page.forms([button]).error(Some(error.into())).into_response());
        }
        reply => reply?,
    };

    if !reply.done {
        let kept = ["id_token_hint", "client_id", "post_logout_redirect_uri", "state"].into_iter();
        let button = kept
            .fold(HtmlForm::new("Log out").hidden("confirmed", "yes"), |button, name| {
                button.hidden(name, form.get(name))
            });
        let lead = if reply.keeps_cookie {
            "This logs you out of this organisation in this browser. You stay logged in to any others."
        } else {
            "This logs you out of the applications that you opened in this browser."
        };
        return Ok(CardPage::new("Log out?", lead).forms([button]).into_response());
    }
    let mut response = match reply.redirect {
        Some(location) => redirect(StatusCode::SEE_OTHER, location)?,
        None => CardPage::new("You are logged out", "You can close this page.").into_response(),
    };
    if !reply.keeps_cookie {
        gateway.cookies.clear_login(response.headers_mut());
    }
    Ok(response)
}
