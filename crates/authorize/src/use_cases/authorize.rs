//! The authorization endpoint (RFC 6749 4.1.1, OpenID Connect Core 3.1.2).

use tenantry_domain::clock::Time;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{BrowserLogin, Proof};
use tenantry_domain::oauth::{ErrorCode, OAuthError, OAuthRequest, Parameters};
use tenantry_domain::{Email, Failure, Fault, Invalid};

use super::enter_tenant::{Entry, consent_required, enter_tenant};
use super::{Outcome, consent};
use crate::Context;
use crate::flow::{
    Authorization, Consent, Cookies, Flow, FlowKey, Next, Person, ReturnAddress, Step, Terms,
};
use crate::ports::Account;

pub async fn authorize(
    context: &Context,
    mut request: OAuthRequest,
    cookies: Cookies,
) -> Outcome<Step> {
    // Section 4.1.2.1: until the client and its address are known, an error is shown, not sent.
    let client = context.client_of(&request).await?;
    let address = ReturnAddress::read(&request.issuer, &client, &request.parameters)?;

    let step = async {
        check_response(&request.parameters)?;
        context.name_workspace(&mut request.parameters).await?;
        let mut authorization = Authorization::read(address.clone(), &client, &request.parameters)?;
        authorization.terms.hinted = context.hint_of(&request).await?.map(|hint| hint.sub);
        begin(context, &request, authorization, cookies).await
    };
    match step.await {
        Err(Failure::Refused(error)) => Ok(address.with_error(&context.master, &error).into()),
        outcome => outcome,
    }
}

pub(super) async fn begin(
    context: &Context,
    request: &OAuthRequest,
    mut authorization: Authorization,
    cookies: Cookies,
) -> Outcome<Step> {
    let now = context.clock.now();
    let prompt = Prompt::read(&request.parameters)?;
    let browser = cookies.browser.unwrap_or_else(Ticket::generate);
    let key = FlowKey { handle: Ticket::generate(), browser: browser.clone() };

    if prompt.consent && authorization.terms.consent == Consent::Remembered {
        authorization.terms.consent = Consent::Fresh;
    }
    let mut flow = Flow { authorization, person: None, suggested: None, consenting: None };
    let mut email = request
        .parameters
        .optional::<Email>("login_hint")
        .ok()
        .flatten()
        .map(|hint| hint.to_string());

    let mut asking = None;
    if let Some((account, login)) =
        signed_on(context, &flow.authorization.terms, cookies.login, &prompt, now).await?
    {
        let Authorization { address, terms, .. } = &flow.authorization;
        let confined =
            Terms { confined: terms.confined || login.confined_to.is_some(), ..terms.clone() };
        let proof = (Proof::SingleSignOn(login.id), &login.method);
        let person = Person {
            user: account.user,
            since: now,
            login: Some(login.id),
            method: login.method.clone(),
        };
        match enter_tenant(context, &confined, &account, proof, &request.source).await? {
            Entry::Opened(code) => {
                return Ok(address.with_code(&context.master, &code).into());
            }
            Entry::Ask(_) if prompt.silent => {
                return Err(ErrorCode::InteractionRequired.because("tenant required").into());
            }
            Entry::Ask(options) => {
                flow.person = Some(person);
                asking = Some(Next::Tenant {
                    page: context.page(&key, &flow, &account.email, None).await?,
                    options,
                });
            }
            Entry::Consent(_) if prompt.silent => return Err(consent_required().into()),
            Entry::Consent(tenant) => {
                flow.authorization.terms = confined;
                (flow.person, flow.consenting) = (Some(person), Some(tenant));
                asking = Some(consent::page(context, &key, &flow, &account, tenant).await?);
            }
            Entry::WrongWay(tenant) => {
                (flow.suggested, email) = (Some(tenant), Some(account.email))
            }
        }
    }
    let next = match asking {
        Some(next) => next,
        None if prompt.silent => {
            return Err(ErrorCode::LoginRequired.because("the person must log in").into());
        }
        None => context.login_page(&key, &flow, &email.unwrap_or_default(), None).await?,
    };

    context.save(&key, &flow, now).await?;
    Ok(Step { next, set_cookies: Cookies { browser: Some(browser), ..Cookies::default() } })
}

/// The account behind a single sign-on cookie, if the request lets that stand for a password. A
/// confined one counts only where the request names its tenant.
async fn signed_on(
    context: &Context,
    terms: &Terms,
    cookie: Option<Ticket>,
    prompt: &Prompt,
    now: Time,
) -> Result<Option<(Account, BrowserLogin)>, Fault> {
    let Some(login) = context.browser_login(cookie.as_ref()).await? else { return Ok(None) };
    if login.confined_to.is_some()
        && login.confined_to != context.tenant_named(terms.tenant.as_ref()).await?
    {
        return Ok(None);
    }
    let may_not_approve = terms.device.is_some() && login.confined_to.is_some();
    if may_not_approve || terms.hinted.is_some_and(|user| user != login.user) {
        return Ok(None);
    }
    let age = (now - login.authenticated_at).num_seconds().max(0).unsigned_abs();
    if prompt.max_age.is_some_and(|max_age| age >= max_age) {
        return Ok(None);
    }
    let account = context.store.account(context.master.id, login.user).await?;
    Ok(account.map(|account| (account, login)))
}

fn check_response(parameters: &Parameters) -> Result<(), OAuthError> {
    // OpenID Connect Core 6: a request object is processed or refused, never ignored.
    if parameters.get("request").is_some() {
        return Err(ErrorCode::RequestNotSupported.because("request is not supported"));
    }
    if parameters.get("request_uri").is_some() {
        return Err(ErrorCode::RequestUriNotSupported.because("request_uri is not supported"));
    }
    if parameters.required("response_type")? != "code" {
        return Err(ErrorCode::UnsupportedResponseType.because("response_type must be code"));
    }
    if parameters.get("response_mode").is_some_and(|mode| mode != "query" && mode != "form_post") {
        return Err(OAuthError::invalid("response_mode", Invalid("must be query or form_post")));
    }
    Ok(())
}

struct Prompt {
    /// No page may be shown.
    silent: bool,
    consent: bool,
    /// A browser login this many seconds old does not count.
    max_age: Option<u64>,
}

impl Prompt {
    fn read(parameters: &Parameters) -> Result<Self, OAuthError> {
        let values: Vec<&str> =
            parameters.get("prompt").unwrap_or_default().split_whitespace().collect();
        let silent = values.contains(&"none");
        if silent && values.len() > 1 {
            return Err(OAuthError::invalid(
                "prompt",
                Invalid("must not join none with another value"),
            ));
        }
        let max_age = (parameters.get("max_age").map(str::parse).transpose())
            .map_err(|_| OAuthError::invalid("max_age", Invalid("must be a number of seconds")))?;
        let asks_again = values.contains(&"login") || values.contains(&"select_account");
        Ok(Self {
            silent,
            consent: values.contains(&"consent"),
            max_age: if asks_again { Some(0) } else { max_age },
        })
    }
}
