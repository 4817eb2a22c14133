//! gRPC in; PostgreSQL, the hashing pool, identity providers and the other services out.

pub mod clients;
pub mod grpc;
pub mod postgres;
mod sessions;
pub mod upstream;
