//! What the use cases need from outside.

use std::sync::Arc;

use async_trait::async_trait;
use secrecy::SecretString;
use tenantry_crypto::jwt::SigningKey;
use tenantry_domain::credential::RefreshToken;
use tenantry_domain::grant::{Bearer, Denial, Ending, Grant, Presenter, Redemption, Rotation};
use tenantry_domain::{AuthHostId, ClientId, Failure, Fault, ProviderId};

use crate::registration::{Provider, RegisteredClient};

/// Every look-up takes the master host: provider and client ids are unique only within one.
pub trait Store: Providers + Clients + Send + Sync {}

#[async_trait]
pub trait Providers {
    /// An active provider of an active master host.
    async fn provider(
        &self,
        master: AuthHostId,
        id: &ProviderId,
    ) -> Result<Option<Arc<Provider>>, Fault>;

    /// Stores a provider with its first keys, unless it exists.
    async fn create_provider(
        &self,
        master: AuthHostId,
        id: &ProviderId,
        keys: &[SigningKey],
    ) -> Result<(), Fault>;
}

#[async_trait]
pub trait Clients {
    /// A client that may be used at this provider now.
    async fn client(
        &self,
        master: AuthHostId,
        provider: &ProviderId,
        id: ClientId,
    ) -> Result<Option<Arc<RegisteredClient>>, Fault>;
}

pub type Answer<T> = Result<T, Failure<Denial>>;

/// The session service.
#[async_trait]
pub trait Sessions: Send + Sync {
    async fn redeem_code(&self, redemption: Redemption) -> Answer<Grant>;

    async fn rotate(&self, rotation: Rotation) -> Answer<Grant>;

    async fn check_refresh_token(
        &self,
        presenter: Presenter,
        token: &RefreshToken,
    ) -> Answer<Grant>;

    async fn check_access_token(&self, token: &SecretString) -> Answer<Bearer>;

    async fn end(&self, presenter: Presenter, token: &str, ending: Ending) -> Answer<()>;
}
