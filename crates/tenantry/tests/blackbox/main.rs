//! Black-box tests: HTTP through the gateway, gRPC between the services, PostgreSQL underneath.

#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used, unreachable_pub)]

mod bad_input;
mod browser_login;
mod claim_org;
mod claims;
mod commands;
mod dev;
mod harness;
mod host_split;
mod logout;
mod outages;
mod passwords;
mod refresh;
mod schema;
mod secrets;
mod service_auth;
mod stock_clients;
mod sweep;
mod tenant_choice;
mod tokens;
mod two_masters;
