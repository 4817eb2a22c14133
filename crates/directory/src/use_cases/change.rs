//! A change to the directory: one transaction, its events, and the sessions that must end with it.
//! The steps that several use cases take are here, each with its event.

use serde_json::json;
use tenantry_api::entitlements::{Definition, EntitlementKind, Terms};
use tenantry_api::people::Account;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::login::{Authenticated, LoginRefusal};
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{
    Actor, AuditContext, AuthorizedCall, OperatorBinding, OperatorRole,
};
use tenantry_domain::revocation::{RevocationCommand, SessionSelector};
use tenantry_domain::session::EndReason;
use tenantry_domain::{Email, Fault, TenantHostId, UserId};

use super::{ApiResult, accounts};
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::{Owners, Store, Transaction};

pub(super) struct Change {
    pub(super) tx: Box<dyn Transaction>,
    pub(super) audit_context: AuditContext,
    pub(super) events: Vec<Event>,
    /// The hosts that are locked, and the owners that each had then.
    guarded: Vec<(TenantHostId, Owners)>,
    ends_sessions: bool,
}

impl Context {
    pub(super) async fn change(&self, actor: Actor, origin: RequestOrigin) -> ApiResult<Change> {
        Change::begin(
            self.store.as_ref(),
            AuditContext { master: self.master, actor, origin, now: self.clock.now() },
        )
        .await
    }

    pub(super) async fn change_for(&self, call: &AuthorizedCall) -> ApiResult<Change> {
        self.change(call.caller.actor, call.origin.clone()).await
    }

    /// An operator's change within one tenant.
    pub(super) async fn change_in(
        &self,
        call: &AuthorizedCall,
        tenant: TenantHostId,
    ) -> ApiResult<Change> {
        let mut change = self.change_for(call).await?;
        change.guard(tenant).await?;
        super::tenants::find(change.tx.as_mut(), tenant).await?;
        Ok(change)
    }

    /// Commits, and then ends the sessions that the change calls for.
    pub(super) async fn finish(&self, change: Change) -> ApiResult<()> {
        let ends_sessions = change.ends_sessions;
        change.commit().await?;
        if ends_sessions {
            self.outbox.dispatch_after_commit().await;
        }
        Ok(())
    }
}

impl Change {
    pub(super) async fn begin(store: &dyn Store, audit_context: AuditContext) -> ApiResult<Self> {
        if store.portal_owns().await? {
            return Err(ApiError::read_only().into());
        }
        let tx = store.begin(audit_context.master).await?;
        Ok(Self {
            tx,
            audit_context,
            events: Vec::new(),
            guarded: Vec::new(),
            ends_sessions: false,
        })
    }

    /// Locks a host. Whatever the change then does, it cannot commit if the host has lost its last
    /// owner of either kind.
    pub(super) async fn guard(&mut self, host: TenantHostId) -> Result<(), Fault> {
        self.tx.lock_tenant(host).await?;
        self.guarded.push((host, self.tx.owners(host, self.audit_context.now).await?));
        Ok(())
    }

    pub(super) async fn commit(mut self) -> ApiResult<()> {
        for (host, before) in self.guarded {
            let after = self.tx.owners(host, self.audit_context.now).await?;
            if (before.operator && !after.operator) || (before.member && !after.member) {
                return Err(ApiErrorCode::LastOwner
                    .because("the last owner cannot be removed")
                    .into());
            }
        }
        Ok(self.tx.commit(&self.audit_context, &self.events).await?)
    }

    pub(super) async fn end_sessions(
        &mut self,
        sessions: SessionSelector,
        reason: EndReason,
    ) -> Result<(), Fault> {
        self.ends_sessions = true;
        self.tx
            .queue_revocation(&RevocationCommand {
                sessions,
                reason,
                actor: self.audit_context.actor,
                until: self.audit_context.now,
            })
            .await
    }

    /// The address's account, locked, and whether it is new.
    pub(super) async fn account_for(
        &mut self,
        field: &str,
        email: &Email,
        password_hash: Option<&str>,
    ) -> ApiResult<(UserId, bool)> {
        let new_id = UserId::generate(self.audit_context.now);
        let user = self.tx.ensure_account(new_id, email, password_hash).await?;
        if self.tx.lock_accounts(&[user]).await?.is_empty() {
            let problem = "has an account that is locked, deleted or not verified";
            return Err(ApiErrorCode::Conflict.in_field(field, problem).into());
        }
        if user == new_id {
            self.events.push(Event::account(
                Verb::Created,
                self.audit_context.master,
                user,
                json!({ "email": email }),
            ));
        }
        Ok((user, user == new_id))
    }

    pub(super) async fn name_account(
        &mut self,
        user: UserId,
        first_name: Option<String>,
        last_name: Option<String>,
    ) -> ApiResult<Account> {
        let account =
            Account { first_name, last_name, ..accounts::find(self.tx.as_mut(), user).await? };
        self.tx.update_account(&account).await?;
        Ok(account)
    }

    /// The address's account, locked, which from here on is the actor. Only a new one takes the
    /// password and the names.
    pub(super) async fn act_as(
        &mut self,
        email: &Email,
        password_hash: &str,
        (first_name, last_name): (Option<String>, Option<String>),
    ) -> ApiResult<UserId> {
        let (user, created) = self.account_for("email", email, Some(password_hash)).await?;
        if created {
            self.name_account(user, first_name, last_name).await?;
        }
        self.audit_context.actor = Actor::User(user);
        Ok(user)
    }

    /// Locks the account that a login has proved, which from here on is the actor. It refuses if the
    /// account has been locked or its password changed since that login began.
    pub(super) async fn act_on_login(&mut self, login: &Authenticated) -> ApiResult<UserId> {
        let user = login.user();
        if self.tx.lock_accounts(&[user]).await?.is_empty()
            || self.tx.password_changed_since(user, login.evidence().at).await?
        {
            return Err(ApiError::from(LoginRefusal::AccessWithdrawn).into());
        }
        self.audit_context.actor = Actor::User(user);
        Ok(user)
    }

    /// Ends all that was begun before it. Call it with the account locked and the time read since.
    pub(super) async fn set_password(&mut self, user: UserId, hash: &str) -> Result<(), Fault> {
        self.events.push(Event::account(
            Verb::Updated,
            self.audit_context.master,
            user,
            json!({ "passwordChanged": true }),
        ));
        self.tx.set_password(user, hash, self.audit_context.now).await?;
        // Whoever had the old password could have linked an identity of their own.
        self.tx.unlink_hand_made(user).await?;
        self.end_sessions(SessionSelector::Account { user }, EndReason::PasswordReset).await
    }

    pub(super) async fn add_member(
        &mut self,
        tenant: TenantHostId,
        user: UserId,
    ) -> Result<(), Fault> {
        self.events.push(Event::membership(Verb::Created, tenant, user));
        if self.tx.was_removed(tenant, user).await? {
            self.end_sessions(SessionSelector::Member { tenant, user }, EndReason::MemberRemoved)
                .await?;
        }
        self.tx.add_member(tenant, user).await
    }

    pub(super) async fn make_current(
        &mut self,
        tenant: TenantHostId,
        user: UserId,
    ) -> Result<(), Fault> {
        self.events.push(Event::membership(Verb::Switched, tenant, user));
        self.tx.make_current(tenant, user).await
    }

    pub(super) async fn create_role(
        &mut self,
        tenant: TenantHostId,
        role: &str,
    ) -> Result<(), Fault> {
        self.events.push(Event::definition(Verb::Created, EntitlementKind::Role, tenant, role));
        self.tx
            .define(
                EntitlementKind::Role,
                tenant,
                &Definition { name: role.to_owned(), description: None },
            )
            .await
    }

    pub(super) async fn give_role(
        &mut self,
        tenant: TenantHostId,
        role: &str,
        user: UserId,
    ) -> Result<(), Fault> {
        self.revoke_lapsed_invitations(Some(&[tenant]), Some(user)).await?;
        self.events.push(Event::assignment(
            Verb::Created,
            EntitlementKind::Role,
            tenant,
            role,
            user,
        ));
        self.tx.assign(EntitlementKind::Role, tenant, role, user, &Terms::default()).await
    }

    /// Binds a locked account, or changes its role. False if it is bound to another host.
    pub(super) async fn bind(
        &mut self,
        user: UserId,
        binding: OperatorBinding,
    ) -> Result<bool, Fault> {
        let verb = match self.tx.binding(user).await? {
            Some(existing) if existing.host != binding.host => return Ok(false),
            Some(existing) if existing == binding => return Ok(true),
            Some(_) => Verb::Updated,
            None => Verb::Created,
        };
        self.events.push(Event::operator(verb, binding.host, user, binding.role));
        self.revoke_lapsed_invitations_of(user, binding).await?;
        self.tx.bind(user, binding).await?;
        self.revoke_lapsed_invitations_of(user, binding).await?;
        Ok(true)
    }

    pub(super) async fn unbind(
        &mut self,
        user: UserId,
        binding: OperatorBinding,
    ) -> Result<(), Fault> {
        self.events.push(Event::operator(Verb::Deleted, binding.host, user, binding.role));
        self.end_sessions(SessionSelector::Operator { user }, EndReason::AdminRevoked).await?;
        // Unless they are a member of the master host too, their sessions there rested on the binding.
        if binding.role == OperatorRole::PlatformAdmin
            && self.tx.member(binding.host, user).await?.is_none()
        {
            let sessions = SessionSelector::Member { tenant: binding.host, user };
            self.end_sessions(sessions, EndReason::AdminRevoked).await?;
        }
        self.tx.unbind(user, self.audit_context.now).await?;
        self.revoke_lapsed_invitations_of(user, binding).await
    }

    /// A platform admin's binding backs invitations in every tenant, and any other in its own.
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
