//! Every route, grouped by the format of its errors.

mod account;
mod admin;
mod assets;
mod check;
mod control_plane;
mod device;
mod direct_login;
mod end_session;
mod link_pages;
mod login;
mod oauth;
mod onboarding;
mod upstream;
mod welcome;
mod workspace;

use axum::Router;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, any, delete, get, post, put};
use tenantry_domain::site::WELCOME_PATH;

use crate::reply::{Format, Rejection};
use crate::request::limits;
use crate::{Shared, cors};

pub(crate) fn all(gateway: &Shared) -> Router<Shared> {
    let pages = at_every_issuer([
        ("authorize", get(login::authorize).post(login::authorize)),
        ("end_session", get(end_session::end_session).post(end_session::end_session)),
    ])
    .route("/login", post(login::submit_password))
    .route("/login/tenant", post(login::choose_tenant))
    .route("/device", get(device::page).post(device::page))
    .route("/device/done", get(device::done))
    .route("/assets/submit.js", get(assets::submit))
    .route("/login/consent", post(login::decide_consent))
    .route("/login/provider", post(upstream::from_login_page))
    .route("/api/auth/callback/{segment}", get(upstream::callback).post(upstream::posted_callback))
    .route("/oauth/register/sso", get(upstream::register).post(upstream::register))
    .route("/invitations/accept/sso", get(upstream::accept))
    .route("/", get(welcome::home))
    .route(WELCOME_PATH, get(welcome::show).post(welcome::act))
    .route("/platform/register", get(link_pages::register).post(link_pages::register))
    .route("/platform/verify", get(link_pages::verify).post(link_pages::verify))
    .route("/platform/invitation", get(link_pages::invitation).post(link_pages::invitation))
    .route("/platform/joined", get(link_pages::joined))
    .route("/platform/forgot", get(link_pages::forgot).post(link_pages::forgot))
    .route("/platform/reset", get(link_pages::reset).post(link_pages::reset))
    .route("/assets/tenantry.css", get(assets::stylesheet))
    .route("/assets/icon.svg", get(assets::icon));

    let oauth = at_every_issuer([
        ("code", post(login::form_login)),
        ("token", post(oauth::token)),
        ("userinfo", get(oauth::user_info).post(oauth::user_info)),
        ("introspect", post(oauth::introspect)),
        ("revoke", post(oauth::revoke)),
        ("logout", post(oauth::log_out)),
        ("device_authorization", post(oauth::authorize_device)),
        ("device/lookup", get(device::look_up)),
        ("device/approve", post(device::decide)),
    ])
    .route("/.well-known/openid-configuration", get(oauth::discovery))
    .route("/oauth2/{provider}/.well-known/openid-configuration", get(oauth::discovery))
    .route("/{tenant}/.well-known/openid-configuration", get(oauth::discovery))
    // RFC 8414 3.1 puts the issuer's path last.
    .route("/.well-known/oauth-authorization-server", get(oauth::discovery))
    .route("/.well-known/oauth-authorization-server/oauth2/{provider}", get(oauth::discovery))
    .route("/.well-known/oauth-authorization-server/{tenant}", get(oauth::discovery))
    .route("/{tenant}/oauth2/jwks", get(oauth::key_set))
    .route("/jwks.json", get(oauth::key_set))
    .route("/oauth2/{provider}/keys", get(oauth::key_set));

    let api = admin::routes()
        .route("/api/v1/openapi.json", get(admin::document))
        .route("/auth/login", post(control_plane::log_in))
        .route("/auth/logout", post(control_plane::log_out))
        .route("/auth/register", any(control_plane::register))
        .route("/api/auth/login", post(direct_login::log_in))
        .route("/api/auth/refresh", post(direct_login::refresh))
        .route("/api/auth/session", get(workspace::session))
        .route("/api/auth/social/providers", get(workspace::providers))
        .route("/api/auth/social", post(workspace::social))
        .route("/api/auth/social/link", post(workspace::link))
        .route("/api/auth/social/unlink", post(workspace::unlink))
        .route("/api/auth/sign-in/email", post(workspace::sign_in))
        .route("/api/auth/sign-out", post(workspace::sign_out))
        .route("/api/auth/onboarding", post(workspace::onboard))
        .route("/api/auth/invitations", post(workspace::invite))
        .route("/oauth/register", post(onboarding::register))
        .route("/email/verify", post(onboarding::verify))
        .route("/invitations/accept", post(onboarding::accept))
        .route("/password-reset/request", post(onboarding::request_reset))
        .route("/password-reset/confirm", post(onboarding::confirm_reset))
        .route("/tenant/discover", get(onboarding::discover))
        .route("/health", get(assets::health))
        .route("/api/orgs/claim", post(account::claim_org))
        .route("/api/me/consents", get(account::consents))
        .route("/api/me/consents/{client_id}", delete(account::revoke_consent))
        .route("/api/me/tenants", get(account::my_tenants))
        .route("/api/me/current-tenant", put(account::switch_tenant))
        .fallback(async || Rejection::new(StatusCode::NOT_FOUND, "there is no such route"));

    let check = Router::new().route("/auth/check", any(check::check));

    group(pages, Format::Page)
        .merge(
            group(oauth, Format::OAuth)
                .layer(from_fn_with_state(gateway.clone(), cors::allow_browser_clients)),
        )
        .merge(group(api, Format::Api))
        .merge(group(check, Format::Check))
}

/// One set of handlers serves the root issuer and those of providers and tenants.
fn at_every_issuer(
    endpoints: impl IntoIterator<Item = (&'static str, MethodRouter<Shared>)>,
) -> Router<Shared> {
    endpoints.into_iter().fold(Router::new(), |router, (name, handler)| {
        let under = ["/oauth2", "/oauth2/{provider}", "/{tenant}/oauth2"];
        under
            .iter()
            .fold(router, |router, under| router.route(&format!("{under}/{name}"), handler.clone()))
    })
}

fn group(routes: Router<Shared>, format: Format) -> Router<Shared> {
    routes
        .method_not_allowed_fallback(async || {
            Rejection::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
        })
        .layer(from_fn(move |request: Request, next: Next| async move {
            format.write(match limits::check_head(&request) {
                Ok(()) => next.run(request).await,
                Err(rejection) => rejection.into_response(),
            })
        }))
}
