//! Logging in: how a person proved who they are, what a tenant accepts, and the state machine that
//! every login runs through.

mod machine;
mod policy;
mod refusal;
mod request;

use std::fmt;
use std::str::FromStr;

pub use machine::{
    AccountFacts, Authenticated, ChosenTenant, ConsentRule, Decision, Destination, Facts,
    FirstFactor, LoginState, NextStep, Requirements, next_step,
};
pub use policy::{LoginPolicy, TenantPolicy};
pub use refusal::LoginRefusal;
pub use request::GrantRequest;
use serde::{Deserialize, Serialize};

use crate::clock::Time;
use crate::{Invalid, TenantHostId};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Method {
    #[default]
    Password,
    /// The person came through the platform's provider of this name.
    Platform(String),
    /// The person came through a tenant's own provider, which is trusted only in that tenant and
    /// those under it.
    Own(TenantHostId, String),
}

impl Method {
    /// `owner` is the tenant whose provider it is, or none for the platform's.
    pub fn of_provider(owner: Option<TenantHostId>, name: &str) -> Self {
        owner.map_or_else(
            || Self::Platform(name.to_owned()),
            |tenant| Self::Own(tenant, name.to_owned()),
        )
    }

    /// Returns the tenant whose own provider this is.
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

/// How and when a person proved who they are. Every credential that comes from a login keeps it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Evidence {
    pub method: Method,
    /// The provider did not assert the account's own address. It knew the person only because an
    /// identity had been linked.
    pub address_unconfirmed: bool,
    pub at: Time,
}

impl Evidence {
    pub fn of_password(at: Time) -> Self {
        Self { method: Method::Password, address_unconfirmed: false, at }
    }
}
