//! Handles device authorization requests (RFC 8628). Approval is in `open_session`, because
//! approving a device opens its session.

use tenantry_crypto::Digest;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::device::{DeviceRequest, PollStatus, UserCode};
use tenantry_domain::grant::RequestingClient;
use tenantry_domain::{Fault, network};

use crate::Context;

impl Context {
    pub(super) fn user_code_digest(&self, code: &UserCode) -> Digest {
        self.keys.mac("user code", code.to_string().as_bytes())
    }
}

/// Stores a request, and returns its device code and user code.
pub async fn start(
    context: &Context,
    request: DeviceRequest,
) -> Result<(OpaqueToken, UserCode), Fault> {
    // Anyone can ask for a device code, so these requests are queued by client and network, where a
    // flood of them delays no login.
    let _permit = context.queue.acquire(request.client, network::widest(request.address)).await?;
    for _ in 0..3 {
        let device_code = OpaqueToken::generate();
        let user_code = UserCode::generate();
        let code = device_code.device_authorization_code();
        let digest = context.user_code_digest(&user_code);
        if context.store.insert_device(context.master.id, &code, digest, &request).await? {
            context.store.cap_devices(&code, &request, context.devices_per_network).await?;
            return Ok((device_code, user_code));
        }
    }
    Err(Fault::Unavailable("no user code is free".to_owned()))
}

pub async fn poll(
    context: &Context,
    requesting_client: RequestingClient,
    device_code: OpaqueToken,
) -> Result<PollStatus, Fault> {
    context
        .store
        .poll_device(
            context.master.id,
            &device_code.device_authorization_code(),
            &requesting_client,
            context.clock.now(),
        )
        .await
}

pub async fn find(context: &Context, code: UserCode) -> Result<Option<DeviceRequest>, Fault> {
    context
        .store
        .find_pending_device(
            context.master.id,
            context.user_code_digest(&code),
            context.clock.now(),
        )
        .await
}

pub async fn deny(context: &Context, code: UserCode) -> Result<(), Fault> {
    context.store.deny_device(context.master.id, context.user_code_digest(&code)).await
}
