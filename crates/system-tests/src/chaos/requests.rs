//! Builds the HTTP request for each action.

use reqwest::RequestBuilder;
use reqwest::header::{COOKIE, HOST};
use serde_json::json;

use super::history::{Action, LoginKind};
use super::workload::{Holder, Workload};

/// Requests go to a gateway's address and name this domain only in the Host header, so it needs no
/// DNS.
pub(super) const BASE_DOMAIN: &str = "chaos.test";

impl Workload {
    pub(super) fn request(&self, base: &str, holder: &Holder, action: &Action) -> RequestBuilder {
        let request = match holder.grant.kind {
            LoginKind::Form | LoginKind::Page => self.oauth_request(base, holder, action),
            LoginKind::Workspace => self.workspace_request(base, holder, action),
            LoginKind::Console => self.console_request(base, holder, action),
        };
        let cookies: Vec<_> =
            holder.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
        if cookies.is_empty() { request } else { request.header(COOKIE, cookies.join("; ")) }
    }

    fn oauth_request(&self, base: &str, holder: &Holder, action: &Action) -> RequestBuilder {
        let tenant = holder.grant.wanted.tenant.as_str();
        let as_client = |endpoint: &str| {
            let request = self.http.post(format!("{base}/oauth2/{endpoint}"));
            request.basic_auth(&self.client.id, Some(&self.client.secret))
        };
        let token = if *action == Action::Replay {
            &holder.first_refresh_token
        } else {
            &holder.refresh_token
        };
        let token = ("refresh_token", token.as_deref().unwrap_or_default());
        match action {
            Action::OpenPage => self.http.get(format!("{base}/oauth2/authorize")).query(&[
                ("client_id", self.client.id.as_str()),
                ("response_type", "code"),
                ("tenant", tenant),
            ]),
            Action::Login if holder.grant.kind == LoginKind::Page => {
                self.submit_password(format!("{base}/login"), holder)
            }
            Action::Login => self.http.post(format!("{base}/oauth2/code")).form(&[
                ("client_id", self.client.id.as_str()),
                ("j_username", &holder.email),
                ("j_password", &self.password),
                ("tenant", tenant),
            ]),
            Action::Redeem => as_client("token")
                .form(&[("grant_type", "authorization_code"), ("code", &holder.code)]),
            Action::Refresh(_) | Action::Replay => {
                as_client("token").form(&[("grant_type", "refresh_token"), token])
            }
            Action::Logout => as_client("logout").form(&[token]),
            Action::Check | Action::Browse => {
                let request = self.http.get(format!("{base}/auth/check"));
                let request = request.bearer_auth(&holder.access_token);
                request.header("x-active-tenant", format!("Organization:{tenant}"))
            }
        }
    }

    fn workspace_request(&self, base: &str, holder: &Holder, action: &Action) -> RequestBuilder {
        let post = |path: &str| self.http.post(format!("{base}/api/auth/{path}"));
        let request = match action {
            Action::Login => post("sign-in/email")
                .json(&json!({ "email": holder.email, "password": self.password })),
            Action::Logout => post("sign-out").json(&json!({})),
            _ => self.http.get(format!("{base}/api/auth/session")),
        };
        request.header(HOST, format!("{}.{BASE_DOMAIN}", holder.slug))
    }

    fn console_request(&self, base: &str, holder: &Holder, action: &Action) -> RequestBuilder {
        let overview = format!("{base}/console/tenants/{}", holder.grant.wanted.tenant);
        match action {
            Action::OpenPage => self.http.get(format!("{base}/console/login")),
            Action::Login => self.submit_password(format!("{base}/console/login"), holder),
            Action::Browse => self.http.get(overview),
            Action::Logout => self.submit(overview, holder, &[("action", "log-out")]),
            _ => self.http.get(format!("{base}/api/v1/auth/me")),
        }
    }

    fn submit_password(&self, url: String, holder: &Holder) -> RequestBuilder {
        self.submit(url, holder, &[("email", &holder.email), ("password", &self.password)])
    }

    /// Submits a form with all its hidden fields, as a browser does, whichever release's gateway
    /// receives them.
    fn submit(&self, url: String, holder: &Holder, typed: &[(&str, &str)]) -> RequestBuilder {
        let hidden = holder.form.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        self.http.post(url).form(&hidden.chain(typed.iter().copied()).collect::<Vec<_>>())
    }
}
