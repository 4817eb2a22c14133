//! How and when a person proved who they are.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::clock::Time;
use crate::{InvalidValue, TenantHostId};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum LoginMethod {
    #[default]
    Password,
    /// The person came through the platform's provider of this name.
    #[serde(rename = "Platform")]
    PlatformProvider(String),
    /// The person came through a tenant's own provider, which is trusted only in that tenant and
    /// those under it.
    #[serde(rename = "Own")]
    TenantProvider(TenantHostId, String),
}

impl LoginMethod {
    /// `owner` is the tenant whose provider it is, or none for the platform's.
    pub fn of_provider(owner: Option<TenantHostId>, name: &str) -> Self {
        owner.map_or_else(
            || Self::PlatformProvider(name.to_owned()),
            |tenant| Self::TenantProvider(tenant, name.to_owned()),
        )
    }

    /// Returns the tenant whose own provider this is.
    pub fn owner(&self) -> Option<TenantHostId> {
        if let Self::TenantProvider(tenant, _) = self { Some(*tenant) } else { None }
    }
}

/// This spelling is stored with logins and sessions.
impl fmt::Display for LoginMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Password => f.write_str("password"),
            Self::PlatformProvider(name) => write!(f, "platform:{name}"),
            Self::TenantProvider(tenant, name) => write!(f, "{tenant}:{name}"),
        }
    }
}

impl FromStr for LoginMethod {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        match text.split_once(':') {
            None if text == "password" => Ok(Self::Password),
            None => Err(InvalidValue("is not a way to log in")),
            Some(("platform", name)) => Ok(Self::PlatformProvider(name.to_owned())),
            Some((tenant, name)) => Ok(Self::TenantProvider(tenant.parse()?, name.to_owned())),
        }
    }
}

/// How and when a person proved who they are. Every credential that comes from a login keeps it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LoginEvidence {
    pub method: LoginMethod,
    /// The provider did not assert the account's own address. It knew the person only because an
    /// identity had been linked.
    pub address_unconfirmed: bool,
    pub at: Time,
}

impl LoginEvidence {
    pub fn of_password(at: Time) -> Self {
        Self { method: LoginMethod::Password, address_unconfirmed: false, at }
    }
}

/// A platform admin who was removed and appointed again has the rank only in newer logins.
pub fn keeps_platform_rank(evidence: &LoginEvidence, admin_removed_at: Option<Time>) -> bool {
    admin_removed_at.is_none_or(|removed_at| removed_at < evidence.at)
}
