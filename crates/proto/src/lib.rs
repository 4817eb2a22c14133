//! The gRPC contracts, generated from `proto/` by `cargo xtask generate`, and their conversions to
//! and from domain types. Messages hold secrets, so none implements `Debug`.

mod convert;
pub mod status;

pub use convert::{Malformed, parse, parse_optional, required};

/// What the services say to each other.
#[allow(clippy::all, clippy::expect_used, clippy::unwrap_used, unreachable_pub)]
pub mod internal {
    include!("generated/tenantry.internal.v1.rs");
}
