//! The admin API's types for long-lived tokens and outside issuers.

use serde::{Deserialize, Serialize};
use tenantry_domain::{ClientId, TenantHostId, UserId};

use crate::{Moment, outputs};

outputs! {
    pub struct LongLivedToken {
        pub jti: String,
        pub client_id: ClientId,
        pub tenant_id: Option<TenantHostId>,
        /// The id of the service that the token was issued for.
        pub sid: Option<String>,
        pub env: Option<String>,
        pub issued_at: Moment,
        pub expires_at: Moment,
    }

    pub struct OutsideIssuer {
        pub name: String,
        #[serde(flatten)]
        pub settings: OutsideIssuerSettings,
    }
}

/// The settings of an issuer outside Tenantry whose tokens clients can exchange (RFC 8693).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OutsideIssuerSettings {
    /// The exact `iss` claim of the issuer's tokens. For Entra, use the issuer of one directory.
    pub issuer: String,
    /// The URL of the issuer's public keys.
    pub jwks_uri: String,
    /// The value that a token's `aud` claim must include.
    pub audience: String,
    /// The claim that holds the email address of the user's account. Choose a claim that the
    /// issuer's users cannot set themselves.
    pub email_claim: Option<String>,
    /// The user whom every token stands for, when `email_claim` is not set. The default is the
    /// `userId` in the client's custom claims.
    pub user_id: Option<UserId>,
}
