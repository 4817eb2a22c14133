//! The page that explains which tenant a login would enter and why, and what its tokens would
//! claim.

use std::sync::Arc;

use serde_json::{Value, json};
use tenantry_api::explain::{Explanation, Verdict};
use tenantry_api::operations::{ExplainLogin, ListClients};
use tenantry_domain::ClientId;

use super::EMAIL;
use super::context::ConsoleContext;
use crate::html::cell::Cell;
use crate::html::dashboard::{DashboardPage, Section, SectionContent};
use crate::html::form::{HtmlForm, Input};
use crate::pages::handler::PageResult;
use crate::request::percent_encode;

const OPTIONAL_INPUTS: [Input; 2] = [
    Input::text("scope", "Scope (optional)").optional(),
    Input::text("provider", "Provider (optional)").optional(),
];
const TENANT: Input = Input::text("tenant", "Tenant named (optional)").optional();

pub(super) fn link(
    context: &ConsoleContext,
    email: &str,
    client: Option<ClientId>,
) -> (String, &'static str) {
    let client = client.map(|id| id.to_string()).unwrap_or_default();
    (
        context.url(&format!("/explain?email={}&client_id={client}", percent_encode(email))),
        "Explain this login",
    )
}

pub(super) async fn show(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let params = &context.request.query;
    let clients = context.call::<ListClients>(json!({ "limit": "200" })).await?.items;
    let client = Input::text("client_id", "Client id").value(params.get("client_id"));
    let form = HtmlForm::query("Explain")
        .inputs(&[EMAIL], params)
        .fields([client.options(clients.iter().map(|client| (client.id, &client.name)))])
        .inputs(if context.tenant.is_none() { &[TENANT] } else { &[] }, params)
        .inputs(&OPTIONAL_INPUTS, params);
    let page = DashboardPage::new(
        "Explain a login",
        "It runs the rules of a real login, and logs nobody in.",
    )
    .section(Section::default().form(form));
    if params.non_empty("email").is_none() || params.non_empty("client_id").is_none() {
        return Ok(page);
    }
    let names = ["email", "client_id", "tenant", "scope", "provider"];
    let input =
        names.into_iter().filter_map(|name| Some((name, params.non_empty(name)?))).collect();
    Ok(match context.call::<ExplainLogin>(input).await {
        Ok(explanation) => add_explanation(page, explanation),
        Err(rejection) => page.error(rejection),
    })
}

fn add_explanation(page: DashboardPage, explanation: Explanation) -> DashboardPage {
    let verdict = match explanation.verdict {
        Verdict::Granted => "The login would succeed",
        Verdict::Asked => "The person would be asked for a tenant",
        Verdict::Refused => "The login would be refused",
    };
    let steps = explanation.steps.into_iter().map(|step| (Cell::text(step), Cell::default()));
    let claims = |title: &str, claims: Option<Value>| {
        let section =
            Section::new(title).lead("Without the ids and times that differ at each login.");
        claims.map(|claims| section.content(SectionContent::Code(format!("{claims:#}"))))
    };
    page.section(Section::new(verdict).content(SectionContent::Steps(steps.collect())))
        .section(claims("Access token", explanation.access_token))
        .section(claims("ID token", explanation.id_token))
}
