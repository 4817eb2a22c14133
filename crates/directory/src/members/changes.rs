//! The steps of a change that touch a membership, a role or an operator. Each records its event.

use tenantry_api::entitlements::{Definition, EntitlementKind, Terms};
use tenantry_domain::operator::{OperatorBinding, OperatorRole};
use tenantry_domain::revocation::SessionSelector;
use tenantry_domain::session::EndReason;
use tenantry_domain::{Fault, TenantHostId, UserId};

use crate::change::DirectoryChange;
use crate::event::{Event, EventVerb};

impl DirectoryChange {
    pub(crate) async fn add_member(
        &mut self,
        tenant: TenantHostId,
        user: UserId,
    ) -> Result<(), Fault> {
        self.events.push(Event::membership(EventVerb::Created, tenant, user));
        if self.tx.memberships().was_removed(tenant, user).await? {
            // light-portal leaves a removed member's roles in place, and they must not come back.
            self.tx.memberships().remove(tenant, user).await?;
            self.end_sessions(SessionSelector::Member { tenant, user }, EndReason::MemberRemoved)
                .await?;
        }
        self.tx.memberships().add(tenant, user).await
    }

    pub(crate) async fn make_current(
        &mut self,
        tenant: TenantHostId,
        user: UserId,
    ) -> Result<(), Fault> {
        self.events.push(Event::membership(EventVerb::Switched, tenant, user));
        self.tx.memberships().make_current(tenant, user).await
    }

    pub(crate) async fn create_role(
        &mut self,
        tenant: TenantHostId,
        role: &str,
    ) -> Result<(), Fault> {
        self.events.push(Event::definition(
            EventVerb::Created,
            EntitlementKind::Role,
            tenant,
            role,
        ));
        self.tx
            .entitlements()
            .define(
                EntitlementKind::Role,
                tenant,
                &Definition { name: role.to_owned(), description: None },
            )
            .await
    }

    pub(crate) async fn give_role(
        &mut self,
        tenant: TenantHostId,
        role: &str,
        user: UserId,
    ) -> Result<(), Fault> {
        self.revoke_lapsed_invitations(Some(&[tenant]), Some(user)).await?;
        self.events.push(Event::assignment(
            EventVerb::Created,
            EntitlementKind::Role,
            tenant,
            role,
            user,
        ));
        self.tx
            .entitlements()
            .assign(EntitlementKind::Role, tenant, role, user, &Terms::default())
            .await
    }

    /// Makes the account an operator, or changes its rank. Returns false if it already operates
    /// another host. The caller must have locked the account.
    pub(crate) async fn bind(
        &mut self,
        user: UserId,
        binding: OperatorBinding,
    ) -> Result<bool, Fault> {
        let verb = match self.tx.operators().binding(user).await? {
            Some(existing) if existing.host != binding.host => return Ok(false),
            Some(existing) if existing == binding => return Ok(true),
            Some(_) => EventVerb::Updated,
            None => EventVerb::Created,
        };
        self.events.push(Event::operator(verb, binding.host, user, binding.role));
        self.revoke_lapsed_invitations_of(user, binding).await?;
        self.tx.operators().bind(user, binding).await?;
        self.revoke_lapsed_invitations_of(user, binding).await?;
        Ok(true)
    }

    pub(crate) async fn unbind(
        &mut self,
        user: UserId,
        binding: OperatorBinding,
    ) -> Result<(), Fault> {
        self.events.push(Event::operator(EventVerb::Deleted, binding.host, user, binding.role));
        self.end_sessions(SessionSelector::Operator { user }, EndReason::AdminRevoked).await?;
        // A platform admin's sessions at the master host depended on the binding, unless they are a
        // member there too.
        if binding.role == OperatorRole::PlatformAdmin
            && self.tx.memberships().find(binding.host, user).await?.is_none()
        {
            let sessions = SessionSelector::Member { tenant: binding.host, user };
            self.end_sessions(sessions, EndReason::AdminRevoked).await?;
        }
        self.tx.operators().unbind(user, self.audit_context.now).await?;
        self.revoke_lapsed_invitations_of(user, binding).await
    }

    /// A platform admin may invite people to any tenant, and any other operator only to their own.
    async fn revoke_lapsed_invitations_of(
        &mut self,
        user: UserId,
        binding: OperatorBinding,
    ) -> Result<(), Fault> {
        let own = [binding.host];
        let tenants = (binding.role != OperatorRole::PlatformAdmin).then_some(own.as_slice());
        self.revoke_lapsed_invitations(tenants, Some(user)).await
    }
}
