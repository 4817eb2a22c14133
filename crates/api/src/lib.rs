//! The admin API, described once.
//!
//! Each operation is one entry in [`operations`]. From that entry the gateway gets its route, the
//! owning service its typed call and its guard, and the OpenAPI document its description. So there
//! can be no route without a guard, and none that the document lacks.
//!
//! [`self_service`], [`account`], [`login`] and [`identity`] hold what else crosses between the hexagons as plain data.

pub mod account;
pub mod audit;
pub mod brand;
pub mod clients;
pub mod entitlements;
pub mod explain;
pub mod identity;
pub mod invitations;
pub mod keys;
pub mod login;
pub mod openapi;
pub mod operations;
pub mod paging;
pub mod people;
pub mod ports;
mod request;
pub mod self_service;
mod spec;
pub mod sso;
pub mod tenants;
pub mod tokens;

pub use request::{AdminRequest, from_json};
use serde::{Deserialize, Deserializer};
pub use spec::{HttpMethod, Operation, OperationSpec, OwningService};
use tenantry_domain::clock::Time;

/// Declares types that requests carry. An unknown field is an error, so a typing mistake in a
/// restriction cannot pass unnoticed.
macro_rules! inputs {
    ($($item:item)+) => {$(
        #[derive(serde::Deserialize, utoipa::ToSchema)]
        #[serde(deny_unknown_fields)]
        $item
    )+};
}

/// Declares types that replies carry.
macro_rules! outputs {
    ($($item:item)+) => {$(
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
        $item
    )+};
}

use inputs;
use outputs;

inputs! {
    pub struct Nothing {}
}

/// Tells a field that is `null` from one that is absent.
fn nullable<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    from: D,
) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(from).map(Some)
}

/// A time in the years 1 to 9999. PostgreSQL would refuse some others.
#[derive(
    Clone, Copy, Debug, PartialEq, PartialOrd, serde::Serialize, Deserialize, utoipa::ToSchema,
)]
#[serde(try_from = "Time")]
#[schema(value_type = String, format = DateTime)]
pub struct Moment(pub Time);

impl TryFrom<Time> for Moment {
    type Error = &'static str;

    fn try_from(time: Time) -> Result<Self, Self::Error> {
        let is_leap_second = time.timestamp_subsec_nanos() >= 1_000_000_000;
        let plausible = (1..=9999).contains(&chrono::Datelike::year(&time)) && !is_leap_second;
        plausible.then_some(Self(time)).ok_or("must be in the years 1 to 9999, and no leap second")
    }
}
