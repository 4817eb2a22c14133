//! The adapters: the gRPC server, and the clients of PostgreSQL, identity providers and the other
//! services.

pub mod clients;
pub mod grpc;
pub mod postgres;
mod sessions;
pub mod upstream;
