//! gRPC in; PostgreSQL, the hashing pool, mail, DNS and the session service out.

pub mod dns;
pub mod grpc;
pub mod mail;
mod passwords;
pub mod postgres;
pub mod sessions;
