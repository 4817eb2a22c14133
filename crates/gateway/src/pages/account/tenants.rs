//! The page where a person switches among their tenants, or claims a new one.

use std::sync::Arc;

use tenantry_api::account::{AccountRequest, ClaimedOrg, OwnTenant};
use tenantry_domain::site::CONSOLE_PATH;

use super::context::AccountContext;
use crate::html::cell::{BadgeStyle, Cell};
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::{HtmlForm, Input};
use crate::pages::handler::{FormOutcome, PageResult};

const CLAIM_INPUTS: [Input; 3] = [
    Input::with_autocomplete("orgName", "Name", "text", "organization"),
    Input::text("domain", "Domain").hint("Such as example.com."),
    Input::text("subDomain", "Short name").hint("Letters, digits and hyphens, for its address."),
];

pub(super) async fn show(context: Arc<AccountContext>) -> PageResult<DashboardPage> {
    let row = |tenant: &OwnTenant| {
        let switch =
            HtmlForm::secondary("Make current").action("switch").hidden("tenant", tenant.tenant_id);
        let workspace = tenant.slug.as_ref().map(|slug| context.gateway.site.origin(Some(slug)));
        [
            Cell::text(&tenant.name).note(&tenant.r#type),
            Cell::text_or(tenant.slug.as_ref(), "None").link(workspace),
            if tenant.current {
                Cell::badge("Current", BadgeStyle::Success)
            } else {
                Cell::default()
            },
            Cell::forms((!tenant.current).then_some(switch)),
        ]
    };
    let empty = if context.overview.may_claim {
        "You belong to none yet. Ask for an invitation, or claim your own below."
    } else {
        "You belong to none yet. Ask for an invitation."
    };
    let claim = HtmlForm::new("Claim it").action("claim").fields(CLAIM_INPUTS.map(Input::empty));
    Ok(DashboardPage::new(
        "Organisations",
        "A login enters your current one, unless its application names another.",
    )
    .section(Section::default().table(
        ["Name", "Workspace", "Status", ""],
        context.overview.tenants.iter().map(row),
        empty,
    ))
    .section(context.overview.may_claim.then(|| {
        Section::new("Claim an organisation")
            .lead("You will own it, and it becomes your current one.")
            .form(claim)
    })))
}

pub(super) async fn submit(context: Arc<AccountContext>) -> PageResult<FormOutcome> {
    let mut form = context.request.form.clone();
    match context.request.action() {
        "switch" => {
            context
                .call_ignoring_reply(AccountRequest::Switch(form.get("tenant").to_owned()))
                .await?;
            Ok(FormOutcome::Reload(Notice::Switched))
        }
        "claim" => {
            form.0.retain(|name, _| name != "action" && name != "csrf");
            let claimed = context.call(AccountRequest::Claim(form.deserialize()?)).await?;
            Ok(FormOutcome::Show(log_in_again_page(form.get("orgName").trim(), claimed)))
        }
        _ => Err(context.request.unknown_action()),
    }
}

/// Asks the person to log in again. A session's tenant never changes, so only a new login enters
/// the new tenant.
fn log_in_again_page(name: &str, claimed: ClaimedOrg) -> DashboardPage {
    let again = Section::new("Log in again")
        .lead(format!(
            "The applications that you have open are still in your earlier organisation. Log out, \
             and your next login to each enters {name}."
        ))
        .buttons([HtmlForm::new("Log out now").action("log-out")]);
    let details = Section::new("Details").properties([
        ("Short name", Cell::text(claimed.slug)),
        ("Id", Cell::code(claimed.host_id)),
    ]);
    let details = if claimed.has_operator {
        details.links([(CONSOLE_PATH.to_owned(), "Manage it in the console")])
    } else {
        details.lead("It has no operator yet, because you already operate another. A platform admin can invite one.")
    };
    DashboardPage::new(format!("{name} is yours"), "One step is left.")
        .section(again)
        .section(details)
}
