//! Which tenant a new grant belongs to. A request may name a tenant; only a membership grants one.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::oauth::{OAuthError, OAuthErrorCode};
use crate::{AuthHostId, InvalidValue, Slug, TenantHostId};

/// A tenant by both of its names. An adopted host has no slug until it is given one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tenant {
    pub id: TenantHostId,
    pub slug: Option<Slug>,
}

/// A tenant as a request names it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TenantName {
    Id(TenantHostId),
    Slug(Slug),
}

impl TenantName {
    fn names(&self, tenant: &Tenant) -> bool {
        match self {
            Self::Id(id) => tenant.id == *id,
            Self::Slug(slug) => tenant.slug.as_ref() == Some(slug),
        }
    }
}

impl fmt::Display for TenantName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Id(id) => id.fmt(f),
            Self::Slug(slug) => slug.fmt(f),
        }
    }
}

impl FromStr for TenantName {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let name = text.parse().map(Self::Id).or_else(|_| text.parse().map(Self::Slug));
        name.map_err(|_| InvalidValue("must be a tenant's id or slug"))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Membership {
    pub tenant: Tenant,
    pub name: String,
    /// The tenant's type, such as `Organization`.
    pub kind: String,
    pub current: bool,
    /// The tenant and all its ancestors are active.
    pub usable: bool,
}

/// One membership, as the `tenant_chain` claim lists it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TenantChainEntry {
    pub schema: String,
    pub entity_id: TenantHostId,
}

/// What an account may log in to.
#[derive(Clone, Debug)]
pub struct TenantAccess {
    pub memberships: Vec<Membership>,
    /// The master host at which the account is logging in, if it is a platform admin there.
    pub admin_of: Option<AuthHostId>,
}

impl TenantAccess {
    /// Returns the memberships that a person can choose among, sorted by name.
    pub fn choices(&self) -> Vec<Membership> {
        let mut usable: Vec<_> = self.memberships.iter().filter(|m| m.usable).cloned().collect();
        usable.sort_by_cached_key(|m| (m.name.to_lowercase(), m.tenant.id));
        usable
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TenantChoice {
    Tenant(TenantHostId, TenantChoiceReason),
    /// The person must choose among these, which are sorted by name.
    Ask(Vec<Membership>),
}

/// The rule that chose a tenant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TenantChoiceReason {
    Named,
    Current,
    Only,
    PlatformAdmin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TenancyError {
    NamesDisagree,
    /// Also the answer for a tenant that does not exist, so that none can be discovered.
    NotAMember,
    NoTenantAssigned,
    TenantRequired,
}

impl From<TenancyError> for OAuthError {
    fn from(error: TenancyError) -> Self {
        match error {
            TenancyError::NamesDisagree => OAuthErrorCode::InvalidRequest
                .because("tenant is not the one that this client or host serves"),
            TenancyError::NotAMember => {
                OAuthErrorCode::AccessDenied.because("no access to that tenant")
            }
            TenancyError::NoTenantAssigned => {
                OAuthErrorCode::AccessDenied.because("no tenant assigned")
            }
            TenancyError::TenantRequired => {
                OAuthErrorCode::InvalidRequest.because("tenant required")
            }
        }
    }
}

/// The one tenant that a client's binding and the `tenant` parameter name between them.
pub fn named_tenant(
    bound_to: Option<&Tenant>,
    parameter: Option<TenantName>,
) -> Result<Option<TenantName>, TenancyError> {
    match (bound_to, parameter) {
        (Some(bound), Some(name)) if !name.names(bound) => Err(TenancyError::NamesDisagree),
        (Some(bound), _) => Ok(Some(TenantName::Id(bound.id))),
        (None, parameter) => Ok(parameter),
    }
}

/// The named tenant if the account may enter it. With none named: the current membership, else
/// the only one, else a question. The order of the memberships never decides.
pub fn choose_tenant(
    access: &TenantAccess,
    named: Option<&TenantName>,
) -> Result<TenantChoice, TenancyError> {
    let usable: Vec<&Membership> = access.memberships.iter().filter(|m| m.usable).collect();
    let master = access.admin_of.map(AuthHostId::as_tenant);
    if usable.is_empty() && master.is_none() {
        return Err(TenancyError::NoTenantAssigned);
    }

    if let Some(name) = named {
        let member_of = usable.iter().find(|m| name.names(&m.tenant)).map(|m| m.tenant.id);
        let admin_of = master.filter(|id| *name == TenantName::Id(*id));
        let as_member = member_of.map(|id| TenantChoice::Tenant(id, TenantChoiceReason::Named));
        let as_admin =
            admin_of.map(|id| TenantChoice::Tenant(id, TenantChoiceReason::PlatformAdmin));
        return as_member.or(as_admin).ok_or(TenancyError::NotAMember);
    }

    // An adopted database may mark several memberships as current.
    let current: Vec<&Membership> = usable.iter().copied().filter(|m| m.current).collect();
    match (current.as_slice(), usable.as_slice(), master) {
        ([only], _, _) => Ok(TenantChoice::Tenant(only.tenant.id, TenantChoiceReason::Current)),
        (_, [only], _) => Ok(TenantChoice::Tenant(only.tenant.id, TenantChoiceReason::Only)),
        (_, [], Some(master)) => {
            Ok(TenantChoice::Tenant(master, TenantChoiceReason::PlatformAdmin))
        }
        _ => Ok(TenantChoice::Ask(access.choices())),
    }
}

#[cfg(test)]
mod tests;
