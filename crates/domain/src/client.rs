//! What the services know of an OAuth client, apart from its secret.

use crate::oauth::{ErrorCode, OAuthError};
use crate::scope::Scope;
use crate::tenancy::Tenant;
use crate::{ClientId, vocabulary};

vocabulary! {
    pub enum GrantType {
        AuthorizationCode = "authorization_code",
        RefreshToken = "refresh_token",
        ClientCredentials = "client_credentials",
        Password = "password",
        ClientAuthenticatedUser = "client_authenticated_user",
        DeviceCode = "urn:ietf:params:oauth:grant-type:device_code",
        TokenExchange = "urn:ietf:params:oauth:grant-type:token-exchange",
    }
}

impl GrantType {
    /// Its client sees passwords, or needs none.
    pub fn needs_trust(self) -> bool {
        matches!(self, Self::Password | Self::ClientAuthenticatedUser)
    }
}

/// The client behind `/api/auth/login`. It has no secret, so it is of no use at an OAuth endpoint.
pub const BUILT_IN: ClientId =
    ClientId::from_uuid(uuid::uuid!("00000000-0000-7000-8000-00000000000a"));

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Client {
    pub id: ClientId,
    pub name: String,
    pub redirect_uris: Vec<String>,
    pub post_logout_uris: Vec<String>,
    pub scope: Scope,
    pub grants: Vec<GrantType>,
    pub requires_pkce: bool,
    /// The one tenant that the client serves. The client itself still lives on the master host.
    pub bound_to: Option<Tenant>,
}

impl Client {
    pub fn allows(&self, grant: GrantType) -> bool {
        self.grants.contains(&grant)
    }

    pub fn require(&self, grant: GrantType) -> Result<(), OAuthError> {
        if self.allows(grant) {
            return Ok(());
        }
        Err(ErrorCode::UnauthorizedClient.because(format!("the client may not use {grant}")))
    }
}
