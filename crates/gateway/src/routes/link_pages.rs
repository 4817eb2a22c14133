//! The pages that ask for a mailed link, and those that the links open. Each shows its form for a
//! GET and acts only on a POST, so a mail scanner that follows a link spends nothing.

use axum::extract::State;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use serde::de::DeserializeOwned;
use tenantry_api::self_service::{Errand, Invited, Joined, Offer, Visit};
use tenantry_domain::site::WELCOME_PATH;

use crate::reply::sheet::{EMAIL, Fields, Input, PASSWORD, Sheet};
use crate::reply::{Rejection, Reply, redirect};
use crate::request::{Form, Visiting};
use crate::{Gateway, Shared};

const FIRST_NAME: Input = Input::new("firstName", "First name", "text", "given-name").optional();
const LAST_NAME: Input = Input::new("lastName", "Last name", "text", "family-name").optional();
const NEW_PASSWORD: Input = Input::new("password", "Choose a password", "password", "new-password");
const TENANT_NAME: Input = Input::new("tenantName", "Workspace name", "text", "organization");
const TENANT_DOMAIN: Input =
    Input::new("tenantDomain", "Short name, for its address", "text", "off");

pub(super) fn provider_buttons(
    providers: &[Offer],
    with: impl Fn(Fields) -> Fields,
) -> Vec<Fields> {
    let button = |offer: &Offer| {
        Fields::quiet(format!("Continue with {}", offer.name)).hidden("provider", &offer.id)
    };
    providers.iter().map(button).map(with).collect()
}

/// Runs the errand if the form was posted. Otherwise, or if it is refused, the form is to be shown.
async fn submit<I: DeserializeOwned, T: DeserializeOwned>(
    gateway: &Gateway,
    visit: &Visit,
    (method, form): (&Method, &Form),
    errand: fn(I) -> Errand,
) -> Result<T, Option<Rejection>> {
    if method != Method::POST {
        return Err(None);
    }
    gateway.backends.run(visit, errand(form.typed()?)).await.map_err(|failure| Some(failure.into()))
}

fn check_your_mail(lead: String) -> Sheet {
    Sheet::new("Check your mail", lead)
}

fn arrived(title: String, joined: Joined) -> Sheet {
    let sheet = Sheet::new(title, "You can sign in now.");
    joined
        .url
        .iter()
        .fold(sheet, |sheet, url| sheet.link(format!("{url}{WELCOME_PATH}"), "Open the workspace"))
}

pub(super) async fn register(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    method: Method,
    form: Form,
) -> Reply {
    gateway.backends.run::<()>(&visit, Errand::MaySignUp).await?;
    Ok(match submit(&gateway, &visit, (&method, &form), Errand::Register).await {
        Ok(()) => check_your_mail(format!("Open the link that we sent to {}.", form.get("email"))),
        Err(refusal) => {
            let inputs = [TENANT_NAME, TENANT_DOMAIN, FIRST_NAME, LAST_NAME, EMAIL, NEW_PASSWORD];
            Sheet::new("Create a workspace", "We will mail you a link to confirm your address.")
                .forms([Fields::new("Register").inputs(&inputs, &form)])
                .after(refusal)
        }
    }
    .into_response())
}

pub(super) async fn verify(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    method: Method,
    form: Form,
) -> Reply {
    Ok(match submit::<_, Joined>(&gateway, &visit, (&method, &form), Errand::Verify).await {
        Ok(joined) => arrived(format!("{} is ready", joined.tenant_name), joined),
        Err(refusal) => {
            Sheet::new("Confirm your address", "Enter the password that you registered with.")
                .forms([Fields::new("Confirm")
                    .hidden("token", form.get("token"))
                    .inputs(&[PASSWORD], &form)])
                .after(refusal)
        }
    }
    .into_response())
}

pub(super) async fn invitation(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    method: Method,
    form: Form,
) -> Reply {
    if form.0.contains_key("provider") {
        return redirect(
            StatusCode::SEE_OTHER,
            format!("/invitations/accept/sso?{}", form.to_query()),
        );
    }
    let refusal =
        match submit::<_, Joined>(&gateway, &visit, (&method, &form), Errand::Accept).await {
            Ok(joined) => {
                return Ok(arrived(format!("You have joined {}", joined.tenant_name), joined)
                    .into_response());
            }
            Err(refusal) => refusal,
        };
    let token = form.get("token");
    let invited: Invited =
        gateway.backends.run(&visit, Errand::ShowInvitation(token.to_owned())).await?;
    let inputs: &[_] =
        if invited.has_account { &[PASSWORD] } else { &[FIRST_NAME, LAST_NAME, NEW_PASSWORD] };
    let sheet = Sheet::new(
        format!("Join {}", invited.tenant_name),
        format!("The invitation is for {}.", invited.email),
    );
    let sheet =
        if invited.has_account { sheet.link("/platform/forgot", "Cannot log in?") } else { sheet };
    Ok(sheet
        .forms(provider_buttons(&invited.providers, |button| button.hidden("token", token)))
        .forms([Fields::new("Accept").hidden("token", token).inputs(inputs, &form)])
        .after(refusal)
        .into_response())
}

pub(super) async fn joined() -> Sheet {
    Sheet::new("You have joined", "You can go to the application and log in now.")
}

pub(super) async fn forgot(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    method: Method,
    form: Form,
) -> Sheet {
    match submit(&gateway, &visit, (&method, &form), Errand::RequestReset).await {
        Ok(()) => check_your_mail(format!(
            "If {} has an account, a link is on its way.",
            form.get("email")
        )),
        Err(refusal) => {
            Sheet::new("Reset your password", "We will mail you a link that lasts 30 minutes.")
                .forms([Fields::new("Send the link").inputs(&[EMAIL], &form)])
                .after(refusal)
        }
    }
}

pub(super) async fn reset(
    State(gateway): State<Shared>,
    Visiting(visit): Visiting,
    method: Method,
    form: Form,
) -> Sheet {
    match submit(&gateway, &visit, (&method, &form), Errand::ConfirmReset).await {
        Ok(()) => Sheet::new(
            "Your password is changed",
            "You are logged out everywhere. Log in again with the new one.",
        ),
        Err(refusal) => {
            let input = Input::new("newPassword", "New password", "password", "new-password");
            Sheet::new("Choose a new password", "This logs you out everywhere.")
                .forms([Fields::new("Change it")
                    .hidden("token", form.get("token"))
                    .inputs(&[input], &form)])
                .link("/platform/forgot", "Ask for a new link")
                .after(refusal)
        }
    }
}
