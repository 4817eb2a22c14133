//! Operators. With no tenant in the path, those of the master host: its platform admins.

use tenantry_api::operations::{GetMe, ListOperators, RemoveOperator, SetOperator};
use tenantry_api::paging::Page;
use tenantry_api::people::{CurrentTenant, Me, Operator};
use tenantry_domain::operator::{Admitted, Binding, OperatorRole};
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::{Invalid, TenantHostId};

use super::{ApiOutcome, accounts, members, tenants};
use crate::Context;

fn host_of(context: &Context, call: &Admitted) -> TenantHostId {
    call.tenant.unwrap_or(context.master.as_tenant())
}

pub(super) async fn me(context: &Context, call: &Admitted, _: GetMe) -> ApiOutcome<Me> {
    let mut tx = context.read().await?;
    let account = accounts::find(tx.as_mut(), accounts::person(call)?).await?;
    let current_tenant = match call.by.home {
        Some(id) => Some(CurrentTenant {
            tenant_id: id,
            tenant_name: tenants::find(tx.as_mut(), id).await?.name,
        }),
        None => None,
    };
    let operator = Operator { user_id: account.user_id, email: account.email, role: call.by.role };
    Ok(Me { operator, current_tenant })
}

pub(super) async fn list(
    context: &Context,
    call: &Admitted,
    list: ListOperators,
) -> ApiOutcome<Page<Operator>> {
    call.require_at_master(context.master, "list the platform's operators")?;
    let window = list.input.window()?;
    let operators = context.read().await?.operators(host_of(context, call), &window).await?;
    Ok(window.page(operators, |operator| operator.user_id))
}

pub(super) async fn set(
    context: &Context,
    call: &Admitted,
    set: SetOperator,
) -> ApiOutcome<Operator> {
    let (user, wanted) =
        (set.user_id, Binding { role: set.input.role, host: host_of(context, call) });
    call.require(wanted.role, "make one")?;
    let at_master = wanted.host == context.master.as_tenant();
    if at_master != (wanted.role == OperatorRole::PlatformAdmin) {
        let why = Invalid("must be platform_admin at the master host, and only there");
        return Err(Problem::invalid("role", why).into());
    }

    context.drain_outbox().await?;
    let mut change = context.change_in(call, wanted.host).await?;
    change.tx.lock_accounts(&[user]).await?;
    let email = if at_master {
        accounts::find(change.tx.as_mut(), user).await?.email
    } else {
        let member = members::find(change.tx.as_mut(), wanted.host, user).await?;
        // A refusal below would tell a tenant that its member operates another.
        let rank = member.operator_role.unwrap_or(OperatorRole::PlatformAdmin);
        let what = if member.operator_role.is_some() {
            "change one"
        } else {
            "make one without an invitation"
        };
        call.require(rank, what)?;
        member.email
    };
    if !change.bind(user, wanted).await? {
        return Err(ProblemCode::Conflict.because("user_id cannot become an operator here").into());
    }
    context.finish(change).await?;
    Ok(Operator { user_id: user, email, role: wanted.role })
}

pub(super) async fn remove(
    context: &Context,
    call: &Admitted,
    remove: RemoveOperator,
) -> ApiOutcome<()> {
    call.require_at_master(context.master, "remove one")?;
    let (host, user) = (host_of(context, call), remove.user_id);
    let mut change = context.change_in(call, host).await?;
    change.tx.lock_accounts(&[user]).await?;
    let binding = change.tx.binding(user).await?.filter(|binding| binding.host == host);
    let binding = binding.ok_or_else(|| Problem::not_found("operator"))?;
    call.require(binding.role, "remove one")?;
    // Every login that saw the binding began before the lock, and so before this.
    change.stamp.now = context.clock.now();
    change.unbind(user, binding).await?;
    context.finish(change).await
}
