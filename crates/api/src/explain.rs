//! The admin API's types for a dry run of a login.

use serde_json::Value;
use tenantry_domain::{ClientId, Email, TenantHostId, string_enum};

use crate::{inputs, outputs};

string_enum! {
    pub enum Verdict {
        Granted = "granted",
        /// The person would choose a tenant on a page.
        Asked = "asked",
        Refused = "refused",
    }
}

inputs! {
    /// The login to explain.
    #[derive(serde::Serialize)]
    pub struct LoginQuestion {
        pub email: Email,
        pub client_id: ClientId,
        /// The login's `tenant` parameter, which is an id or a slug. Under a tenant's path, the
        /// login is always for that tenant.
        pub tenant: Option<String>,
        /// The scope to request. The default is all of the client's scopes.
        pub scope: Option<String>,
        /// The name of the upstream provider that the person logs in through. Omit it for a login
        /// by password.
        pub provider: Option<String>,
    }
}

outputs! {
    /// What the login would do, and why.
    pub struct Explanation {
        pub verdict: Verdict,
        pub tenant_id: Option<TenantHostId>,
        /// One sentence for each rule that applied. If the login is refused, the last gives the
        /// reason.
        pub steps: Vec<String>,
        /// The access token's claims, without the ids and times that differ at each login.
        #[schema(value_type = Option<Object>)]
        pub access_token: Option<Value>,
        /// The ID token's claims, without the ids and times that differ at each login.
        #[schema(value_type = Option<Object>)]
        pub id_token: Option<Value>,
    }
}

impl Explanation {
    pub fn new(verdict: Verdict, steps: Vec<String>) -> Self {
        Self { verdict, tenant_id: None, steps, access_token: None, id_token: None }
    }
}
