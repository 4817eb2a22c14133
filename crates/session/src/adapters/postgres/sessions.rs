//! Implements the `Sessions` port. Each operation's SQL is in a module of its own.

use async_trait::async_trait;
use tenantry_domain::authority::SessionEnd;
use tenantry_domain::clock::Time;
use tenantry_domain::revocation::RevocationCommand;
use tenantry_domain::session::{Lifetimes, Session, SessionKey};
use tenantry_domain::{AuthHostId, Fault};

use super::{Postgres, ending, opening, revoking, sweeping};
use crate::ports::{AuditEntry, Opening, RequestContext, Sessions};

#[async_trait]
impl Sessions for Postgres {
    async fn open(&self, opening: &Opening<'_>, now: Time) -> Result<bool, Fault> {
        opening::open(&self.pool, opening, now).await
    }

    async fn rehearse(&self, opening: &Opening<'_>, now: Time) -> Result<Option<Session>, Fault> {
        opening::rehearse(&self.pool, opening, now).await
    }

    async fn load(&self, key: SessionKey, now: Time) -> Result<Option<Session>, Fault> {
        self.sessions.ask((key, now)).await?
    }

    async fn end(
        &self,
        session: &Session,
        end: SessionEnd,
        cause: Option<AuditEntry<'_>>,
        request_context: RequestContext<'_>,
    ) -> Result<(), Fault> {
        ending::end(&self.pool, session, end, cause, request_context).await
    }

    async fn revoke(
        &self,
        command: &RevocationCommand,
        batch: u32,
        request_context: RequestContext<'_>,
    ) -> Result<u64, Fault> {
        revoking::revoke(&self.pool, command, batch, request_context).await
    }

    async fn sweep(
        &self,
        master: AuthHostId,
        lifetimes: &Lifetimes,
        batch: u32,
        now: Time,
    ) -> Result<u64, Fault> {
        sweeping::sweep(&self.pool, master, lifetimes, batch, now).await
    }
}
