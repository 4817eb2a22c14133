//! A login in progress.

mod authorization;
mod step;

use serde::{Deserialize, Serialize};
use tenantry_domain::clock::{Span, Time};
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::{Proof, SignOn};
use tenantry_domain::login::Method;
use tenantry_domain::{LoginId, TenantHostId, UserId};

pub use self::authorization::{Authorization, Consent, MAX_STATE_BYTES, ReturnAddress, Terms};
pub use self::step::{Cookies, Next, Page, Step, Submission};

const TENANT_PAGE_LIFETIME: Span = Span::minutes(2);

/// What the server keeps between pages.
#[derive(Clone, Serialize, Deserialize)]
pub struct Flow {
    pub authorization: Authorization,
    /// Set while a person who has proved who they are chooses a tenant.
    pub person: Option<Person>,
    /// Whose providers the page offers, if the request named no tenant.
    pub suggested: Option<TenantHostId>,
    /// The tenant that the consent page showed.
    pub consenting: Option<TenantHostId>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Person {
    pub user: UserId,
    /// When they proved it.
    pub since: Time,
    /// The browser login that vouches for them. Without one, they proved it just now.
    pub login: Option<LoginId>,
    pub method: Method,
}

impl Person {
    /// A tenant page that was left open must not stand in for the password for long.
    pub fn is_fresh(&self, now: Time) -> bool {
        now < self.since + TENANT_PAGE_LIFETIME
    }

    /// What the session service is told. A fresh proof signs the browser on, with a new cookie.
    pub fn proof(&self, cookies: &Cookies) -> Proof {
        let sign_on = SignOn { cookie: Ticket::generate(), replaces: cookies.login.clone() };
        let fresh = Proof::Fresh { at: self.since, sign_on: Some(sign_on) };
        self.login.map_or(fresh, Proof::SingleSignOn)
    }
}

/// A flow is found only by its page's handle together with its browser's cookie, so that no other
/// site can post the form and no other browser can finish it.
#[derive(Clone)]
pub struct FlowKey {
    pub handle: Ticket,
    pub browser: Ticket,
}
