//! Storage for device authorization requests (RFC 8628). A user code is short enough to guess, so
//! it is stored as a keyed hash.

use async_trait::async_trait;
use tenantry_crypto::Digest;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::AuthorizationCode;
use tenantry_domain::device::{DeviceRequest, PollStatus};
use tenantry_domain::grant::RequestingClient;
use tenantry_domain::{AuthHostId, Fault};

#[async_trait]
pub trait DeviceAuthorizations {
    /// Returns false if the user code is already in use.
    async fn insert_device(
        &self,
        master: AuthHostId,
        code: &AuthorizationCode,
        user_code: Digest,
        request: &DeviceRequest,
    ) -> Result<bool, Fault>;

    /// Keeps at most `limit` requests from the IP network that `newest` came from, and deletes the
    /// rest. Requests that nobody has looked up or polled are deleted first, oldest first.
    async fn cap_devices(
        &self,
        newest: &AuthorizationCode,
        request: &DeviceRequest,
        limit: u32,
    ) -> Result<(), Fault>;

    /// Returns a request that is still pending, and records that a user has looked it up.
    async fn find_pending_device(
        &self,
        master: AuthHostId,
        user_code: Digest,
        now: Time,
    ) -> Result<Option<DeviceRequest>, Fault>;

    async fn deny_device(&self, master: AuthHostId, user_code: Digest) -> Result<(), Fault>;

    /// A device code that belongs to another client or issuer is reported as unknown.
    async fn poll_device(
        &self,
        master: AuthHostId,
        code: &AuthorizationCode,
        requesting_client: &RequestingClient,
        now: Time,
    ) -> Result<PollStatus, Fault>;
}
