//! A whole login in one request, for an application that draws its own login page.

use tenantry_domain::grant::Testimony;
use tenantry_domain::oauth::OAuthRequest;

use super::Outcome;
use super::enter_tenant::enter_without_page;
use crate::Context;
use crate::flow::{Authorization, ReturnAddress};

/// Gives the address to redirect to. Errors go to the caller, never to that address.
pub async fn form_login(context: &Context, mut request: OAuthRequest) -> Outcome<String> {
    context.name_workspace(&mut request.parameters).await?;
    let parameters = &request.parameters;
    let client = context.client_of(&request).await?;
    let address = ReturnAddress::read(&request.issuer, &client, parameters)?;
    let Authorization { address, terms, .. } = Authorization::read(address, &client, parameters)?;

    let (email, password) =
        (parameters.required("j_username")?, parameters.required("j_password")?);
    let testimony = Testimony::Password { email: email.to_owned(), password: password.into() };
    let code = enter_without_page(context, &terms, &request.source, testimony).await?;
    Ok(address.with_code(&context.master, &code))
}
