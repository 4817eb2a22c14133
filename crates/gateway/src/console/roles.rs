//! A tenant's roles, groups, positions and attributes. The query's `kind` says which.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::entitlements::EntitlementKind;
use tenantry_api::operations::{
    Assign, CreateDefinition, DeleteDefinition, ListAssignments, ListDefinitions, ListMembers,
    Unassign,
};
use tenantry_api::paging::Page;
use tenantry_domain::InvalidValue;
use tenantry_domain::api_error::{ApiError, field};

use super::PageResult;
use super::accounts::EMAIL;
use super::desk::Desk;
use crate::reply::cell::Cell;
use crate::reply::form::{Field, Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};
use crate::request::encode;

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

fn kind(desk: &Desk) -> PageResult<EntitlementKind> {
    Ok(desk
        .request
        .query
        .given("kind")
        .map_or(Ok(EntitlementKind::Role), |kind| field("kind", kind))?)
}

/// The first 200 roles. Any other is given on its own page.
pub(super) async fn names(desk: &Desk) -> PageResult<Vec<String>> {
    let page =
        desk.call_at::<ListDefinitions>(&[("kind", "roles")], json!({ "limit": "200" })).await?;
    Ok(page.items.into_iter().map(|role| role.name).collect())
}

pub(super) async fn boxes(desk: &Desk, ticked: &[&str]) -> PageResult<Field> {
    let names = names(desk).await?;
    Ok(Input::of("roles", "Roles", "boxes")
        .with(ticked.join("\n"))
        .among(names.iter().map(|name| (name, name))))
}

pub(super) async fn list(desk: Arc<Desk>) -> PageResult<Screen> {
    let kind = kind(&desk)?;
    let Page { items, next } =
        desk.call_at::<ListDefinitions>(&[("kind", kind.as_str())], desk.window(&[])).await?;
    let rows = items.into_iter().map(|definition| {
        let page = desk.at(&format!("/roles/{}?kind={kind}", encode(&definition.name)));
        [Cell::text(definition.name).link(page), Cell::or(definition.description, "None")]
    });
    let others = EntitlementKind::ALL.iter().filter(|other| **other != kind);
    let list = Section::default()
        .form(desk.search("Find a name").hidden("kind", kind))
        .table(["Name", "Description"], rows, desk.if_empty("There are none yet."))
        .paged(&desk.request, next);
    let create =
        Fields::new("Create it").action("create").fields([NAME.empty(), DESCRIPTION.empty()]);
    Ok(Screen::new(title(kind), "They go into members' tokens, in this tenant only.")
        .with(Section::folded(format!("New {}", kind.as_str().trim_end_matches('s'))).form(create))
        .with(list)
        .with(
            Section::new("Also in tokens").links(
                others.map(|other| (desk.at(&format!("/roles?kind={other}")), title(*other))),
            ),
        ))
}

pub(super) async fn create(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let input =
        json!({ "name": form.get("name").trim(), "description": form.given("description") });
    desk.call_at::<CreateDefinition>(&[("kind", kind(&desk)?.as_str())], input).await?;
    Ok(Done::Stay(Notice::Created))
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let kind = kind(&desk)?;
    let name = desk.segment("name");
    let Page { items, next } =
        desk.call_at::<ListAssignments>(&[("kind", kind.as_str())], desk.window(&[])).await?;
    let rows = items.into_iter().map(|held| {
        [
            Cell::text(held.email)
                .link(desk.user_page(held.user_id))
                .note(held.value.unwrap_or_default()),
            held.starts_at.map_or_else(|| Cell::muted("At once"), Cell::time),
            Cell::time(held.ends_at),
            Cell::forms([Fields::quiet("Take away")
                .action("take")
                .hidden("user_id", held.user_id)]),
        ]
    });
    let value = (kind == EntitlementKind::Attribute).then(|| Input::text("value", "Value").empty());
    let give = Fields::new("Give it").action("give").fields([EMAIL.empty()]).fields(value);
    let delete = Fields::drastic("Delete", format!("{name} is taken from everyone who has it."))
        .action("delete");
    let list = Section::new("Who has it")
        .form(desk.search("Find an address").hidden("kind", kind))
        .table(["Member", "Starts", "Ends", ""], rows, desk.if_empty("Nobody has it."))
        .paged(&desk.request, next);
    Ok(Screen::new(name, format!("One of this tenant's {kind}."))
        .with(Section::folded("Give it to a member").form(give))
        .with(list)
        .with(Section::default().buttons([delete])))
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let kind = ("kind", kind(&desk)?.as_str());
    match desk.request.action() {
        "give" => {
            let email = form.get("email").trim();
            let found =
                desk.call::<ListMembers>(json!({ "q": email, "limit": "200" })).await?.items;
            let member =
                found.iter().find(|member| member.email.to_lowercase() == email.to_lowercase());
            let member = member
                .ok_or_else(|| ApiError::invalid("email", InvalidValue("is not a member's")))?;
            // Giving it again, as for a new value, must not lift its dates.
            let held = desk
                .call_at::<ListAssignments>(&[kind], json!({ "q": email, "limit": "200" }))
                .await?
                .items;
            let held = json!(held.iter().find(|held| held.user_id == member.user_id));
            let terms = json!({ "value": form.given("value"), "starts_at": held["starts_at"], "ends_at": held["ends_at"] });
            desk.call_at::<Assign>(&[kind, ("user_id", &member.user_id.to_string())], terms)
                .await?;
        }
        "take" => {
            desk.call_at::<Unassign>(&[kind, ("user_id", form.get("user_id"))], json!({})).await?
        }
        "delete" => {
            desk.call_at::<DeleteDefinition>(&[kind], json!({})).await?;
            return Ok(Done::Go(desk.at("/roles"), Notice::Removed));
        }
        _ => return Err(desk.request.unknown_action()),
    }
    Ok(Done::Stay(Notice::Saved))
}
