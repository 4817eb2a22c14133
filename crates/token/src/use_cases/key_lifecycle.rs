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

use crate::event::{ConfigEvent, ConfigEventType};
use crate::ports::Transaction;

pub(super) const TENANT_ALGORITHM: Algorithm = Algorithm::Rs256;

/// One owner's keys, locked in a transaction.
pub(super) struct LockedKeys<'a> {
    tx: &'a mut dyn Transaction,
    owner: KeyOwner,
    now: Time,
    pub(super) keys: Vec<Key>,
    /// The audit events for the changes made so far.
    pub(super) events: Vec<ConfigEvent>,
}

impl<'a> LockedKeys<'a> {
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
    pub(super) async fn ensure_current_keys(&mut self) -> Result<(), Fault> {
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
    pub(super) async fn publish_next_keys(
        &mut self,
        wait: TimeDelta,
        rotation_cutoff: Option<Time>,
    ) -> Result<(), Fault> {
        for &algorithm in self.algorithms() {
            let Some(current) = self.find(algorithm, KeyState::Current) else { continue };
            let is_due = rotation_cutoff.is_none_or(|rotation_cutoff| {
                current.activates_at.is_some_and(|at| at.0 <= rotation_cutoff)
            });
            if is_due && self.find(algorithm, KeyState::Next).is_none() {
                self.add(algorithm, KeyState::Next, self.now + wait).await?;
            }
        }
        Ok(())
    }

    /// Activates and deletes the keys that are due. A key that stops signing stays published for
    /// `keep`.
    pub(super) async fn apply_due_changes(&mut self, keep: TimeDelta) -> Result<(), Fault> {
        let has_passed = |moment: Option<Moment>, now| moment.is_some_and(|moment| moment.0 <= now);
        for &algorithm in self.algorithms() {
            let next = self
                .find(algorithm, KeyState::Next)
                .filter(|key| has_passed(key.activates_at, self.now));
            let Some(next) = next else { continue };
            if let Some(current) = self.find(algorithm, KeyState::Current) {
                let retires_at = Some(Moment(self.now + keep));
                self.store(Key { state: KeyState::Previous, retires_at, ..current }).await?;
            }
            self.activate(next).await?;
        }
        for key in self.keys.clone() {
            if has_passed(key.retires_at, self.now) {
                self.tx.keep_retired_key(&self.owner, &key.kid).await?;
                self.remove(&key.kid, ConfigEventType::KeyRetired).await?;
            }
        }
        Ok(())
    }

    /// Creates the key for long-lived tokens if there is none.
    pub(super) async fn ensure_long_term_key(&mut self) -> Result<(), Fault> {
        if !self.tx.long_term_keys(&self.owner).await?.iter().any(|(_, signs)| *signs) {
            let key = generate(Algorithm::Rs256).await?;
            self.tx.insert_long_term_key(&self.owner, &key).await?;
            self.record(ConfigEventType::KeyCreated, key.kid());
        }
        Ok(())
    }

    pub(super) async fn remove(
        &mut self,
        kid: &str,
        event_type: ConfigEventType,
    ) -> Result<(), Fault> {
        self.tx.delete_key(&self.owner, kid).await?;
        self.keys.retain(|key| key.kid != kid);
        self.record(event_type, kid);
        Ok(())
    }

    pub(super) async fn reseal(&mut self) -> Result<(), Fault> {
        for kid in self.tx.reseal(&self.owner).await? {
            self.record(ConfigEventType::KeyResealed, &kid);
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
        self.record(ConfigEventType::KeyCreated, key.kid());
        Ok(())
    }

    async fn activate(&mut self, key: Key) -> Result<(), Fault> {
        self.record(ConfigEventType::KeyActivated, &key.kid);
        self.store(Key { state: KeyState::Current, activates_at: Some(Moment(self.now)), ..key })
            .await
    }

    async fn store(&mut self, key: Key) -> Result<(), Fault> {
        self.tx.update_key(&self.owner, &key).await?;
        self.keys = self.tx.lock_keys(&self.owner).await?;
        Ok(())
    }

    fn record(&mut self, event_type: ConfigEventType, kid: &str) {
        let detail = json!({ "kid": kid, "provider_id": self.owner.provider() });
        self.events.push(ConfigEvent {
            event_type,
            tenant: self.owner.tenant(),
            client: None,
            detail,
        });
    }
}

async fn generate(algorithm: Algorithm) -> Result<SigningKey, Fault> {
    let key = tokio::task::spawn_blocking(move || SigningKey::generate(algorithm)).await;
    key.map_err(Fault::internal)?.map_err(Fault::internal)
}
