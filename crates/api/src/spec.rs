//! What is known of an operation, and the macro that declares operations.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tenantry_domain::operator::Audience;
use tenantry_domain::vocabulary;

use crate::entitlements::Kind;
use crate::openapi::Shape;

vocabulary! {
    pub enum Method {
        Get = "GET",
        Post = "POST",
        Put = "PUT",
        Patch = "PATCH",
        Delete = "DELETE",
    }
}

impl Method {
    /// Otherwise the input is in the query.
    pub fn has_body(self) -> bool {
        !matches!(self, Self::Get | Self::Delete)
    }
}

/// Who serves an operation.
#[derive(Clone, Copy)]
pub enum Owner {
    Directory,
    Token,
    Session,
}

pub trait Operation {
    const NAME: &str;
    const OWNER: Owner;
    type Reply: Serialize + DeserializeOwned;

    fn reply(reply: &Self::Reply) -> String {
        serde_json::json!(reply).to_string()
    }
}

pub struct Spec {
    pub name: &'static str,
    pub owner: Owner,
    pub summary: &'static str,
    pub method: Method,
    pub status: u16,
    pub audience: Audience,
    pub(crate) paths: &'static [&'static str],
    pub(crate) input: fn() -> Shape,
    pub(crate) output: fn() -> Shape,
}

impl Spec {
    /// Every path of the operation. One with `{kind}` becomes one path for each kind.
    pub fn routes(&self) -> Vec<(String, Option<Kind>)> {
        let mut routes = Vec::new();
        for path in self.paths.iter().map(|path| format!("/api/v1{path}")) {
            if path.contains("{kind}") {
                routes.extend(
                    Kind::ALL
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

/// Declares one service's operations: a struct for each, an enum of them all, and their [`Spec`]s.
macro_rules! operations {
    ($(#[$meta:meta])* pub enum $calls:ident for $owner:ident {$(
        #[doc = $summary:literal]
        $name:ident { $($parameter:ident: $type:ty),* } ($input:ty) -> $status:literal $output:ty,
            $audience:ident, $method:ident $($path:literal)+;
    )+}) => {
        $(
            #[doc = $summary]
            pub struct $name {
                $(pub $parameter: $type,)*
                pub input: $input,
            }

            impl $crate::Operation for $name {
                const NAME: &str = stringify!($name);
                const OWNER: $crate::Owner = $crate::Owner::$owner;
                type Reply = $output;
            }
        )+

        $(#[$meta])*
        pub enum $calls {
            $($name($name),)+
        }

        impl $calls {
            pub const SPECS: &[$crate::Spec] = &[$($crate::Spec {
                name: stringify!($name),
                owner: $crate::Owner::$owner,
                summary: $summary.trim_ascii(),
                method: $crate::Method::$method,
                status: $status,
                audience: tenantry_domain::operator::Audience::$audience,
                paths: &[$($path),+],
                input: || $crate::openapi::Shape::of::<$input>(stringify!($input)),
                output: || $crate::openapi::Shape::of::<$output>(stringify!($output)),
            }),+];

            pub fn parse(request: &$crate::Request) -> Result<Self, tenantry_domain::problem::Problem> {
                match request.operation.as_str() {
                    $(stringify!($name) => Ok(Self::$name($name {
                        $($parameter: request.parameter(stringify!($parameter))?,)*
                        input: request.input()?,
                    })),)+
                    _ => Err(tenantry_domain::problem::Problem::not_found("operation")),
                }
            }
        }
    };
}

pub(crate) use operations;

/// Runs the use case for a parsed call, and gives its reply as JSON. It does not compile unless
/// every operation has a use case that returns the documented type.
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
