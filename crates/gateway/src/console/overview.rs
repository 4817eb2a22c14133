//! The first page of the platform or of a tenant.

use std::sync::Arc;

use axum::http::StatusCode;
use serde_json::json;
use tenantry_api::operations::{CountLogins, GetTenant, GetUpgrade, ListAudit, ListTenants};
use tenantry_api::tenants::Tenant;
use tenantry_domain::issuer::Issuer;

use super::desk::{Desk, tenant_page};
use super::{PageResult, audit, tenants};
use crate::reply::Rejection;
use crate::reply::cell::Cell;
use crate::reply::chart::Chart;
use crate::reply::screen::{Part, Screen, Section};

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let (counts, recent) =
        tokio::join!(desk.run::<CountLogins>(), desk.call::<ListAudit>(json!({ "limit": "6" })));
    let chart = Section::new("Logins in the last 14 days");
    // The rest of the page is of use without it.
    let chart = match counts {
        Ok(counts) => chart.part(Part::Chart(Chart::of(&counts.days))),
        Err(refusal) => chart.lead(format!("They could not be counted: {}.", refusal.message)),
    };
    let recent = audit::table(&desk, Section::new("Latest events"), recent?.items)
        .links([(desk.at("/audit"), "The whole audit")]);
    if desk.tenant.is_none() {
        let base_url = &desk.caller.gateway.master.base_url;
        // A directory of the last release has no such operation, and then the upgrade is unfinished too.
        let is_finished = match desk.run::<GetUpgrade>().await {
            Err(Rejection { status: StatusCode::NOT_FOUND, .. }) => false,
            upgrade => upgrade?.finished,
        };
        let upgrade = Section::new("The upgrade is unfinished").lead(
            "Once every process runs this release, run \u{201c}tenantry migrate --finish\u{201d}. \
             Until then you can roll back, and some features are off.",
        );
        return Ok(Screen::new("Overview", format!("All tenants at {base_url}."))
            .with((!is_finished).then_some(upgrade))
            .with(chart)
            .with(recent));
    }
    let tenant = desk.run::<GetTenant>().await?;
    Ok(Screen::new(&tenant.name, &tenant.r#type)
        .with(chart)
        .with(details(&desk, &tenant).await?)
        .with(children(&desk, &tenant).await?)
        .with(recent))
}

async fn details(desk: &Desk, tenant: &Tenant) -> PageResult<Section> {
    let gateway = &desk.caller.gateway;
    let slug = tenant.slug.as_ref().and_then(|slug| slug.parse().ok());
    let workspace = slug.map(|slug| gateway.site.origin(Some(&slug)));
    let mut facts = vec![
        ("Status", tenants::status(tenant)),
        ("Id", Cell::code(tenant.id)),
        ("Workspace", Cell::or(workspace.as_ref(), "None").link(workspace)),
        ("Own issuer", Cell::code(gateway.master.issuer_url(&Issuer::Tenant(tenant.id)))),
    ];
    if let Some(id) = tenant.parent_id.filter(|_| desk.is_platform_admin()) {
        let parent =
            desk.call_at::<GetTenant>(&[("tenant_id", &id.to_string())], json!({})).await?;
        facts.push(("Under", Cell::text(parent.name).link(tenant_page(id))));
    }
    Ok(Section::new("Details").facts(facts))
}

async fn children(desk: &Desk, tenant: &Tenant) -> PageResult<Option<Section>> {
    if !desk.is_platform_admin() {
        return Ok(None);
    }
    let page = desk.call::<ListTenants>(json!({ "parent": tenant.id, "limit": "10" })).await?;
    let rows = page.items.iter().map(|node| tenants::row(node, 0));
    let all = tenants::under(tenant.id);
    Ok(Some(
        Section::new("Tenants under it")
            .table(tenants::COLUMNS, rows, "There are none.")
            .links([(all, "See all, or add one")]),
    ))
}
