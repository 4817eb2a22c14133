//! The store, on PostgreSQL.

mod accounts;
mod events;
mod memberships;
mod tenants;

use async_trait::async_trait;
use sqlx::{PgPool, PgTransaction};
use tenantry_domain::clock::Time;
use tenantry_domain::{Fault, UserId};
use tenantry_runtime::database::fault;

use crate::event::Event;
use crate::ports::{Store, Transaction};

pub struct Postgres {
    pool: PgPool,
}

impl Postgres {
    pub fn new(pool: PgPool) -> Self {
        Self { pool }
    }
}

#[async_trait]
impl Store for Postgres {
    async fn begin(&self) -> Result<Box<dyn Transaction>, Fault> {
        Ok(Box::new(Work(self.pool.begin().await.map_err(fault)?)))
    }
}

struct Work(PgTransaction<'static>);

#[async_trait]
impl Transaction for Work {
    async fn commit(
        mut self: Box<Self>,
        actor: UserId,
        events: &[Event],
        now: Time,
    ) -> Result<(), Fault> {
        for event in events {
            events::append(&mut self.0, actor, event, now).await?;
        }
        self.0.commit().await.map_err(fault)
    }
}
