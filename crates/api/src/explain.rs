//! What a login would do.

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
    #[derive(serde::Serialize)]
    pub struct LoginQuestion {
        pub email: Email,
        pub client_id: ClientId,
        /// The request's `tenant`: an id or a slug. Under a tenant's path it is always that tenant.
        pub tenant: Option<String>,
        /// By default, all of the client's.
        pub scope: Option<String>,
        /// The name of the provider that the person logs in through. By default, a password.
        pub provider: Option<String>,
    }
}

outputs! {
    pub struct Explanation {
        pub verdict: Verdict,
        pub tenant_id: Option<TenantHostId>,
        /// Each rule that applied, as a sentence. The last of a refusal is its reason.
        pub steps: Vec<String>,
        /// The claims, but for the ids and times that differ at each login.
        #[schema(value_type = Option<Object>)]
        pub access_token: Option<Value>,
        #[schema(value_type = Option<Object>)]
        pub id_token: Option<Value>,
    }
}

impl Explanation {
    pub fn new(verdict: Verdict, steps: Vec<String>) -> Self {
        Self { verdict, tenant_id: None, steps, access_token: None, id_token: None }
    }
}
