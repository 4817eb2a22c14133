//! Who may use the control plane, and for which tenant. Being an operator is a fact about an
//! account, apart from its roles.

use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::api_error::{ApiError, ApiErrorCode};
use crate::authentication::LoginMethod;
use crate::claims::AccessClaims;
use crate::clock::Time;
use crate::member::OWNER_ROLES;
use crate::network::RequestOrigin;
use crate::{AuthHostId, ClientId, Fault, TenantHostId, UserId, string_enum};

string_enum! {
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
pub struct OperatorBinding {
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
pub enum OperatorCredential {
    Cookie {
        cookie: SecretString,
        csrf_token: Option<SecretString>,
    },
    /// A client's own access token.
    Token(SecretString),
}

string_enum! {
    /// Whom an operation is open to.
    pub enum AccessLevel {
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
pub struct Permission {
    #[serde(rename = "audience")]
    pub access_level: AccessLevel,
    pub tenant: Option<TenantHostId>,
    pub changes: bool,
}

#[derive(Clone, Debug)]
pub struct AdminAccessRequest {
    pub credential: OperatorCredential,
    pub permission: Permission,
    pub origin: RequestOrigin,
}

/// A caller who has been identified.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct AdminCaller {
    pub actor: Actor,
    pub role: OperatorRole,
    /// The one tenant that they operate. A platform admin has none.
    #[serde(rename = "home")]
    pub own_tenant: Option<TenantHostId>,
    /// They logged in through their tenant's own provider, so they cannot change their account.
    #[serde(default)]
    pub confined: bool,
}

impl AdminCaller {
    pub fn of_operator(
        user: UserId,
        OperatorBinding { role, host }: OperatorBinding,
        method: &LoginMethod,
    ) -> Self {
        let own_tenant = (role != OperatorRole::PlatformAdmin).then_some(host);
        Self { actor: Actor::User(user), role, own_tenant, confined: method.owner().is_some() }
    }

    /// A client ranks as a tenant admin if its token has a tenant, and else as a platform admin.
    pub fn of_client(claims: &AccessClaims) -> Self {
        let role = claims.host.map_or(OperatorRole::PlatformAdmin, |_| OperatorRole::TenantAdmin);
        Self {
            actor: Actor::Client(claims.client_id),
            role,
            own_tenant: claims.host,
            confined: false,
        }
    }

    /// The one decision on whether a caller may act on a tenant. It reads nothing, so a refusal
    /// is the same whether or not that tenant exists.
    pub fn admit(
        self,
        permission: Permission,
        origin: RequestOrigin,
    ) -> Result<AuthorizedCall, ApiError> {
        let allowed = match (self.own_tenant, permission.access_level) {
            (None, _) => true,
            (Some(_), AccessLevel::Platform) => false,
            (Some(own_tenant), AccessLevel::Tenant) => permission.tenant == Some(own_tenant),
            (Some(own_tenant), AccessLevel::AnyOperator) => {
                permission.tenant.is_none_or(|tenant| tenant == own_tenant)
            }
        };
        if !allowed {
            return Err(ApiErrorCode::Forbidden.because("that is outside your tenant"));
        }
        Ok(AuthorizedCall { caller: self, tenant: permission.tenant, origin })
    }
}

/// A request that its caller may make.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AuthorizedCall {
    #[serde(rename = "by")]
    pub caller: AdminCaller,
    /// The tenant that the request is held to, if any.
    pub tenant: Option<TenantHostId>,
    #[serde(rename = "source")]
    pub origin: RequestOrigin,
}

impl AuthorizedCall {
    /// The tenant of an operation whose every path has one.
    pub fn tenant(&self) -> Result<TenantHostId, Fault> {
        self.tenant.ok_or_else(|| Fault::internal("the operation has no tenant"))
    }

    pub fn is_platform(&self) -> bool {
        self.caller.own_tenant.is_none()
    }

    /// Says whether the caller is bound to the master host as to any tenant. Platform admins hold
    /// their sessions there, and such a caller neither sees nor ends those.
    pub fn is_bound_to_master(&self, master: AuthHostId) -> bool {
        self.caller.own_tenant == Some(master.as_tenant())
    }

    /// The platform's own records are filed under the master host. So they are closed to a client
    /// that is merely bound to it as a tenant.
    pub fn require_records(&self, master: AuthHostId) -> Result<(), ApiError> {
        self.require_at_master(master, "read the master host's audit")
    }

    pub fn require_at_master(&self, master: AuthHostId, what: &str) -> Result<(), ApiError> {
        if self.is_bound_to_master(master) {
            self.require(OperatorRole::PlatformAdmin, what)?;
        }
        Ok(())
    }

    /// Nobody gives, takes or changes what is above their own rank.
    pub fn require(&self, rank: OperatorRole, what: &str) -> Result<(), ApiError> {
        if self.caller.role < rank {
            return Err(ApiErrorCode::Forbidden.because(format!("it takes a {rank} to {what}")));
        }
        Ok(())
    }
}

/// Who makes a change, where and when.
#[derive(Clone)]
pub struct AuditContext {
    pub master: AuthHostId,
    pub actor: Actor,
    pub origin: RequestOrigin,
    pub now: Time,
}
