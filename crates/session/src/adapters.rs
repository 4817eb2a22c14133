//! The session service's adapters: an internal gRPC port, a public one, and the PostgreSQL store.

pub mod grpc;
pub mod postgres;
pub mod public;
