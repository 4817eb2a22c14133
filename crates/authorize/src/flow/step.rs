//! What a browser sends from a page, and what it is told to do next.

use tenantry_api::brand::Brand;
use tenantry_api::self_service::Visit;
use tenantry_api::sso::SsoProvider;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::Source;
use tenantry_domain::oauth::OAuthError;
use tenantry_domain::scope::Scope;
use tenantry_domain::tenancy::Membership;

#[derive(Clone, Default)]
pub struct Cookies {
    pub browser: Option<Ticket>,
    pub login: Option<Ticket>,
    pub device: Option<String>,
}

impl Cookies {
    /// A cookie that we could not have set counts as absent.
    pub fn parse(browser: Option<&str>, login: Option<&str>, device: Option<String>) -> Self {
        let ticket = |cookie: Option<&str>| cookie?.parse().ok();
        Self { browser: ticket(browser), login: ticket(login), device }
    }

    pub fn of(visit: &Visit) -> Self {
        Self::parse(visit.browser.as_deref(), visit.login.as_deref(), visit.device.clone())
    }
}

/// A request from a login page.
pub struct Submission {
    pub source: Source,
    pub cookies: Cookies,
    pub handle: Option<Ticket>,
}

pub struct Step {
    pub next: Next,
    pub set_cookies: Cookies,
}

impl From<Next> for Step {
    fn from(next: Next) -> Self {
        Self { next, set_cookies: Cookies::default() }
    }
}

pub enum Next {
    Redirect(String),
    Post {
        address: String,
        fields: Vec<(String, String)>,
    },
    Password {
        page: Page,
        refusal: Option<OAuthError>,
        providers: Vec<SsoProvider>,
        may_discover: bool,
    },
    Consent {
        page: Page,
        tenant_name: String,
        scope: Scope,
    },
    Tenant {
        page: Page,
        options: Vec<Membership>,
    },
}

pub struct Page {
    pub handle: Ticket,
    pub client_name: String,
    pub email: String,
    pub brand: Option<Brand>,
}
