//! OAuth scopes (RFC 6749 3.3).

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::InvalidValue;
use crate::oauth::{OAuthError, OAuthErrorCode};

pub const OPENID: &str = "openid";
pub const PROFILE: &str = "profile";
pub const EMAIL: &str = "email";
pub const ADDRESS: &str = "address";
pub const PHONE: &str = "phone";
pub const OFFLINE_ACCESS: &str = "offline_access";
/// This scope lists all of the user's memberships in the token.
pub const TENANTS: &str = "tenants";
/// This scope lets a client use the admin API. A bound client is limited to its own tenant.
pub const ADMIN: &str = "admin";
pub const ADMIN_READ: &str = "admin.read";
pub const SESSION_READ: &str = "session.read";
pub const SESSION_REVOKE: &str = "session.revoke";
/// The scopes that are about a user, and so mean nothing in a client credentials token.
pub const PERSONAL: &[&str] = &[OPENID, PROFILE, EMAIL, ADDRESS, PHONE, OFFLINE_ACCESS, TENANTS];

/// The width of the columns that hold a grant's scope.
const MAX_GRANTED_BYTES: usize = 1024;

/// A set of scopes, in the order first given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope(Vec<String>);

impl Scope {
    /// Reads scopes that were checked before they were stored.
    pub fn from_stored(text: &str) -> Self {
        let mut names: Vec<String> = Vec::new();
        for name in text.split_whitespace() {
            if !names.iter().any(|known| known == name) {
                names.push(name.to_owned());
            }
        }
        Self(names)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.iter().any(|known| known == name)
    }

    pub fn names(&self) -> &[String] {
        &self.0
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.0.iter().all(|name| self.contains(name))
    }

    pub fn filter(&self, keep: impl Fn(&str) -> bool) -> Self {
        Self(self.0.iter().filter(|name| keep(name)).cloned().collect())
    }

    /// Returns the scope to grant, where `self` is all that the client may have. That is the
    /// requested scope, which must lie within `self`, or all of `self` if none was requested.
    pub fn grant(&self, requested: Option<Self>) -> Result<Self, OAuthError> {
        let granted = requested.unwrap_or_else(|| self.clone());
        if !self.covers(&granted) {
            return Err(
                OAuthErrorCode::InvalidScope.because("scope is wider than the client may ask for")
            );
        }
        check_length(&granted.to_string())?;
        Ok(granted)
    }

    /// Parses the `scope` parameter. One that holds only spaces counts as absent.
    pub fn requested(parameter: Option<&str>) -> Result<Option<Self>, OAuthError> {
        check_length(parameter.unwrap_or_default())?;
        let scope = parameter.map(str::parse::<Self>).transpose();
        let scope =
            scope.map_err(|why| OAuthErrorCode::InvalidScope.because(format!("scope {why}")))?;
        Ok(scope.filter(|scope| !scope.0.is_empty()))
    }
}

fn check_length(scope: &str) -> Result<(), OAuthError> {
    if scope.len() > MAX_GRANTED_BYTES {
        let description = format!("scope is over {MAX_GRANTED_BYTES} bytes long");
        return Err(OAuthErrorCode::InvalidScope.because(description));
    }
    Ok(())
}

impl FromStr for Scope {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let allowed = |b: u8| matches!(b, b' '..=b'~') && b != b'"' && b != b'\\';
        (text.bytes().all(allowed))
            .then(|| Self::from_stored(text))
            .ok_or(InvalidValue("holds a character that a scope cannot have"))
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join(" "))
    }
}
