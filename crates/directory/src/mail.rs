//! Mail: what it says, and how it is queued and sent.

pub(crate) mod deliver;
pub mod message;
pub mod ports;
