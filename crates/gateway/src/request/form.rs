//! Form-encoded parameters, read strictly.

use std::collections::{BTreeSet, HashMap};

use axum::extract::{FromRequest, Request};
use axum::http::{Method, StatusCode, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};
use serde::de::DeserializeOwned;

use super::body;
use super::limits::{BODY_BYTES, PARAMETER_BYTES, PARAMETERS};
use crate::reply::Rejection;

/// The body of a POST, or the query of anything else. A secret in a POST's query is never read.
#[derive(Clone, Default)]
pub(crate) struct Form(pub(crate) HashMap<String, String>);

impl Form {
    pub(crate) fn take(&mut self, name: &str) -> Option<String> {
        self.0.remove(name).filter(|value| !value.is_empty())
    }

    /// Reads the fields as it would a JSON object's. An empty one counts as absent.
    pub(crate) fn typed<T: DeserializeOwned>(&self) -> Result<T, Rejection> {
        let given = self.0.iter().filter(|(_, value)| !value.is_empty());
        body::typed(given.map(|(name, value)| (name.clone(), value.clone())).collect())
    }

    pub(crate) fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    /// Absent if it is empty.
    pub(crate) fn given(&self, name: &str) -> Option<&str> {
        Some(self.get(name).trim()).filter(|value| !value.is_empty())
    }

    pub(crate) fn is_ticked(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The ticked boxes of a group, each of which is named `group:option`.
    pub(crate) fn ticked(&self, group: &str) -> Vec<&str> {
        let names = self.0.keys().filter_map(|name| name.strip_prefix(group)?.strip_prefix(':'));
        names.collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub(crate) fn words(&self, name: &str) -> Vec<&str> {
        self.get(name).split_whitespace().collect()
    }

    pub(crate) fn of_query(uri: &Uri) -> Result<Self, Rejection> {
        Self::parse(uri.query().unwrap_or_default().as_bytes())
    }

    pub(crate) fn to_query(&self) -> String {
        let pairs =
            self.0.iter().map(|(name, value)| format!("{}={}", encode(name), encode(value)));
        pairs.collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>().join("&")
    }

    fn parse(encoded: &[u8]) -> Result<Self, Rejection> {
        let mut parameters = HashMap::new();
        for pair in encoded.split(|byte| *byte == b'&').filter(|pair| !pair.is_empty()) {
            let mut halves = pair.splitn(2, |byte| *byte == b'=');
            let name = decode("a parameter's name", halves.next().unwrap_or_default())?;
            let label = label(&name).to_owned();
            let value = decode(&label, halves.next().unwrap_or_default())?;
            // RFC 6749 3.1. Otherwise a proxy might check one value and we might use the other.
            if parameters.insert(name, value).is_some() {
                return Err(Rejection::bad_request(format!("{label} is given more than once")));
            }
            if parameters.len() > PARAMETERS {
                return Err(Rejection::bad_request(format!(
                    "there are over {PARAMETERS} parameters"
                )));
            }
        }
        Ok(Self(parameters))
    }
}

impl<S: Sync> FromRequest<S> for Form {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        if request.method() != Method::POST {
            return Self::of_query(request.uri());
        }
        let media_type = "application/x-www-form-urlencoded";
        Self::parse(&body::read(request, media_type, StatusCode::BAD_REQUEST, BODY_BYTES).await?)
    }
}

/// For a path's segment or a query.
pub(crate) fn encode(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// What to call a parameter in an error, without repeating just any text that a stranger sent.
fn label(name: &str) -> &str {
    let plain = name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    if plain && (1..=24).contains(&name.len()) { name } else { "a parameter" }
}

fn decode(label: &str, encoded: &[u8]) -> Result<String, Rejection> {
    let spaced: Vec<u8> =
        encoded.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
    let problem = match String::from_utf8(percent_decode(&spaced).collect()) {
        Err(_) => "is not UTF-8".to_owned(),
        Ok(text) if text.contains('\0') => "must not hold a NUL character".to_owned(),
        Ok(text) if text.len() > PARAMETER_BYTES => format!("is over {PARAMETER_BYTES} bytes long"),
        Ok(text) => return Ok(text),
    };
    Err(Rejection::bad_request(format!("{label} {problem}")))
}
