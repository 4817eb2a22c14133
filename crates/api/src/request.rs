//! A request on its way from the gateway to the service that owns the operation.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::Value;
use tenantry_domain::grant::Source;
use tenantry_domain::operator::{Admission, Credential, Demand};
use tenantry_domain::problem::{Problem, ProblemCode};

use crate::{Method, Spec};

pub struct Request {
    pub operation: String,
    pub path: HashMap<String, String>,
    /// The body, or the query as an object of strings.
    pub input: Value,
    pub credential: Credential,
    pub source: Source,
}

impl Request {
    /// What the caller must be allowed. The service asks this before it reads the input, so
    /// someone with no business here learns nothing from an error in it.
    pub fn admission(&self, specs: &[Spec]) -> Result<Admission, Problem> {
        let spec = specs.iter().find(|spec| spec.name == self.operation);
        let spec = spec.ok_or_else(|| Problem::not_found("operation"))?;
        let demand = Demand {
            audience: spec.audience,
            tenant: self.parameter("tenant_id")?,
            changes: spec.method != Method::Get,
        };
        Ok(Admission { credential: self.credential.clone(), demand, source: self.source.clone() })
    }

    pub(crate) fn parameter<T: DeserializeOwned>(&self, name: &str) -> Result<T, Problem> {
        serde_json::from_value(self.path.get(name).map(String::as_str).into())
            .map_err(|error| ProblemCode::InvalidRequest.because(format!("{name}: {error}")))
    }

    pub(crate) fn input<T: DeserializeOwned>(&self) -> Result<T, Problem> {
        serde_path_to_error::deserialize(&self.input)
            .map_err(|error| ProblemCode::InvalidRequest.because(error.to_string()))
    }
}
