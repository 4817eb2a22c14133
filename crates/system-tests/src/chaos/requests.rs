//! Builds the HTTP request for each action.

use reqwest::RequestBuilder;
use reqwest::header::{COOKIE, HOST};
use serde_json::json;

use super::history::{Action, LoginKind};
use super::workload::{LoginState, Workload};

/// Requests go to a gateway's address and name this domain only in the Host header, so it needs no
/// DNS.
pub(super) const BASE_DOMAIN: &str = "chaos.test";

impl Workload {
    pub(super) fn request(
        &self,
        base: &str,
        login: &LoginState,
        action: &Action,
    ) -> RequestBuilder {
        let request = match login.grant.kind {
            LoginKind::Form | LoginKind::Page => self.oauth_request(base, login, action),
            LoginKind::Workspace => self.workspace_request(base, login, action),
            LoginKind::Console => self.console_request(base, login, action),
        };
        let cookies: Vec<_> =
            login.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
        if cookies.is_empty() { request } else { request.header(COOKIE, cookies.join("; ")) }
    }

    fn oauth_request(&self, base: &str, login: &LoginState, action: &Action) -> RequestBuilder {
        let tenant = login.grant.wanted.tenant.as_str();
        let as_client = |endpoint: &str| {
            let request = self.http.post(format!("{base}/oauth2/{endpoint}"));
            request.basic_auth(&self.client.id, Some(&self.client.secret))
        };
        let token = if *action == Action::Replay {
            &login.first_refresh_token
        } else {
            &login.refresh_token
        };
        let token = ("refresh_token", token.as_deref().unwrap_or_default());
        match action {
            Action::OpenPage => self.http.get(format!("{base}/oauth2/authorize")).query(&[
                ("client_id", self.client.id.as_str()),
                ("response_type", "code"),
                ("tenant", tenant),
            ]),
            Action::Login if login.grant.kind == LoginKind::Page => {
                self.submit_password(format!("{base}/login"), login)
            }
            Action::Login => self.http.post(format!("{base}/oauth2/code")).form(&[
                ("client_id", self.client.id.as_str()),
                ("j_username", &login.email),
                ("j_password", &self.password),
                ("tenant", tenant),
            ]),
            Action::Redeem => as_client("token")
                .form(&[("grant_type", "authorization_code"), ("code", &login.code)]),
            Action::Refresh(_) | Action::Replay => {
                as_client("token").form(&[("grant_type", "refresh_token"), token])
            }
            Action::Logout => as_client("logout").form(&[token]),
            Action::Check | Action::Browse => {
                let request = self.http.get(format!("{base}/auth/check"));
                let request = request.bearer_auth(&login.access_token);
                request.header("x-active-tenant", format!("Organization:{tenant}"))
            }
        }
    }

    fn workspace_request(&self, base: &str, login: &LoginState, action: &Action) -> RequestBuilder {
        let post = |path: &str| self.http.post(format!("{base}/api/auth/{path}"));
        let request = match action {
            Action::Login => post("sign-in/email")
                .json(&json!({ "email": login.email, "password": self.password })),
            Action::Logout => post("sign-out").json(&json!({})),
            _ => self.http.get(format!("{base}/api/auth/session")),
        };
        request.header(HOST, format!("{}.{BASE_DOMAIN}", login.slug))
    }

    fn console_request(&self, base: &str, login: &LoginState, action: &Action) -> RequestBuilder {
        let overview = format!("{base}/console/tenants/{}", login.grant.wanted.tenant);
        match action {
            Action::OpenPage => self.http.get(format!("{base}/console/login")),
            Action::Login => self.submit_password(format!("{base}/console/login"), login),
            Action::Browse => self.http.get(overview),
            Action::Logout => self.submit(overview, login, &[("action", "log-out")]),
            _ => self.http.get(format!("{base}/api/v1/auth/me")),
        }
    }

    fn submit_password(&self, url: String, login: &LoginState) -> RequestBuilder {
        self.submit(url, login, &[("email", &login.email), ("password", &self.password)])
    }

    /// Submits a form with all its hidden fields, as a browser does, whichever release's gateway
    /// receives them.
    fn submit(&self, url: String, login: &LoginState, typed: &[(&str, &str)]) -> RequestBuilder {
        let hidden = login.form.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        self.http.post(url).form(&hidden.chain(typed.iter().copied()).collect::<Vec<_>>())
    }
}
