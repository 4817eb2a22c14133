//! The JSON schemas of the operations' input and output types.

use serde_json::{Value, json};
use utoipa::ToSchema;

/// A type's JSON schema, and those that it refers to.
pub(crate) struct TypeSchema {
    pub(crate) name: String,
    pub(crate) schema: Value,
    pub(crate) nested: Vec<(String, Value)>,
}

impl TypeSchema {
    pub(crate) fn of<T: ToSchema>(rust_name: &str) -> Self {
        let mut nested = Vec::new();
        T::schemas(&mut nested);
        Self {
            name: rust_name.replace(|c: char| !c.is_ascii_alphanumeric(), ""),
            schema: json!(T::schema()),
            nested: nested.into_iter().map(|(name, schema)| (name, json!(schema))).collect(),
        }
    }
}
