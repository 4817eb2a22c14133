//! The tree of tenants.

use crate::{InvalidValue, TenantHostId, string_enum};

pub const MAX_LEVELS: usize = 16;
pub const DEFAULT_TYPE: &str = "Organization";

string_enum! {
    pub enum TenantStatus {
        Pending = "pending",
        Active = "active",
        Suspended = "suspended",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeNode {
    pub id: TenantHostId,
    pub kind: String,
    pub parent: Option<TenantHostId>,
    pub active: bool,
}

/// Returns a tenant and its ancestors, root first. The list is empty, which denies access, if any
/// of them is missing or inactive, or if no root is found within [`MAX_LEVELS`].
pub fn effective_scope(nodes: &[TreeNode], tenant: TenantHostId) -> Vec<TenantHostId> {
    let mut scope = Vec::new();
    let mut next = Some(tenant);
    while let Some(id) = next {
        match nodes.iter().find(|node| node.id == id) {
            Some(node) if node.active && scope.len() < MAX_LEVELS => next = node.parent,
            _ => return Vec::new(),
        }
        scope.insert(0, id);
    }
    scope
}

/// Checks that a tenant can be placed under a parent. `levels` is the height of the tenant's
/// subtree, counting the tenant itself. `lineage` is the parent and its ancestors.
pub fn check_nesting(
    tenant: TenantHostId,
    levels: usize,
    lineage: &[TenantHostId],
) -> Result<(), InvalidValue> {
    if lineage.contains(&tenant) {
        Err(InvalidValue("would make a cycle"))
    } else if lineage.len() + levels > MAX_LEVELS {
        Err(InvalidValue("would make more than 16 levels"))
    } else {
        Ok(())
    }
}
