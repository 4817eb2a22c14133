//! One use case to a file, and the steps that several share.

mod authenticate;
mod authorization_code;
mod client_credentials;
mod create_provider;
mod describe_issuer;
mod end_session;
mod find_client;
mod introspect;
mod issue;
mod mint;
mod refresh_token;
mod user_info;

use std::sync::Arc;

pub use create_provider::create_provider;
pub use describe_issuer::{discovery, key_set};
pub use end_session::{log_out, revoke};
pub use find_client::find_client;
pub use introspect::introspect;
pub use issue::issue;
use tenantry_domain::Failure;
use tenantry_domain::issuer::Issuer;
use tenantry_domain::oauth::OAuthError;
pub use user_info::user_info;

use crate::Context;
use crate::registration::Provider;

pub type Outcome<T> = Result<T, Failure<OAuthError>>;

impl Context {
    async fn provider(&self, issuer: &Issuer) -> Outcome<Arc<Provider>> {
        let provider = self.store.provider(self.master.id, self.master.provider(issuer)).await?;
        Ok(provider.ok_or_else(OAuthError::unknown_issuer)?)
    }
}
