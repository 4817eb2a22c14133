//! The macro with which a service routes admin requests to its use cases.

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
