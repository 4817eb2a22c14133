//! gRPC between the services. Each arrow of the call graph has a secret of its own, which tells
//! the callee who is calling and is worthless on any other arrow.

mod client;
mod server;

pub use client::{Link, link};
pub use server::{Callers, Listener};

use crate::Service::{self, Authorize, Gateway, Session, Token};

/// Who may call whom.
pub const CALL_GRAPH: &[(Service, Service)] = &[
    (Gateway, Authorize),
    (Gateway, Token),
    (Gateway, Session),
    (Authorize, Token),
    (Authorize, Session),
    (Token, Authorize),
    (Token, Session),
];

/// The metadata entry that carries an arrow's secret.
pub const LINK_HEADER: &str = "tenantry-link";
