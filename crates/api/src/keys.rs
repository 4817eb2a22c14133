//! The admin API's types for signing keys.

use tenantry_domain::string_enum;

use crate::{Moment, outputs};

string_enum! {
    pub enum KeyState {
        /// The key is published, but does not sign yet.
        Next = "next",
        Current = "current",
        /// The key no longer signs, and stays published until the tokens that it signed have
        /// expired.
        Previous = "previous",
    }
}

outputs! {
    /// A signing key. A `next` key is published but does not sign yet, and a `current` key signs. A
    /// `previous` key stays published until the tokens that it signed have expired.
    pub struct Key {
        pub kid: String,
        pub algorithm: String,
        pub state: KeyState,
        pub activates_at: Option<Moment>,
        pub retires_at: Option<Moment>,
    }
}
