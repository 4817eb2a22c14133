//! Checks that one of our issuers signed an ID token. The token is only an `id_token_hint`, so it
//! may have expired, and its key may have retired.

use serde_json::Value;
use tenantry_crypto::jwt;
use tenantry_domain::Fault;
use tenantry_domain::claims::{ID_TOKEN_TYPE, IdTokenHint};
use tenantry_domain::issuer::Issuer;

use crate::Context;

pub async fn check_id_token(
    context: &Context,
    issuer: Issuer,
    token: &str,
) -> Result<Option<IdTokenHint>, Fault> {
    let master = &context.master;
    let peeked = jwt::peek::<Value>(token, ID_TOKEN_TYPE);
    let Some((kid, _)) = peeked.filter(|(_, claims)| claims["iss"] == master.issuer_url(&issuer))
    else {
        return Ok(None);
    };
    let owner = master.key_owner(&issuer);
    Ok(match context.store.public_key(master.id, &owner, &kid).await? {
        Some(key) => key.verify(token),
        None => context
            .store
            .retired_key(master.id, &owner, &kid)
            .await?
            .and_then(|key| key.verify(token)),
    })
}
