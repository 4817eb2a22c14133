//! A login in a browser: it takes one answer, and then shows the next page or finishes.

use tenantry_api::account::GivenConsent;
use tenantry_api::identity::Workspace;
use tenantry_api::login::LoginAnswer;
use tenantry_api::self_service::{BrowserRequest, PasswordCredentials};
use tenantry_domain::api_error::field;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::login::{Destination, LoginRefusal, LoginRequirements, LoginState, NextStep};
use tenantry_domain::tenancy::TenantName;
use tenantry_domain::{Failure, Fault};

use super::LoginResult;
use super::login_run::LoginRun;
use crate::Context;
use crate::flow::{Flow, FlowKey, NewCookies, Next, Purpose, Step};

pub(super) struct BrowserFlow<'a> {
    pub(super) context: &'a Context,
    pub(super) browser_request: &'a BrowserRequest,
    pub(super) key: FlowKey,
    /// Its `state` is in `run` until the login pauses again.
    pub(super) flow: Flow,
    pub(super) run: LoginRun<'a>,
    /// The workspace that the login is for, if it is for one.
    pub(super) workspace: Option<Workspace>,
    /// The database holds this flow with a first factor, which must not outlast the login.
    pub(super) has_stored_factor: bool,
    /// What the login page shows in its email field.
    pub(super) email: String,
    pub(super) set_cookies: NewCookies,
}

impl<'a> BrowserFlow<'a> {
    pub(super) async fn begin(
        context: &'a Context,
        browser_request: &'a BrowserRequest,
        purpose: Purpose,
    ) -> LoginResult<Self> {
        let flow = Flow::new(purpose, context.clock.now() + context.flow_lifetime);
        Self::of(context, browser_request, OpaqueToken::generate(), flow).await
    }

    pub(super) async fn of(
        context: &'a Context,
        browser_request: &'a BrowserRequest,
        handle: OpaqueToken,
        mut flow: Flow,
    ) -> LoginResult<Self> {
        let mut workspace = None;
        let mut email = String::new();
        let for_page = |requirements| LoginRun::new(context, &browser_request.origin, requirements);
        let mut run = match &flow.purpose {
            Purpose::Grant(authorization) => {
                LoginRun::for_grant(context, &browser_request.origin, &authorization.request)
            }
            Purpose::Workspace { .. } => {
                // At a pending workspace any account may log in, and can then do nothing but name it.
                let tenant =
                    workspace.insert(context.directory.workspace(browser_request).await?).tenant();
                let destination = tenant.map_or(Destination::Account, |id| Destination::Tenant {
                    named: Some(TenantName::Id(id)),
                    always_choose: false,
                });
                for_page(LoginRequirements::of_own_page(destination))
            }
            Purpose::Account => for_page(LoginRequirements::of_own_page(Destination::Account)),
            Purpose::Console { .. } => {
                for_page(LoginRequirements::of_own_page(Destination::Console))
            }
            Purpose::Link(request) => {
                email.clone_from(&request.email);
                for_page(LoginRequirements::of_account_holder(request.user))
            }
        };
        run.state = std::mem::take(&mut flow.state);
        Ok(Self {
            context,
            browser_request,
            key: FlowKey {
                handle,
                browser: browser_request.browser().unwrap_or_else(OpaqueToken::generate),
            },
            flow,
            has_stored_factor: run.state.first_factor.is_some(),
            run,
            workspace,
            email,
            set_cookies: NewCookies::default(),
        })
    }

    pub(super) async fn answer(mut self, answer: LoginAnswer) -> LoginResult<Step> {
        match answer {
            LoginAnswer::Password(PasswordCredentials { email, password }) => {
                self.email = email;
                let device = self.browser_request.device.as_deref();
                match self.run.give_password(&self.email, password.into(), device).await {
                    Ok(device) => self.set_cookies.device = Some(device),
                    Err(Failure::Refused(refusal)) => return self.ask_again(refusal).await,
                    Err(fault) => return Err(fault),
                }
            }
            LoginAnswer::Provider { name, email } => return self.go_to_provider(name, email).await,
            // The choice is a name like any other: only a membership grants it.
            LoginAnswer::Tenant(tenant) => {
                self.run.state.chosen_tenant = Some(field("tenant", &tenant)?)
            }
            LoginAnswer::Consent { allow: true } => self.record_consent().await?,
            LoginAnswer::Consent { allow: false } => {
                return self.refuse(LoginRefusal::ConsentDenied).await;
            }
        }
        self.advance().await
    }

    /// Takes the step that the machine says is next.
    pub(super) async fn advance(mut self) -> LoginResult<Step> {
        match self.run.next_step().await? {
            NextStep::FirstFactor if self.has_login_page() => self.login_page(None).await,
            NextStep::FirstFactor => Err(LoginRefusal::LoginRequired.into()),
            NextStep::ChooseTenant(options) => self.tenant_page(options).await,
            NextStep::AnotherFirstFactor(tenant) => {
                self.flow.suggested_tenant = Some(tenant);
                self.email = self.account_email();
                // A person whose cookie was not enough has done nothing wrong, so they get no alert.
                let by_cookie = self
                    .run
                    .state
                    .first_factor
                    .as_ref()
                    .is_some_and(|it| it.source_credential.is_some());
                if by_cookie {
                    self.login_page(None).await
                } else {
                    self.ask_again(LoginRefusal::SsoRequired).await
                }
            }
            NextStep::Consent(tenant) => self.consent_page(tenant).await,
            NextStep::Refused(refusal) => self.refuse(refusal).await,
            NextStep::Authenticated(login) => self.finish(login).await,
        }
    }

    /// A login without one began at a page that the gateway draws, which shows its refusals.
    pub(super) fn has_login_page(&self) -> bool {
        match self.flow.purpose {
            Purpose::Grant(_) | Purpose::Link(_) => true,
            // The console's own page cannot offer a tenant's providers, because it knows no tenant.
            Purpose::Console { .. } => self.flow.suggested_tenant.is_some(),
            Purpose::Workspace { .. } | Purpose::Account => false,
        }
    }

    /// Lets the person try another first factor.
    pub(super) async fn ask_again(self, refusal: LoginRefusal) -> LoginResult<Step> {
        if self.has_login_page() {
            self.login_page(Some(refusal.into())).await
        } else {
            Err(refusal.into())
        }
    }

    /// Ends the login without success. A client is told at its redirect address.
    pub(super) async fn refuse(mut self, refusal: LoginRefusal) -> LoginResult<Step> {
        let Some(authorization) = self.flow.purpose.authorization() else {
            return self.ask_again(refusal).await;
        };
        let next = authorization.address.with_error(&self.context.master, &refusal.into());
        self.forget_person().await?;
        Ok(self.step(next))
    }

    /// A stored flow stays after its end, so that a double click or the back button meets a working
    /// page. It forgets the person, so that page asks for the password again.
    pub(super) async fn forget_person(&mut self) -> Result<(), Fault> {
        (self.run.state, self.flow.consent_asked_in) = (LoginState::default(), None);
        if std::mem::take(&mut self.has_stored_factor) {
            self.store().await?;
        }
        Ok(())
    }

    pub(super) fn account_email(&self) -> String {
        self.run.account.as_ref().map(|account| account.email.clone()).unwrap_or_default()
    }

    pub(super) fn step(self, next: Next) -> Step {
        Step { next, set_cookies: self.set_cookies }
    }

    /// A consent counts only for the tenant that its page showed, and while the machine still asks for it.
    async fn record_consent(&mut self) -> Result<(), Fault> {
        let NextStep::Consent(tenant) = self.run.decide().await?.step else { return Ok(()) };
        let asked = self
            .flow
            .purpose
            .authorization()
            .filter(|_| self.flow.consent_asked_in == Some(tenant));
        let Some((authorization, account)) = asked.zip(self.run.account.as_ref()) else {
            return Ok(());
        };
        let consent = GivenConsent {
            client_id: authorization.request.client,
            client_name: authorization.client_name.clone(),
            tenant_id: tenant,
            scope: authorization.request.scope.clone(),
        };
        self.context.store.add_consent(self.context.master.id, account.user, &consent).await?;
        self.run.state.consented_in = Some(tenant);
        Ok(())
    }
}
