//! Invitations and other mailed links. Their tokens are stored as digests.

use async_trait::async_trait;
use serde::{Deserialize, Serialize};
use tenantry_api::invitations::Invitation;
use tenantry_api::paging::Pagination;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::operator::OperatorRole;
use tenantry_domain::{ClientId, Email, Fault, InvitationId, Slug, TenantHostId, UserId};

#[async_trait]
pub trait Invitations {
    async fn invitations(
        &mut self,
        tenant: TenantHostId,
        pagination: &Pagination<InvitationId>,
        now: Time,
    ) -> Result<Vec<Invitation>, Fault>;

    /// Its tenant's lock puts changes to it in order.
    async fn invitation(
        &mut self,
        id: InvitationId,
        now: Time,
    ) -> Result<Option<Invitation>, Fault>;

    /// Returns the rank that a client has in its invitation's tenant, unless it has been without the
    /// right to use the admin API at any time since it sent that.
    async fn rank_of_sending_client(
        &mut self,
        invitation: InvitationId,
        client: ClientId,
    ) -> Result<Option<OperatorRole>, Fault>;

    /// Returns the invitations that are pending and have not expired. An absent filter selects all.
    async fn open_invitations(
        &mut self,
        tenants: Option<&[TenantHostId]>,
        sender: Option<UserId>,
        now: Time,
    ) -> Result<Vec<Invitation>, Fault>;

    async fn invitation_with(&mut self, token: &OpaqueToken)
    -> Result<Option<InvitationId>, Fault>;

    async fn pending_invitations(
        &mut self,
        tenant: TenantHostId,
        email: &Email,
        now: Time,
    ) -> Result<Vec<Invitation>, Fault>;

    /// Stores it, with a token that replaces any it had.
    async fn issue_invitation(
        &mut self,
        invitation: &Invitation,
        token: &OpaqueToken,
    ) -> Result<(), Fault>;

    /// Stores its status.
    async fn close_invitation(&mut self, invitation: &Invitation) -> Result<(), Fault>;
}

#[async_trait]
pub trait Links {
    async fn insert_link(
        &mut self,
        token: &OpaqueToken,
        email: &Email,
        purpose: &Purpose,
        expires_at: Time,
    ) -> Result<(), Fault>;

    async fn link(
        &mut self,
        token: &OpaqueToken,
        now: Time,
    ) -> Result<Option<(Email, Purpose)>, Fault>;

    /// False if it has been spent already.
    async fn spend_link(&mut self, token: &OpaqueToken) -> Result<bool, Fault>;

    async fn spend_resets(&mut self, email: &Email) -> Result<(), Fault>;
}

/// Stored as JSON, so its shape is a stored format.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    Reset(UserId),
    Registration(Waiting),
}

/// A registration. Until its address is confirmed, it makes and changes no account.
#[derive(Serialize, Deserialize)]
pub struct Waiting {
    pub password_hash: String,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub tenant_name: String,
    pub slug: Slug,
}
