//! Works out which resources a request wants its token for (RFC 8707, RFC 8693 2.1).

use tenantry_domain::client::GrantType;
use tenantry_domain::resource::Resources;

use super::OAuthResult;
use super::authenticate::AuthenticatedRequest;
use crate::Context;

/// Returns the resources that `resource` and `audience` name. The audience that tokens have by
/// default may be named too, and asks for no resource.
pub(super) async fn read(
    context: &Context,
    caller: &AuthenticatedRequest,
    grant: GrantType,
) -> OAuthResult<Option<Resources>> {
    let parameters = caller.parameters();
    let is_default =
        |audience: &str| audience.trim_end_matches('/') == context.audience.trim_end_matches('/');
    let audience = parameters.get("audience").filter(|audience| match grant {
        GrantType::TokenExchange => !is_default(audience),
        // Clients that were written for Auth0 name an API in this way. No RFC defines the parameter
        // here, so any other value is ignored (RFC 6749 3.2).
        GrantType::ClientCredentials => {
            Resources::select(&caller.client().resources, audience).is_ok()
        }
        _ => false,
    });
    let named: Vec<_> = parameters.get("resource").into_iter().chain(audience).collect();
    if named.is_empty() {
        return Ok(None);
    }
    let resources = Resources::select(&caller.client().resources, &named.join(" "))?;
    if resources.is_several() {
        require_finished_upgrade(context).await?;
    }
    Ok(Some(resources))
}

pub(super) async fn require_finished_upgrade(context: &Context) -> OAuthResult<()> {
    Ok(context
        .store
        .is_upgrade_finished()
        .await?
        .then_some(())
        .ok_or_else(Resources::upgrade_unfinished)?)
}
