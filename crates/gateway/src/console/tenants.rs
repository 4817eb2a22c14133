//! The tree of tenants.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{CreateTenant, GetTenant, ListTenants};
use tenantry_api::paging::Page;
use tenantry_api::tenants::{Tenant, TenantNode};
use tenantry_domain::TenantHostId;
use tenantry_domain::hierarchy::TenantStatus;

use super::PageResult;
use super::desk::{Desk, tenant_page};
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

pub(super) const COLUMNS: [&str; 4] = ["Name", "Short name", "Type", "Status"];
pub(super) const NAME: Input = Input::text("name", "Name");
pub(super) const SLUG: Input = Input::text("slug", "Short name")
    .hint("Letters, digits and hyphens. It names the workspace and the tenant in a login.");
pub(super) const TYPE: Input =
    Input::text("type", "Type").optional().hint("Such as Organization or Department.");

/// A page opens this many branches, and shows this much of each. The rest are a link away.
const BRANCHES: usize = 12;
const BRANCH_ROWS: &str = "8";

pub(super) async fn list(desk: Arc<Desk>) -> PageResult<Screen> {
    let query = &desk.request.query;
    let mut window = desk.window(&["parent"]);
    let is_search = query.given("q").is_some();
    let parent = match query.given("parent") {
        Some(id) => Some(desk.call_at::<GetTenant>(&[("tenant_id", id)], json!({})).await?),
        None => None,
    };
    if parent.is_none() && !is_search {
        window["parent"] = json!("none");
    }
    let Page { items, next } = desk.call::<ListTenants>(window).await?;
    let rows = if is_search {
        items.iter().map(|node| row(node, 0)).collect()
    } else {
        tree(&desk, items).await?
    };

    let empty = if is_search {
        "No tenant has that in its name."
    } else {
        "There are none yet. Create the first above."
    };
    let list =
        Section::default().form(desk.search("Name or short name")).table(COLUMNS, rows, empty);
    let create = Fields::new("Create the tenant")
        .action("create")
        .fields([NAME, SLUG, TYPE].map(Input::empty));
    let screen = match parent {
        Some(parent) => Screen::new(
            format!("Tenants under {}", parent.name),
            "Each sees the rows of those above it.",
        ),
        None => Screen::new("Tenants", "Each has its own members, roles and sessions."),
    };
    Ok(screen
        .with(Section::folded("New tenant").form(create))
        .with(list.paged(&desk.request, next)))
}

async fn tree(desk: &Desk, roots: Vec<TenantNode>) -> PageResult<Vec<[Cell; 4]>> {
    enum Line {
        Tenant(TenantNode),
        MoreUnder(TenantHostId),
    }
    let mut waiting: Vec<_> = roots.into_iter().rev().map(|node| (Line::Tenant(node), 0)).collect();
    let mut rows = Vec::new();
    let mut branches = 0..BRANCHES;
    while let Some((line, depth)) = waiting.pop() {
        let node = match line {
            Line::Tenant(node) => node,
            Line::MoreUnder(id) => {
                let more = Cell::text("More\u{2026}").link(under(id)).depth(depth);
                rows.push([more, Cell::default(), Cell::default(), Cell::default()]);
                continue;
            }
        };
        rows.push(row(&node, depth));
        let id = node.tenant.id;
        let mut has_more = node.has_children;
        let mut children = Vec::new();
        if has_more && branches.next().is_some() {
            let page =
                desk.call::<ListTenants>(json!({ "parent": id, "limit": BRANCH_ROWS })).await?;
            (has_more, children) = (page.next.is_some(), page.items);
        }
        let lines =
            children.into_iter().map(Line::Tenant).chain(has_more.then_some(Line::MoreUnder(id)));
        waiting.extend(lines.rev().map(|line| (line, depth + 1)));
    }
    Ok(rows)
}

pub(super) fn row(TenantNode { tenant, .. }: &TenantNode, depth: usize) -> [Cell; 4] {
    [
        Cell::text(&tenant.name).link(tenant_page(tenant.id)).depth(depth),
        Cell::or(tenant.slug.as_ref(), "None"),
        Cell::text(&tenant.r#type),
        status(tenant),
    ]
}

pub(super) fn status(tenant: &Tenant) -> Cell {
    let tone = if tenant.status == TenantStatus::Active { Tone::Good } else { Tone::Bad };
    Cell::badge(tenant.status.as_str(), tone)
}

pub(super) fn under(parent: TenantHostId) -> String {
    format!("/console/tenants?parent={parent}")
}

pub(super) async fn create(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let input = json!({
        "name": form.get("name"), "slug": form.get("slug").trim(), "type": form.given("type"),
        "parent_id": desk.request.query.given("parent"),
    });
    let created = desk.call::<CreateTenant>(input).await?;
    Ok(Done::Go(format!("{}/invitations", tenant_page(created.tenant.id)), Notice::Founded))
}
