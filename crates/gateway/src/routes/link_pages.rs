//! The pages that ask for a mailed link, and those that the links open. Each shows its form for a
//! GET and acts only on a POST, so a mail scanner that follows a link spends nothing.

use axum::extract::State;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use serde::de::DeserializeOwned;
use tenantry_api::brand::Brand;
use tenantry_api::self_service::{
    BrowserRequest, InvitationDetails, JoinedTenant, SelfServiceRequest,
};
use tenantry_domain::site::{ACCOUNT_PATH, CONSOLE_PATH, WELCOME_PATH};

use crate::reply::form::{EMAIL, FIRST_NAME, Fields, Input, LAST_NAME, NEW_PASSWORD, PASSWORD};
use crate::reply::sheet::Sheet;
use crate::reply::{Rejection, Reply, redirect};
use crate::request::{Form, SameOrigin};
use crate::{Gateway, Shared};

const FIRST_PASSWORD: Input = Input::new("password", "New password", "password", "new-password");
const TENANT_NAME: Input = Input::new("tenantName", "Workspace name", "text", "organization");
const TENANT_DOMAIN: Input =
    Input::new("tenantDomain", "Short name, for its address", "text", "off");

/// Runs the errand if the form was posted. Otherwise, or if it is refused, the form is to be shown.
async fn submit<I: DeserializeOwned, T: DeserializeOwned>(
    gateway: &Gateway,
    browser_request: &BrowserRequest,
    (method, form): (&Method, &Form),
    action: fn(I) -> SelfServiceRequest,
) -> Result<T, Option<Rejection>> {
    if method != Method::POST {
        return Err(None);
    }
    gateway
        .backends
        .run(browser_request, action(form.typed()?))
        .await
        .map_err(|failure| Some(failure.into()))
}

/// A page does not fail for want of its look.
pub(crate) async fn brand(gateway: &Gateway, browser_request: &BrowserRequest) -> Option<Brand> {
    gateway.backends.run(browser_request, SelfServiceRequest::Brand).await.unwrap_or_default()
}

fn check_your_mail(lead: String) -> Sheet {
    Sheet::new("Check your mail", lead)
}

fn arrived(title: String, joined: JoinedTenant) -> Sheet {
    let workspace = joined.url.map(|url| (format!("{url}{WELCOME_PATH}"), "Open the workspace"));
    let console = joined.is_operator.then(|| (CONSOLE_PATH.to_owned(), "Manage it in the console"));
    let sheet = Sheet::new(title, "You can sign in now.").brand(joined.brand);
    workspace
        .into_iter()
        .chain(console)
        .fold(sheet, |sheet, (address, text)| sheet.link(address, text))
}

pub(super) async fn register(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    method: Method,
    form: Form,
) -> Reply {
    gateway.backends.run::<()>(&browser_request, SelfServiceRequest::MaySignUp).await?;
    Ok(match submit(&gateway, &browser_request, (&method, &form), SelfServiceRequest::Register)
        .await
    {
        Ok(()) => check_your_mail(format!("Open the link that we sent to {}.", form.get("email"))),
        Err(refusal) => {
            let inputs = [TENANT_NAME, TENANT_DOMAIN, FIRST_NAME, LAST_NAME, EMAIL, FIRST_PASSWORD];
            Sheet::new("Create a workspace", "We will mail you a link to confirm your address.")
                .forms([Fields::new("Register").inputs(&inputs, &form)])
                .after(refusal)
        }
    }
    .brand(brand(&gateway, &browser_request).await)
    .into_response())
}

pub(super) async fn verify(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    method: Method,
    form: Form,
) -> Reply {
    Ok(match submit::<_, JoinedTenant>(
        &gateway,
        &browser_request,
        (&method, &form),
        SelfServiceRequest::Verify,
    )
    .await
    {
        Ok(joined) => arrived(format!("{} is ready", joined.tenant_name), joined),
        Err(refusal) => {
            Sheet::new("Confirm your address", "Enter the password that you registered with.")
                .forms([Fields::new("Confirm")
                    .hidden("token", form.get("token"))
                    .inputs(&[PASSWORD], &form)])
                .brand(brand(&gateway, &browser_request).await)
                .after(refusal)
        }
    }
    .into_response())
}

pub(super) async fn invitation(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    method: Method,
    form: Form,
) -> Reply {
    if form.0.contains_key("provider") {
        return redirect(
            StatusCode::SEE_OTHER,
            format!("/invitations/accept/sso?{}", form.to_query()),
        );
    }
    let refusal = match submit::<_, JoinedTenant>(
        &gateway,
        &browser_request,
        (&method, &form),
        SelfServiceRequest::Accept,
    )
    .await
    {
        Ok(joined) => {
            return Ok(
                arrived(format!("You have joined {}", joined.tenant_name), joined).into_response()
            );
        }
        Err(refusal) => refusal,
    };
    let token = form.get("token");
    let invited: InvitationDetails = gateway
        .backends
        .run(&browser_request, SelfServiceRequest::ShowInvitation(token.to_owned()))
        .await?;
    let inputs: &[_] =
        if invited.has_account { &[PASSWORD] } else { &[FIRST_NAME, LAST_NAME, FIRST_PASSWORD] };
    let sheet = Sheet::new(
        format!("Join {}", invited.tenant_name),
        format!("The invitation is for {}.", invited.email),
    )
    .brand(invited.brand);
    let sheet =
        if invited.has_account { sheet.link("/platform/forgot", "Cannot log in?") } else { sheet };
    Ok(sheet
        .forms(
            invited.providers.iter().map(|offer| Fields::of_provider(offer).hidden("token", token)),
        )
        .forms([Fields::new("Accept").hidden("token", token).inputs(inputs, &form)])
        .after(refusal)
        .into_response())
}

pub(super) async fn joined() -> Sheet {
    Sheet::new("You have joined", "You can go to the application and log in now.")
}

pub(super) async fn forgot(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    method: Method,
    form: Form,
) -> Sheet {
    match submit(&gateway, &browser_request, (&method, &form), SelfServiceRequest::RequestReset)
        .await
    {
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
    .brand(brand(&gateway, &browser_request).await)
}

pub(super) async fn reset(
    State(gateway): State<Shared>,
    SameOrigin(browser_request): SameOrigin,
    method: Method,
    form: Form,
) -> Sheet {
    match submit(&gateway, &browser_request, (&method, &form), SelfServiceRequest::ConfirmReset)
        .await
    {
        Ok(()) => Sheet::new(
            "Your password is changed",
            "You are logged out everywhere. Log in again with the new one.",
        )
        .link(ACCOUNT_PATH, "Go to your account"),
        Err(refusal) => Sheet::new("Choose a new password", "This logs you out everywhere.")
            .forms([Fields::new("Change it")
                .hidden("token", form.get("token"))
                .inputs(&[NEW_PASSWORD], &form)])
            .link("/platform/forgot", "Ask for a new link")
            .after(refusal),
    }
    .brand(brand(&gateway, &browser_request).await)
}
