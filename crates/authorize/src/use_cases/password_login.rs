//! A login on behalf of a client that the token service has authenticated.

use std::collections::HashMap;

use secrecy::SecretString;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::Presenter;
use tenantry_domain::oauth::ErrorCode;

use super::Outcome;
use super::enter_tenant::enter_without_page;
use crate::Context;
use crate::flow::Terms;

pub async fn password_login(
    context: &Context,
    Presenter { issuer, client, source }: Presenter,
    email: &str,
    password: SecretString,
    tenant: Option<String>,
) -> Outcome<Code> {
    let client = context.clients.find(&issuer, client).await?;
    let client =
        client.ok_or_else(|| ErrorCode::InvalidClient.because("the client is disabled"))?;
    let parameters: HashMap<_, _> =
        tenant.map(|tenant| ("tenant".to_owned(), tenant)).into_iter().collect();
    let terms = Terms::read(&issuer, &client, &parameters.into())?;
    enter_without_page(context, &terms, &source, email, password).await
}
