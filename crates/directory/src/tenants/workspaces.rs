//! Finds the tenant that a host name stands for, and what its pages need to show.

use serde_json::{Value, json};
use tenantry_api::entitlements::EntitlementKind;
use tenantry_api::identity::Workspace;
use tenantry_api::self_service::{BrowserRequest, ProviderButton, WelcomePage};
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::member::USER;
use tenantry_domain::{Fault, Slug, TenantHostId};

use crate::invitations::rank_of_roles;
use crate::members::workspace_login::WorkspaceLogin;
use crate::sso::providers::{provider_buttons, takes_passwords};
use crate::tenants::branding;
use crate::tenants::ports::PendingTenant;
use crate::{ApiResult, Context};

pub(crate) const WORKSPACE_TAKEN: &str = "that workspace is taken";

const RESERVATIONS_PER_PERSON: u32 = 10;

impl Context {
    /// Returns the request's workspace. The first visit to a free slug creates a pending tenant.
    /// Past the network's limit it creates none and still succeeds, because logging in creates one
    /// too. So a flood blocks nobody.
    pub(crate) async fn workspace_of(
        &self,
        browser_request: &BrowserRequest,
    ) -> ApiResult<Workspace> {
        let missing = || ApiError::not_found("workspace");
        let slug: Slug = browser_request
            .workspace
            .as_deref()
            .and_then(|name| name.parse().ok())
            .ok_or_else(missing)?;
        let workspace = self.workspace_at(slug).await?;
        let Workspace { slug, active } = &workspace;
        if active.is_none() && self.pending_id(slug).await?.is_none() {
            let limit = self.settings.limits.signups_per_network;
            if self.allows_network("pending", &browser_request.origin, limit).await? {
                self.save_pending_tenant(slug, false).await?;
            }
        }
        Ok(workspace)
    }

    pub(crate) async fn workspace_at(&self, slug: Slug) -> ApiResult<Workspace> {
        let restricted = || ApiErrorCode::Forbidden.because("this workspace is restricted");
        if slug.is_reserved() || self.site.origin(Some(&slug)) == self.site.origin(None) {
            return Err(restricted().into());
        }
        let mut tx = self.read().await?;
        let active = match tx.tenants().id_of_slug(&slug).await? {
            Some(id) if !tx.tenants().is_usable(id).await? => return Err(restricted().into()),
            Some(id) => Some((id, tx.tenants().find(id).await?.ok_or_else(restricted)?.name)),
            None if self.settings.signup => None,
            None => return Err(ApiError::not_found("workspace").into()),
        };
        Ok(Workspace { slug, active })
    }

    pub(crate) async fn pending_id(&self, slug: &Slug) -> Result<Option<TenantHostId>, Fault> {
        self.store.pending_tenant(self.master, slug, self.clock.now()).await
    }

    /// Keeps a pending tenant for a person who has logged in. Every sign-up passes through here and
    /// is counted, so one person can neither crowd others out nor take names in bulk.
    pub(crate) async fn reserve_pending_tenant(
        &self,
        slug: &Slug,
        person: String,
    ) -> ApiResult<TenantHostId> {
        self.limit(format!("hold {person}"), RESERVATIONS_PER_PERSON).await?;
        Ok(self.save_pending_tenant(slug, true).await?)
    }

    pub(crate) async fn save_pending_tenant(
        &self,
        slug: &Slug,
        held: bool,
    ) -> Result<TenantHostId, Fault> {
        let now = self.clock.now();
        let pending =
            PendingTenant { slug, held, expires_at: now + self.settings.pending_lifetime };
        self.store.save_pending_tenant(self.master, pending, self.settings.max_pending, now).await
    }
}

pub(crate) async fn session(
    context: &Context,
    browser_request: &BrowserRequest,
) -> ApiResult<Value> {
    if browser_request.workspace.is_none() {
        return Ok(Value::Null);
    }
    let workspace = context.workspace_of(browser_request).await?;
    let Some(WorkspaceLogin { tenant, account, roles, login }) =
        context.workspace_login(browser_request, &workspace).await?
    else {
        return Ok(Value::Null);
    };
    let name = workspace.active.map(|(_, name)| name);
    Ok(json!({
        "user": {
            "id": account.user_id, "email": account.email, "firstName": account.first_name,
            "lastName": account.last_name, "roles": roles,
        },
        "session": { "id": login.id, "userId": login.user, "createdAt": login.evidence.at },
        "tenant": { "id": tenant, "slug": workspace.slug, "isPlaceholder": name.is_none(), "name": name },
    }))
}

pub(crate) async fn welcome(
    context: &Context,
    browser_request: &BrowserRequest,
) -> ApiResult<WelcomePage> {
    let workspace = context.workspace_of(browser_request).await?;
    let person = context.workspace_login(browser_request, &workspace).await?;
    let mut tx = context.read().await?;
    let takes_passwords = takes_passwords(tx.as_mut(), workspace.tenant()).await?;
    let has_user_role = match workspace.tenant() {
        Some(tenant) => tx.entitlements().is_defined(EntitlementKind::Role, tenant, USER).await?,
        None => false,
    };
    Ok(WelcomePage {
        has_user_role,
        brand: branding::effective_brand(tx.as_mut(), context.master, workspace.tenant()).await?,
        providers: provider_buttons(tx.as_mut(), workspace.tenant()).await?,
        takes_passwords,
        slug: workspace.slug,
        name: workspace.active.map(|(_, name)| name),
        may_invite: person.as_ref().is_some_and(|person| rank_of_roles(&person.roles).is_some()),
        email: person.map(|person| person.account.email),
    })
}

pub(crate) async fn providers(
    context: &Context,
    browser_request: &BrowserRequest,
) -> ApiResult<Vec<ProviderButton>> {
    let tenant = match browser_request.workspace {
        Some(_) => context.workspace_of(browser_request).await?.tenant(),
        None => None,
    };
    Ok(provider_buttons(context.read().await?.as_mut(), tenant).await?)
}

pub(crate) async fn sign_out(
    context: &Context,
    browser_request: &BrowserRequest,
) -> Result<(), Fault> {
    let Some(cookie) = browser_request.login() else { return Ok(()) };
    context.sessions.close_browser_login(&cookie, &browser_request.origin).await
}
