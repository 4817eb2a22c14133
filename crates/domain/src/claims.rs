//! The claims of access tokens, ID tokens and the userinfo response.

use serde::{Deserialize, Serialize};
use tenantry_crypto::random;

use crate::clock::Time;
use crate::extra_claims::ExtraClaims;
use crate::grant::Grant;
use crate::member::{Member, space_separated};
use crate::scope::{self, Scope};
use crate::tenancy::TenantChainEntry;
use crate::{ClientId, LoginId, SessionId, TenantHostId, UserId};

/// The `typ` header of access tokens (RFC 9068 2.1). No other token is accepted as one.
pub const ACCESS_TOKEN_TYPE: &str = "at+jwt";
pub const ID_TOKEN_TYPE: &str = "JWT";

/// With more memberships than this, `tenant_chain_overflow` replaces `tenant_chain`, so that the
/// token still fits in a header.
pub const MAX_TENANT_CHAIN: usize = 50;

/// `nbf` lies this many seconds in the past, for verifiers whose clocks run late.
const CLOCK_SKEW_SECONDS: i64 = 120;

/// An access token that is valid now.
#[derive(Clone, Debug)]
pub struct VerifiedAccessToken {
    /// The token's claims. Scopes that the client has lost since are removed from `scope`.
    pub claims: AccessClaims,
    /// The token's session. A client credentials token has none.
    pub grant: Option<Grant>,
}

/// The claims that are shared by all tokens issued for one request.
#[derive(Clone, Debug)]
pub struct CommonClaims {
    pub issuer: String,
    /// The `iss` of access tokens, which may differ from that of ID tokens.
    pub access_issuer: String,
    pub audience: String,
    /// The requested resource (RFC 8707). If there is one, it replaces `audience` in access tokens.
    pub resource: Option<String>,
    pub client: ClientId,
    pub issued_at: Time,
    pub expires_at: Time,
    pub custom_claims: ExtraClaims,
}

/// The claims that Tenantry itself reads back from an access token.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AccessClaims {
    pub iss: String,
    pub sub: String,
    pub aud: String,
    pub exp: i64,
    pub iat: i64,
    pub nbf: i64,
    pub jti: String,
    pub client_id: ClientId,
    pub scope: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host: Option<TenantHostId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub session_id: Option<SessionId>,
    /// The token is for this resource alone, which is also its `aud`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resource: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub long_lived: bool,
}

impl AccessClaims {
    pub fn is_current(&self, now: Time) -> bool {
        (self.nbf..self.exp).contains(&now.timestamp())
    }
}

/// All the claims of an access token.
#[derive(Debug, Serialize)]
pub struct AccessToken {
    #[serde(flatten)]
    core: AccessClaims,
    #[serde(skip_serializing_if = "Option::is_none")]
    tenant_id: Option<TenantHostId>,
    #[serde(flatten)]
    member: Option<MemberClaims>,
    #[serde(flatten)]
    portal: Option<PortalClaims>,
    #[serde(flatten)]
    extra: ExtraClaims,
    /// The id of the service that a long-lived token is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    sid: Option<String>,
}

/// The claims that identify the user and their roles in the token's tenant.
#[derive(Debug, Serialize)]
pub struct MemberClaims {
    #[serde(rename = "userId")]
    user_id: UserId,
    role: String,
    roles: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tenant_chain: Option<Vec<TenantChainEntry>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    tenant_chain_overflow: bool,
}

impl MemberClaims {
    pub fn of(grant: &Grant) -> Self {
        let mut chain = grant.memberships.clone();
        chain.iter_mut().for_each(|chain| chain.sort());
        let overflow = chain.as_ref().is_some_and(|chain| chain.len() > MAX_TENANT_CHAIN);
        Self {
            user_id: grant.member.user,
            role: space_separated(&grant.member.entitlements.roles),
            roles: grant.member.entitlements.roles.clone(),
            tenant_chain: chain.filter(|_| !overflow),
            tenant_chain_overflow: overflow,
        }
    }
}

/// The short claims that light-4j and light-gateway read. Empty ones are left out.
#[derive(Debug, Serialize)]
struct PortalClaims {
    ver: &'static str,
    cid: ClientId,
    scp: Vec<String>,
    token_use: &'static str,
    #[serde(flatten)]
    text: std::collections::BTreeMap<&'static str, String>,
}

impl AccessToken {
    /// Builds a client credentials token. It names a tenant only if the client is bound to one.
    pub fn for_client(
        common_claims: &CommonClaims,
        scope: &Scope,
        tenant: Option<TenantHostId>,
    ) -> Self {
        Self {
            core: AccessClaims {
                iss: common_claims.access_issuer.clone(),
                sub: common_claims.client.to_string(),
                aud: common_claims.resource.as_ref().unwrap_or(&common_claims.audience).clone(),
                resource: common_claims.resource.clone(),
                long_lived: false,
                exp: common_claims.expires_at.timestamp(),
                iat: common_claims.issued_at.timestamp(),
                nbf: common_claims.issued_at.timestamp() - CLOCK_SKEW_SECONDS,
                jti: random::identifier(),
                client_id: common_claims.client,
                scope: scope.to_string(),
                host: tenant,
                session_id: None,
            },
            tenant_id: tenant,
            member: None,
            sid: None,
            extra: common_claims.custom_claims.of_client(),
            portal: Some(PortalClaims {
                ver: "1.0",
                cid: common_claims.client,
                scp: scope.names().to_vec(),
                token_use: "app",
                text: Default::default(),
            }),
        }
    }

    pub fn for_member(common_claims: &CommonClaims, grant: &Grant, csrf: Option<&str>) -> Self {
        let member = &grant.member;
        let mut token = Self::for_client(common_claims, &grant.scope, Some(member.tenant));
        token.core.sub = member.user.to_string();
        token.core.session_id = Some(grant.session);
        token.extra = common_claims.custom_claims.merged_over(&grant.extra_claims);
        token.member = Some(MemberClaims::of(grant));
        if let Some(portal) = &mut token.portal {
            let text = [
                ("uid", member.user.to_string()),
                ("uty", member.user_type.clone().unwrap_or_default()),
                ("eid", member.entity_id.clone().unwrap_or_default()),
                ("eml", member.email.clone()),
                ("grp", space_separated(&member.entitlements.groups)),
                ("pos", space_separated(&member.entitlements.positions)),
                ("att", member.entitlements.attribute_list()),
                ("csrf", csrf.unwrap_or_default().to_owned()),
            ];
            portal.token_use = "user";
            portal.text = text.into_iter().filter(|(_, value)| !value.is_empty()).collect();
        }
        token
    }

    pub fn long_lived(mut self, jti: String, sid: Option<String>, claims: ExtraClaims) -> Self {
        self.core.jti = jti;
        self.core.long_lived = true;
        Self { sid, extra: self.extra.merged_over(&claims), ..self }
    }

    pub fn without_portal_claims(self) -> Self {
        Self { portal: None, ..self }
    }
}

/// The userinfo response (OpenID Connect Core 5.3). It holds only the claims that the scope allows.
#[derive(Debug, Serialize)]
pub struct UserInfo {
    sub: UserId,
    host: TenantHostId,
    tenant_id: TenantHostId,
    #[serde(flatten)]
    text: std::collections::BTreeMap<&'static str, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    email_verified: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    address: Option<std::collections::BTreeMap<String, String>>,
}

impl UserInfo {
    pub fn of(member: &Member, scope: &Scope) -> Self {
        let names = [member.first_name.as_deref(), member.last_name.as_deref()];
        let claims = [
            (scope::EMAIL, "email", Some(member.email.clone())),
            (scope::PHONE, "phone_number", member.phone_number.clone()),
            (scope::PROFILE, "given_name", member.first_name.clone()),
            (scope::PROFILE, "family_name", member.last_name.clone()),
            (
                scope::PROFILE,
                "name",
                Some(names.into_iter().flatten().collect::<Vec<_>>().join(" ")),
            ),
        ];
        let text = claims
            .into_iter()
            .filter(|(needs, ..)| scope.contains(needs))
            .filter_map(|(_, name, value)| Some((name, value.filter(|value| !value.is_empty())?)))
            .collect();
        Self {
            sub: member.user,
            host: member.tenant,
            tenant_id: member.tenant,
            text,
            address: Some(member.address.clone())
                .filter(|address| scope.contains(scope::ADDRESS) && !address.is_empty()),
            // An account cannot be a member of any tenant until its email address is verified.
            email_verified: scope.contains(scope::EMAIL).then_some(true),
        }
    }
}

/// The claims that are read from an `id_token_hint`. The token may have expired.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct IdTokenHint {
    pub sub: UserId,
    pub aud: ClientId,
    pub sid: Option<LoginId>,
}

/// The claims of an ID token (OpenID Connect Core 2).
#[derive(Debug, Serialize)]
pub struct IdToken {
    iss: String,
    aud: ClientId,
    exp: i64,
    iat: i64,
    auth_time: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    nonce: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sid: Option<LoginId>,
    #[serde(flatten)]
    user: UserInfo,
}

impl IdToken {
    /// Builds the ID token for a grant, or returns `None` if the scope lacks `openid`.
    pub fn of(common_claims: &CommonClaims, grant: &Grant) -> Option<Self> {
        grant.scope.contains(scope::OPENID).then(|| Self {
            iss: common_claims.issuer.clone(),
            aud: common_claims.client,
            exp: common_claims.expires_at.timestamp(),
            iat: common_claims.issued_at.timestamp(),
            auth_time: grant.evidence.at.timestamp(),
            nonce: grant.nonce.clone(),
            sid: grant.login,
            user: UserInfo::of(&grant.member, &grant.scope),
        })
    }
}
