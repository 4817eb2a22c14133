//! The rules of Tenantry: the host split, tenant choice, claims and session states.
//!
//! Nothing here does I/O or is async.

pub mod active_tenant;
pub mod authority;
pub mod brand;
pub mod claims;
pub mod client;
pub mod clock;
pub mod credential;
pub mod device;
mod failure;
pub mod grant;
pub mod hierarchy;
mod id;
pub mod issuer;
pub mod login;
pub mod member;
mod name;
pub mod network;
pub mod oauth;
pub mod operator;
pub mod password;
pub mod pkce;
pub mod problem;
pub mod redirect;
pub mod revocation;
pub mod scope;
pub mod session;
pub mod site;
pub mod tenancy;
mod vocabulary;

#[doc(hidden)]
pub use {serde, utoipa};

pub use failure::{Failure, Fault, Invalid, Refusal};
pub use id::{
    AuthHostId, ClientId, InvitationId, LoginId, SessionId, TenantHostId, UserId, new_uuid,
};
pub use name::{Colour, DomainName, Email, Label, ProviderId, Slug, plain_text};
