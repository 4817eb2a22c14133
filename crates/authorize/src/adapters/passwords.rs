//! Hashes and checks passwords on the hashing pool.

use async_trait::async_trait;
use secrecy::SecretString;
use tenantry_crypto::password;
use tenantry_domain::Fault;
use tenantry_runtime::hashing::HashingPool;

use crate::ports::Passwords;

#[async_trait]
impl Passwords for HashingPool {
    async fn hash(&self, password: SecretString) -> Result<String, Fault> {
        self.run(move || password::hash(&password)).await?.map_err(Fault::internal)
    }

    async fn verify(&self, password: SecretString, hash: Option<String>) -> Result<bool, Fault> {
        self.run(move || password::verify(&password, hash.as_deref())).await
    }
}
