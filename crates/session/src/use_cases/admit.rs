//! Authenticates and authorizes callers of the admin API and the session API.

use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::TenantHostId;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{
    AccessLevel, AdminAccessRequest, AdminCaller, AuthorizedCall, OperatorCredential, Permission,
};
use tenantry_domain::scope::{self, Scope};

use super::{ApiResult, check_access_token};
use crate::Context;

pub async fn admit(
    context: &Context,
    AdminAccessRequest { credential, permission, origin }: AdminAccessRequest,
) -> ApiResult<AuthorizedCall> {
    let authority = match credential {
        OperatorCredential::Token(token) if permission.changes => {
            client(context, token, &[scope::ADMIN]).await?
        }
        OperatorCredential::Token(token) => {
            client(context, token, &[scope::ADMIN, scope::ADMIN_READ]).await?
        }
        OperatorCredential::Cookie { cookie, csrf_token } => {
            operator(context, &cookie, csrf_token, permission.changes).await?.0
        }
    };
    within_master(context, authority.admit(permission, origin)?).await
}

/// Authorizes a call to the session API. If a client that is bound to a tenant names no tenant, the
/// call applies to its own.
pub async fn admit_client(
    context: &Context,
    token: SecretString,
    scope: &str,
    tenant: Option<TenantHostId>,
    origin: RequestOrigin,
) -> ApiResult<AuthorizedCall> {
    let authority = client(context, token, &[scope]).await?;
    let permission = Permission {
        access_level: AccessLevel::Tenant,
        tenant: tenant.or(authority.own_tenant),
        changes: false,
    };
    within_master(context, authority.admit(permission, origin)?).await
}

/// Checks that the tenant which a platform caller names exists on this master host. A tenant's own
/// operator needs no check, because authenticating them has shown that the tenant exists.
async fn within_master(context: &Context, call: AuthorizedCall) -> ApiResult<AuthorizedCall> {
    match call.tenant {
        Some(tenant)
            if call.is_platform()
                && !context.store.has_tenant(context.master.id, tenant).await? =>
        {
            Err(ApiError::not_found("tenant").into())
        }
        _ => Ok(call),
    }
}

async fn client(context: &Context, token: SecretString, any_of: &[&str]) -> ApiResult<AdminCaller> {
    let bearer = check_access_token(context, token).await;
    let bearer = bearer.map_err(|failure| failure.map(|_| ApiError::invalid_token()))?;
    let held = Scope::from_stored(&bearer.claims.scope);
    // A user's token is refused whatever its scope, because roles and scopes never make a user an
    // operator.
    if bearer.grant.is_some() || !any_of.iter().any(|name| held.contains(name)) {
        let message =
            format!("a client's own token with the scope {} is required", any_of.join(" or "));
        return Err(ApiErrorCode::Forbidden.because(message).into());
    }
    Ok(AdminCaller::of_client(&bearer.claims))
}

pub(super) async fn operator(
    context: &Context,
    cookie: &SecretString,
    csrf_token: Option<SecretString>,
    changes: bool,
) -> ApiResult<(AdminCaller, OpaqueToken)> {
    let cookie: OpaqueToken =
        cookie.expose_secret().parse().map_err(|_| ApiError::not_logged_in())?;
    let operator = context.store.operator(context.master.id, &cookie, context.clock.now()).await?;
    let login = operator.ok_or_else(ApiError::not_logged_in)?;
    if changes && !csrf_token.is_some_and(|token| cookie.has_csrf_token(token.expose_secret())) {
        let message = "X-CSRF-Token must be the one that the login returned";
        return Err(ApiErrorCode::CsrfTokenInvalid.because(message).into());
    }
    Ok((AdminCaller::of_operator(login.user, login.binding, &login.method), cookie))
}
