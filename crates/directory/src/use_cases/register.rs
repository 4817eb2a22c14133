//! Registration of a tenant and its owner. It does the same whether or not the address has an
//! account, and nothing lasts until the mailed link comes back with the same password.

use tenantry_api::self_service::{EmailVerification, JoinedTenant, Registration};
use tenantry_domain::api_error::{ApiError, ApiErrorCode, text_field};
use tenantry_domain::clock::TimeDelta;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::Actor;
use tenantry_domain::{Email, Failure, InvalidValue, Slug, network};

use super::found::found_workspace;
use super::limits::too_many;
use super::tenants::MAX_NAME_CHARS;
use super::workspace::TAKEN;
use super::{ApiResult, accounts};
use crate::Context;
use crate::mail::{AccountChange, Mail, Topic};
use crate::ports::{Purpose, Waiting};

const LINK_LIFETIME: TimeDelta = TimeDelta::days(1);

impl Context {
    pub(super) fn require_signup(&self) -> Result<(), ApiError> {
        self.settings
            .signup
            .then_some(())
            .ok_or_else(|| ApiErrorCode::Forbidden.because("sign-up is off"))
    }

    /// Gives the tenant's name, if a tenant may be registered so.
    pub(super) async fn check_tenant(&self, name: &str, slug: &Slug) -> ApiResult<String> {
        self.require_signup()?;
        let name = text_field("tenantName", name, MAX_NAME_CHARS)?;
        if slug.is_reserved() {
            return Err(ApiError::invalid("tenantDomain", InvalidValue("is reserved")).into());
        }
        match self.workspace_at(slug.clone()).await {
            Ok(workspace) if workspace.active.is_none() => Ok(name),
            Err(Failure::Fault(fault)) => Err(fault.into()),
            _ => Err(ApiErrorCode::Conflict.because(TAKEN).into()),
        }
    }

    /// The link that a token belongs to, if that is still good.
    pub(super) async fn mailed_link(
        &self,
        token: &str,
    ) -> ApiResult<(OpaqueToken, Email, Purpose)> {
        let token: OpaqueToken = token.parse().map_err(|_| dead_link())?;
        let link = self.read().await?.link(&token, self.clock.now()).await?;
        let (email, purpose) = link.ok_or_else(dead_link)?;
        Ok((token, email, purpose))
    }

    /// Limits the passwords that can be tried with one mailed token or one cookie's account.
    pub(super) async fn count_guess(&self, with: &str) -> ApiResult<()> {
        self.limit(format!("guess {with}"), self.settings.limits.guesses_per_link).await
    }
}

pub(super) fn dead_link() -> ApiError {
    ApiErrorCode::InvalidRequest.because("the link is not valid, has expired or has been used")
}

pub(super) async fn register(
    context: &Context,
    origin: &RequestOrigin,
    input: Registration,
) -> ApiResult<()> {
    let email = input.email;
    let slug = input.tenant_domain;
    let tenant_name = context.check_tenant(&input.tenant_name, &slug).await?;
    let first_name = accounts::name("firstName", input.first_name)?;
    let last_name = accounts::name("lastName", input.last_name)?;
    context.check_address(&email)?;
    context.settings.password.check("password", &input.password)?;
    if !context
        .allows_network("register", origin, context.settings.limits.signups_per_network)
        .await?
    {
        return Err(too_many().into());
    }
    // Counted with the network, because a stranger's links are no use to the address's owner.
    if !context
        .may_mail(&format!("registration {}", network::widest(origin.address)), &email)
        .await?
    {
        return Ok(());
    }

    let password_hash = context.passwords.hash(input.password.into()).await?;
    context.keep_pending(&slug, false).await?;
    let mut change = context.change(Actor::Server, origin.clone()).await?;
    let token = OpaqueToken::generate();
    let expires_at = change.audit_context.now + LINK_LIFETIME;
    let mail = Mail::new(
        &context.site,
        &email,
        Topic::Registration { tenant: &tenant_name },
        &token,
        expires_at,
    );
    let waiting = Waiting { password_hash, first_name, last_name, tenant_name, slug };
    change.tx.insert_link(&token, &email, &Purpose::Registration(waiting), expires_at).await?;
    context.queue(&mut change, mail, None).await?;
    context.finish(change).await
}

pub(super) async fn verify(
    context: &Context,
    origin: &RequestOrigin,
    input: EmailVerification,
) -> ApiResult<JoinedTenant> {
    let (token, email, Purpose::Registration(waiting)) = context.mailed_link(&input.token).await?
    else {
        return Err(dead_link().into());
    };
    // This is no login: the password belongs to the registration, and to no account yet.
    context.count_guess(&input.token).await?;
    if !context.passwords.verify(input.password.into(), Some(waiting.password_hash.clone())).await?
    {
        return Err(ApiError::invalid(
            "password",
            InvalidValue("is not the one given at registration"),
        )
        .into());
    }
    let name = context.check_tenant(&waiting.tenant_name, &waiting.slug).await?;
    let id = context.hold_for(&waiting.slug, email.to_string()).await?;

    let mut change = context.change(Actor::Server, origin.clone()).await?;
    if !change.tx.spend_link(&token).await? {
        return Err(dead_link().into());
    }
    let names = (waiting.first_name, waiting.last_name);
    // The link and the password together are as good as a reset, for an account that needs one.
    if let Some(account) = change.tx.standing(&email).await? {
        change.tx.lock_accounts(&[account.user]).await?;
        let locked = change.tx.standing(&email).await?;
        if locked.is_some_and(|it| !it.barred && (!it.verified || it.password_hash.is_none())) {
            change.set_password(account.user, &waiting.password_hash).await?;
            context.notify(&mut change, account.user, AccountChange::Password).await?;
        }
    }
    let owner = change.act_as(&email, &waiting.password_hash, names).await?;
    let joined = found_workspace(context, &mut change, (id, &waiting.slug), name, owner).await?;
    context.finish(change).await?;
    Ok(joined)
}
