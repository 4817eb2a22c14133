//! The macro that declares one service's admin operations.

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
                input: || $crate::schema::TypeSchema::of::<$input>(stringify!($input)),
                output: || $crate::schema::TypeSchema::of::<$output>(stringify!($output)),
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
