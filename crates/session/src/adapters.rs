//! gRPC in, PostgreSQL out.

pub mod grpc;
pub mod postgres;
