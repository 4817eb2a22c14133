//! gRPC in; PostgreSQL, the hashing pool and the session service out.

pub mod grpc;
mod passwords;
pub mod postgres;
pub mod sessions;
