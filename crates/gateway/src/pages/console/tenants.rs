//! The page that shows the tree of tenants.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{CreateTenant, GetTenant, ListTenants};
use tenantry_api::paging::Page;
use tenantry_api::tenants::{Tenant, TenantNode};
use tenantry_domain::TenantHostId;
use tenantry_domain::hierarchy::TenantStatus;

use super::context::{ConsoleContext, tenant_url};
use crate::html::cell::{BadgeStyle, Cell};
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::{HtmlForm, Input};
use crate::pages::handler::{FormOutcome, PageResult};

pub(super) const COLUMNS: [&str; 4] = ["Name", "Short name", "Type", "Status"];
pub(super) const NAME: Input = Input::text("name", "Name");
pub(super) const SLUG: Input = Input::text("slug", "Short name")
    .hint("Letters, digits and hyphens. It names the workspace and the tenant in a login.");
pub(super) const TYPE: Input =
    Input::text("type", "Type").optional().hint("Such as Organization or Department.");

/// The tree expands at most this many tenants, and links to the children of the others.
const MAX_EXPANDED_TENANTS: usize = 12;
const CHILDREN_PER_TENANT: &str = "8";

pub(super) async fn list(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let query = &context.request.query;
    let mut list_query = context.list_query(&["parent"]);
    let is_search = query.non_empty("q").is_some();
    let parent = match query.non_empty("parent") {
        Some(id) => {
            Some(context.call_with_path::<GetTenant>(&[("tenant_id", id)], json!({})).await?)
        }
        None => None,
    };
    if parent.is_none() && !is_search {
        list_query["parent"] = json!("none");
    }
    let Page { items, next } = context.call::<ListTenants>(list_query).await?;
    let rows = if is_search {
        items.iter().map(|node| row(node, 0)).collect()
    } else {
        tree(&context, items).await?
    };

    let empty = if is_search {
        "No tenant has that in its name."
    } else {
        "There are none yet. Create the first above."
    };
    let list = Section::default()
        .form(context.search_form("Name or short name"))
        .table(COLUMNS, rows, empty);
    let create = HtmlForm::new("Create the tenant")
        .action("create")
        .fields([NAME, SLUG, TYPE].map(Input::empty));
    let page = match parent {
        Some(parent) => DashboardPage::new(
            format!("Tenants under {}", parent.name),
            "Each sees the rows of those above it.",
        ),
        None => DashboardPage::new("Tenants", "Each has its own members, roles and sessions."),
    };
    Ok(page
        .section(Section::collapsible("New tenant").form(create))
        .section(list.pagination_links(&context.request, next)))
}

async fn tree(context: &ConsoleContext, roots: Vec<TenantNode>) -> PageResult<Vec<[Cell; 4]>> {
    enum TreeRow {
        Tenant(TenantNode),
        MoreChildren(TenantHostId),
    }
    let mut stack: Vec<_> =
        roots.into_iter().rev().map(|node| (TreeRow::Tenant(node), 0)).collect();
    let mut rows = Vec::new();
    let mut expansions_left = 0..MAX_EXPANDED_TENANTS;
    while let Some((entry, depth)) = stack.pop() {
        let node = match entry {
            TreeRow::Tenant(node) => node,
            TreeRow::MoreChildren(id) => {
                let more = Cell::text("More\u{2026}").link(children_url(id)).depth(depth);
                rows.push([more, Cell::default(), Cell::default(), Cell::default()]);
                continue;
            }
        };
        rows.push(row(&node, depth));
        let id = node.tenant.id;
        let mut has_more = node.has_children;
        let mut children = Vec::new();
        if has_more && expansions_left.next().is_some() {
            let page = context
                .call::<ListTenants>(json!({ "parent": id, "limit": CHILDREN_PER_TENANT }))
                .await?;
            has_more = page.next.is_some();
            children = page.items;
        }
        let entries = children
            .into_iter()
            .map(TreeRow::Tenant)
            .chain(has_more.then_some(TreeRow::MoreChildren(id)));
        stack.extend(entries.rev().map(|entry| (entry, depth + 1)));
    }
    Ok(rows)
}

pub(super) fn row(TenantNode { tenant, .. }: &TenantNode, depth: usize) -> [Cell; 4] {
    [
        Cell::text(&tenant.name).link(tenant_url(tenant.id)).depth(depth),
        Cell::text_or(tenant.slug.as_ref(), "None"),
        Cell::text(&tenant.r#type),
        status(tenant),
    ]
}

pub(super) fn status(tenant: &Tenant) -> Cell {
    let badge_style = if tenant.status == TenantStatus::Active {
        BadgeStyle::Success
    } else {
        BadgeStyle::Danger
    };
    Cell::badge(tenant.status.as_str(), badge_style)
}

pub(super) fn children_url(parent: TenantHostId) -> String {
    format!("/console/tenants?parent={parent}")
}

pub(super) async fn create(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let form = &context.request.form;
    let input = json!({
        "name": form.get("name"), "slug": form.get("slug").trim(), "type": form.non_empty("type"),
        "parent_id": context.request.query.non_empty("parent"),
    });
    let created = context.call::<CreateTenant>(input).await?;
    Ok(FormOutcome::Redirect(
        format!("{}/invitations", tenant_url(created.tenant.id)),
        Notice::TenantCreated,
    ))
}
