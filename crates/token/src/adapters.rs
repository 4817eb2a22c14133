//! gRPC in; PostgreSQL and the other services out.

pub mod grpc;
pub mod logins;
pub mod outside;
pub mod postgres;
mod sessions;
