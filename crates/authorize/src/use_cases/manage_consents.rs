//! A person lists and revokes their consents to third parties' clients.

use tenantry_api::account::GivenConsent;
use tenantry_domain::Fault;
use tenantry_domain::api_error::field;
use tenantry_domain::grant::{AccountCredential, BrowserLogin};
use tenantry_domain::operator::Actor;
use tenantry_domain::revocation::{RevocationCommand, SessionSelector};
use tenantry_domain::session::EndReason;

use super::ApiResult;
use crate::Context;

/// Returns the person's consents, after revoking those of the client that `revoked` names. Revoking
/// also ends the person's sessions with that client, and is safe to repeat.
pub async fn manage_consents(
    context: &Context,
    credential: AccountCredential,
    revoked: Option<String>,
) -> ApiResult<Vec<GivenConsent>> {
    let master = context.master.id;
    let user = match credential {
        AccountCredential::Token(token) => context.require_account_login(&token).await?.member.user,
        AccountCredential::Cookie(cookie) => {
            BrowserLogin::require_account_login(
                context.sessions.browser_login(cookie.as_ref()).await?,
            )?
            .user
        }
    };
    if let Some(client) = revoked {
        let client = field("client_id", &client)?;
        let end_sessions = async || {
            let sessions = SessionSelector::Consent { master, client, user };
            let actor = Actor::User(user);
            let command = RevocationCommand {
                sessions,
                reason: EndReason::ConsentRevoked,
                actor,
                until: context.clock.now(),
            };
            while !context.sessions.revoke(&command).await? {}
            Ok::<_, Fault>(())
        };
        // The sessions end before the consent is deleted, so that after a failure there is still a
        // consent to revoke again. They end once more afterwards, in case a login happened in
        // between.
        end_sessions().await?;
        context.store.delete_consents(master, user, client).await?;
        end_sessions().await?;
    }
    Ok(context.store.consents(master, user).await?)
}
