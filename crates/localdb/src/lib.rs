//! Runs a private PostgreSQL server on loopback, for `tenantry dev`, the tests and `cargo xtask`.

mod account;
mod binaries;
mod lifeline;
mod port;
mod server;

pub use binaries::Binaries;
pub use lifeline::Lifeline;
pub use port::free_port;
pub use server::Server;
