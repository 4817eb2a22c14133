//! gRPC in; PostgreSQL, the hashing pool, mail, DNS and the session service out.

pub mod dns;
pub mod grpc;
pub mod mail;
pub mod postgres;
mod sessions;
