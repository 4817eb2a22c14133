//! Devices that wait for a person. A user code is short, so it is stored as a keyed hash.

use async_trait::async_trait;
use tenantry_crypto::Digest;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::AuthorizationCode;
use tenantry_domain::device::{DeviceRequest, PollStatus};
use tenantry_domain::grant::RequestingClient;
use tenantry_domain::{AuthHostId, Fault};

#[async_trait]
pub trait Devices {
    /// False if the user code is in use.
    async fn insert_device(
        &self,
        master: AuthHostId,
        code: &AuthorizationCode,
        user_code: Digest,
        request: &DeviceRequest,
    ) -> Result<bool, Fault>;

    /// Deletes the devices of the network of `newest` beyond `most`. Those that nobody has looked
    /// up or polled go first, oldest first.
    async fn cap_devices(
        &self,
        newest: &AuthorizationCode,
        request: &DeviceRequest,
        most: u32,
    ) -> Result<(), Fault>;

    /// Returns a device that is still waiting, and notes that a person has looked it up.
    async fn device(
        &self,
        master: AuthHostId,
        user_code: Digest,
        now: Time,
    ) -> Result<Option<DeviceRequest>, Fault>;

    async fn deny_device(&self, master: AuthHostId, user_code: Digest) -> Result<(), Fault>;

    /// Another client's or issuer's device is unknown.
    async fn poll_device(
        &self,
        master: AuthHostId,
        code: &AuthorizationCode,
        requesting_client: &RequestingClient,
        now: Time,
    ) -> Result<PollStatus, Fault>;
}
