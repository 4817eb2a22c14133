//! One type for each kind of id, so that one cannot be passed for another.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tenantry_crypto::random;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::InvalidValue;
use crate::clock::Time;

/// A version 7 UUID. Ids made at nearby times sit together in an index.
pub fn new_uuid(now: Time) -> Uuid {
    let millis = now.timestamp_millis().unsigned_abs();
    uuid::Builder::from_unix_timestamp_millis(millis, &random::bytes()).into_uuid()
}

/// Accepts the hyphenated form only, so that an id has one spelling apart from case.
pub(crate) fn parse_uuid(text: &str) -> Result<Uuid, InvalidValue> {
    let id = text.parse::<uuid::fmt::Hyphenated>().map_err(|_| InvalidValue("must be a UUID"))?;
    Ok(id.into_uuid())
}

macro_rules! ids {
    ($($(#[$meta:meta])* $name:ident,)+) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        #[derive(ToSchema)]
        #[serde(transparent)]
        pub struct $name(Uuid);

        impl $name {
            pub const fn from_uuid(id: Uuid) -> Self {
                Self(id)
            }

            pub fn generate(now: Time) -> Self {
                Self(new_uuid(now))
            }

            pub const fn uuid(self) -> Uuid {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = InvalidValue;

            fn from_str(text: &str) -> Result<Self, InvalidValue> {
                parse_uuid(text).map(Self)
            }
        }
    )+};
}

ids! {
    /// A master host. Providers, clients and keys are looked up by it.
    AuthHostId,
    /// A tenant host. It owns members, roles and sessions, and is the `host` claim.
    TenantHostId,
    UserId,
    ClientId,
    /// A grant, from login to logout.
    SessionId,
    /// A browser's single sign-on login, from which many sessions may start.
    LoginId,
    InvitationId,
}

impl AuthHostId {
    /// The master host in its second role, as the tenant of platform admins and of its own
    /// members. There is no way back: a tenant id never finds OAuth configuration.
    pub const fn as_tenant(self) -> TenantHostId {
        TenantHostId(self.0)
    }
}
