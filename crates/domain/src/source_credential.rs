//! The cookie or token that a login accepts in place of a password or a provider.

use serde::{Deserialize, Serialize};

use crate::grant::{BrowserLogin, Grant};
use crate::scope::{self, Scope};
use crate::{SessionId, TenantHostId};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SourceCredential {
    /// The browser sent its single sign-on cookie.
    Cookie(BrowserLogin),
    /// A client presented an access token of this session, to exchange it or to approve a device.
    Session { id: SessionId, tenant: TenantHostId, scope: Scope, confined: bool },
}

impl SourceCredential {
    pub fn of_token(grant: &Grant) -> Self {
        Self::Session {
            id: grant.session,
            tenant: grant.member.tenant,
            scope: grant.scope.clone(),
            confined: grant.confined,
        }
    }

    pub fn is_confined(&self) -> bool {
        match self {
            Self::Cookie(login) => login.confined_to.is_some(),
            Self::Session { confined, .. } => *confined,
        }
    }

    /// Says whether this credential may be used to enter a tenant. The user also needs a membership
    /// there.
    pub fn reaches(&self, wanted: TenantHostId) -> bool {
        match self {
            Self::Cookie(login) => login.reaches(wanted),
            Self::Session { tenant, scope, confined, .. } => {
                *tenant == wanted || (!confined && scope.contains(scope::TENANTS))
            }
        }
    }
}
