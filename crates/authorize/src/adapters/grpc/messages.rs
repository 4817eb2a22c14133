//! A browser's requests and next steps, as messages.

use tenantry_domain::credential::Ticket;
use tenantry_proto::internal::*;
use tenantry_proto::status::to_message;
use tenantry_proto::{Malformed, required};

use crate::flow;

pub(super) fn cookies(sent: Option<Cookies>) -> flow::Cookies {
    let Cookies { browser, login, device } = sent.unwrap_or_default();
    flow::Cookies::parse(browser.as_deref(), login.as_deref(), device)
}

pub(super) fn submission(
    source: Option<Source>,
    sent: Option<Cookies>,
    handle: &str,
) -> Result<flow::Submission, Malformed> {
    let source = required("source", source)?;
    Ok(flow::Submission { source, cookies: cookies(sent), handle: handle.parse().ok() })
}

pub(super) fn step(flow::Step { next, set_cookies }: flow::Step) -> Step {
    let text = |ticket: Ticket| ticket.expose().to_owned();
    let next = match next {
        flow::Next::Redirect(location) => step::Next::Redirect(location),
        flow::Next::Post { address, fields } => {
            step::Next::FormPost(FormPost { address, fields: fields.into_iter().collect() })
        }
        flow::Next::Password { page, refusal, providers, may_discover } => {
            step::Next::PasswordPage(PasswordPage {
                flow: text(page.handle),
                client_name: page.client_name,
                email: page.email,
                brand_json: page.brand.map(|brand| serde_json::json!(brand).to_string()),
                refusal: refusal.as_ref().map(to_message),
                providers: providers
                    .into_iter()
                    .map(|provider| ProviderOption { name: provider.name, label: provider.label })
                    .collect(),
                may_discover,
            })
        }
        flow::Next::Consent { page, tenant_name, scope } => step::Next::ConsentPage(ConsentPage {
            flow: text(page.handle),
            client_name: page.client_name,
            email: page.email,
            brand_json: page.brand.map(|brand| serde_json::json!(brand).to_string()),
            tenant_name,
            scopes: scope.names().to_vec(),
        }),
        flow::Next::Tenant { page, options } => step::Next::TenantPage(TenantPage {
            flow: text(page.handle),
            client_name: page.client_name,
            email: page.email,
            brand_json: page.brand.map(|brand| serde_json::json!(brand).to_string()),
            options: options.into_iter().map(Into::into).collect(),
        }),
    };
    let flow::Cookies { browser, login, device } = set_cookies;
    let set_cookies = Cookies { browser: browser.map(text), login: login.map(text), device };
    Step { next: Some(next), set_cookies: Some(set_cookies) }
}
