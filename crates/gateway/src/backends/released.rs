//! Logs in through an authorize service of the last release, which has no `Login` RPC. It stays until
//! the next release.

use serde_json::json;
use tenantry_api::login::{LoginAction, LoginAnswer, LoginPage, ReleasedSignIn};
use tenantry_api::self_service::{Credentials, ProviderChoice, Visit};
use tenantry_domain::problem::Problem;
use tenantry_domain::site::console_page_or_home;
use tenantry_proto::internal::step::Next;
use tenantry_proto::internal::{
    ChooseTenantRequest, Cookies, DecideConsentRequest, OperatorLoginRequest, SignInRequest, Step,
    SubmitPasswordRequest,
};

use super::{Backends, api_answer, oauth_answer};
use crate::reply::Rejection;

pub(super) async fn login(
    backends: &Backends,
    visit: &Visit,
    action: LoginAction,
) -> Result<Option<Step>, Rejection> {
    let mut authorize = backends.authorize();
    let source = Some(visit.source.clone().into());
    let Visit { browser, login, device, .. } = visit.clone();
    let cookies = Some(Cookies { browser, login, device, operator: None });
    let sign_in = match action {
        LoginAction::Continue { flow, answer } => match answer {
            LoginAnswer::Password(Credentials { email, password }) => {
                let request = SubmitPasswordRequest { source, cookies, flow, email, password };
                return Ok(oauth_answer(authorize.submit_password(request).await)?.step);
            }
            LoginAnswer::Tenant(tenant) => {
                let request = ChooseTenantRequest { source, cookies, flow, tenant };
                return Ok(oauth_answer(authorize.choose_tenant(request).await)?.step);
            }
            LoginAnswer::Consent { allow } => {
                let request = DecideConsentRequest { source, cookies, flow, allow };
                return Ok(oauth_answer(authorize.decide_consent(request).await)?.step);
            }
            LoginAnswer::Provider { name, email } => {
                ReleasedSignIn::FromLoginPage { flow, provider: name, email }
            }
        },
        LoginAction::Begin { page, answer } => match (page, answer) {
            (
                LoginPage::Console { next },
                LoginAnswer::Password(Credentials { email, password }),
            ) => {
                let request = OperatorLoginRequest {
                    source,
                    email,
                    password,
                    device_cookie: visit.device.clone(),
                };
                let login = api_answer(authorize.operator_login(request).await)?;
                let (operator, device) = (Some(login.cookie), Some(login.device_cookie));
                return Ok(Some(Step {
                    next: Some(Next::Redirect(console_page_or_home(next))),
                    set_cookies: Some(Cookies { operator, device, ..Cookies::default() }),
                }));
            }
            (LoginPage::Workspace { .. }, LoginAnswer::Password(credentials)) => {
                ReleasedSignIn::Password(credentials)
            }
            (
                LoginPage::Workspace { callback_url },
                LoginAnswer::Provider { name: Some(provider), .. },
            ) => ReleasedSignIn::Provider(ProviderChoice { provider, callback_url }),
            (LoginPage::Account, LoginAnswer::Password(credentials)) => {
                ReleasedSignIn::AccountPassword(credentials)
            }
            (LoginPage::Account, LoginAnswer::Provider { name: Some(name), .. }) => {
                ReleasedSignIn::AccountProvider(name)
            }
            _ => return Err(Problem::upgrade_unfinished("this way of logging in").into()),
        },
        LoginAction::Register(wanted) => ReleasedSignIn::Register(wanted),
        LoginAction::AcceptInvitation(acceptance) => ReleasedSignIn::Accept(acceptance),
        LoginAction::Callback { segment, parameters } => {
            ReleasedSignIn::Callback { segment, parameters }
        }
        LoginAction::RequestLink(choice) => ReleasedSignIn::Link(choice),
        LoginAction::Link(link) if link.tenant_id.is_none() => {
            ReleasedSignIn::AccountLink(link.provider)
        }
        LoginAction::Link(_) | LoginAction::OpenLinkRequest(_) => {
            return Err(Problem::upgrade_unfinished("this way of linking a provider").into());
        }
    };
    let request = SignInRequest {
        visit_json: json!(visit).to_string(),
        sign_in_json: json!(sign_in).to_string(),
    };
    Ok(api_answer(authorize.sign_in(request).await)?.step)
}
