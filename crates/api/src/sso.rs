//! Upstream providers, a tenant's single sign-on settings and its domains.

use serde::{Deserialize, Serialize};
use tenantry_domain::authentication::LoginMethod;
use tenantry_domain::member::USER;
use tenantry_domain::{DomainName, Slug, TenantHostId, string_enum};

use crate::{inputs, outputs};

pub const CALLBACK_PATH: &str = "/api/auth/callback";

string_enum! {
    pub enum UpstreamKind {
        Google = "google",
        Microsoft = "microsoft",
        GitHub = "github",
        OpenId = "oidc",
    }
}

impl UpstreamKind {
    pub fn default_issuer(self) -> Option<&'static str> {
        match self {
            Self::Google => Some("https://accounts.google.com"),
            Self::Microsoft => Some("https://login.microsoftonline.com/common/v2.0"),
            Self::GitHub => Some("https://github.com"),
            Self::OpenId => None,
        }
    }
}

string_enum! {
    pub enum DomainProof {
        Dns = "dns",
        Platform = "platform",
    }
}

outputs! {
    pub struct SsoProvider {
        pub name: String,
        /// Null for the platform's.
        pub tenant_id: Option<TenantHostId>,
        pub label: String,
        pub kind: UpstreamKind,
        pub issuer: String,
        pub client_id: String,
        pub directories: Vec<String>,
        pub trust_email: bool,
        /// Register this path, on the server's base URL, as the redirect address.
        pub callback_path: String,
    }

    pub struct Domain {
        pub domain: String,
        pub tenant_id: TenantHostId,
        /// Null until it is proved.
        pub proved_by: Option<DomainProof>,
        /// The TXT record that proves it.
        pub record_name: String,
        pub record_value: String,
    }
}

impl SsoProvider {
    pub fn method(&self) -> LoginMethod {
        LoginMethod::of_provider(self.tenant_id, &self.name)
    }
}

inputs! {
    pub struct SsoProviderSettings {
        /// Required to create one. A tenant's provider hides the platform's of the same name.
        pub name: Option<Slug>,
        /// On its button. By default, the kind's own name.
        pub label: Option<String>,
        pub kind: UpstreamKind,
        /// Required for `oidc`.
        pub issuer: Option<String>,
        pub client_id: String,
        /// Stored encrypted, and never shown.
        pub client_secret: String,
        /// For `microsoft`: the directory ids (`tid`) that may log in. Empty allows all.
        #[serde(default)]
        pub directories: Vec<String>,
        /// Takes its addresses as verified even if it does not say so.
        #[serde(default)]
        pub trust_email: bool,
    }

    pub struct NewDomain {
        pub domain: DomainName,
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SsoSettings {
    /// Passwords no longer lead into the tenant.
    pub require_sso: bool,
    /// The platform's providers are offered beside the tenant's own.
    pub platform_fallback: bool,
    /// A verified address in a proved domain becomes a member at its first login through a provider.
    pub auto_provision: bool,
    pub default_role: String,
}

impl Default for SsoSettings {
    fn default() -> Self {
        Self {
            require_sso: false,
            platform_fallback: true,
            auto_provision: false,
            default_role: USER.to_owned(),
        }
    }
}
