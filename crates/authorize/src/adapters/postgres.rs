//! The store, on PostgreSQL.

mod accounts;
mod consents;
mod flows;
mod throttle;

use sqlx::PgPool;

use crate::ports::Store;

pub struct Postgres {
    pool: PgPool,
}

impl Postgres {
    pub fn new(pool: PgPool) -> Self {
        Self { pool }
    }
}

impl Store for Postgres {}
