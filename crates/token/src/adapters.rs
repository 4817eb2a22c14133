//! The token service's adapters: its gRPC server, the PostgreSQL store, and clients for other
//! services and external servers.

pub mod external_http;
pub mod grpc;
pub mod logins;
pub mod postgres;
mod sessions;
