//! The pages for a tenant's roles, groups, positions and attributes. The `kind` parameter says
//! which.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::entitlements::EntitlementKind;
use tenantry_api::operations::{
    Assign, CreateDefinition, DeleteDefinition, ListAssignments, ListDefinitions, ListMembers,
    Unassign,
};
use tenantry_api::paging::Page;
use tenantry_domain::api_error::{ApiError, field};
use tenantry_domain::{Email, InvalidValue};

use super::EMAIL;
use super::context::ConsoleContext;
use crate::html::cell::Cell;
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::{Field, HtmlForm, Input};
use crate::pages::handler::{FormOutcome, PageResult};
use crate::request::percent_encode;

const NAME: Input =
    Input::text("name", "Name").hint("Letters, digits, dots, hyphens and underscores.");
const DESCRIPTION: Input = Input::text("description", "Description").optional();

fn title(kind: EntitlementKind) -> &'static str {
    match kind {
        EntitlementKind::Role => "Roles",
        EntitlementKind::Group => "Groups",
        EntitlementKind::Position => "Positions",
        EntitlementKind::Attribute => "Attributes",
    }
}

fn kind(context: &ConsoleContext) -> PageResult<EntitlementKind> {
    Ok(context
        .request
        .query
        .non_empty("kind")
        .map_or(Ok(EntitlementKind::Role), |kind| field("kind", kind))?)
}

/// Returns the names of the first 200 roles. Any other role can be assigned from its own page.
pub(super) async fn names(context: &ConsoleContext) -> PageResult<Vec<String>> {
    let page = context
        .call_with_path::<ListDefinitions>(&[("kind", "roles")], json!({ "limit": "200" }))
        .await?;
    Ok(page.items.into_iter().map(|role| role.name).collect())
}

pub(super) async fn checkboxes(context: &ConsoleContext, checked: &[&str]) -> PageResult<Field> {
    let names = names(context).await?;
    Ok(Input::new("roles", "Roles", "checkboxes")
        .value(checked.join("\n"))
        .options(names.iter().map(|name| (name, name))))
}

pub(super) async fn list(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let kind = kind(&context)?;
    let Page { items, next } = context
        .call_with_path::<ListDefinitions>(&[("kind", kind.as_str())], context.list_query(&[]))
        .await?;
    let rows = items.into_iter().map(|definition| {
        let page = context.url(&format!("/roles/{}?kind={kind}", percent_encode(&definition.name)));
        [Cell::text(definition.name).link(page), Cell::text_or(definition.description, "None")]
    });
    let others = EntitlementKind::ALL.iter().filter(|other| **other != kind);
    let list = Section::default()
        .form(context.search_form("Find a name").hidden("kind", kind))
        .table(["Name", "Description"], rows, context.empty_text("There are none yet."))
        .pagination_links(&context.request, next);
    let create =
        HtmlForm::new("Create it").action("create").fields([NAME.empty(), DESCRIPTION.empty()]);
    Ok(DashboardPage::new(title(kind), "They go into members' tokens, in this tenant only.")
        .section(
            Section::collapsible(format!("New {}", kind.as_str().trim_end_matches('s')))
                .form(create),
        )
        .section(list)
        .section(Section::new("Also in tokens").links(
            others.map(|other| (context.url(&format!("/roles?kind={other}")), title(*other))),
        )))
}

pub(super) async fn create(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let form = &context.request.form;
    let input =
        json!({ "name": form.get("name").trim(), "description": form.non_empty("description") });
    context
        .call_with_path::<CreateDefinition>(&[("kind", kind(&context)?.as_str())], input)
        .await?;
    Ok(FormOutcome::Reload(Notice::Created))
}

pub(super) async fn show(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let kind = kind(&context)?;
    let name = context.path_param("name");
    let Page { items, next } = context
        .call_with_path::<ListAssignments>(&[("kind", kind.as_str())], context.list_query(&[]))
        .await?;
    let rows = items.into_iter().map(|assignment| {
        [
            Cell::text(assignment.email)
                .link(context.user_url(assignment.user_id))
                .note(assignment.value.unwrap_or_default()),
            assignment.starts_at.map_or_else(|| Cell::muted("At once"), Cell::time),
            Cell::time(assignment.ends_at),
            Cell::forms([HtmlForm::secondary("Take away")
                .action("take")
                .hidden("user_id", assignment.user_id)]),
        ]
    });
    let value = (kind == EntitlementKind::Attribute).then(|| Input::text("value", "Value").empty());
    let give = HtmlForm::new("Give it").action("give").fields([EMAIL.empty()]).fields(value);
    let delete =
        HtmlForm::destructive("Delete", format!("{name} is taken from everyone who has it."))
            .action("delete");
    let list = Section::new("Who has it")
        .form(context.search_form("Find an address").hidden("kind", kind))
        .table(["Member", "Starts", "Ends", ""], rows, context.empty_text("Nobody has it."))
        .pagination_links(&context.request, next);
    Ok(DashboardPage::new(name, format!("One of this tenant's {kind}."))
        .section(Section::collapsible("Give it to a member").form(give))
        .section(list)
        .section(Section::default().buttons([delete])))
}

pub(super) async fn submit(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let form = &context.request.form;
    let kind = ("kind", kind(&context)?.as_str());
    match context.request.action() {
        "give" => {
            let email = form.get("email").trim();
            let found =
                context.call::<ListMembers>(json!({ "q": email, "limit": "200" })).await?.items;
            let member = found.iter().find(|member| {
                member.email.parse::<Email>().is_ok_and(|it| Ok(it) == email.parse())
            });
            let member = member
                .ok_or_else(|| ApiError::invalid("email", InvalidValue("is not a member's")))?;
            // Assigning it again, for example with a new value, must keep its start and end dates.
            let assignment = context
                .call_with_path::<ListAssignments>(&[kind], json!({ "q": email, "limit": "200" }))
                .await?
                .items;
            let assignment =
                json!(assignment.iter().find(|assignment| assignment.user_id == member.user_id));
            let input = json!({ "value": form.non_empty("value"), "starts_at": assignment["starts_at"], "ends_at": assignment["ends_at"] });
            context
                .call_with_path::<Assign>(&[kind, ("user_id", &member.user_id.to_string())], input)
                .await?;
        }
        "take" => {
            context
                .call_with_path::<Unassign>(&[kind, ("user_id", form.get("user_id"))], json!({}))
                .await?
        }
        "delete" => {
            context.call_with_path::<DeleteDefinition>(&[kind], json!({})).await?;
            return Ok(FormOutcome::Redirect(context.url("/roles"), Notice::Removed));
        }
        _ => return Err(context.request.unknown_action()),
    }
    Ok(FormOutcome::Reload(Notice::Saved))
}
