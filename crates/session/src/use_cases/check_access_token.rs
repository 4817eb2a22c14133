//! Whether an access token is good now: signed by us, in date, and its session still live.

use secrecy::{ExposeSecret, SecretString};
use tenantry_crypto::jwt;
use tenantry_domain::claims::{ACCESS_TOKEN_TYPE, AccessClaims};
use tenantry_domain::clock::Time;
use tenantry_domain::grant::{Bearer, Denial};
use tenantry_domain::issuer::{Issuer, Origin};
use tenantry_domain::scope::Scope;
use tenantry_domain::session::{Session, SessionKey};

use super::Outcome;
use crate::Context;

/// A token for one resource is refused, or that resource could use it at all the others.
pub async fn check_access_token(context: &Context, token: SecretString) -> Outcome<Bearer> {
    let bearer = check_for_any_resource(context, token).await?;
    Ok(bearer.claims.resource.is_none().then_some(bearer).ok_or(Denial::WrongClient)?)
}

pub async fn check_for_any_resource(context: &Context, token: SecretString) -> Outcome<Bearer> {
    let now = context.clock.now();
    let Verified { mut claims, issuer, origin, session } = verify(context, &token, now).await?;
    let held = Scope::from_stored(&claims.scope);

    let Some(session) = session else {
        let (allowed, bound_to) =
            context.store.usable_client(&origin).await?.ok_or(Denial::ClientDisabled)?;
        // The binding may have changed since. An unbound client is bound by a tenant's issuer.
        // The same holds for the tenant that a long-lived token names.
        if bound_to.or(issuer.tenant()).or(claims.host.filter(|_| claims.long_lived)) != claims.host
        {
            return Err(Denial::ClientDisabled.into());
        }
        if claims.long_lived
            && !context.store.has_long_lived(context.master.id, &claims.jti).await?
        {
            return Err(Denial::Ended.into());
        }
        claims.scope = held.filter(|name| allowed.contains(name)).to_string();
        return Ok(Bearer { claims, grant: None });
    };
    let live = session.check(&context.lifetimes, now)?;
    let scope = held.filter(|name| live.scope.contains(name));
    claims.scope = scope.to_string();
    Ok(Bearer { grant: Some(context.grant(&live, scope).await?), claims })
}

/// A token that we signed and that is in date. Its session may have ended.
pub(super) struct Verified {
    pub(super) claims: AccessClaims,
    issuer: Issuer,
    pub(super) origin: Origin,
    pub(super) session: Option<Session>,
}

pub(super) async fn verify(
    context: &Context,
    token: &SecretString,
    now: Time,
) -> Outcome<Verified> {
    let (master, token) = (&context.master, token.expose_secret());

    // Until the signature is checked, these only pick the key among this master host's.
    let (kid, claims) =
        jwt::peek::<AccessClaims>(token, ACCESS_TOKEN_TYPE).ok_or(Denial::Unknown)?;
    let issuer = master.issuer_at(&claims.iss).ok_or(Denial::WrongIssuer)?;
    let key = context.store.public_key(master.id, &master.key_owner(&issuer), &kid).await?;
    if !key.is_some_and(|key| context.signatures.is_signed(token, &key)) {
        return Err(Denial::Unknown.into());
    }
    if !claims.is_current(now) {
        return Err(Denial::Expired.into());
    }

    // A tenant's key vouches for that tenant alone.
    if issuer.tenant().is_some_and(|own| claims.host != Some(own)) {
        return Err(Denial::WrongIssuer.into());
    }

    let origin = master.origin(&issuer, claims.client_id);
    let Some(id) = claims.session_id else {
        return Ok(Verified { claims, issuer, origin, session: None });
    };
    let tenant = claims.host.ok_or(Denial::Unknown)?;
    let _turn = context.batch_turns.take(tenant, &claims.sub).await?;
    let session = context.session(SessionKey { tenant, id }, now).await?;
    session.origin.admits(&origin)?;
    Ok(Verified { claims, issuer, origin, session: Some(session) })
}
