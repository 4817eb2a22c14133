//! Builds list queries with optional filters. One statement for every combination would plan badly,
//! so they are assembled at run time from fixed fragments and bound values.

use serde::de::DeserializeOwned;
use sqlx::types::{Json, Uuid};
use sqlx::{Encode, PgExecutor, Postgres, QueryBuilder, Type};
use tenantry_domain::clock::Time;
use tenantry_domain::{Email, Fault};

use super::fault;

pub type Sql = QueryBuilder<Postgres>;

/// Appends clauses to a statement that already has a `WHERE`. Fragments are `'static`, so user
/// input cannot become SQL.
pub trait Filter {
    /// Appends `AND <test> <value>` if there is a value.
    fn and<'v, T: Encode<'v, Postgres> + Type<Postgres>>(
        &mut self,
        test: &'static str,
        value: Option<T>,
    ) -> &mut Self;

    /// Keeps the rows in which one of up to three `columns` contains `text`, which must be in lower
    /// case. An email address is found in any of its spellings.
    fn search(&mut self, columns: &'static str, text: &str) -> &mut Self;

    /// Keeps the row whose `id_column` is `text` if that is a UUID, and otherwise searches.
    fn search_or_id(
        &mut self,
        columns: &'static str,
        id_column: &'static str,
        text: &str,
    ) -> &mut Self;

    /// Keeps the rows that sort before a position in a log.
    fn before(&mut self, columns: &'static str, position: Option<(Time, i64, Uuid)>) -> &mut Self;

    /// Appends `ORDER BY <order> LIMIT <rows>`.
    fn order_and_limit(&mut self, order: &'static str, rows: i64) -> &mut Self;
}

impl Filter for Sql {
    fn and<'v, T: Encode<'v, Postgres> + Type<Postgres>>(
        &mut self,
        test: &'static str,
        value: Option<T>,
    ) -> &mut Self {
        match value {
            Some(value) => self.push(format_args!(" AND {test} ")).push_bind(value),
            None => self,
        }
    }

    fn search(&mut self, columns: &'static str, text: &str) -> &mut Self {
        if text.is_empty() {
            return self;
        }
        let spellings =
            text.parse().map_or_else(|_| vec![text.to_owned()], |email: Email| email.spellings());
        self.push(" AND (false");
        for text in spellings {
            let literal = text.replace('\\', "\\\\").replace('%', "\\%").replace('_', "\\_");
            self.push(format_args!(" OR searchable({columns}) LIKE "))
                .push_bind(format!("%{literal}%"));
        }
        self.push(")")
    }

    fn search_or_id(
        &mut self,
        columns: &'static str,
        id_column: &'static str,
        text: &str,
    ) -> &mut Self {
        match Uuid::try_parse(text) {
            Ok(id) => self.push(format_args!(" AND {id_column} = ")).push_bind(id),
            Err(_) => self.search(columns, text),
        }
    }

    fn before(&mut self, columns: &'static str, position: Option<(Time, i64, Uuid)>) -> &mut Self {
        let Some((at, sequence, id)) = position else { return self };
        self.push(format_args!(" AND ({columns}) < (")).push_bind(at).push(", ");
        self.push_bind(sequence).push(", ").push_bind(id).push(")")
    }

    fn order_and_limit(&mut self, order: &'static str, rows: i64) -> &mut Self {
        self.push(format_args!(" ORDER BY {order} LIMIT ")).push_bind(rows)
    }
}

/// Runs a statement that returns each row as a single JSON column.
pub async fn fetch_as<T>(sql: &mut Sql, executor: impl PgExecutor<'_>) -> Result<Vec<T>, Fault>
where
    T: DeserializeOwned + Send + Unpin + 'static,
{
    fetch_search_as(sql, "", executor).await
}

/// Works like [`fetch_as`] for a statement that searches for the text `search`, which may be empty.
pub async fn fetch_search_as<T>(
    sql: &mut Sql,
    search: &str,
    executor: impl PgExecutor<'_>,
) -> Result<Vec<T>, Fault>
where
    T: DeserializeOwned + Send + Unpin + 'static,
{
    // A common word is best found in the list's order and a rare one by index, so PostgreSQL must
    // plan a search each time and not keep a prepared statement.
    let query = sql.build_query_scalar().persistent(search.is_empty());
    let rows: Vec<Json<T>> = query.fetch_all(executor).await.map_err(fault)?;
    Ok(rows.into_iter().map(|row| row.0).collect())
}
