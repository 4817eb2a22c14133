//! What people do with their own accounts.

use serde::{Deserialize, Serialize};
use tenantry_domain::authentication::LoginMethod;
use tenantry_domain::scope::Scope;
use tenantry_domain::{ClientId, SessionId, Slug, TenantHostId};

use crate::brand::Brand;
use crate::people::Account;
use crate::self_service::{ProviderButton, messages};

/// Served by the directory, for a browser that is signed on to the whole account.
#[derive(Serialize, Deserialize)]
pub enum AccountRequest {
    /// Gives an [`AccountOverview`].
    Show,
    Rename(ProfileNames),
    ChangePassword(PasswordChange),
    Unlink(LinkedIdentity),
    Switch(String),
    /// Gives a [`ClaimedOrg`].
    Claim(OrgClaim),
}

/// Served by the session service, for the same. Each gives a page of the live sessions that are left.
#[derive(Serialize, Deserialize)]
pub enum OwnSessionsRequest {
    List {
        cursor: Option<String>,
    },
    End(SessionId),
    /// Also signs every browser off.
    EndAll,
}

fn yes() -> bool {
    true
}

messages! {
    pub struct AccountOverview {
        pub account: Account,
        pub has_password: bool,
        pub is_operator: bool,
        pub tenants: Vec<OwnTenant>,
        /// Each with its provider's label.
        pub links: Vec<(LinkedIdentity, String)>,
        /// The tenants' own providers that the account has unlinked, each with its label.
        #[serde(default)]
        pub unlinked: Vec<(LinkedIdentity, String)>,
        /// The account may claim an organisation.
        #[serde(default = "yes")]
        pub may_claim: bool,
        /// The platform's.
        pub providers: Vec<ProviderButton>,
        pub brand: Option<Brand>,
    }

    pub struct OwnTenant {
        pub tenant_id: TenantHostId,
        pub slug: Option<Slug>,
        pub name: String,
        pub r#type: String,
        pub current: bool,
    }

    /// An identity that is linked to an account, or a provider at which one could be.
    pub struct LinkedIdentity {
        pub provider: String,
        /// Absent for the platform's.
        pub tenant_id: Option<TenantHostId>,
        /// The provider's id for the person. Without it, unlinking takes all of the provider's identities.
        pub subject: Option<String>,
        /// The address that the provider last gave.
        pub email: Option<String>,
    }

    pub struct ProfileNames {
        pub first_name: Option<String>,
        pub last_name: Option<String>,
    }

    pub struct PasswordChange {
        pub password: String,
        pub new_password: String,
    }

    /// Claim Org, as the caller wrote it.
    #[serde(deny_unknown_fields)]
    pub struct OrgClaim {
        pub domain: String,
        pub org_name: String,
        pub sub_domain: String,
        pub org_desc: Option<String>,
        pub host_desc: Option<String>,
        pub org_owner: Option<String>,
        pub host_owner: Option<String>,
    }

    pub struct ClaimedOrg {
        pub host_id: TenantHostId,
        pub slug: Slug,
        /// The caller's current tenant changed. Their tokens keep the old one.
        pub relogin_required: bool,
        /// False if the host's owner already operates something else.
        pub has_operator: bool,
    }

    pub struct GivenConsent {
        pub client_id: ClientId,
        pub client_name: String,
        pub tenant_id: TenantHostId,
        pub scope: Scope,
    }
}

impl LinkedIdentity {
    /// `owner` is the tenant whose provider it is, or none for the platform's.
    pub fn of_provider(owner: Option<TenantHostId>, provider: String) -> Self {
        Self { provider, tenant_id: owner, subject: None, email: None }
    }

    pub fn method(&self) -> LoginMethod {
        LoginMethod::of_provider(self.tenant_id, &self.provider)
    }
}
