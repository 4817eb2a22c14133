//! Chooses the tenant of a new grant. A request may name a tenant, but the user must be its member.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::oauth::{OAuthError, OAuthErrorCode};
use crate::{AuthHostId, InvalidValue, Slug, TenantHostId};

/// A tenant's id and slug. A host from a light-portal database has no slug until it is given one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tenant {
    pub id: TenantHostId,
    pub slug: Option<Slug>,
}

/// The id or slug by which a request names a tenant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TenantName {
    Id(TenantHostId),
    Slug(Slug),
}

impl TenantName {
    fn matches(&self, tenant: &Tenant) -> bool {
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

/// The tenants that an account may log in to.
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
    /// A tenant that does not exist gets this error too, so that nobody can probe for tenants.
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

/// Returns the tenant that the client's binding or the `tenant` parameter names. If both name one,
/// they must agree.
pub fn named_tenant(
    bound_to: Option<&Tenant>,
    parameter: Option<TenantName>,
) -> Result<Option<TenantName>, TenancyError> {
    match (bound_to, parameter) {
        (Some(bound), Some(name)) if !name.matches(bound) => Err(TenancyError::NamesDisagree),
        (Some(bound), _) => Ok(Some(TenantName::Id(bound.id))),
        (None, parameter) => Ok(parameter),
    }
}

/// Chooses the named tenant, if the account may enter it. If none is named, this chooses the
/// current membership, or else the only one, or else asks the person. The order of the memberships
/// never affects the result.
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
        let member_of = usable.iter().find(|m| name.matches(&m.tenant)).map(|m| m.tenant.id);
        let admin_of = master.filter(|id| *name == TenantName::Id(*id));
        let as_member = member_of.map(|id| TenantChoice::Tenant(id, TenantChoiceReason::Named));
        let as_admin =
            admin_of.map(|id| TenantChoice::Tenant(id, TenantChoiceReason::PlatformAdmin));
        return as_member.or(as_admin).ok_or(TenancyError::NotAMember);
    }

    // A database that came from light-portal may mark several memberships as current.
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
