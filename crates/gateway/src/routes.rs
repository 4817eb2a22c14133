//! Every route, grouped by the format of its errors.

mod admin;
mod assets;
mod check;
pub(crate) mod control_plane;
mod device;
mod direct_login;
mod end_session;
mod health;
pub(crate) mod link_pages;
pub(crate) mod login;
mod me;
mod oauth;
mod onboarding;
mod upstream;
mod welcome;
mod workspace;

use axum::Router;
use axum::http::StatusCode;
use axum::routing::{MethodRouter, any, delete, get, post, put};
use tenantry_domain::brand::LOGO_PATH;
use tenantry_domain::device::PAGE_PATH;
use tenantry_domain::site::WELCOME_PATH;

use crate::layers::around;
use crate::reply::{Format, Rejection};
use crate::{Shared, account, console};

pub(crate) fn all(gateway: &Shared, extra: Router<Shared>) -> Router<Shared> {
    let pages = at_every_issuer([
        ("authorize", get(login::authorize).post(login::authorize)),
        ("end_session", get(end_session::end_session).post(end_session::end_session)),
    ])
    .route("/login", post(login::submit_password))
    .route("/login/tenant", post(login::choose_tenant))
    .route(PAGE_PATH, get(device::page).post(device::page))
    .route(&format!("{PAGE_PATH}/done"), get(device::done))
    .route("/assets/submit.js", get(assets::submit))
    .route("/login/consent", post(login::decide_consent))
    .route("/login/provider", post(login::choose_provider))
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
    .route("/assets/icon.svg", get(assets::icon))
    .route("/assets/colours/{colour}", get(assets::colour))
    .route(&format!("{LOGO_PATH}/{{digest}}"), get(assets::logo))
    .merge(account::routes())
    .merge(console::routes())
    .merge(extra);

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
        .route("/health", get(health::health))
        .route("/api/orgs/claim", post(me::claim_org))
        .route("/api/me/consents", get(me::consents))
        .route("/api/me/consents/{client_id}", delete(me::revoke_consent))
        .route("/api/me/tenants", get(me::my_tenants))
        .route("/api/me/current-tenant", put(me::switch_tenant))
        .fallback(async || Rejection::new(StatusCode::NOT_FOUND, "there is no such route"));

    let check = Router::new().route("/auth/check", any(check::check));

    around(pages, Format::Page, gateway)
        .merge(around(oauth, Format::OAuth, gateway))
        .merge(around(api, Format::Api, gateway))
        .merge(around(check, Format::Check, gateway))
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
