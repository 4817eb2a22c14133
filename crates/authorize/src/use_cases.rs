//! One use case to a file, and the steps that several share.

mod authorize;
mod browser_flow;
mod check_password;
mod client_login;
mod explain_login;
mod finish_login;
mod form_login;
mod link_identity;
mod log_out;
mod login;
mod login_pages;
mod login_run;
mod manage_consents;
mod operator_login;
mod pause_login;
mod prove_account;
mod review_device;
mod start_upstream_login;
mod sweep;
mod upstream_callback;

pub use authorize::authorize;
pub use client_login::client_login;
pub use explain_login::explain_login;
pub use form_login::form_login;
pub use log_out::{Logout, log_out};
pub use login::login;
pub use manage_consents::manage_consents;
pub use operator_login::operator_login;
pub use review_device::{Review, review_device};
use secrecy::SecretString;
pub use sweep::sweep;
use tenantry_domain::claims::IdTokenHint;
use tenantry_domain::client::Client;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{Aim, Bearer, BrowserLogin, FailedLogin, Grant, Source};
use tenantry_domain::login::LoginRefusal;
use tenantry_domain::oauth::{OAuthError, OAuthRequest, Parameters};
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::tenancy::{TenancyError, TenantName};
use tenantry_domain::{Failure, Fault, Invalid, Slug, TenantHostId, UserId};

use crate::Context;

pub type Outcome<T> = Result<T, Failure<OAuthError>>;

/// The outcome of a use case that is no OAuth endpoint's.
pub type ApiOutcome<T> = Result<T, Failure<Problem>>;

/// The outcome of a step that several kinds of route share. Each words the refusal in its own way.
type LoginOutcome<T> = Result<T, Failure<LoginRefusal>>;

impl Context {
    async fn tenant_named(&self, name: Option<&TenantName>) -> Result<Option<TenantHostId>, Fault> {
        let Some(name) = name else { return Ok(None) };
        self.store.tenant_named(self.master.id, name).await
    }

    /// The gateway passes a subdomain on as `workspace`. It names a tenant as `tenant` does, unless
    /// it is one of the server's own names.
    async fn name_workspace(&self, parameters: &mut Parameters) -> Outcome<()> {
        let Some(slug) =
            parameters.optional::<Slug>("workspace")?.filter(|slug| !slug.is_reserved())
        else {
            return Ok(());
        };
        let workspace = TenantName::Slug(slug.clone());
        if let Some(named) = parameters.optional("tenant")?.filter(|named| *named != workspace) {
            let id = self.tenant_named(Some(&workspace)).await?;
            if id.map(TenantName::Id) != Some(named) {
                return Err(OAuthError::from(TenancyError::NamesDisagree).into());
            }
        }
        parameters.set("tenant", slug.to_string());
        Ok(())
    }

    /// The grant of a token that may let clients into its user's account. A third party's could
    /// otherwise give itself a session that outlives its consent.
    async fn account_holder(&self, token: &SecretString) -> ApiOutcome<Grant> {
        let bearer = self.sessions.check_access_token(token).await;
        let Bearer { claims, grant } =
            bearer.map_err(|failure| failure.map(|_| Problem::invalid_token()))?;
        let issuer = self.master.issuer_at(&claims.iss).ok_or_else(Problem::invalid_token)?;
        let client = self
            .clients
            .find(&issuer, claims.client_id)
            .await
            .map_err(|failure| failure.map(Problem::from))?;
        let is_ours = client.is_some_and(|client| !client.third_party);
        let refusal = || {
            ProblemCode::Forbidden
                .because("a user's token that is neither confined nor a third party's is required")
        };
        Ok(grant.filter(|grant| is_ours && !grant.confined).ok_or_else(refusal)?)
    }

    async fn hint_of(&self, request: &OAuthRequest) -> Outcome<Option<IdTokenHint>> {
        let Some(token) = request.parameters.get("id_token_hint") else { return Ok(None) };
        let hint = self.sessions.check_id_token(&request.issuer, token).await?;
        Ok(Some(hint.ok_or_else(|| {
            OAuthError::invalid("id_token_hint", Invalid("is not an ID token of this issuer"))
        })?))
    }

    async fn browser_login(&self, cookie: Option<&Ticket>) -> Result<Option<BrowserLogin>, Fault> {
        let Some(cookie) = cookie else { return Ok(None) };
        self.sessions.browser_login(cookie).await
    }

    async fn client_of(&self, request: &OAuthRequest) -> Outcome<Client> {
        let unknown =
            || OAuthError::invalid("client_id", Invalid("is not a client of this issuer"));
        let id = request.parameters.required("client_id")?.parse().map_err(|_| unknown())?;
        Ok(self.clients.find(&request.issuer, id).await?.ok_or_else(unknown)?)
    }

    async fn audit_failure(
        &self,
        source: &Source,
        aim: Aim,
        user: Option<UserId>,
        reason: &str,
    ) -> Result<(), Fault> {
        let failed = FailedLogin { source: source.clone(), aim, user, reason: reason.to_owned() };
        self.sessions.record_failed_login(failed).await
    }
}
