//! A whole login in one request, for an application that draws its own login page.

use tenantry_domain::grant::Proof;
use tenantry_domain::oauth::{OAuthError, OAuthRequest};
use tenantry_domain::tenancy::TenancyError;

use super::Outcome;
use super::check_password::{Attempt, check_password};
use super::enter_tenant::{Entry, enter_tenant};
use crate::Context;
use crate::flow::{Authorization, ReturnAddress};

/// Gives the address to redirect to. Errors go to the caller, never to that address.
pub async fn form_login(context: &Context, request: OAuthRequest) -> Outcome<String> {
    let parameters = &request.parameters;
    let client = context.client_of(&request).await?;
    let address = ReturnAddress::read(&request.issuer, &client, parameters)?;
    let authorization = Authorization::read(address, &client, parameters)?;

    let attempt = Attempt {
        presenter: authorization.presenter(&request.source),
        email: parameters.required("j_username")?,
        password: parameters.required("j_password")?.into(),
        device: None,
    };
    let now = context.clock.now();
    let (account, _) = check_password(context, attempt, now).await?;

    // Any site can post this form, so it must not sign the browser on.
    let proof = Proof::Password { at: now, sign_on: None };
    match enter_tenant(context, &authorization, &account, proof, &request.source).await? {
        Entry::Redirect(location) => Ok(location),
        Entry::Ask(_) => Err(OAuthError::from(TenancyError::TenantRequired).into()),
    }
}
