//! Bulk import of tenants, accounts and memberships.

pub mod ports;
mod roles;
pub mod rows;
mod run;

pub use run::{Import, Plan};
