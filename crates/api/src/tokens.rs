//! Long-lived tokens, and issuers whose tokens can be exchanged.

use serde::{Deserialize, Serialize};
use tenantry_domain::{ClientId, TenantHostId, UserId};

use crate::{Moment, outputs};

outputs! {
    pub struct LongLivedToken {
        pub jti: String,
        pub client_id: ClientId,
        pub tenant_id: Option<TenantHostId>,
        /// The service that it was made for.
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OutsideIssuerSettings {
    /// The exact `iss`. For Entra, that of one directory.
    pub issuer: String,
    pub jwks_uri: String,
    pub audience: String,
    /// The claim that holds the address of the person's account.
    pub email_claim: Option<String>,
    /// With no `email_claim`: the one user whom every token stands for. By default, the `userId`
    /// in the client's `custom_claim`.
    pub user_id: Option<UserId>,
}
