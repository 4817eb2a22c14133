//! Strings that are validated once and then carried as types.

mod email;
mod entitlement;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::name::email::{canonical_email, without_invisible_characters};
use crate::name::entitlement::check_entitlement_name;
use crate::{InvalidValue, TenantHostId};

macro_rules! names {
    ($($(#[$meta:meta])* $name:ident = $check:ident,)+) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
        #[serde(try_from = "String")]
        pub struct $name(String);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl FromStr for $name {
            type Err = InvalidValue;

            fn from_str(text: &str) -> Result<Self, InvalidValue> {
                $check(text).map(Self)
            }
        }

        impl TryFrom<String> for $name {
            type Error = InvalidValue;

            fn try_from(text: String) -> Result<Self, InvalidValue> {
                text.parse()
            }
        }
    )+};
}

names! {
    /// An email address in its one canonical spelling, so that it names the same account however it
    /// is typed or pasted.
    Email = canonical_email,
    /// A tenant's short name: a DNS label that cannot be mistaken for an id.
    Slug = check_slug,
    /// An organisation's domain, in lower case.
    DomainName = check_domain,
    /// The name of a tenant type or an outside issuer: up to 64 ASCII letters, digits, dots, hyphens
    /// and underscores.
    Label = check_label,
    /// The name of a role, group, position or attribute: up to 64 letters and digits of any script,
    /// and the signs `-_.:/@+`.
    EntitlementName = check_entitlement_name,
    /// The id of a provider, which is unique only within its master host.
    ProviderId = check_provider,
    /// A colour in the form `#rrggbb`, in lower case.
    Colour = check_colour,
}

/// A tenant may not use these slugs, because they name the server's own hosts or would make the
/// tenant look official.
const RESERVED_SLUGS: &[&str] = &[
    "account",
    "admin",
    "api",
    "app",
    "assets",
    "auth",
    "console",
    "dashboard",
    "docs",
    "help",
    "id",
    "localhost",
    "login",
    "mail",
    "master",
    "oauth",
    "oauth2",
    "platform",
    "root",
    "smtp",
    "sso",
    "static",
    "status",
    "support",
    "www",
];

impl DomainName {
    /// Returns a name under `.invalid` for an organisation that has no domain. Every host row must
    /// belong to an organisation, and every organisation needs a domain.
    pub fn placeholder(host: TenantHostId) -> Self {
        Self(format!("{host}.invalid"))
    }

    pub fn is_placeholder(&self) -> bool {
        self.0.ends_with(".invalid")
    }
}

impl Slug {
    pub fn is_reserved(&self) -> bool {
        RESERVED_SLUGS.contains(&self.as_str())
    }

    /// Returns the slugs to try for an organisation's subdomain, in order: the subdomain itself,
    /// then the subdomain followed by the domain. Reserved slugs are left out.
    pub fn candidates(&self, domain: &DomainName) -> Vec<Self> {
        let mut joined = format!("{self}-{}", domain.as_str().replace('.', "-"));
        joined.truncate(63);
        let both = [Some(self.clone()), joined.trim_end_matches('-').parse().ok()];
        both.into_iter().flatten().filter(|slug| !slug.is_reserved()).collect()
    }
}

/// Trims one line of text that a person typed, and checks that it has 1 to `max` characters.
pub fn plain_text(text: &str, max: usize) -> Result<&str, InvalidValue> {
    let text = text.trim();
    if text.is_empty() {
        Err(InvalidValue("must not be empty"))
    } else if text.chars().count() > max {
        Err(InvalidValue("is too long"))
    } else if text.chars().any(char::is_control) {
        Err(InvalidValue("must not hold control characters"))
    } else {
        Ok(text)
    }
}

fn is_dns_label(text: &str) -> bool {
    (1..=63).contains(&text.len())
        && text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-')
        && !text.starts_with('-')
        && !text.ends_with('-')
}

fn check_slug(text: &str) -> Result<String, InvalidValue> {
    if !is_dns_label(text) {
        return Err(InvalidValue("must be 1 to 63 letters, digits and inner hyphens"));
    }
    if uuid::Uuid::try_parse(text).is_ok() {
        return Err(InvalidValue("must not look like a UUID"));
    }
    Ok(text.to_ascii_lowercase())
}

fn check_domain(text: &str) -> Result<String, InvalidValue> {
    let visible = without_invisible_characters(text);
    let text = idna::domain_to_ascii(visible.trim()).unwrap_or(visible);
    (text.len() <= 64 && text.contains('.') && text.split('.').all(is_dns_label))
        .then(|| text.to_ascii_lowercase())
        .ok_or(InvalidValue("must be a domain name, such as example.com, of at most 64 characters"))
}

fn check_label(text: &str) -> Result<String, InvalidValue> {
    let allowed = |b: u8| b.is_ascii_alphanumeric() || b"-_.".contains(&b);
    let starts_well = text.starts_with(|c: char| c.is_ascii_alphanumeric());
    (starts_well && text.len() <= 64 && text.bytes().all(allowed)).then(|| text.to_owned()).ok_or(
        InvalidValue(
            "must be a letter or digit, then at most 63 of those, dots, hyphens and underscores",
        ),
    )
}

fn check_provider(text: &str) -> Result<String, InvalidValue> {
    let allowed = |b: u8| b.is_ascii_alphanumeric() || b == b'-' || b == b'_';
    ((1..=22).contains(&text.len()) && text.bytes().all(allowed))
        .then(|| text.to_owned())
        .ok_or(InvalidValue("must be 1 to 22 letters, digits, hyphens and underscores"))
}

fn check_colour(text: &str) -> Result<String, InvalidValue> {
    let is_hex = |digits: &str| digits.len() == 6 && digits.bytes().all(|b| b.is_ascii_hexdigit());
    (text.strip_prefix('#').is_some_and(is_hex))
        .then(|| text.to_ascii_lowercase())
        .ok_or(InvalidValue("must be # and six hexadecimal digits"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_email_has_one_form_however_it_is_typed() {
        assert_eq!(" Ana@Example.TEST ".parse::<Email>().unwrap().as_str(), "ana@example.test");
        for bad in ["", "ana", "@x", "a@", "a@b@c", "a b@c", "a\0@c"] {
            assert!(bad.parse::<Email>().is_err(), "{bad:?}");
        }
    }

    #[test]
    fn a_slug_is_a_dns_label_and_never_an_id() {
        assert_eq!("Acme-2".parse::<Slug>().unwrap().as_str(), "acme-2");
        let id = "01964b05-552a-7c4b-9184-6857e7f3dc5f";
        let long = "a".repeat(64);
        for bad in ["", "-a", "a-", "a.b", "é", id, &id.replace('-', ""), &long] {
            assert!(bad.parse::<Slug>().is_err(), "{bad:?}");
        }
    }

    #[test]
    fn a_taken_or_reserved_subdomain_gets_the_domain_added() {
        let candidates = |sub: &str| -> Vec<String> {
            let all = sub.parse::<Slug>().unwrap().candidates(&"acme.test".parse().unwrap());
            all.iter().map(Slug::to_string).collect()
        };
        assert_eq!(candidates("dev"), ["dev", "dev-acme-test"]);
        assert_eq!(candidates("www"), ["www-acme-test"]);
        assert_eq!(candidates(&"a".repeat(62))[1], "a".repeat(62));
    }
}
