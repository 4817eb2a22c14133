//! Identifies a caller of the admin API or the session API, and decides whether they may go on.

use secrecy::{ExposeSecret, SecretString};
use tenantry_domain::TenantHostId;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::Source;
use tenantry_domain::operator::{Admission, Admitted, Audience, Authority, Credential, Demand};
use tenantry_domain::problem::{Problem, ProblemCode};
use tenantry_domain::scope::{self, Scope};

use super::{ApiOutcome, check_access_token};
use crate::Context;

pub async fn admit(
    context: &Context,
    Admission { credential, demand, source }: Admission,
) -> ApiOutcome<Admitted> {
    let authority = match credential {
        Credential::Token(token) if demand.changes => {
            client(context, token, &[scope::ADMIN]).await?
        }
        Credential::Token(token) => {
            client(context, token, &[scope::ADMIN, scope::ADMIN_READ]).await?
        }
        Credential::Cookie { cookie, csrf_token } => {
            operator(context, &cookie, csrf_token, demand.changes).await?.0
        }
    };
    within_master(context, authority.admit(demand, source)?).await
}

/// For the session API. A bound client that names no tenant gets its own.
pub async fn admit_client(
    context: &Context,
    token: SecretString,
    scope: &str,
    tenant: Option<TenantHostId>,
    source: Source,
) -> ApiOutcome<Admitted> {
    let authority = client(context, token, &[scope]).await?;
    let demand =
        Demand { audience: Audience::Tenant, tenant: tenant.or(authority.home), changes: false };
    within_master(context, authority.admit(demand, source)?).await
}

/// A tenant's own operator has shown that it exists by being identified.
async fn within_master(context: &Context, call: Admitted) -> ApiOutcome<Admitted> {
    match call.tenant {
        Some(tenant)
            if call.is_platform()
                && !context.store.has_tenant(context.master.id, tenant).await? =>
        {
            Err(Problem::not_found("tenant").into())
        }
        _ => Ok(call),
    }
}

async fn client(context: &Context, token: SecretString, any_of: &[&str]) -> ApiOutcome<Authority> {
    let bearer = check_access_token(context, token).await;
    let bearer = bearer.map_err(|failure| failure.map(|_| Problem::invalid_token()))?;
    let held = Scope::from_stored(&bearer.claims.scope);
    // A user's token is refused whatever its scope: roles and scopes never make an operator.
    if bearer.grant.is_some() || !any_of.iter().any(|name| held.contains(name)) {
        let message =
            format!("a client's own token with the scope {} is required", any_of.join(" or "));
        return Err(ProblemCode::Forbidden.because(message).into());
    }
    Ok(Authority::of_client(&bearer.claims))
}

pub(super) async fn operator(
    context: &Context,
    cookie: &SecretString,
    csrf_token: Option<SecretString>,
    changes: bool,
) -> ApiOutcome<(Authority, Ticket)> {
    let cookie: Ticket = cookie.expose_secret().parse().map_err(|_| Problem::not_logged_in())?;
    let operator = context.store.operator(context.master.id, &cookie, context.clock.now()).await?;
    let login = operator.ok_or_else(Problem::not_logged_in)?;
    if changes && !csrf_token.is_some_and(|token| cookie.has_csrf_token(token.expose_secret())) {
        let message = "X-CSRF-Token must be the one that the login returned";
        return Err(ProblemCode::CsrfTokenInvalid.because(message).into());
    }
    Ok((Authority::of_operator(login.user, login.binding, &login.method), cookie))
}
