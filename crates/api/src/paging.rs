//! Keyset pagination for lists. A cursor holds the sort key of a page's last row. So a late page
//! costs no more than the first, and inserts and deletes never make a row repeat.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tenantry_crypto::{base64url, from_base64url};
use tenantry_domain::InvalidValue;
use tenantry_domain::api_error::ApiError;
use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, SchemaType, Type};
use utoipa::openapi::{Ref, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

const DEFAULT_LIMIT: u16 = 50;
const MAX_LIMIT: u16 = 200;
const MAX_SEARCH_CHARS: usize = 255;

#[derive(Debug, Serialize, Deserialize)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// The next page's `cursor`, or null on the last page.
    pub next: Option<String>,
}

/// This is not derived, because the derived schema of a generic type leaves out that of its items.
impl<T: ToSchema> PartialSchema for Page<T> {
    fn schema() -> RefOr<Schema> {
        let next =
            ObjectBuilder::new().schema_type(SchemaType::from_iter([Type::String, Type::Null]));
        ObjectBuilder::new()
            .property("items", ArrayBuilder::new().items(Ref::from_schema_name(T::name())))
            .required("items")
            .property(
                "next",
                next.description(Some("The next page's cursor, or null on the last page.")),
            )
            .required("next")
            .into()
    }
}

impl<T: ToSchema> ToSchema for Page<T> {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((T::name().into(), T::schema()));
        T::schemas(schemas);
    }
}

/// Declares a list's query type, with `cursor`, `limit`, `q` and the list's own filters.
macro_rules! list_query {
    (pub struct $name:ident { $($filters:tt)* }) => {
        $crate::inputs! {
            #[derive(Default)]
            pub struct $name {
                /// The `next` value from the previous page. Omit it for the first page.
                pub cursor: Option<String>,
                /// The maximum number of items on the page, from 1 to 200. The default is 50.
                #[schema(value_type = Option<u16>)]
                pub limit: Option<String>,
                /// Text to search for, ignoring case. The operation's summary says which fields are
                /// searched.
                pub q: Option<String>,
                $($filters)*
            }
        }

        impl $name {
            pub fn pagination<K: serde::de::DeserializeOwned>(
                &self,
            ) -> Result<$crate::paging::Pagination<K>, tenantry_domain::api_error::ApiError> {
                $crate::paging::Pagination::new(self.cursor.as_deref(), self.limit.as_deref(), self.q.as_deref())
            }
        }
    };
}

pub(crate) use list_query;

list_query! {
    pub struct ListQuery {}
}

/// The rows that a store should fetch for a page. `K` is the sort key.
pub struct Pagination<K> {
    pub after: Option<K>,
    /// The search text, in lower case. An empty string matches every row.
    pub search: String,
    limit: u16,
}

impl<K: DeserializeOwned> Pagination<K> {
    pub(crate) fn new(
        cursor: Option<&str>,
        limit: Option<&str>,
        search: Option<&str>,
    ) -> Result<Self, ApiError> {
        let limit = limit
            .map_or(Ok(DEFAULT_LIMIT), str::parse)
            .ok()
            .filter(|n| (1..=MAX_LIMIT).contains(n));
        let limit = limit
            .ok_or_else(|| ApiError::invalid("limit", InvalidValue("must be from 1 to 200")))?;
        let search = search.unwrap_or_default().trim().to_lowercase();
        if search.chars().count() > MAX_SEARCH_CHARS || search.contains('\0') {
            return Err(ApiError::invalid(
                "q",
                InvalidValue("must be text of at most 255 characters"),
            ));
        }
        let invalid_cursor =
            || ApiError::invalid("cursor", InvalidValue("is not one that this list gave"));
        let after = cursor.map(|cursor| decode(cursor).ok_or_else(invalid_cursor)).transpose()?;
        Ok(Self { after, search, limit })
    }
}

fn decode<K: DeserializeOwned>(cursor: &str) -> Option<K> {
    let json =
        String::from_utf8(from_base64url(cursor)?).ok().filter(|json| !json.contains("\\u0000"))?;
    serde_json::from_str(&json).ok()
}

impl<K: Serialize> Pagination<K> {
    /// Returns the number of rows to fetch. It is one more than the page holds, which shows whether
    /// another page follows.
    pub fn rows(&self) -> i64 {
        i64::from(self.limit) + 1
    }

    pub fn page<T>(&self, mut items: Vec<T>, key: impl Fn(&T) -> K) -> Page<T> {
        let more = items.len() > self.limit.into();
        items.truncate(self.limit.into());
        let next = items
            .last()
            .filter(|_| more)
            .map(|last| base64url(serde_json::json!(key(last)).to_string()));
        Page { items, next }
    }
}
