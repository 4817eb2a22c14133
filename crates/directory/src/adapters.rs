//! gRPC in; PostgreSQL and the session service out.

pub mod grpc;
pub mod postgres;
pub mod sessions;
