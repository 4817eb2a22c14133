//! Which tenant a login would enter and why, and what its tokens would claim.

use std::sync::Arc;

use serde_json::{Value, json};
use tenantry_api::explain::{Explanation, Verdict};
use tenantry_api::operations::{ExplainLogin, ListClients};
use tenantry_domain::ClientId;

use super::PageResult;
use super::accounts::EMAIL;
use super::desk::Desk;
use crate::reply::cell::Cell;
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Part, Screen, Section};
use crate::request::encode;

const MORE: [Input; 2] = [
    Input::text("scope", "Scope (optional)").optional(),
    Input::text("provider", "Provider (optional)").optional(),
];
const TENANT: Input = Input::text("tenant", "Tenant named (optional)").optional();

pub(super) fn link(desk: &Desk, email: &str, client: Option<ClientId>) -> (String, &'static str) {
    let client = client.map(|id| id.to_string()).unwrap_or_default();
    (desk.at(&format!("/explain?email={}&client_id={client}", encode(email))), "Explain this login")
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let typed = &desk.request.query;
    let clients = desk.call::<ListClients>(json!({ "limit": "200" })).await?.items;
    let client = Input::text("client_id", "Client id").with(typed.get("client_id"));
    let form = Fields::query("Explain")
        .inputs(&[EMAIL], typed)
        .fields([client.among(clients.iter().map(|client| (client.id, &client.name)))])
        .inputs(if desk.tenant.is_none() { &[TENANT] } else { &[] }, typed)
        .inputs(&MORE, typed);
    let screen =
        Screen::new("Explain a login", "It runs the rules of a real login, and logs nobody in.")
            .with(Section::default().form(form));
    if typed.given("email").is_none() || typed.given("client_id").is_none() {
        return Ok(screen);
    }
    let names = ["email", "client_id", "tenant", "scope", "provider"];
    let question = names.into_iter().filter_map(|name| Some((name, typed.given(name)?))).collect();
    Ok(match desk.call::<ExplainLogin>(question).await {
        Ok(explanation) => explained(screen, explanation),
        Err(refusal) => screen.refused(refusal),
    })
}

fn explained(screen: Screen, explanation: Explanation) -> Screen {
    let verdict = match explanation.verdict {
        Verdict::Granted => "The login would succeed",
        Verdict::Asked => "The person would be asked for a tenant",
        Verdict::Refused => "The login would be refused",
    };
    let steps = explanation.steps.into_iter().map(|step| (Cell::text(step), Cell::default()));
    let claims = |title: &str, claims: Option<Value>| {
        let section =
            Section::new(title).lead("Without the ids and times that differ at each login.");
        claims.map(|claims| section.part(Part::Code(format!("{claims:#}"))))
    };
    screen
        .with(Section::new(verdict).part(Part::Steps(steps.collect())))
        .with(claims("Access token", explanation.access_token))
        .with(claims("ID token", explanation.id_token))
}
