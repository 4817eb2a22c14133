//! The life of sessions. Each step has a file of its own.

use async_trait::async_trait;
use tenantry_domain::authority::SessionEnd;
use tenantry_domain::clock::Time;
use tenantry_domain::revocation::Revocation;
use tenantry_domain::session::{Lifetimes, Session, SessionKey};
use tenantry_domain::{AuthHostId, Fault};

use super::{Postgres, ending, opening, revoking, sweeping};
use crate::ports::{AuditEntry, Occasion, Opening, Sessions};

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
        occasion: Occasion<'_>,
    ) -> Result<(), Fault> {
        ending::end(&self.pool, session, end, cause, occasion).await
    }

    async fn revoke(
        &self,
        order: &Revocation,
        batch: u32,
        occasion: Occasion<'_>,
    ) -> Result<u64, Fault> {
        revoking::revoke(&self.pool, order, batch, occasion).await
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
