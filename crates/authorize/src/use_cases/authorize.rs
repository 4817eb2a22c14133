//! The authorization endpoint (RFC 6749 4.1.1, OpenID Connect Core 3.1.2).

use tenantry_api::self_service::BrowserRequest;
use tenantry_domain::grant::BrowserLogin;
use tenantry_domain::issuer::OAuthRequest;
use tenantry_domain::login::{ConsentRule, LoginRefusal, NextStep};
use tenantry_domain::oauth::{OAuthError, OAuthErrorCode, Parameters};
use tenantry_domain::source_credential::SourceCredential;
use tenantry_domain::{Email, Failure, InvalidValue};

use super::interactive_login::InteractiveLogin;
use super::{LoginResult, OAuthResult};
use crate::Context;
use crate::flow::{AuthorizationRequest, LoginPurpose, ReturnAddress, Step};

pub async fn authorize(
    context: &Context,
    mut request: OAuthRequest,
    browser_request: &BrowserRequest,
) -> OAuthResult<Step> {
    // RFC 6749 4.1.2.1: until the client and its redirect URI are verified, an error is shown to
    // the person and not sent to the client.
    let client = context.client_of(&request).await?;
    let address = ReturnAddress::read(&request.issuer, &client, &request.parameters)?;
    let step = async {
        check_response(&request.parameters)?;
        context.name_tenant_by_workspace(&mut request.parameters).await?;
        let mut authorization =
            AuthorizationRequest::read(address.clone(), &client, &request.parameters)?;
        let wanted = &mut authorization.request;
        wanted.expected_user = context.id_token_hint(&request).await?.map(|hint| hint.sub);

        let mut prompt = Prompt::read(&request.parameters)?;
        if prompt.consent && wanted.consent == ConsentRule::Once {
            wanted.consent = ConsentRule::Always;
        }
        wanted.always_choose = prompt.select_account;
        // If the request names its tenant there is no tenant to choose, so the person gets the
        // login page and can pick another account.
        if prompt.select_account && wanted.tenant.is_some() {
            prompt.max_age = Some(0);
        }

        let mut flow =
            begin_with_cookie(context, browser_request, authorization, prompt.max_age).await?;
        if prompt.silent {
            return finish_silently(flow).await;
        }
        let hint = request.parameters.optional::<Email>("login_hint").ok().flatten();
        flow.email = hint.map(|hint| hint.to_string()).unwrap_or_default();
        Ok(flow.advance().await?)
    };
    match step.await {
        Err(Failure::Refused(error)) => Ok(address.with_error(&context.master, &error).into()),
        outcome => outcome,
    }
}

/// Begins a client's login, with the single sign-on cookie as its first factor unless that is
/// `max_age` seconds old. The machine decides whether the cookie is enough.
pub(super) async fn begin_with_cookie<'a>(
    context: &'a Context,
    browser_request: &'a BrowserRequest,
    authorization: AuthorizationRequest,
    max_age: Option<u64>,
) -> LoginResult<InteractiveLogin<'a>> {
    let mut flow = InteractiveLogin::begin(
        context,
        browser_request,
        LoginPurpose::Grant(Box::new(authorization)),
    )
    .await?;
    let is_recent = |login: &BrowserLogin| {
        let age = (context.clock.now() - login.evidence.at).num_seconds().max(0).unsigned_abs();
        max_age.is_none_or(|max_age| age < max_age)
    };
    if let Some(login) =
        context.sessions.browser_login(browser_request.login().as_ref()).await?.filter(is_recent)
    {
        let user = login.user;
        let evidence = login.evidence.clone();
        flow.driver.give_first_factor(user, evidence, Some(SourceCredential::Cookie(login)));
    }
    Ok(flow)
}

/// With `prompt=none` no page may be shown, so an open step is an error (OpenID Connect Core 3.1.2.6).
async fn finish_silently(mut flow: InteractiveLogin<'_>) -> OAuthResult<Step> {
    let error = match flow.driver.next_step().await? {
        NextStep::Authenticated(login) => return Ok(flow.finish(login).await?),
        NextStep::FirstFactor | NextStep::AnotherFirstFactor(_) => {
            LoginRefusal::LoginRequired.into()
        }
        NextStep::ChooseTenant(_) => OAuthErrorCode::InteractionRequired.because("tenant required"),
        NextStep::Consent(_) => LoginRefusal::ConsentRequired.into(),
        NextStep::Refused(refusal) => refusal.into(),
    };
    Err(Failure::Refused(error))
}

fn check_response(parameters: &Parameters) -> Result<(), OAuthError> {
    // OpenID Connect Core 6: a request object is processed or refused, never ignored.
    if parameters.get("request").is_some() {
        return Err(OAuthErrorCode::RequestNotSupported.because("request is not supported"));
    }
    if parameters.get("request_uri").is_some() {
        return Err(OAuthErrorCode::RequestUriNotSupported.because("request_uri is not supported"));
    }
    if parameters.required("response_type")? != "code" {
        return Err(OAuthErrorCode::UnsupportedResponseType.because("response_type must be code"));
    }
    if parameters.get("response_mode").is_some_and(|mode| mode != "query" && mode != "form_post") {
        return Err(OAuthError::invalid(
            "response_mode",
            InvalidValue("must be query or form_post"),
        ));
    }
    Ok(())
}

struct Prompt {
    /// The client sent `prompt=none`, so no page may be shown.
    silent: bool,
    consent: bool,
    select_account: bool,
    /// A single sign-on cookie counts only if its login is younger than this many seconds.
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
                InvalidValue("must not join none with another value"),
            ));
        }
        let max_age = (parameters.get("max_age").map(str::parse).transpose()).map_err(|_| {
            OAuthError::invalid("max_age", InvalidValue("must be a number of seconds"))
        })?;

        Ok(Self {
            silent,
            consent: values.contains(&"consent"),
            select_account: values.contains(&"select_account"),
            max_age: if values.contains(&"login") { Some(0) } else { max_age },
        })
    }
}
