//! Who may use the control plane, and for which tenant. Being an operator is a fact about an
//! account, apart from its roles.

use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::claims::AccessClaims;
use crate::clock::Time;
use crate::grant::Source;
use crate::login::Method;
use crate::member::OWNER_ROLES;
use crate::problem::{Problem, ProblemCode};
use crate::{AuthHostId, ClientId, Fault, TenantHostId, UserId, vocabulary};

vocabulary! {
    /// In order of rank, lowest first.
    #[derive(PartialOrd, Ord)]
    pub enum OperatorRole {
        TenantAdmin = "tenant_admin",
        TenantOwner = "tenant_owner",
        PlatformAdmin = "platform_admin",
    }
}

impl OperatorRole {
    /// The rank that it takes to give, take or change an application role. Case is ignored,
    /// because an application may ignore it too.
    pub fn needed_for(role: &str) -> Self {
        let is_owner = OWNER_ROLES.iter().any(|owner| owner.eq_ignore_ascii_case(role));
        if is_owner { Self::TenantOwner } else { Self::TenantAdmin }
    }
}

/// An account has at most one, and it never moves. A platform admin's host is a master host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    pub role: OperatorRole,
    pub host: TenantHostId,
}

/// Who made a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", content = "id", rename_all = "snake_case")]
pub enum Actor {
    User(UserId),
    Client(ClientId),
    CommandLine,
    /// The server by itself, on a schedule or on first use.
    Server,
}

impl Actor {
    pub fn id(self) -> Option<uuid::Uuid> {
        match self {
            Self::User(user) => Some(user.uuid()),
            Self::Client(client) => Some(client.uuid()),
            Self::CommandLine | Self::Server => None,
        }
    }
}

/// How a caller of the control plane says who they are.
#[derive(Clone, Debug)]
pub enum Credential {
    Cookie {
        cookie: SecretString,
        csrf_token: Option<SecretString>,
    },
    /// A client's own access token.
    Token(SecretString),
}

vocabulary! {
    /// Whom an operation is open to.
    pub enum Audience {
        Platform = "platform",
        /// The operators of the tenant in the path, and the platform's. With no tenant in the
        /// path, the platform's alone.
        Tenant = "tenant",
        /// Any operator. The use case keeps each to their own tenant.
        AnyOperator = "any_operator",
    }
}

/// What a request needs its caller to be allowed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Demand {
    pub audience: Audience,
    pub tenant: Option<TenantHostId>,
    pub changes: bool,
}

#[derive(Clone, Debug)]
pub struct Admission {
    pub credential: Credential,
    pub demand: Demand,
    pub source: Source,
}

/// A caller who has been identified.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Authority {
    pub actor: Actor,
    pub role: OperatorRole,
    /// The one tenant that they operate. A platform admin has none.
    pub home: Option<TenantHostId>,
    /// They logged in through their tenant's own provider, so they cannot change their account.
    #[serde(default)]
    pub confined: bool,
}

impl Authority {
    pub fn of_operator(user: UserId, Binding { role, host }: Binding, method: &Method) -> Self {
        let home = (role != OperatorRole::PlatformAdmin).then_some(host);
        Self { actor: Actor::User(user), role, home, confined: method.owner().is_some() }
    }

    /// A client ranks as a tenant admin if its token has a tenant, and else as a platform admin.
    pub fn of_client(claims: &AccessClaims) -> Self {
        let role = claims.host.map_or(OperatorRole::PlatformAdmin, |_| OperatorRole::TenantAdmin);
        Self { actor: Actor::Client(claims.client_id), role, home: claims.host, confined: false }
    }

    /// The one decision on whether a caller may act on a tenant. It reads nothing, so a refusal
    /// is the same whether or not that tenant exists.
    pub fn admit(self, demand: Demand, source: Source) -> Result<Admitted, Problem> {
        let allowed = match (self.home, demand.audience) {
            (None, _) => true,
            (Some(_), Audience::Platform) => false,
            (Some(home), Audience::Tenant) => demand.tenant == Some(home),
            (Some(home), Audience::AnyOperator) => {
                demand.tenant.is_none_or(|tenant| tenant == home)
            }
        };
        if !allowed {
            return Err(ProblemCode::Forbidden.because("that is outside your tenant"));
        }
        Ok(Admitted { by: self, tenant: demand.tenant, source })
    }
}

/// A request that its caller may make.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Admitted {
    pub by: Authority,
    /// The tenant that the request is held to, if any.
    pub tenant: Option<TenantHostId>,
    pub source: Source,
}

impl Admitted {
    /// The tenant of an operation whose every path has one.
    pub fn tenant(&self) -> Result<TenantHostId, Fault> {
        self.tenant.ok_or_else(|| Fault::internal("the operation has no tenant"))
    }

    pub fn is_platform(&self) -> bool {
        self.by.home.is_none()
    }

    /// Says whether the caller is bound to the master host as to any tenant. Platform admins hold
    /// their sessions there, and such a caller neither sees nor ends those.
    pub fn is_bound_to_master(&self, master: AuthHostId) -> bool {
        self.by.home == Some(master.as_tenant())
    }

    /// The platform's own records are filed under the master host. So they are closed to a client
    /// that is merely bound to it as a tenant.
    pub fn require_records(&self, master: AuthHostId) -> Result<(), Problem> {
        self.require_at_master(master, "read the master host's audit")
    }

    pub fn require_at_master(&self, master: AuthHostId, what: &str) -> Result<(), Problem> {
        if self.is_bound_to_master(master) {
            self.require(OperatorRole::PlatformAdmin, what)?;
        }
        Ok(())
    }

    /// Nobody gives, takes or changes what is above their own rank.
    pub fn require(&self, rank: OperatorRole, what: &str) -> Result<(), Problem> {
        if self.by.role < rank {
            return Err(ProblemCode::Forbidden.because(format!("it takes a {rank} to {what}")));
        }
        Ok(())
    }
}

/// Who makes a change, where and when.
#[derive(Clone)]
pub struct Stamp {
    pub master: AuthHostId,
    pub actor: Actor,
    pub source: Source,
    pub now: Time,
}
