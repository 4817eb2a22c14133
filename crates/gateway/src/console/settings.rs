//! A tenant's name, look and place in the tree.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{DeleteTenant, GetTenant, UpdateBrand, UpdateTenant};
use tenantry_api::tenants::Tenant;
use tenantry_domain::hierarchy::TenantStatus;

use super::PageResult;
use super::desk::Desk;
use super::tenants::{NAME, SLUG};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

const COLOUR: Input = Input::of("colour", "Colour", "color")
    .hint("It is made lighter or darker where text needs that.");
const LOGO: Input = Input::of("logo", "Logo", "file")
    .optional()
    .hint("A PNG, JPEG or WebP image of at most 40 KiB.");
const PARENT: Input = Input::text("parent_id", "Parent's id")
    .optional()
    .hint("Leave it empty for a tenant with no parent.");

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let tenant = desk.run::<GetTenant>().await?;
    let brand = desk.tenant.as_ref().map(|(_, brand)| brand);
    let colour =
        brand.and_then(|brand| brand.colour.as_ref()).map_or("#2f5bd3", |colour| colour.as_str());
    let is_master = tenant.id == desk.caller.gateway.master.id.as_tenant();
    let look = Section::new("Look")
        .lead(if is_master {
            "The master host's name, logo and colour stand in for those of any tenant that has none."
        } else {
            "For the login page, the workspace, invitations and this console. With a look, the login page shows the tenant's name to anyone."
        })
        .form(Fields::new("Save the look").action("look").fields([COLOUR.with(colour), LOGO.empty()]))
        .buttons(brand.filter(|brand| brand.is_set()).map(|_| Fields::quiet("Use the default look").action("plain")));
    let name = Fields::new("Save the name").action("name").fields([NAME.with(&tenant.name)]);
    let screen = Screen::new("Settings", "How this tenant is named and shown.")
        .with(Section::new("Name").form(name))
        .with(look);
    if is_master || !desk.is_platform_admin() {
        return Ok(screen);
    }
    Ok(screen.with(place(&tenant)).with(access(&tenant)))
}

fn place(tenant: &Tenant) -> Section {
    Section::new("Place").form(Fields::new("Save the place").action("place").fields([
        tenant.slug.as_ref().map_or(SLUG.optional().empty(), |slug| SLUG.with(slug)),
        Input::text("type", "Type").with(&tenant.r#type),
        PARENT.with(tenant.parent_id.map(|id| id.to_string()).unwrap_or_default()),
    ]))
}

fn access(Tenant { name, status, .. }: &Tenant) -> Section {
    let status = match status {
        TenantStatus::Active => Fields::drastic(
            "Suspend",
            format!("This ends every session in {name} and in the tenants under it."),
        )
        .action("status")
        .hidden("status", TenantStatus::Suspended),
        _ => Fields::quiet("Resume").action("status").hidden("status", TenantStatus::Active),
    };
    let delete = Fields::drastic(
        "Delete",
        format!("{name} and its memberships go for good. Its short name stays taken."),
    );
    Section::new("Access").buttons([status, delete.action("delete")])
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let change = match desk.request.action() {
        "name" => json!({ "name": form.get("name") }),
        "status" => json!({ "status": form.get("status") }),
        "place" => {
            json!({ "slug": form.given("slug"), "type": form.given("type"), "parent_id": form.given("parent_id") })
        }
        action @ ("look" | "plain") => {
            let mut look = json!({ "colour": form.given("colour") });
            if action == "plain" || form.given("logo").is_some() {
                look["logo"] = json!(form.given("logo"));
            }
            return desk.call::<UpdateBrand>(look).await.map(|_| Done::Stay(Notice::Saved));
        }
        "delete" => {
            return desk
                .run::<DeleteTenant>()
                .await
                .map(|()| Done::Go("/console/tenants".into(), Notice::Removed));
        }
        _ => return Err(desk.request.unknown_action()),
    };
    desk.call::<UpdateTenant>(change).await.map(|_| Done::Stay(Notice::Saved))
}
