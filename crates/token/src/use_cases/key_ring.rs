//! Moves an issuer's signing keys through their states: next, current, previous and deleted.
//!
//! A key is published before it signs and stays published afterwards, so a verifier that caches the
//! key set never meets a token whose key it lacks.

use serde_json::json;
use tenantry_api::Moment;
use tenantry_api::keys::{Key, KeyState};
use tenantry_crypto::jwt::{Algorithm, SigningKey};
use tenantry_domain::Fault;
use tenantry_domain::clock::{Time, TimeDelta};
use tenantry_domain::issuer::KeyOwner;

use super::keys::TENANT_ALGORITHM;
use crate::event::{Change, Event};
use crate::ports::Transaction;

/// One owner's keys, locked in a transaction.
pub(super) struct KeyRing<'a> {
    tx: &'a mut dyn Transaction,
    owner: KeyOwner,
    now: Time,
    pub(super) keys: Vec<Key>,
    /// The audit events for the changes made so far.
    pub(super) events: Vec<Event>,
}

impl<'a> KeyRing<'a> {
    pub(super) async fn lock(
        tx: &'a mut dyn Transaction,
        owner: KeyOwner,
        now: Time,
    ) -> Result<Self, Fault> {
        let keys = tx.lock_keys(&owner).await?;
        Ok(Self { tx, owner, now, keys, events: Vec::new() })
    }

    fn algorithms(&self) -> &'static [Algorithm] {
        match self.owner {
            KeyOwner::Provider(_) => &Algorithm::ALL,
            KeyOwner::Tenant(_) => &[TENANT_ALGORITHM],
        }
    }

    fn find(&self, algorithm: Algorithm, state: KeyState) -> Option<Key> {
        self.keys
            .iter()
            .find(|key| key.algorithm == algorithm.as_str() && key.state == state)
            .cloned()
    }

    /// Ensures that each algorithm has a current key. If one is missing, this activates the next
    /// key at once, or creates a key if there is none.
    pub(super) async fn fill(&mut self) -> Result<(), Fault> {
        for &algorithm in self.algorithms() {
            match (self.find(algorithm, KeyState::Current), self.find(algorithm, KeyState::Next)) {
                (Some(_), _) => {}
                (None, Some(next)) => self.activate(next).await?,
                (None, None) => self.add(algorithm, KeyState::Current, self.now).await?,
            }
        }
        Ok(())
    }

    /// Publishes a next key that activates after `wait`, unless one is already published. If
    /// `rotation_cutoff` is given, this applies only where the current key has been signing since
    /// before then.
    pub(super) async fn announce(
        &mut self,
        wait: TimeDelta,
        only_before: Option<Time>,
    ) -> Result<(), Fault> {
        for &algorithm in self.algorithms() {
            let Some(current) = self.find(algorithm, KeyState::Current) else { continue };
            let is_due =
                only_before.is_none_or(|old| current.activates_at.is_some_and(|at| at.0 <= old));
            if is_due && self.find(algorithm, KeyState::Next).is_none() {
                self.add(algorithm, KeyState::Next, self.now + wait).await?;
            }
        }
        Ok(())
    }

    /// Activates and deletes the keys that are due. A key that stops signing stays published for
    /// `keep`.
    pub(super) async fn advance(&mut self, keep: TimeDelta) -> Result<(), Fault> {
        let has_come = |moment: Option<Moment>, now| moment.is_some_and(|moment| moment.0 <= now);
        for &algorithm in self.algorithms() {
            let next = self
                .find(algorithm, KeyState::Next)
                .filter(|key| has_come(key.activates_at, self.now));
            let Some(next) = next else { continue };
            if let Some(current) = self.find(algorithm, KeyState::Current) {
                let retires_at = Some(Moment(self.now + keep));
                self.store(Key { state: KeyState::Previous, retires_at, ..current }).await?;
            }
            self.activate(next).await?;
        }
        for key in self.keys.clone() {
            if has_come(key.retires_at, self.now) {
                self.remove(&key.kid, Change::KeyRetired).await?;
            }
        }
        Ok(())
    }

    /// Creates the key for long-lived tokens if there is none.
    pub(super) async fn fill_long_term(&mut self) -> Result<(), Fault> {
        if !self.tx.long_term_keys(&self.owner).await?.iter().any(|(_, signs)| *signs) {
            let key = generate(Algorithm::Rs256).await?;
            self.tx.insert_long_term_key(&self.owner, &key).await?;
            self.record(Change::KeyCreated, key.kid());
        }
        Ok(())
    }

    pub(super) async fn remove(&mut self, kid: &str, why: Change) -> Result<(), Fault> {
        self.tx.delete_key(&self.owner, kid).await?;
        self.keys.retain(|key| key.kid != kid);
        self.record(why, kid);
        Ok(())
    }

    pub(super) async fn reseal(&mut self) -> Result<(), Fault> {
        for kid in self.tx.reseal(&self.owner).await? {
            self.record(Change::KeyResealed, &kid);
        }
        Ok(())
    }

    async fn add(
        &mut self,
        algorithm: Algorithm,
        state: KeyState,
        activates_at: Time,
    ) -> Result<(), Fault> {
        let key = generate(algorithm).await?;
        self.tx.insert_key(&self.owner, &key, state, activates_at).await?;
        self.keys = self.tx.lock_keys(&self.owner).await?;
        self.record(Change::KeyCreated, key.kid());
        Ok(())
    }

    async fn activate(&mut self, key: Key) -> Result<(), Fault> {
        self.record(Change::KeyActivated, &key.kid);
        self.store(Key { state: KeyState::Current, activates_at: Some(Moment(self.now)), ..key })
            .await
    }

    async fn store(&mut self, key: Key) -> Result<(), Fault> {
        self.tx.update_key(&self.owner, &key).await?;
        self.keys = self.tx.lock_keys(&self.owner).await?;
        Ok(())
    }

    fn record(&mut self, change: Change, kid: &str) {
        let detail = json!({ "kid": kid, "provider_id": self.owner.provider() });
        self.events.push(Event { change, tenant: self.owner.tenant(), client: None, detail });
    }
}

async fn generate(algorithm: Algorithm) -> Result<SigningKey, Fault> {
    let key = tokio::task::spawn_blocking(move || SigningKey::generate(algorithm)).await;
    key.map_err(Fault::internal)?.map_err(Fault::internal)
}
