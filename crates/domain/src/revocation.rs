//! An order to end many sessions. Outboxes store it as JSON, so its shape is a stored format.

use serde::{Deserialize, Serialize};

use crate::authentication::LoginMethod;
use crate::clock::Time;
use crate::operator::Actor;
use crate::session::EndReason;
use crate::{AuthHostId, ClientId, ProviderId, SessionId, TenantHostId, UserId};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RevocationCommand {
    pub sessions: SessionSelector,
    pub reason: EndReason,
    pub actor: Actor,
    /// Later logins are left alone, so an order that arrives late does no harm.
    pub until: Time,
}

/// Accounts and tenants are shared by the master hosts of a database, so a change to one ends its
/// sessions at them all. A selection of people also ends their logins at the control plane.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SessionSelector {
    One {
        tenant: TenantHostId,
        session: SessionId,
    },
    Member {
        tenant: TenantHostId,
        user: UserId,
    },
    /// Also signs the account's browsers off.
    Account {
        user: UserId,
    },
    /// No session, but the login at the control plane.
    Operator {
        user: UserId,
    },
    Tenants {
        tenants: Vec<TenantHostId>,
    },
    Client {
        master: AuthHostId,
        client: ClientId,
    },
    /// A user's sessions with one client.
    Consent {
        master: AuthHostId,
        client: ClientId,
        user: UserId,
    },
    Provider {
        master: AuthHostId,
        provider: ProviderId,
    },
    /// The sessions that began with one way of logging in, in one tenant or in all. The cookies
    /// that are confined there, and the console logins through a provider, end with them.
    Method {
        master: AuthHostId,
        tenant: Option<TenantHostId>,
        method: LoginMethod,
        /// The tenants under `tenant`, which its policy binds too.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        descendants: Vec<TenantHostId>,
        /// Only the logins in which the provider did not assert the account's address are selected.
        #[serde(default)]
        only_address_unconfirmed: bool,
    },
    /// A user's that began with one way of logging in. It also signs such browsers off.
    Link {
        master: AuthHostId,
        user: UserId,
        method: LoginMethod,
    },
    /// A user's sessions at one master host, in one tenant or in all. With a tenant, no earlier
    /// login of theirs enters it again by any path. With none, their browsers are signed off.
    User {
        master: AuthHostId,
        tenant: Option<TenantHostId>,
        user: UserId,
    },
}
