//! gRPC in, on an internal port and a public one; PostgreSQL out.

pub mod grpc;
pub mod postgres;
pub mod public;
