//! Signing keys.

use tenantry_domain::string_enum;

use crate::{Moment, outputs};

string_enum! {
    pub enum KeyState {
        /// Published, and not signing yet.
        Next = "next",
        Current = "current",
        /// Published until the tokens that it signed have expired.
        Previous = "previous",
    }
}

outputs! {
    pub struct Key {
        pub kid: String,
        pub algorithm: String,
        pub state: KeyState,
        pub activates_at: Option<Moment>,
        pub retires_at: Option<Moment>,
    }
}
