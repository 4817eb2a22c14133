//! The rules of Tenantry: the host split, tenant choice, claims and session states.
//!
//! Nothing here does I/O or is async.

pub mod active_tenant;
pub mod api_error;
pub mod authentication;
pub mod authority;
pub mod brand;
pub mod claims;
pub mod client;
pub mod clock;
pub mod credential;
pub mod denial;
pub mod device;
pub mod extra_claims;
mod failure;
pub mod grant;
pub mod hierarchy;
mod id;
pub mod issuer;
pub mod login;
pub mod login_policy;
pub mod member;
mod name;
pub mod network;
pub mod oauth;
pub mod operator;
pub mod password;
pub mod pkce;
pub mod redirect;
pub mod revocation;
pub mod scope;
pub mod session;
pub mod site;
pub mod source_credential;
mod string_enum;
pub mod tenancy;

pub use failure::{Failure, Fault, FieldError, InvalidValue, Refusal};
pub use id::{
    AuthHostId, ClientId, InvitationId, LoginId, SessionId, TenantHostId, UserId, new_uuid,
};
pub use name::{Colour, DomainName, Email, Label, ProviderId, Slug, plain_text};
#[doc(hidden)]
pub use {serde, utoipa};
