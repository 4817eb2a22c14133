//! Drives the login machine: it takes a first factor, loads the facts and asks what is still open.
//! Every login goes through here, with pages or without.

use secrecy::SecretString;
use tenantry_domain::authority::SourceCredential;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::{Aim, SignOn, Source};
use tenantry_domain::login::{
    AccountFacts, Authenticated, ConsentRule, Decision, Destination, Evidence, Facts, FirstFactor,
    GrantRequest, LoginRefusal, LoginState, NextStep, Requirements, next_step,
};
use tenantry_domain::oauth::OAuthError;
use tenantry_domain::tenancy::TenancyError;
use tenantry_domain::{Fault, TenantHostId, UserId};

use super::LoginOutcome;
use super::check_password::{Attempt, check_password};
use crate::Context;

/// One request's work on a login.
pub(super) struct LoginRun<'a> {
    context: &'a Context,
    source: &'a Source,
    requirements: Requirements,
    /// What a client asked for, if the login is for one.
    request: Option<GrantRequest>,
    pub(super) state: LoginState,
    /// The first factor's account, once it has been loaded.
    pub(super) account: Option<AccountFacts>,
}

impl<'a> LoginRun<'a> {
    pub(super) fn new(
        context: &'a Context,
        source: &'a Source,
        requirements: Requirements,
    ) -> Self {
        Self {
            context,
            source,
            requirements,
            request: None,
            state: LoginState::default(),
            account: None,
        }
    }

    pub(super) fn for_grant(
        context: &'a Context,
        source: &'a Source,
        request: &GrantRequest,
    ) -> Self {
        Self {
            request: Some(request.clone()),
            ..Self::new(context, source, request.requirements())
        }
    }

    /// Checks a password as the first factor. Returns the cookie that marks a browser as known to the
    /// account; `device` is the one that the browser has now.
    pub(super) async fn give_password(
        &mut self,
        email: &str,
        password: SecretString,
        device: Option<&str>,
    ) -> LoginOutcome<String> {
        // The time is read first, so that a reset which this check does not see comes after it.
        let now = self.context.clock.now();
        let attempt = Attempt { source: self.source, aim: self.aim(), email, password, device };
        let (account, device_cookie) = check_password(self.context, attempt, now).await?;
        self.give_first_factor(account.user, Evidence::of_password(now), None);
        self.account = Some(account);
        Ok(device_cookie)
    }

    /// Takes a first factor that the caller has checked, and forgets every earlier answer.
    pub(super) fn give_first_factor(
        &mut self,
        user: UserId,
        evidence: Evidence,
        source: Option<SourceCredential>,
    ) {
        let factor = FirstFactor { user, evidence, source, given_at: self.context.clock.now() };
        self.state = LoginState { first_factor: Some(factor), ..LoginState::default() };
        self.account.take_if(|account| account.user != user);
    }

    /// Asks the machine, and changes nothing.
    pub(super) async fn decide(&mut self) -> Result<Decision, Fault> {
        let Context { store, master, clock, .. } = self.context;
        if let (Some(factor), None) = (&self.state.first_factor, &self.account) {
            self.account = store.account(master.id, factor.user).await?;
        }
        let consented_in = self.earlier_consents().await?;
        let facts =
            Facts { now: clock.now(), account: self.account.as_ref(), consented_in: &consented_in };
        Ok(next_step(&self.requirements, &self.state, &facts))
    }

    /// Asks the machine, and audits a first factor that does not get the person in.
    pub(super) async fn next_step(&mut self) -> Result<NextStep, Fault> {
        let step = self.decide().await?.step;
        // A browser sends its cookie unasked. A row for that would show a tenant's client that the
        // person is logged in elsewhere.
        let source = self.state.first_factor.as_ref().and_then(|factor| factor.source.as_ref());
        let by_cookie = matches!(source, Some(SourceCredential::Cookie(_)));
        match &step {
            NextStep::Refused(refusal) => self.audit(refusal.clone()).await?,
            NextStep::AnotherFirstFactor(_) if !by_cookie => {
                self.audit(LoginRefusal::SsoRequired).await?
            }
            _ => {}
        }
        Ok(step)
    }

    /// Finishes a login on a route that cannot ask anything, so the first open step is an error.
    pub(super) async fn finish_without_page(&mut self) -> LoginOutcome<Authenticated> {
        let refusal = match self.next_step().await? {
            NextStep::Authenticated(login) => return Ok(login),
            NextStep::FirstFactor => LoginRefusal::LoginRequired,
            NextStep::ChooseTenant(_) => LoginRefusal::Tenancy(TenancyError::TenantRequired),
            NextStep::AnotherFirstFactor(_) => LoginRefusal::SsoRequired,
            NextStep::Consent(_) => LoginRefusal::ConsentRequired,
            NextStep::Refused(refusal) => refusal,
        };
        Err(refusal.into())
    }

    /// Finishes a client's login with no page. Any site can post to such a route, so the browser gets
    /// no cookie.
    pub(super) async fn open_session_without_page(mut self) -> LoginOutcome<Code> {
        let login = self.finish_without_page().await?;
        self.open_session(&login, None).await
    }

    pub(super) async fn open_session(
        &self,
        login: &Authenticated,
        sign_on: Option<SignOn>,
    ) -> LoginOutcome<Code> {
        let request =
            self.request.as_ref().ok_or_else(|| Fault::internal("the login is for no client"))?;
        let opened = self.context.sessions.open(login, request, self.source, sign_on).await;
        opened.map_err(|failure| failure.map(|_| LoginRefusal::AccessWithdrawn))
    }

    pub(super) async fn audit(&self, refusal: LoginRefusal) -> Result<(), Fault> {
        let user = self.state.first_factor.as_ref().map(|factor| factor.user);
        let reason = OAuthError::from(refusal).description;
        self.context.audit_failure(self.source, self.aim(), user, &reason).await
    }

    fn aim(&self) -> Aim {
        match (&self.request, &self.requirements.destination) {
            (Some(request), _) => request.aim(),
            (None, Destination::Tenant { named, .. }) => {
                Aim { client: None, tenant: named.clone() }
            }
            (None, Destination::Account | Destination::Console) => Aim::default(),
        }
    }

    /// Returns the tenants in which the person has already agreed to this client and scope.
    async fn earlier_consents(&self) -> Result<Vec<TenantHostId>, Fault> {
        let request = self.request.as_ref().filter(|request| request.consent == ConsentRule::Once);
        let Some((request, account)) = request.zip(self.account.as_ref()) else {
            return Ok(Vec::new());
        };
        let mut given = self.context.store.consents(self.context.master.id, account.user).await?;
        given.retain(|given| {
            given.client_id == request.client && given.scope.covers(&request.scope)
        });
        Ok(given.iter().map(|given| given.tenant_id).collect())
    }
}
