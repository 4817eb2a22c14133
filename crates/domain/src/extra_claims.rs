//! Claims that a client's settings or a trusted client's request add to a token.

use serde::Serialize;
use serde_json::{Map, Value};

/// No source of extra claims may set these, in any case of letters: the standard ones, and those
/// that say who the person is, in which tenant and with what rights.
const RESERVED: &str = "iss sub aud exp iat nbf jti kid typ azp nonce auth_time acr amr at_hash c_hash cnf act \
    may_act sid scope scp client_id cid ver token_use csrf active token_type username session_id \
    userId user_id uid uty eid eml email email_verified name given_name family_name preferred_username \
    host tenant tenant_id tenant_chain tenant_chain_overflow role roles grp groups pos att entitlements \
    phone_number address resource long_lived platform_admin";

/// All that a client's own token takes. A client's other claims may describe a person.
const OF_CLIENTS: [&str; 4] = ["env", "environment", "routeAlias", "billingSubject"];

/// It never holds a reserved claim.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ExtraClaims(Map<String, Value>);

pub fn is_reserved(name: &str) -> bool {
    RESERVED.split_whitespace().any(|reserved| reserved.eq_ignore_ascii_case(name))
}

impl ExtraClaims {
    /// Leaves the reserved ones out.
    pub fn new(claims: impl IntoIterator<Item = (String, Value)>) -> Self {
        Self(claims.into_iter().filter(|(name, _)| !is_reserved(name)).collect())
    }

    /// No text, or blank text, holds none.
    pub fn from_stored(text: Option<&str>) -> Option<Self> {
        let text = text.filter(|text| !text.trim().is_empty()).unwrap_or("{}");
        serde_json::from_str::<Map<_, _>>(text).ok().map(Self::new)
    }

    pub fn to_stored(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| Value::Object(self.0.clone()).to_string())
    }

    /// These over `others`.
    pub fn over(&self, others: &Self) -> Self {
        Self(others.0.clone().into_iter().chain(self.0.clone()).collect())
    }

    pub fn of_client(&self) -> Self {
        Self::new(
            OF_CLIENTS
                .iter()
                .filter_map(|name| Some(((*name).to_owned(), self.0.get(*name)?.clone()))),
        )
    }
}
