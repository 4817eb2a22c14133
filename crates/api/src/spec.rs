//! The description of an admin operation: its routes, its access level and the service that owns
//! it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tenantry_domain::operator::AccessLevel;
use tenantry_domain::string_enum;

use crate::entitlements::EntitlementKind;
use crate::schema::TypeSchema;

string_enum! {
    pub enum HttpMethod {
        Get = "GET",
        Post = "POST",
        Put = "PUT",
        Patch = "PATCH",
        Delete = "DELETE",
    }
}

impl HttpMethod {
    /// Says whether the input is in the request body. Otherwise it is in the query string.
    pub fn has_body(self) -> bool {
        !matches!(self, Self::Get | Self::Delete)
    }
}

/// The service that handles an operation.
#[derive(Clone, Copy)]
pub enum OwningService {
    Directory,
    Token,
    Session,
}

pub trait Operation {
    const NAME: &str;
    const OWNER: OwningService;
    type Reply: Serialize + DeserializeOwned;

    fn reply(reply: &Self::Reply) -> String {
        serde_json::json!(reply).to_string()
    }
}

pub struct OperationSpec {
    pub name: &'static str,
    pub owner: OwningService,
    pub summary: &'static str,
    pub method: HttpMethod,
    pub status: u16,
    pub access_level: AccessLevel,
    pub(crate) paths: &'static [&'static str],
    pub(crate) input: fn() -> TypeSchema,
    pub(crate) output: fn() -> TypeSchema,
}

impl OperationSpec {
    /// Returns every path of the operation. A path with `{kind}` becomes one path for each kind.
    pub fn routes(&self) -> Vec<(String, Option<EntitlementKind>)> {
        let mut routes = Vec::new();
        for path in self.paths.iter().map(|path| format!("/api/v1{path}")) {
            if path.contains("{kind}") {
                routes.extend(
                    EntitlementKind::ALL
                        .iter()
                        .map(|kind| (path.replace("{kind}", kind.as_str()), Some(*kind))),
                );
            } else {
                routes.push((path, None));
            }
        }
        routes
    }
}
