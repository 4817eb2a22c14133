//! Loads the settings from a TOML file, overridden by `TENANTRY_<SECTION>__<KEY>` variables.

mod check;
mod sections;
mod sources;
mod values;

pub use sections::*;
pub use sources::Sources;
pub(crate) use sources::read_text;
pub use values::{List, Seconds, Secret};

pub use self::check::require_encoded_password;
