//! gRPC in; PostgreSQL, the hashing pool, identity providers and the other services out.

pub mod clients;
pub mod grpc;
mod passwords;
pub mod postgres;
pub mod sessions;
pub mod upstream;
