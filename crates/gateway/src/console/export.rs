//! The audit as CSV. It is sent a page at a time, so it can be of any length.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use futures_util::StreamExt;
use futures_util::stream::{iter, try_unfold};
use serde_json::{Value, json};
use tenantry_api::audit::AuditEvent;
use tenantry_api::operations::ListAudit;
use tenantry_api::paging::Page;

use super::desk::Desk;
use super::{PageResult, audit};
use crate::Shared;
use crate::reply::Reply;

/// The API's own names.
const COLUMNS: [&str; 16] = [
    "at",
    "event_type",
    "result",
    "reason",
    "tenant_id",
    "tenant_name",
    "user_id",
    "email",
    "client_id",
    "client_name",
    "session_id",
    "actor",
    "actor_email",
    "ip_address",
    "user_agent",
    "detail",
];
/// A spreadsheet runs a cell that begins with one of these. Some also run their wide forms.
const FORMULA_STARTS: &str = "=+-@\u{ff1d}\u{ff0b}\u{ff0d}\u{ff20}";

pub(super) async fn audit(State(gateway): State<Shared>, request: Request) -> Reply {
    let desk = match Desk::admit(gateway, request).await? {
        Ok(desk) => Arc::new(desk),
        Err(elsewhere) => return elsewhere,
    };
    // The first page is read now, so that a refusal is a page and not a file.
    let (first, next) = page(&desk, None).await?;
    // A failure after that breaks the download off, so a part is never taken for the whole.
    let rest = try_unfold(next, move |next| {
        let desk = desk.clone();
        async move {
            let Some(cursor) = next else { return Ok(None) };
            page(&desk, Some(cursor)).await.map(Some).map_err(|refusal| refusal.message)
        }
    });
    // Without the byte-order mark, Excel does not read it as UTF-8.
    let start = format!("\u{feff}{}\r\n{first}", COLUMNS.join(","));
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8"),
        (CONTENT_DISPOSITION, "attachment; filename=audit.csv"),
    ];
    Ok((headers, Body::from_stream(iter([Ok(start)]).chain(rest))).into_response())
}

async fn page(desk: &Desk, cursor: Option<String>) -> PageResult<(String, Option<String>)> {
    let mut query = audit::query(desk)?;
    (query["limit"], query["cursor"]) = (json!("200"), json!(cursor));
    let Page { items, next } = desk.call::<ListAudit>(query).await?;
    Ok((items.iter().map(row).collect(), next))
}

fn row(event: &AuditEvent) -> String {
    let event = json!(event);
    let cells = COLUMNS.map(|name| match &event[name] {
        Value::Null => String::new(),
        Value::String(text) => cell(text),
        other => cell(&other.to_string()),
    });
    cells.join(",") + "\r\n"
}

/// An apostrophe keeps text from being a formula. A spreadsheet that splits at semicolons or tabs
/// finds cells within ours, so it also goes wherever one of those could begin.
fn cell(text: &str) -> String {
    let mut safe = String::new();
    let mut at_start = true;
    for letter in text.chars() {
        if at_start && FORMULA_STARTS.contains(letter) {
            safe.push('\'');
        }
        safe.push(letter);
        at_start =
            ",;|\t\r\n".contains(letter) || at_start && (letter.is_whitespace() || letter == '"');
    }
    format!("\"{}\"", safe.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_begins_a_formula_wherever_the_row_is_split() {
        for (text, written) in [
            ("=1+1", r#""'=1+1""#),
            (" \t@SUM(A1)", "\" \t'@SUM(A1)\""),
            ("a;-2\n+3", "\"a;'-2\n'+3\""),
            (r#"a,"=1"#, r#""a,""'=1""#),
            ("\u{ff1d}1", "\"'\u{ff1d}1\""),
            ("ana@example.test 2-1", r#""ana@example.test 2-1""#),
        ] {
            assert_eq!(cell(text), written);
        }
    }
}
