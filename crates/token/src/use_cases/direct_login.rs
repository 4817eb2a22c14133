//! `/api/auth/login` and `/api/auth/refresh`: tokens for an application that is no OAuth client.

use std::collections::HashMap;

use chrono::SecondsFormat;
use serde::Serialize;
use tenantry_domain::grant::{Denial, Rotation, Source, Testimony};
use tenantry_domain::problem::{Problem, ProblemCode};

use super::ApiOutcome;
use super::authenticate::{Authenticated, built_in};
use super::authorization_code::own_redemption;
use super::mint::Mint;
use crate::Context;
use crate::ports::Answer;

#[derive(Serialize)]
pub struct DirectTokens {
    token: String,
    expires_at: String,
    roles: Vec<String>,
    refresh_token: Option<String>,
}

pub async fn log_in(
    context: &Context,
    source: Source,
    testimony: Testimony,
    terms: HashMap<String, String>,
) -> ApiOutcome<DirectTokens> {
    let caller = caller(context, source).await?;
    let code = context.logins.log_in(caller.presenter(), testimony, terms).await;
    let redemption = own_redemption(&caller, code.map_err(|failure| failure.map(Problem::from))?);
    issue(context, &caller, context.sessions.redeem_code(redemption)).await
}

pub async fn refresh(context: &Context, source: Source, token: &str) -> ApiOutcome<DirectTokens> {
    let caller = caller(context, source).await?;
    let token = token.parse().map_err(|_| refused(Denial::Unknown))?;
    let rotation = Rotation { presenter: caller.presenter(), token, scope: None, resource: None };
    issue(context, &caller, context.sessions.rotate(rotation)).await
}

async fn caller(context: &Context, source: Source) -> ApiOutcome<Authenticated> {
    if !context.direct_login {
        return Err(Problem::not_found("route: token.direct_login is off").into());
    }
    built_in(context, source).await.map_err(|failure| failure.map(Problem::from))
}

async fn issue(
    context: &Context,
    caller: &Authenticated,
    spend: impl Future<Output = Answer<tenantry_domain::grant::Grant>>,
) -> ApiOutcome<DirectTokens> {
    let mint = Mint::prepare(context, caller).map_err(|failure| failure.map(Problem::from))?;
    let grant = spend.await.map_err(|failure| failure.map(refused))?;
    let tokens = mint.for_member(&grant)?;
    Ok(DirectTokens {
        token: tokens.access_token,
        expires_at: tokens.expires_at.to_rfc3339_opts(SecondsFormat::Secs, true),
        roles: grant.member.entitlements.roles,
        refresh_token: tokens.refresh_token,
    })
}

fn refused(denial: Denial) -> Problem {
    match denial {
        Denial::NotAMember => ProblemCode::Unauthorized.because("no tenant assigned"),
        other => other.at_token_endpoint().into(),
    }
}
