//! Form-encoded parameters, read strictly.

use std::collections::HashMap;

use axum::extract::{FromRequest, Request};
use axum::http::{Method, StatusCode};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};
use serde::de::DeserializeOwned;

use super::body;
use super::limits::{PARAMETER_BYTES, PARAMETERS};
use crate::reply::Rejection;

/// The body of a POST, or the query of anything else. A secret in a POST's query is never read.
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

    pub(crate) fn to_query(&self) -> String {
        let encode = |text| utf8_percent_encode(text, NON_ALPHANUMERIC);
        let pairs =
            self.0.iter().map(|(name, value)| format!("{}={}", encode(name), encode(value)));
        pairs.collect::<Vec<_>>().join("&")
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
            return Self::parse(request.uri().query().unwrap_or_default().as_bytes());
        }
        let media_type = "application/x-www-form-urlencoded";
        Self::parse(&body::read(request, media_type, StatusCode::BAD_REQUEST).await?)
    }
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
