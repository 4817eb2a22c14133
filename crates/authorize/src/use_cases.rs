//! One use case to a file, and the steps that several share.

mod advance;
mod authorize;
mod check_password;
mod choose_tenant;
mod client_login;
mod come_back;
mod consent;
mod depart;
mod enter_tenant;
mod form_login;
mod log_out;
mod operator_login;
mod page_login;
mod rehearse_login;
mod review_device;
mod sign_in;
mod submit_password;
mod sweep;

pub use authorize::authorize;
pub use choose_tenant::choose_tenant;
pub use client_login::client_login;
pub use consent::{decide_consent, manage_consents};
pub use form_login::form_login;
pub use log_out::{Farewell, log_out};
pub use operator_login::operator_login;
pub use rehearse_login::rehearse_login;
pub use review_device::{Review, review_device};
use secrecy::SecretString;
pub use sign_in::sign_in;
pub use submit_password::submit_password;
pub use sweep::sweep;
use tenantry_domain::claims::IdTokenHint;
use tenantry_domain::client::Client;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{Aim, Bearer, BrowserLogin, FailedLogin, Grant, Source};
use tenantry_domain::oauth::{ErrorCode, OAuthError, OAuthRequest, Parameters};
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::tenancy::{TenancyError, TenantName};
use tenantry_domain::{Failure, Fault, Invalid, Slug, TenantHostId, UserId};

use crate::Context;
use crate::flow::{Flow, FlowKey, Next, Page, Person, Submission};
use crate::ports::Account;

pub type Outcome<T> = Result<T, Failure<OAuthError>>;

/// The outcome of a use case that is no OAuth endpoint's.
pub type ApiOutcome<T> = Result<T, Failure<Problem>>;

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

    /// Who has lately proved themselves in a flow, if they may still log in.
    async fn person_of(&self, flow: &Flow, now: Time) -> Result<Option<(Person, Account)>, Fault> {
        let Some(person) = flow.person.clone().filter(|person| person.is_fresh(now)) else {
            return Ok(None);
        };
        Ok(self.store.account(self.master.id, person.user).await?.map(|account| (person, account)))
    }

    async fn hint_of(&self, request: &OAuthRequest) -> Outcome<Option<IdTokenHint>> {
        let Some(token) = request.parameters.get("id_token_hint") else { return Ok(None) };
        let hint = self.sessions.check_id_token(&request.issuer, token).await?;
        Ok(Some(hint.ok_or_else(|| {
            OAuthError::invalid("id_token_hint", Invalid("is not an ID token of this issuer"))
        })?))
    }

    /// Whose providers a login page offers.
    async fn tenant_on_offer(&self, flow: &Flow) -> Result<Option<TenantHostId>, Fault> {
        Ok(self.tenant_named(flow.authorization.terms.tenant.as_ref()).await?.or(flow.suggested))
    }

    /// A page in the look of `tenant`.
    async fn page(
        &self,
        key: &FlowKey,
        flow: &Flow,
        email: &str,
        tenant: Option<TenantHostId>,
    ) -> Result<Page, Fault> {
        Ok(Page {
            handle: key.handle.clone(),
            client_name: flow.authorization.client_name.clone(),
            email: email.to_owned(),
            brand: self.directory.brand(tenant).await?,
        })
    }

    async fn browser_login(&self, cookie: Option<&Ticket>) -> Result<Option<BrowserLogin>, Fault> {
        let Some(cookie) = cookie else { return Ok(None) };
        self.sessions.browser_login(cookie).await
    }

    async fn login_page(
        &self,
        key: &FlowKey,
        flow: &Flow,
        email: &str,
        refusal: Option<OAuthError>,
    ) -> Result<Next, Fault> {
        let tenant = self.tenant_on_offer(flow).await?;
        Ok(Next::Password {
            page: self.page(key, flow, email, tenant).await?,
            refusal,
            providers: self.directory.providers(tenant).await?,
            may_discover: flow.authorization.terms.tenant.is_none(),
        })
    }

    async fn client_of(&self, request: &OAuthRequest) -> Outcome<Client> {
        let unknown =
            || OAuthError::invalid("client_id", Invalid("is not a client of this issuer"));
        let id = request.parameters.required("client_id")?.parse().map_err(|_| unknown())?;
        Ok(self.clients.find(&request.issuer, id).await?.ok_or_else(unknown)?)
    }

    async fn flow_of(&self, submission: &Submission, now: Time) -> Outcome<(FlowKey, Flow)> {
        let lost = || {
            ErrorCode::InvalidRequest
                .because("this page has expired, or it was opened in another browser")
        };
        let (handle, browser) = (submission.handle.clone(), submission.cookies.browser.clone());
        let key = FlowKey { handle: handle.ok_or_else(lost)?, browser: browser.ok_or_else(lost)? };
        let flow = self.store.flow(self.master.id, &key, now).await?.ok_or_else(lost)?;
        Ok((key, flow))
    }

    async fn save(&self, key: &FlowKey, flow: &Flow, now: Time) -> Result<(), Fault> {
        self.store.save_flow(self.master.id, key, flow, now + self.flow_lifetime).await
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
