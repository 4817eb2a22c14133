//! A workspace's welcome page: sign in, name the workspace, invite a colleague.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use serde::de::IgnoredAny;
use tenantry_api::invitations::NewInvitation;
use tenantry_api::login::LoginPage;
use tenantry_api::self_service::{BrowserRequest, EmailInput, SelfServiceRequest, WelcomePage};
use tenantry_domain::member::USER;
use tenantry_domain::site::{ACCOUNT_PATH, WELCOME_PATH};

use super::login;
use crate::reply::form::{EMAIL, Fields, Input, PASSWORD};
use crate::reply::sheet::Sheet;
use crate::reply::{Rejection, Reply, redirect};
use crate::request::{Form, SameOrigin, Visiting};
use crate::{Gateway, Shared};

const NAME: Input = Input::new("name", "Workspace name", "text", "organization");
const COLLEAGUE: Input = Input::new("email", "Colleague\u{2019}s email", "email", "off");

pub(super) async fn home(Visiting(browser_request): Visiting) -> Reply {
    redirect(
        StatusCode::FOUND,
        browser_request.workspace.map_or(ACCOUNT_PATH, |_| WELCOME_PATH).to_owned(),
    )
}

pub(super) async fn show(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    query: Form,
) -> Reply {
    let notice =
        query.0.contains_key("invited").then(|| "The invitation is on its way.".to_owned());
    Ok(page(&gateway, &browser_request, &Form::default()).await?.notice(notice).into_response())
}

pub(super) async fn act(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    form: Form,
) -> Reply {
    match attempt(&gateway, &browser_request, &form).await {
        Err(refusal) => {
            Ok(page(&gateway, &browser_request, &form).await?.after(Some(refusal)).into_response())
        }
        done => done,
    }
}

async fn attempt(gateway: &Gateway, browser_request: &BrowserRequest, form: &Form) -> Reply {
    let again = |query: &str| redirect(StatusCode::SEE_OTHER, format!("{WELCOME_PATH}{query}"));
    let run = |action| gateway.backends.run::<IgnoredAny>(browser_request, action);
    match form.get("action") {
        "name" => run(SelfServiceRequest::Onboard(form.typed()?)).await.map(|_| again(""))?,
        "invite" => {
            let email = form.typed::<EmailInput>()?.email;
            let roles =
                form.0.contains_key("as_user").then(|| USER.to_owned()).into_iter().collect();
            run(SelfServiceRequest::Invite(NewInvitation { email, roles, operator_role: None }))
                .await?;
            again("?invited")
        }
        "sign-out" => {
            run(SelfServiceRequest::SignOut).await?;
            let mut response = again("")?;
            gateway.cookies.sign_off(response.headers_mut());
            Ok(response)
        }
        _ => {
            let callback_url = form.given("callbackURL").map(str::to_owned);
            login::begin(gateway, browser_request, LoginPage::Workspace { callback_url }, form)
                .await
        }
    }
}

async fn page(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    typed: &Form,
) -> Result<Sheet, Rejection> {
    let welcome: WelcomePage = match gateway
        .backends
        .run(browser_request, SelfServiceRequest::Welcome)
        .await
        .map_err(Rejection::from)
    {
        Err(Rejection { status: status @ StatusCode::NOT_FOUND, .. }) => {
            return Ok(Sheet::new(
                "No such workspace",
                "Check the address, or ask whoever gave it to you.",
            )
            .status(status));
        }
        Err(Rejection { status: status @ StatusCode::FORBIDDEN, .. }) => {
            return Ok(Sheet::new(
                "This workspace is restricted",
                "Its name is reserved, or it has been suspended or closed.",
            )
            .status(status));
        }
        welcome => welcome?,
    };
    let WelcomePage {
        slug,
        name,
        providers,
        takes_passwords,
        email,
        may_invite,
        has_user_role,
        brand,
    } = welcome;
    let form = |button, action| Fields::new(button).action(action);
    let sign_out = Fields::quiet("Sign out").action("sign-out");
    Ok(match (name, email) {
        (None, Some(email)) => Sheet::new(
            "Name your workspace",
            format!("It will be at {slug}, and {email} will own it."),
        )
        .forms([form("Create the workspace", "name").inputs(&[NAME], typed), sign_out]),
        (Some(name), Some(email)) => {
            let invite = form("Send an invitation", "invite").inputs(&[COLLEAGUE], typed);
            let invite = if has_user_role { invite.hidden("as_user", "") } else { invite };
            Sheet::new(format!("Welcome to {name}"), format!("You are signed in as {email}."))
                .forms(may_invite.then_some(invite))
                .forms([sign_out])
                .link(ACCOUNT_PATH, "Your account")
        }
        (name, None) => {
            let sheet = match name {
                Some(name) => Sheet::new("Sign in", format!("to {name}")),
                None => Sheet::new(
                    format!("Create {slug}"),
                    "This workspace is free. Sign in to make it yours.",
                )
                .link(
                    format!("/platform/register?tenantDomain={slug}"),
                    "New here? Register with your email",
                ),
            };
            let sheet = sheet.forms(providers.iter().map(Fields::of_provider));
            if !takes_passwords {
                return Ok(sheet.brand(brand));
            }
            sheet
                .forms([form("Sign in", "password").inputs(&[EMAIL, PASSWORD], typed)])
                .link("/platform/forgot", "Cannot log in?")
        }
    }
    .brand(brand))
}
