//! Runs a private PostgreSQL server on loopback, for `tenantry dev`, the tests and `cargo xtask`.

mod account;
mod binaries;
mod orphan_guard;
mod port;
mod server;

pub use binaries::Binaries;
pub use orphan_guard::OrphanGuard;
pub use port::free_port;
pub use server::Server;
