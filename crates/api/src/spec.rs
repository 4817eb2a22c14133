//! The description of an admin operation: its routes, its access level and the service that owns
//! it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tenantry_domain::operator::AccessLevel;
use tenantry_domain::string_enum;

use crate::entitlements::EntitlementKind;
use crate::openapi::Shape;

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
    pub(crate) input: fn() -> Shape,
    pub(crate) output: fn() -> Shape,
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

/// Declares a struct for each operation, an enum of them all, and a list of their specs.
macro_rules! operations {
    ($(#[$meta:meta])* pub enum $calls:ident for $owner:ident {$(
        #[doc = $summary:literal]
        $name:ident { $($parameter:ident: $type:ty),* } ($input:ty) -> $status:literal $output:ty,
            $access_level:ident, $method:ident $($path:literal)+;
    )+}) => {
        $(
            #[doc = $summary]
            pub struct $name {
                $(pub $parameter: $type,)*
                pub input: $input,
            }

            impl $crate::Operation for $name {
                const NAME: &str = stringify!($name);
                const OWNER: $crate::OwningService = $crate::OwningService::$owner;
                type Reply = $output;
            }
        )+

        $(#[$meta])*
        pub enum $calls {
            $($name($name),)+
        }

        impl $calls {
            pub const SPECS: &[$crate::OperationSpec] = &[$($crate::OperationSpec {
                name: stringify!($name),
                owner: $crate::OwningService::$owner,
                summary: $summary.trim_ascii(),
                method: $crate::HttpMethod::$method,
                status: $status,
                access_level: tenantry_domain::operator::AccessLevel::$access_level,
                paths: &[$($path),+],
                input: || $crate::openapi::Shape::of::<$input>(stringify!($input)),
                output: || $crate::openapi::Shape::of::<$output>(stringify!($output)),
            }),+];

            pub fn parse(request: &$crate::AdminRequest) -> Result<Self, tenantry_domain::api_error::ApiError> {
                match request.operation.as_str() {
                    $(stringify!($name) => Ok(Self::$name($name {
                        $($parameter: request.parameter(stringify!($parameter))?,)*
                        input: request.input()?,
                    })),)+
                    _ => Err(tenantry_domain::api_error::ApiError::not_found("operation")),
                }
            }
        }
    };
}

pub(crate) use operations;

/// Parses an admin request, runs its use case and returns the reply as JSON. It does not compile
/// unless every operation has a use case that returns the documented type.
#[macro_export]
macro_rules! dispatch {
    ($calls:ident::parse($request:expr), $context:expr, $call:expr; $($name:ident => $use_case:path,)+) => {
        match $calls::parse($request)? {$(
            $calls::$name(operation) => {
                let reply = $use_case($context, $call, operation).await?;
                <$crate::operations::$name as $crate::Operation>::reply(&reply)
            }
        )+}
    };
}
