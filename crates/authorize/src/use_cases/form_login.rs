//! A whole login in one request, for an application that draws its own login page.

use tenantry_domain::Fault;
use tenantry_domain::issuer::OAuthRequest;

use super::OAuthResult;
use super::login_run::LoginRun;
use crate::Context;
use crate::flow::{Authorization, Next, ReturnAddress};

/// Gives the address to redirect to. Errors go to the caller, never to that address.
pub async fn form_login(context: &Context, mut request: OAuthRequest) -> OAuthResult<String> {
    context.name_workspace(&mut request.parameters).await?;
    request.parameters.set("response_mode", "query".to_owned());
    let parameters = &request.parameters;
    let client = context.client_of(&request).await?;
    let address = ReturnAddress::read(&request.issuer, &client, parameters)?;
    let Authorization { address, request: wanted, .. } =
        Authorization::read(address, &client, parameters)?;

    let email = parameters.required("j_username")?;
    let password = parameters.required("j_password")?;

    let mut run = LoginRun::for_grant(context, &request.origin, &wanted);
    run.give_password(email, password.into(), None).await?;
    let code = run.open_session_without_page().await?;
    let Next::Redirect(location) = address.with_code(&context.master, &code) else {
        return Err(Fault::internal("a form login has no redirect").into());
    };
    Ok(location)
}
