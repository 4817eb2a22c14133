//! A small multi-tenant service: notes, kept in memory. It has no auth code of its own.

use std::sync::Arc;

use axum::extract::State;
use axum::routing::get;
use axum::{Json, Router};
use serde::Serialize;
use tenantry_guard::{Caller, GuardLayer, Refusal};
use tokio::sync::Mutex;
use uuid::Uuid;

#[derive(Clone, Serialize)]
struct Note {
    tenant: Uuid,
    author: Uuid,
    text: String,
}

type Notes = Arc<Mutex<Vec<Note>>>;

pub(crate) fn app(guard: GuardLayer) -> Router {
    Router::new().route("/notes", get(list).post(add)).layer(guard).with_state(Notes::default())
}

/// In SQL this filter is `WHERE tenant = ANY($1)`.
async fn list(State(notes): State<Notes>, caller: Caller) -> Json<Vec<Note>> {
    let notes = notes.lock().await;
    Json(notes.iter().filter(|note| caller.scope().contains(note.tenant)).cloned().collect())
}

async fn add(
    State(notes): State<Notes>,
    caller: Caller,
    text: String,
) -> Result<Json<Note>, Refusal> {
    let note = Note { tenant: caller.tenant()?, author: caller.user(), text };
    notes.lock().await.push(note.clone());
    Ok(Json(note))
}
