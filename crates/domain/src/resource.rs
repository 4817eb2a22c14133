//! Resource indicators (RFC 8707), which name the APIs that a token is for.

use serde::{Deserialize, Serialize};
use url::Url;

use crate::oauth::{OAuthError, OAuthErrorCode};

/// One or more resources. They are stored and sent between services with spaces between them, which
/// a URI cannot hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Resources(String);

impl Resources {
    /// Returns the `requested` resources as `registered` spells them, or refuses one that is not
    /// there. `https://api.test/` and `https://api.test`, for example, are the same resource.
    pub fn select(registered: &[String], requested: &str) -> Result<Self, OAuthError> {
        let unknown = || {
            OAuthErrorCode::InvalidTarget
                .because("the resource or audience is not one of the client's")
        };
        let mut selected: Vec<&str> = Vec::new();
        for name in requested.split(' ') {
            let url = Url::parse(name).map_err(|_| unknown())?;
            let same = |known: &&String| Url::parse(known).is_ok_and(|known| known == url);
            let exact = registered.iter().find(|known| *known == name);
            let known = exact.or_else(|| registered.iter().find(same)).ok_or_else(unknown)?;
            if !selected.contains(&known.as_str()) {
                selected.push(known);
            }
        }
        Ok(Self(selected.join(" ")))
    }

    pub fn from_stored(text: String) -> Self {
        Self(text)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split(' ')
    }

    pub fn is_several(&self) -> bool {
        self.0.contains(' ')
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.iter().all(|wanted| self.iter().any(|own| own == wanted))
    }

    /// Returns the error for several resources while the last release, which would take them for
    /// one, may still be serving.
    pub fn upgrade_unfinished() -> OAuthError {
        OAuthErrorCode::InvalidTarget.because("this use of resource works only once the upgrade is finished: run `tenantry migrate --finish`")
    }
}

impl From<Resources> for String {
    fn from(resources: Resources) -> Self {
        resources.0
    }
}
