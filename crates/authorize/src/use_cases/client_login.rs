//! A login on behalf of a client that the token service has authenticated.

use tenantry_domain::client::Client;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{Presenter, Testimony};
use tenantry_domain::oauth::{ErrorCode, Parameters};

use super::Outcome;
use super::enter_tenant::enter_without_page;
use crate::Context;
use crate::flow::Terms;

pub async fn client_login(
    context: &Context,
    Presenter { issuer, client, source }: Presenter,
    testimony: Testimony,
    mut parameters: Parameters,
) -> Outcome<Code> {
    let client = context.clients.find(&issuer, client).await?;
    let client =
        client.ok_or_else(|| ErrorCode::InvalidClient.because("the client is disabled"))?;
    context.name_workspace(&mut parameters).await?;
    // The code never leaves our services, so there is nothing for PKCE to protect.
    let terms = Terms::read(&issuer, &Client { requires_pkce: false, ..client }, &parameters)?;
    enter_without_page(context, &terms, &source, testimony).await
}
