//! Fault tests and benchmarks. They drive the built binary from outside, on loopback.

pub mod bench;
pub mod chaos;
mod cluster;
mod collector;
mod name_server;
mod operator;
mod process;

pub use cluster::{Cluster, Pod, SERVICES};
pub use collector::Collector;
pub use name_server::NameServer;
pub use operator::{Client, Operator};
pub use process::{Process, within};
