//! An admin request, as the gateway sends it to the service that owns the operation.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::Segment;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{AdminAccessRequest, OperatorCredential, Permission};
use tenantry_domain::{FieldError, Refusal};

use crate::{HttpMethod, OperationSpec};

pub struct AdminRequest {
    pub operation: String,
    pub path: HashMap<String, String>,
    /// The JSON body, or the query parameters as an object of strings.
    pub input: Value,
    pub credential: OperatorCredential,
    pub origin: RequestOrigin,
}

impl AdminRequest {
    /// Returns the permission check for this request. The service runs it before parsing the input,
    /// so that an unauthorized caller learns nothing from validation errors.
    pub fn access_request(&self, specs: &[OperationSpec]) -> Result<AdminAccessRequest, ApiError> {
        let spec = specs.iter().find(|spec| spec.name == self.operation);
        let spec = spec.ok_or_else(|| ApiError::not_found("operation"))?;
        let permission = Permission {
            access_level: spec.access_level,
            tenant: self.parameter("tenant_id")?,
            changes: spec.method != HttpMethod::Get,
        };
        Ok(AdminAccessRequest {
            credential: self.credential.clone(),
            permission,
            origin: self.origin.clone(),
        })
    }

    pub(crate) fn parameter<T: DeserializeOwned>(&self, name: &str) -> Result<T, ApiError> {
        serde_json::from_value(self.path.get(name).map(String::as_str).into())
            .map_err(|error| ApiErrorCode::InvalidRequest.because(format!("{name}: {error}")))
    }

    pub(crate) fn input<T: DeserializeOwned>(&self) -> Result<T, ApiError> {
        from_json(&self.input)
    }
}

/// Parses a request's input. An error names the top-level field at fault, if there is one.
pub fn from_json<T: DeserializeOwned>(input: &Value) -> Result<T, ApiError> {
    serde_path_to_error::deserialize(input).map_err(|error| {
        let refusal = ApiErrorCode::InvalidRequest.because(error.to_string());
        match error.path().iter().next() {
            Some(Segment::Map { key }) => refusal
                .with_field(FieldError { name: key.clone(), problem: error.inner().to_string() }),
            _ => refusal,
        }
    })
}
