//! The control plane's requests.

use secrecy::{ExposeSecret, SecretString};
use serde_json::json;
use tenantry_domain::operator::{Admission, Credential};
use tenantry_domain::revocation::Revocation;

use super::{Malformed, from_json, required};
use crate::internal as wire;

impl From<Credential> for wire::Credential {
    fn from(credential: Credential) -> Self {
        let text = |secret: SecretString| secret.expose_secret().to_owned();
        match credential {
            Credential::Token(token) => Self { access_token: Some(text(token)), ..Self::default() },
            Credential::Cookie { cookie, csrf_token } => Self {
                cookie: Some(text(cookie)),
                csrf_token: csrf_token.map(text),
                access_token: None,
            },
        }
    }
}

impl TryFrom<wire::Credential> for Credential {
    type Error = Malformed;

    fn try_from(credential: wire::Credential) -> Result<Self, Malformed> {
        match (credential.access_token, credential.cookie) {
            (Some(token), _) => Ok(Self::Token(token.into())),
            (None, Some(cookie)) => Ok(Self::Cookie {
                cookie: cookie.into(),
                csrf_token: credential.csrf_token.map(Into::into),
            }),
            (None, None) => Err(Malformed("credential")),
        }
    }
}

impl TryFrom<wire::AdministerRequest> for tenantry_api::Request {
    type Error = Malformed;

    fn try_from(request: wire::AdministerRequest) -> Result<Self, Malformed> {
        Ok(Self {
            operation: request.operation,
            path: request.path,
            input: from_json("input_json", &request.input_json)?,
            credential: required("credential", request.credential)?,
            source: required("source", request.source)?,
        })
    }
}

impl From<Admission> for wire::AdmitRequest {
    fn from(admission: Admission) -> Self {
        Self {
            credential: Some(admission.credential.into()),
            source: Some(admission.source.into()),
            demand_json: json!(admission.demand).to_string(),
        }
    }
}

impl TryFrom<wire::AdmitRequest> for Admission {
    type Error = Malformed;

    fn try_from(request: wire::AdmitRequest) -> Result<Self, Malformed> {
        Ok(Self {
            credential: required("credential", request.credential)?,
            source: required("source", request.source)?,
            demand: from_json("demand_json", &request.demand_json)?,
        })
    }
}

impl From<&Revocation> for wire::RevokeSessionsRequest {
    fn from(revocation: &Revocation) -> Self {
        Self { revocation_json: json!(revocation).to_string() }
    }
}
