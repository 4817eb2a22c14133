//! The page for a tenant's name, branding and place in the hierarchy.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{DeleteTenant, GetTenant, UpdateBrand, UpdateTenant};
use tenantry_api::tenants::Tenant;
use tenantry_domain::hierarchy::TenantStatus;

use super::context::ConsoleContext;
use super::tenants::{NAME, SLUG};
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::{HtmlForm, Input};
use crate::pages::handler::{FormOutcome, PageResult};

const COLOUR: Input = Input::new("colour", "Colour", "color")
    .hint("It is made lighter or darker where text needs that.");
const LOGO: Input = Input::new("logo", "Logo", "file")
    .optional()
    .hint("A PNG, JPEG or WebP image of at most 40 KiB.");
const PARENT: Input = Input::text("parent_id", "Parent's id")
    .optional()
    .hint("Leave it empty for a tenant with no parent.");

pub(super) async fn show(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let tenant = context.call_without_input::<GetTenant>().await?;
    let brand = context.tenant.as_ref().map(|(_, brand)| brand);
    let colour =
        brand.and_then(|brand| brand.colour.as_ref()).map_or("#2f5bd3", |colour| colour.as_str());
    let is_master = tenant.id == context.gateway().master.id.as_tenant();
    let branding = Section::new("Look")
        .lead(if is_master {
            "The master host's name, logo and colour stand in for those of any tenant that has none."
        } else {
            "For the login page, the workspace, invitations and this console. With a look, the login page shows the tenant's name to anyone."
        })
        .form(HtmlForm::new("Save the look").action("look").fields([COLOUR.value(colour), LOGO.empty()]))
        .buttons(brand.filter(|brand| brand.is_set()).map(|_| HtmlForm::secondary("Use the default look").action("plain")));
    let name = HtmlForm::new("Save the name").action("name").fields([NAME.value(&tenant.name)]);
    let page = DashboardPage::new("Settings", "How this tenant is named and shown.")
        .section(Section::new("Name").form(name))
        .section(branding);
    if is_master || !context.is_platform_admin() {
        return Ok(page);
    }
    Ok(page.section(hierarchy(&tenant)).section(access(&tenant)))
}

fn hierarchy(tenant: &Tenant) -> Section {
    Section::new("Place").form(HtmlForm::new("Save the place").action("place").fields([
        tenant.slug.as_ref().map_or(SLUG.optional().empty(), |slug| SLUG.value(slug)),
        Input::text("type", "Type").value(&tenant.r#type),
        PARENT.value(tenant.parent_id.map(|id| id.to_string()).unwrap_or_default()),
    ]))
}

fn access(Tenant { name, status, .. }: &Tenant) -> Section {
    let status = match status {
        TenantStatus::Active => HtmlForm::destructive(
            "Suspend",
            format!("This ends every session in {name} and in the tenants under it."),
        )
        .action("status")
        .hidden("status", TenantStatus::Suspended),
        _ => HtmlForm::secondary("Resume").action("status").hidden("status", TenantStatus::Active),
    };
    let delete = HtmlForm::destructive(
        "Delete",
        format!("{name} and its memberships go for good. Its short name stays taken."),
    );
    Section::new("Access").buttons([status, delete.action("delete")])
}

pub(super) async fn submit(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let form = &context.request.form;
    let change = match context.request.action() {
        "name" => json!({ "name": form.get("name") }),
        "status" => json!({ "status": form.get("status") }),
        "place" => {
            json!({ "slug": form.non_empty("slug"), "type": form.non_empty("type"), "parent_id": form.non_empty("parent_id") })
        }
        action @ ("look" | "plain") => {
            let mut branding = json!({ "colour": form.non_empty("colour") });
            if action == "plain" || form.non_empty("logo").is_some() {
                branding["logo"] = json!(form.non_empty("logo"));
            }
            return context
                .call::<UpdateBrand>(branding)
                .await
                .map(|_| FormOutcome::Reload(Notice::Saved));
        }
        "delete" => {
            return context
                .call_without_input::<DeleteTenant>()
                .await
                .map(|()| FormOutcome::Redirect("/console/tenants".into(), Notice::Removed));
        }
        _ => return Err(context.request.unknown_action()),
    };
    context.call::<UpdateTenant>(change).await.map(|_| FormOutcome::Reload(Notice::Saved))
}
