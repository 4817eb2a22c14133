//! Redirect URIs. Nothing is sent to one until it has matched a client's registration.

use serde::{Deserialize, Serialize};
use url::{Url, form_urlencoded};

use crate::InvalidValue;

/// The widths of the columns that hold a code's redirect URI and a client's registered one.
const MAX_BYTES: usize = 2048;
const MAX_REGISTERED_BYTES: usize = 1024;

/// A browser handles these schemes itself, so none of them leads to an app.
const BROWSER_SCHEMES: &[&str] = &[
    "about",
    "blob",
    "chrome",
    "content",
    "data",
    "file",
    "filesystem",
    "ftp",
    "http",
    "intent",
    "jar",
    "javascript",
    "livescript",
    "mailto",
    "mhtml",
    "sms",
    "tel",
    "vbscript",
    "view-source",
    "ws",
    "wss",
];

/// A redirect URI that the client has registered. [`VerifiedRedirect::select`] is the only way to
/// get one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct VerifiedRedirect {
    address: String,
    requested: bool,
}

impl VerifiedRedirect {
    /// Returns the requested URI if it is registered. If none was requested and the client has
    /// exactly one, returns that (RFC 6749 3.1.2.3).
    pub fn select(registered: &[String], requested: Option<&str>) -> Option<Self> {
        let address = match (requested, registered) {
            (Some(address), _) if registered.iter().any(|known| matches(known, address)) => address,
            (None, [only]) => only,
            _ => return None,
        };
        let fits_a_header =
            address.len() <= MAX_BYTES && address.bytes().all(|b| b.is_ascii_graphic());
        (fits_a_header && !address.contains('#'))
            .then(|| Self { address: address.to_owned(), requested: requested.is_some() })
    }

    /// Returns the URI if the request named it. The token request must then repeat it (RFC 6749
    /// 4.1.3).
    pub fn requested(&self) -> Option<&str> {
        self.requested.then_some(&self.address)
    }

    pub fn as_str(&self) -> &str {
        &self.address
    }

    /// Returns the URI with these parameters added after any query that it already has.
    pub fn with(&self, parameters: &[(&str, &str)]) -> String {
        let separator = match self.address.split_once('?') {
            _ if parameters.is_empty() => "",
            None => "?",
            Some((_, "")) => "",
            Some(_) => "&",
        };
        format!("{}{separator}{}", self.address, encode(parameters))
    }

    pub fn with_fragment(&self, parameters: &[(&str, &str)]) -> String {
        format!("{}#{}", self.address, encode(parameters))
    }
}

/// Encodes parameters for a URL. Every decoder reads `%20` as a space, but only some read `+` as one.
pub fn encode(parameters: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new())
        .extend_pairs(parameters)
        .finish()
        .replace('+', "%20")
}

/// Parses an absolute URI that fits its column and has no fragment or user name.
pub fn parse_absolute_uri(address: &str) -> Option<Url> {
    let plain =
        address.len() <= MAX_REGISTERED_BYTES && address.bytes().all(|b| b.is_ascii_graphic());
    Url::parse(address)
        .ok()
        .filter(|url| plain && url.fragment().is_none() && url.username().is_empty())
}

/// Returns an origin as a browser sends it: a scheme, a host and perhaps a port. A hybrid app's
/// origin has a scheme of its own, such as `capacitor://localhost`.
pub fn parse_origin(text: &str) -> Option<String> {
    let url = parse_absolute_uri(text)
        .filter(|url| matches!(url.path(), "" | "/") && url.query().is_none())?;
    let host = url.host_str().filter(|host| !host.contains('*'))?.to_ascii_lowercase();
    let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
    Some(format!("{}://{host}{port}", url.scheme()))
}

pub fn is_web_address(address: &str) -> bool {
    parse_absolute_uri(address).is_some_and(|url| matches!(url.scheme(), "http" | "https"))
}

/// Checks that a redirect URI is safe to register (RFC 9700 2.6, RFC 8252 7).
pub fn check_registration(address: &str, is_public_client: bool) -> Result<(), InvalidValue> {
    let url = parse_absolute_uri(address).ok_or(InvalidValue(
        "must be absolute URLs of at most 1024 ASCII characters, with no fragment",
    ))?;
    let host = url.host_str().unwrap_or_default();
    let is_local =
        ["127.0.0.1", "[::1]", "localhost"].contains(&host) || host.ends_with(".localhost");
    match url.scheme() {
        "https" => Ok(()),
        "http" if is_local => Ok(()),
        app if app.contains('.') => Ok(()),
        scheme if BROWSER_SCHEMES.contains(&scheme) => {
            Err(InvalidValue("must use https, http on loopback, or an app's own scheme"))
        }
        _ if is_public_client => Ok(()),
        _ => Err(InvalidValue(
            "must have a scheme such as com.example.app, unless the client is public",
        )),
    }
}

/// Compares two URIs exactly, except for the port of a loopback address (RFC 8252 7.3).
fn matches(registered: &str, requested: &str) -> bool {
    registered == requested
        || split_loopback(registered).is_some_and(|parts| Some(parts) == split_loopback(requested))
}

/// Splits a loopback URI into the parts before and after its port.
pub fn split_loopback(address: &str) -> Option<(&'static str, &str)> {
    ["http://127.0.0.1", "http://[::1]", "http://localhost"].into_iter().find_map(|host| {
        let rest = address.strip_prefix(host)?;
        let (port, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let is_port = |digits: &str| !digits.starts_with('+') && digits.parse::<u16>().is_ok();
        (port.is_empty() || port.strip_prefix(':').is_some_and(is_port)).then_some((host, path))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn select(registered: &str, requested: &str) -> Option<VerifiedRedirect> {
        VerifiedRedirect::select(&[registered.to_owned()], Some(requested))
    }

    #[test]
    fn a_loopback_address_may_differ_in_its_port_alone() {
        assert!(select("http://127.0.0.1/cb", "http://127.0.0.1:51004/cb").is_some());
        assert!(select("http://[::1]/cb", "http://[::1]:51004/cb").is_some());
        for requested in [
            "http://127.0.0.1:51004/cb/",
            "http://127.0.0.1:51004/cb?x=1",
            "http://127.0.0.1:1@evil.test/cb",
            "http://127.0.0.1.evil.test/cb",
            "http://127.0.0.10/cb",
            "http://127.0.0.1:99999/cb",
            "http://[::1]/cb",
            "http://localhost/cb",
            "https://127.0.0.1/cb",
        ] {
            assert_eq!(select("http://127.0.0.1/cb", requested), None, "{requested}");
        }
        assert_eq!(select("https://app.test/cb", "https://app.test:8443/cb"), None);
    }

    #[test]
    fn parameters_follow_a_registered_query() {
        let redirect = select("https://app.test/cb?x=1", "https://app.test/cb?x=1").unwrap();
        assert_eq!(redirect.with(&[("state", "a +#")]), "https://app.test/cb?x=1&state=a%20%2B%23");
    }

    #[test]
    fn one_of_several_addresses_must_be_named() {
        let two = ["https://a.test/".to_owned(), "https://b.test/".to_owned()];
        assert_eq!(VerifiedRedirect::select(&two, None), None);
        assert_eq!(VerifiedRedirect::select(&two[..1], None).unwrap().requested(), None);
    }
}
