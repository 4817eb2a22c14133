//! Upstream providers, the identities that they vouch for, and domains. An `owner` is the tenant
//! whose provider it is, or none for the platform.

use async_trait::async_trait;
use tenantry_api::account::Link;
use tenantry_api::identity::Identity;
use tenantry_api::paging::Window;
use tenantry_api::sso::{Domain, DomainProof, SsoProvider, SsoSettings};
use tenantry_domain::login::LoginPolicy;
use tenantry_domain::{DomainName, Fault, TenantHostId, UserId};

#[async_trait]
pub trait Providers {
    /// In the order of their names. With no window, all of them.
    async fn providers(
        &mut self,
        owner: Option<TenantHostId>,
        window: Option<&Window<String>>,
    ) -> Result<Vec<SsoProvider>, Fault>;

    async fn sealed_secret(&mut self, provider: &SsoProvider) -> Result<Option<String>, Fault>;

    async fn save_provider(
        &mut self,
        provider: &SsoProvider,
        sealed_secret: &str,
    ) -> Result<(), Fault>;

    /// Also unlinks its identities. False if there is none of that name.
    async fn delete_provider(
        &mut self,
        owner: Option<TenantHostId>,
        name: &str,
    ) -> Result<bool, Fault>;

    async fn sso_settings(&mut self, tenant: TenantHostId) -> Result<SsoSettings, Fault>;

    async fn save_sso_settings(
        &mut self,
        tenant: TenantHostId,
        settings: &SsoSettings,
    ) -> Result<(), Fault>;

    async fn login_policy(&mut self, tenant: TenantHostId) -> Result<LoginPolicy, Fault>;
}

#[async_trait]
pub trait Identities {
    async fn identity_holder(
        &mut self,
        provider: &SsoProvider,
        identity: &Identity,
    ) -> Result<Option<UserId>, Fault>;

    /// False if another account has it.
    async fn link_identity(
        &mut self,
        provider: &SsoProvider,
        identity: &Identity,
        user: UserId,
        by_hand: bool,
    ) -> Result<bool, Fault>;

    /// False if the account had none at this provider.
    async fn unlink_identity(
        &mut self,
        provider: &SsoProvider,
        user: UserId,
    ) -> Result<bool, Fault>;

    /// The providers at which the account has an identity, with their labels.
    async fn links_of(&mut self, user: UserId) -> Result<Vec<(Link, String)>, Fault>;

    async fn unlink_hand_made(&mut self, user: UserId) -> Result<(), Fault>;

    async fn has_platform_identity(&mut self, user: UserId) -> Result<bool, Fault>;
}

#[async_trait]
pub trait Domains {
    async fn domains(
        &mut self,
        tenant: Option<TenantHostId>,
        window: &Window<(String, TenantHostId)>,
    ) -> Result<Vec<Domain>, Fault>;

    async fn domain(
        &mut self,
        tenant: TenantHostId,
        name: &DomainName,
    ) -> Result<Option<Domain>, Fault>;

    /// False if the tenant has asked for it already.
    async fn insert_domain(
        &mut self,
        tenant: TenantHostId,
        name: &DomainName,
        challenge: &str,
    ) -> Result<bool, Fault>;

    /// False if another tenant has proved it.
    async fn prove_domain(&mut self, domain: &Domain, proof: DomainProof) -> Result<bool, Fault>;

    async fn delete_domain(&mut self, domain: &Domain) -> Result<(), Fault>;

    /// The usable tenant that has proved it.
    async fn domain_owner(&mut self, name: &str) -> Result<Option<TenantHostId>, Fault>;
}
