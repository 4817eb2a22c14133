//! A login on behalf of a client that the token service has authenticated.

use std::collections::HashMap;

use secrecy::SecretString;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::Presenter;
use tenantry_domain::oauth::{ErrorCode, Parameters};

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
    workspace: Option<String>,
) -> Outcome<Code> {
    let client = context.clients.find(&issuer, client).await?;
    let client =
        client.ok_or_else(|| ErrorCode::InvalidClient.because("the client is disabled"))?;
    let mut parameters = Parameters::from(HashMap::new());
    parameters.set("tenant", tenant.unwrap_or_default());
    parameters.set("workspace", workspace.unwrap_or_default());
    context.name_workspace(&mut parameters).await?;
    let terms = Terms::read(&issuer, &client, &parameters)?;
    enter_without_page(context, &terms, &source, email, password).await
}
