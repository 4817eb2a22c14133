//! A strict parser for form-encoded parameters.

use std::collections::{BTreeSet, HashMap};

use axum::extract::{FromRequest, Request};
use axum::http::{Method, StatusCode, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};
use serde::de::DeserializeOwned;

use super::body;
use super::limits::{MAX_BODY_BYTES, MAX_PARAMETER_BYTES, MAX_PARAMETERS, MAX_TOKEN_BYTES};
use crate::reply::Rejection;

/// RFC 8707 and RFC 8693 let these be repeated. Their values are joined with spaces.
const REPEATABLE: [&str; 2] = ["resource", "audience"];
const TOKEN_PARAMETERS: [&str; 4] = ["token", "access_token", "subject_token", "id_token_hint"];

/// The parameters in the body of a POST, or in the query of any other request. A POST's query is
/// ignored, so a secret that is sent there is never accepted.
#[derive(Clone, Default)]
pub(crate) struct FormData(pub(crate) HashMap<String, String>);

impl FormData {
    /// Removes a parameter, and returns its value unless that is empty.
    pub(crate) fn remove(&mut self, name: &str) -> Option<String> {
        self.0.remove(name).filter(|value| !value.is_empty())
    }

    /// Deserializes the parameters as if they were a JSON object. An empty one counts as absent.
    pub(crate) fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Rejection> {
        let present = self.0.iter().filter(|(_, value)| !value.is_empty());
        let object = present.map(|(name, value)| (name.clone(), value.clone())).collect();
        Ok(tenantry_api::from_json(&object)?)
    }

    pub(crate) fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    /// Returns the trimmed value, or `None` if it is absent or blank.
    pub(crate) fn non_empty(&self, name: &str) -> Option<&str> {
        Some(self.get(name).trim()).filter(|value| !value.is_empty())
    }

    pub(crate) fn is_checked(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Returns the checked options of a group of checkboxes, each of which is named `group:option`.
    pub(crate) fn checked_options(&self, group: &str) -> Vec<&str> {
        let names = self.0.keys().filter_map(|name| name.strip_prefix(group)?.strip_prefix(':'));
        names.collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub(crate) fn split_words(&self, name: &str) -> Vec<&str> {
        self.get(name).split_whitespace().collect()
    }

    pub(crate) fn from_query(uri: &Uri) -> Result<Self, Rejection> {
        Self::parse(uri.query().unwrap_or_default().as_bytes())
    }

    pub(crate) fn to_query(&self) -> String {
        let pairs = self
            .0
            .iter()
            .map(|(name, value)| format!("{}={}", percent_encode(name), percent_encode(value)));
        pairs.collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>().join("&")
    }

    fn parse(encoded: &[u8]) -> Result<Self, Rejection> {
        let mut parameters = HashMap::<String, String>::new();
        for pair in encoded.split(|byte| *byte == b'&').filter(|pair| !pair.is_empty()) {
            let mut halves = pair.splitn(2, |byte| *byte == b'=');
            let name = decode("a parameter's name", halves.next().unwrap_or_default())?;
            let label = label(&name).to_owned();
            let mut value = decode(&label, halves.next().unwrap_or_default())?;
            if let Some(earlier) =
                REPEATABLE.contains(&name.as_str()).then(|| parameters.remove(&name)).flatten()
            {
                value = format!("{earlier} {value}").trim().to_owned();
            }
            // RFC 6749 3.1 forbids other repeats. A proxy might check one value while we use the other.
            if parameters.insert(name, value).is_some() {
                return Err(Rejection::bad_request(format!("{label} is given more than once")));
            }
            if parameters.len() > MAX_PARAMETERS {
                return Err(Rejection::bad_request(format!(
                    "there are over {MAX_PARAMETERS} parameters"
                )));
            }
        }
        Ok(Self(parameters))
    }
}

impl<S: Sync> FromRequest<S> for FormData {
    type Rejection = Rejection;

    async fn from_request(request: Request, _: &S) -> Result<Self, Rejection> {
        if request.method() != Method::POST {
            return Self::from_query(request.uri());
        }
        let media_type = "application/x-www-form-urlencoded";
        Self::parse(
            &body::read(
                request,
                media_type,
                StatusCode::BAD_REQUEST,
                MAX_BODY_BYTES + MAX_TOKEN_BYTES,
            )
            .await?,
        )
    }
}

/// Percent-encodes text for use in a path segment or a query.
pub(crate) fn percent_encode(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// Returns what to call a parameter in an error. An unusual name is not repeated, so that a
/// stranger cannot put arbitrary text in our messages.
fn label(name: &str) -> &str {
    let plain = name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    if plain && (1..=24).contains(&name.len()) { name } else { "a parameter" }
}

fn decode(label: &str, encoded: &[u8]) -> Result<String, Rejection> {
    let spaced: Vec<u8> =
        encoded.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
    let limit =
        if TOKEN_PARAMETERS.contains(&label) { MAX_TOKEN_BYTES } else { MAX_PARAMETER_BYTES };
    let problem = match String::from_utf8(percent_decode(&spaced).collect()) {
        Err(_) => "is not UTF-8".to_owned(),
        Ok(text) if text.contains('\0') => "must not hold a NUL character".to_owned(),
        Ok(text) if text.len() > limit => format!("is over {limit} bytes long"),
        Ok(text) => return Ok(text),
    };
    Err(Rejection::bad_request(format!("{label} {problem}")))
}
