//! Logs an operator in to the console, once the authorize service has authenticated them, and out
//! again.

use tenantry_domain::UserId;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::authentication::LoginEvidence;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::OperatorCredential;

use super::ApiResult;
use super::authorize_caller::authenticate_operator;
use crate::Context;
use crate::ports::{NewOperatorLogin, RequestContext};

pub async fn open_operator_login(
    context: &Context,
    user: UserId,
    evidence: LoginEvidence,
    origin: RequestOrigin,
) -> ApiResult<OpaqueToken> {
    let cookie = OpaqueToken::generate();
    let now = context.clock.now();
    let expires_at = now + context.operator_login_lifetime;
    let request_context = RequestContext { origin: &origin, now };
    let login = NewOperatorLogin { user, evidence: &evidence, cookie: &cookie, expires_at };
    if !context.store.open_operator_login(context.master.id, &login, request_context).await? {
        return Err(ApiErrorCode::Forbidden.because("the account is not an operator").into());
    }
    Ok(cookie)
}

pub async fn log_out_operator(
    context: &Context,
    credential: OperatorCredential,
    origin: RequestOrigin,
) -> ApiResult<()> {
    let OperatorCredential::Cookie { cookie, csrf_token } = credential else {
        return Err(ApiError::not_logged_in().into());
    };
    let (_, cookie) = authenticate_operator(context, &cookie, csrf_token, true).await?;
    let request_context = RequestContext { origin: &origin, now: context.clock.now() };
    Ok(context.store.close_operator_login(&cookie, request_context).await?)
}
