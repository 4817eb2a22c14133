//! Goes through a login's rules without logging anyone in, and says what each decides.
//!
//! A tenant must not learn of a member's other tenants. So a rehearsal that is held to a tenant
//! names it, and sees no other membership.

use tenantry_api::explain::{Explanation, LoginQuestion, Verdict};
use tenantry_domain::client::{Client, GrantType};
use tenantry_domain::grant::{Grant, Presenter, Proof};
use tenantry_domain::login::Method;
use tenantry_domain::oauth::{ErrorCode, OAuthError, Parameters};
use tenantry_domain::problem::Problem;
use tenantry_domain::tenancy::{Choice, Ground, choose_tenant};
use tenantry_domain::{Failure, Invalid, TenantHostId};

use super::enter_tenant::{has_agreed, new_session, wrong_way};
use super::{ApiOutcome, Outcome};
use crate::Context;
use crate::flow::Terms;
use crate::ports::Account;

const LOGIN_GRANTS: &[GrantType] = &[
    GrantType::AuthorizationCode,
    GrantType::ClientAuthenticatedUser,
    GrantType::DeviceCode,
    GrantType::Password,
    GrantType::TokenExchange,
];

struct Rehearsal<'a> {
    context: &'a Context,
    presenter: Presenter,
    question: LoginQuestion,
    held_to: Option<TenantHostId>,
    has_password: bool,
    steps: Vec<String>,
}

pub async fn rehearse_login(
    context: &Context,
    presenter: Presenter,
    mut question: LoginQuestion,
    held_to: Option<TenantHostId>,
) -> ApiOutcome<(Explanation, Option<Grant>)> {
    let email = &question.email;
    let credentials = context.store.credentials(email, email.as_str()).await?;
    let mut account = match &credentials {
        Some(found) => context.store.account(context.master.id, found.user).await?,
        None => None,
    };
    if let Some(tenant) = held_to {
        if question.tenant.replace(tenant.to_string()).is_some() {
            return Err(Problem::invalid("tenant", Invalid("must not be given here")).into());
        }
        let missing = || Problem::not_found("member who can log in");
        let access = &mut account.as_mut().ok_or_else(missing)?.access;
        access.memberships.retain(|membership| membership.tenant.id == tenant);
        access.memberships.first().ok_or_else(missing)?;
        access.admin_of = None;
    }
    let has_password =
        credentials.ok_or_else(|| Problem::not_found("account"))?.password_hash.is_some();

    let mut rehearsal =
        Rehearsal { context, presenter, question, held_to, has_password, steps: Vec::new() };
    let (verdict, grant) = match rehearsal.run(account).await {
        Ok(Some(grant)) => (Verdict::Granted, Some(grant)),
        Ok(None) => (Verdict::Asked, None),
        Err(Failure::Refused(error)) => {
            rehearsal.say(format!("The login is refused: {}.", error.description));
            (Verdict::Refused, None)
        }
        Err(Failure::Fault(fault)) => return Err(fault.into()),
    };
    let tenant_id = grant.as_ref().map(|grant| grant.member.tenant);
    Ok((Explanation { tenant_id, ..Explanation::new(verdict, rehearsal.steps) }, grant))
}

impl Rehearsal<'_> {
    fn say(&mut self, step: impl Into<String>) {
        self.steps.push(step.into());
    }

    /// Gives nothing if the person would be asked for a tenant.
    async fn run(&mut self, account: Option<Account>) -> Outcome<Option<Grant>> {
        let context = self.context;
        let account =
            account.ok_or_else(|| refusal("the account is locked, deleted or not verified"))?;
        let terms = self.terms().await?;
        let Some(tenant) = self.tenant(&account, &terms)? else { return Ok(None) };
        let method = self.method(tenant, account.name_of(tenant)).await?;
        if !has_agreed(context, &terms, &account, tenant).await? {
            self.say("The client is a third party's, so the person must first give their consent.");
        }

        let proof = Proof::Fresh { at: context.clock.now(), sign_on: None };
        let session =
            new_session(&terms, &account, tenant, (proof, &method), &self.presenter.source);
        let grant = context.sessions.rehearse(session).await;
        let mut grant =
            grant.map_err(|failure| failure.map(|_| refusal("access has just been withdrawn")))?;
        if grant.confined {
            self.say(
                "The grant is confined: it reaches no other tenant, and not the whole account.",
            );
        }
        if let (Some(own), Some(chain)) = (self.held_to, &mut grant.memberships) {
            chain.retain(|link| link.entity_id == own);
            self.say("tenant_chain lists all of a person's tenants. Only this one is shown here.");
        }
        Ok(Some(grant))
    }

    async fn terms(&mut self) -> Outcome<Terms> {
        let Presenter { issuer, client, .. } = &self.presenter;
        let client = self.context.clients.find(issuer, *client).await?;
        let client = client.ok_or_else(|| refusal("the client is disabled"))?;
        if !LOGIN_GRANTS.iter().any(|grant| client.allows(*grant)) {
            return Err(refusal("the client has no grant with which a person logs in").into());
        }
        let mut parameters = Parameters::default();
        for (name, value) in [("tenant", &self.question.tenant), ("scope", &self.question.scope)] {
            parameters.set(name, value.clone().unwrap_or_default());
        }
        let client = Client { requires_pkce: false, ..client };
        let terms = Terms::read(issuer, &client, &parameters)?;

        let name = &client.name;
        self.say(match (&client.bound_to, self.held_to, &terms.tenant) {
            (Some(_), ..) => format!("{name} is bound to one tenant, so the login names that tenant."),
            (None, Some(_), _) => format!(
                "{name} serves every tenant, and this login names yours. One that names none enters \
                 the person's current tenant, which is their own choice."
            ),
            (None, None, Some(named)) => format!("{name} serves every tenant, and the request names {named}."),
            (None, None, None) => format!("{name} serves every tenant, and the request names none."),
        });
        Ok(terms)
    }

    fn tenant(&mut self, account: &Account, terms: &Terms) -> Outcome<Option<TenantHostId>> {
        let email = &account.email;
        for closed in account.access.memberships.iter().filter(|membership| !membership.usable) {
            self.say(format!(
                "{} does not count: it or a tenant above it is not active.",
                closed.name
            ));
        }
        match choose_tenant(&account.access, terms.tenant.as_ref()).map_err(OAuthError::from)? {
            Choice::Tenant(tenant, ground) => {
                let name = account.name_of(tenant);
                self.say(match ground {
                    Ground::Named => {
                        format!("{name} is chosen, because it is named and {email} is its member.")
                    }
                    Ground::Current => {
                        format!("{name} is chosen, because it is the current tenant of {email}.")
                    }
                    Ground::Only => {
                        format!("{name} is chosen, because it is the only tenant of {email}.")
                    }
                    Ground::PlatformAdmin => {
                        format!("The master host is chosen, because {email} is a platform admin.")
                    }
                });
                Ok(Some(tenant))
            }
            Choice::Ask(options) => {
                let names: Vec<_> = options.iter().map(|option| option.name.as_str()).collect();
                self.say(format!(
                    "{email} has no current tenant, and chooses among {}.",
                    names.join(", ")
                ));
                self.say("A route with no page answers \u{201c}tenant required\u{201d}.");
                Ok(None)
            }
        }
    }

    async fn method(&mut self, tenant: TenantHostId, name: &str) -> Outcome<Method> {
        let offered = self.context.directory.providers(Some(tenant)).await?;
        let policy = self.context.store.login_policy(tenant).await?;
        let password = policy.admits(&Method::Password).then_some("a password");
        let ways: Vec<_> =
            password.into_iter().chain(offered.iter().map(|way| way.name.as_str())).collect();
        let ways = if ways.is_empty() { "nothing".to_owned() } else { ways.join(" or ") };
        self.say(format!("Logins to {name} may be by {ways}."));

        let Some(wanted) = &self.question.provider else {
            password.ok_or_else(wrong_way)?;
            // Whether there is one is the account's own business, and not a tenant's.
            match self.held_to {
                Some(_) => self.say("This assumes that the person has a password, and knows it."),
                None if !self.has_password => {
                    return Err(refusal("the account has no password").into());
                }
                None => {}
            }
            return Ok(Method::Password);
        };
        let provider = offered.iter().find(|provider| provider.name == *wanted);
        Ok(provider.ok_or_else(|| refusal("that provider is not offered here"))?.method())
    }
}

fn refusal(reason: &'static str) -> OAuthError {
    ErrorCode::AccessDenied.because(reason)
}
