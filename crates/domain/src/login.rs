//! How a person logged in, and whether a tenant accepts that.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Invalid, TenantHostId};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    #[default]
    Password,
    /// Through the platform's provider of this name.
    Platform(String),
    /// Through a tenant's own provider, whose word counts in that tenant alone.
    Own(TenantHostId, String),
}

impl Method {
    pub fn owner(&self) -> Option<TenantHostId> {
        if let Self::Own(tenant, _) = self { Some(*tenant) } else { None }
    }
}

/// This spelling is stored with logins and sessions.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Password => f.write_str("password"),
            Self::Platform(name) => write!(f, "platform:{name}"),
            Self::Own(tenant, name) => write!(f, "{tenant}:{name}"),
        }
    }
}

impl FromStr for Method {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text.split_once(':') {
            None if text == "password" => Ok(Self::Password),
            None => Err(Invalid("is not a way to log in")),
            Some(("platform", name)) => Ok(Self::Platform(name.to_owned())),
            Some((tenant, name)) => Ok(Self::Own(tenant.parse()?, name.to_owned())),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
pub struct LoginPolicy {
    pub tenant: TenantHostId,
    pub require_sso: bool,
    pub platform_fallback: bool,
    /// The names of the tenant's own providers. Each hides the platform's of that name.
    pub own_providers: Vec<String>,
}

impl LoginPolicy {
    pub fn admits(&self, method: &Method) -> bool {
        match method {
            Method::Password => !self.require_sso,
            Method::Platform(name) => self.platform_fallback && !self.own_providers.contains(name),
            Method::Own(tenant, name) => {
                *tenant == self.tenant && self.own_providers.contains(name)
            }
        }
    }
}
