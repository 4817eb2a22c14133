//! Black-box tests: HTTP through the gateway, gRPC between the services, PostgreSQL underneath.

#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used, unreachable_pub)]

mod active_tenant;
mod admin_clients;
mod admin_members;
mod admin_tenants;
mod adoption;
mod bad_input;
mod browser_login;
mod claim_org;
mod claims;
mod commands;
mod control_plane;
mod dev;
mod device;
mod direct_login;
mod every_route;
mod exchange;
mod harness;
mod host_split;
mod ingress;
mod invitations;
mod key_rotation;
mod logout;
mod openid;
mod outages;
mod passwords;
mod refresh;
mod registration;
mod revocation;
mod schema;
mod secrets;
mod service_auth;
mod session_api;
mod smtp;
mod sso_tenancy;
mod stock_clients;
mod sweep;
mod tenant_choice;
mod tenant_issuers;
mod tokens;
mod trusted_grants;
mod two_masters;
mod upstream;
mod watch;
mod workspaces;
