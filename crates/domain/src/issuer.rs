//! The addresses at which one set of handlers issues tokens.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use url::Url;

use crate::grant::Denial;
use crate::{AuthHostId, ClientId, Invalid, ProviderId, vocabulary};

/// The public origin of the server, in its one spelling: no final slash.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct BaseUrl(String);

impl BaseUrl {
    pub fn is_https(&self) -> bool {
        self.0.starts_with("https:")
    }
}

impl FromStr for BaseUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let invalid = Invalid("must be an http or https origin, such as https://auth.example.com");
        let url = Url::parse(text.trim()).map_err(|_| invalid)?;
        let origin = url.origin().ascii_serialization();
        let is_origin = url.as_str().strip_suffix('/') == Some(&origin);
        (is_origin && matches!(url.scheme(), "http" | "https"))
            .then_some(Self(origin))
            .ok_or(invalid)
    }
}

impl TryFrom<String> for BaseUrl {
    type Error = Invalid;

    fn try_from(text: String) -> Result<Self, Invalid> {
        text.parse()
    }
}

impl fmt::Display for BaseUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Issuer {
    /// `{base}`, which uses the default provider.
    Root,
    /// `{base}/oauth2/{provider}`.
    Provider(ProviderId),
}

vocabulary! {
    /// Stored with a grant, beside its provider, to tell which issuer made it.
    pub enum IssuerKind {
        Root = "root",
        Provider = "provider",
    }
}

/// The master host that a process serves, and where the world reaches it.
#[derive(Clone, Debug)]
pub struct MasterHost {
    pub id: AuthHostId,
    pub base_url: BaseUrl,
    pub default_provider: ProviderId,
}

impl MasterHost {
    pub fn provider<'a>(&'a self, issuer: &'a Issuer) -> &'a ProviderId {
        match issuer {
            Issuer::Root => &self.default_provider,
            Issuer::Provider(provider) => provider,
        }
    }

    /// The `iss` claim.
    pub fn issuer_url(&self, issuer: &Issuer) -> String {
        match issuer {
            Issuer::Root => self.base_url.to_string(),
            Issuer::Provider(provider) => format!("{}/oauth2/{provider}", self.base_url),
        }
    }

    /// The issuer that an `iss` claim names, if it is one of ours.
    pub fn issuer_at(&self, url: &str) -> Option<Issuer> {
        match url.strip_prefix(&self.base_url.0)? {
            "" => Some(Issuer::Root),
            path => path.strip_prefix("/oauth2/")?.parse().ok().map(Issuer::Provider),
        }
    }

    pub fn endpoint_url(&self, issuer: &Issuer, endpoint: &str) -> String {
        match issuer {
            Issuer::Root => format!("{}/oauth2/{endpoint}", self.base_url),
            Issuer::Provider(_) => format!("{}/{endpoint}", self.issuer_url(issuer)),
        }
    }

    pub fn key_set_url(&self, issuer: &Issuer) -> String {
        match issuer {
            Issuer::Root => format!("{}/jwks.json", self.base_url),
            Issuer::Provider(_) => self.endpoint_url(issuer, "keys"),
        }
    }

    pub fn origin(&self, issuer: &Issuer, client: ClientId) -> Origin {
        let kind = match issuer {
            Issuer::Root => IssuerKind::Root,
            Issuer::Provider(_) => IssuerKind::Provider,
        };
        Origin { auth_host: self.id, provider: self.provider(issuer).clone(), client, issuer: kind }
    }
}

/// Where a grant was made, and for which client. It is honoured only there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub auth_host: AuthHostId,
    pub provider: ProviderId,
    pub client: ClientId,
    pub issuer: IssuerKind,
}

impl Origin {
    /// A code or token is found by its value alone. This then holds it to its master host,
    /// provider, issuer and client.
    pub fn admits(&self, presenter: &Self) -> Result<(), Denial> {
        let issuer = |origin: &Self| (origin.auth_host, origin.issuer);
        if issuer(self) != issuer(presenter) || self.provider != presenter.provider {
            Err(Denial::WrongIssuer)
        } else if self.client != presenter.client {
            Err(Denial::WrongClient)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_base_url_has_one_spelling() {
        for text in ["https://auth.test", "https://auth.test/", "HTTPS://Auth.Test:443"] {
            assert_eq!(text.parse::<BaseUrl>().unwrap().to_string(), "https://auth.test");
        }
        for bad in ["auth.test", "ftp://a", "https://a/b", "https://a/?b", "https://u@a"] {
            assert!(bad.parse::<BaseUrl>().is_err(), "{bad}");
        }
    }

    #[test]
    fn only_our_own_issuer_urls_are_recognised() {
        let master = MasterHost {
            id: AuthHostId::from_uuid(uuid::Uuid::nil()),
            base_url: "https://auth.test".parse().unwrap(),
            default_provider: "main".parse().unwrap(),
        };
        for issuer in [Issuer::Root, Issuer::Provider("p".parse().unwrap())] {
            assert_eq!(master.issuer_at(&master.issuer_url(&issuer)), Some(issuer));
        }
        for url in ["https://auth.test/", "https://auth.test.evil", "https://auth.test/oauth2/a/b"]
        {
            assert_eq!(master.issuer_at(url), None, "{url}");
        }
    }
}
