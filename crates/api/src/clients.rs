//! Providers and clients.

use serde_json::Value;
use tenantry_domain::client::GrantType;
use tenantry_domain::{ClientId, Label, ProviderId, TenantHostId, string_enum};

use crate::{Moment, inputs, nullable, outputs};

string_enum! {
    pub enum ClientType {
        Public = "public",
        Confidential = "confidential",
        Trusted = "trusted",
    }
}

string_enum! {
    pub enum SigningAlgorithm {
        Rs256 = "RS256",
        Es256 = "ES256",
    }
}

outputs! {
    pub struct Provider {
        pub id: ProviderId,
        pub name: String,
        pub enabled: bool,
    }

    pub struct Client {
        pub id: ClientId,
        pub name: String,
        pub r#type: ClientType,
        /// The tenant that it is bound to.
        pub tenant_id: Option<TenantHostId>,
        pub providers: Vec<ProviderId>,
        pub grant_types: Vec<GrantType>,
        pub scopes: Vec<String>,
        pub redirect_uris: Vec<String>,
        pub post_logout_redirect_uris: Vec<String>,
        pub backchannel_logout_uri: Option<String>,
        pub third_party: bool,
        pub resources: Vec<String>,
        #[schema(value_type = Vec<Object>)]
        pub public_keys: Vec<Value>,
        pub outside_issuer: Option<String>,
        pub require_pkce: bool,
        pub signing_algorithm: SigningAlgorithm,
        pub portal_claims: bool,
        /// A JSON object, as text.
        pub custom_claims: Option<String>,
        pub enabled: bool,
    }

    pub struct CreatedClient {
        #[serde(flatten)]
        pub client: Client,
        /// Shown only now. A public client has none.
        pub secret: Option<String>,
    }

    pub struct NewSecret {
        /// Shown only now.
        pub secret: String,
        pub previous_expires_at: Moment,
    }
}

inputs! {
    pub struct NewProvider {
        pub id: ProviderId,
        pub name: String,
    }

    pub struct ProviderChange {
        pub name: Option<String>,
        /// False also ends its sessions.
        pub enabled: Option<bool>,
    }

    /// A new client needs a name. By default it is confidential, needs PKCE, uses the default
    /// provider and has the scopes of OpenID Connect. Its grants are code and refresh if it has a
    /// redirect address, and else client credentials.
    #[derive(Default)]
    pub struct ClientSettings {
        pub name: Option<String>,
        /// It cannot be changed later.
        pub r#type: Option<ClientType>,
        /// Binds the client, for good. That ends the sessions that it had.
        #[serde(default, deserialize_with = "nullable")]
        pub tenant_id: Option<Option<TenantHostId>>,
        pub providers: Option<Vec<ProviderId>>,
        pub grant_types: Option<Vec<GrantType>>,
        pub scopes: Option<Vec<String>>,
        pub redirect_uris: Option<Vec<String>>,
        pub post_logout_redirect_uris: Option<Vec<String>>,
        #[serde(default, deserialize_with = "nullable")]
        pub backchannel_logout_uri: Option<Option<String>>,
        /// People are asked for their consent.
        pub third_party: Option<bool>,
        /// For a platform admin: what it may name in `resource`.
        pub resources: Option<Vec<String>>,
        /// JWKs for `private_key_jwt`. With any, its secret is void.
        #[schema(value_type = Option<Vec<Object>>)]
        pub public_keys: Option<Vec<Value>>,
        /// For a platform admin: the outside issuer whose tokens it exchanges, in place of ours.
        #[serde(default, deserialize_with = "nullable")]
        pub outside_issuer: Option<Option<Label>>,
        pub require_pkce: Option<bool>,
        pub signing_algorithm: Option<SigningAlgorithm>,
        pub portal_claims: Option<bool>,
        /// For a platform admin: a JSON object, as text, whose members go into access tokens.
        #[serde(default, deserialize_with = "nullable")]
        pub custom_claims: Option<Option<String>>,
        /// False also ends its sessions.
        pub enabled: Option<bool>,
    }

    pub struct SecretRotation {
        /// How long the old secret still works: a day by default, and at most 30.
        pub overlap_seconds: Option<u32>,
    }
}
