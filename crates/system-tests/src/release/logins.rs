//! Creates the fixture's browsers, some logged in and some in the middle of a login.

use anyhow::Result;
use reqwest::Response;
use serde_json::{Value, json};

use super::browser::{Browser, Fields, flow, location};
use super::credentials::Tenants;
use super::installation::{Installation, email};
use super::provider::MockProvider;
use crate::Operator;
use crate::operator::text;

impl Installation {
    /// Opens the login page of a client, or of `portal`.
    pub(super) async fn authorize(
        &self,
        browser: &Browser,
        client: Option<&str>,
        more: Fields<'_>,
    ) -> Result<Response> {
        let portal = self.demo("/clients/portal/id")?;
        let request = [("client_id", client.unwrap_or(&portal)), ("response_type", "code")];
        browser.get("/oauth2/authorize", &[&request, more].concat()).await
    }

    /// Submits a password from a new browser, and returns the browser and the reply.
    async fn submit_password(
        &self,
        client: Option<&str>,
        user: &str,
    ) -> Result<(Browser, Response)> {
        let browser = self.browser()?;
        let flow = flow(self.authorize(&browser, client, &[]).await?, "/login").await?;
        let fields = [("flow", &*flow), ("email", &email(user)), ("password", &self.password)];
        let reply = browser.post_form("/login", &fields).await?;
        Ok((browser, reply))
    }
}

pub(super) async fn cookies(installation: &Installation, provider: &MockProvider) -> Result<Value> {
    let (single_sign_on, _) = installation.submit_password(None, "bob").await?;

    let workspace = installation.workspace("org-a")?;
    let login = json!({ "email": email("alice"), "password": installation.password });
    workspace.post_json("/api/auth/sign-in/email", login).await?;

    // This also links the identity to the account that has its address.
    let by_provider = installation.workspace("org-a")?;
    let url = start_workspace_sign_in(&by_provider).await?;
    let callback = provider.approve(&url, "bob-upstream", &email("bob"))?;
    let forwarded = by_provider.get(&callback, &[]).await?;
    by_provider.get(location(&forwarded)?, &[]).await?;

    let operator = async |user| {
        let Operator { cookie, csrf_token, .. } = installation.operator(user).await?;
        anyhow::Ok(json!({ "cookies": cookie, "csrf_token": csrf_token }))
    };
    Ok(json!({
        "single_sign_on": { "cookies": single_sign_on.cookies()? },
        "workspace": { "cookies": workspace.cookies()? },
        "workspace_by_provider": { "cookies": by_provider.cookies()? },
        "operator": operator("alice").await?,
        "platform_admin": operator("admin").await?,
    }))
}

pub(super) async fn unfinished(
    installation: &Installation,
    admin: &Operator,
    tenants: &Tenants,
) -> Result<Value> {
    let at_password = installation.browser()?;
    let password_page = installation.authorize(&at_password, None, &[]).await?;

    let away = installation.browser()?;
    let page = installation.authorize(&away, None, &[]).await?;
    let choice = [("flow", &*flow(page, "/login").await?), ("provider", "corp")];
    let to_provider = away.post_form("/login/provider", &choice).await?;

    let away_from_workspace = installation.workspace("org-a")?;
    let workspace_url = start_workspace_sign_in(&away_from_workspace).await?;

    // A user who has lost their current tenant, and has two others, is asked to choose.
    let frank = json!({ "email": email("frank"), "password": installation.password });
    let frank = text(&admin.post("/users", frank).await?, "user_id")?;
    for slug in ["sales", "org-a", "org-b"] {
        let member = json!({ "email": email("frank"), "roles": ["USER"] });
        admin.post(&format!("/tenants/{}/users", tenants[slug]), member).await?;
    }
    admin.delete(&format!("/tenants/{}/users/{frank}", tenants["sales"])).await?;
    let (at_chooser, chooser) = installation.submit_password(None, "frank").await?;

    let client = json!({
        "name": "Notes", "third_party": true, "require_pkce": false,
        "redirect_uris": ["http://127.0.0.1/callback"], "scopes": ["openid", "email"],
    });
    let client = admin.post("/clients", client).await?;
    let (at_consent, consent_page) =
        installation.submit_password(Some(&text(&client, "id")?), "bob").await?;

    Ok(json!({
        "password_page": {
            "cookies": at_password.cookies()?,
            "flow": flow(password_page, "/login").await?,
        },
        "tenant_chooser": {
            "cookies": at_chooser.cookies()?,
            "flow": flow(chooser, "/login/tenant").await?,
        },
        "consent_page": {
            "cookies": at_consent.cookies()?,
            "flow": flow(consent_page, "/login/consent").await?,
            "client": { "id": client["id"], "secret": client["secret"] },
        },
        "at_provider": { "cookies": away.cookies()?, "url": location(&to_provider)? },
        "at_provider_from_workspace": {
            "cookies": away_from_workspace.cookies()?,
            "url": workspace_url,
        },
    }))
}

/// Starts a login through the upstream provider, and returns the URL to send the browser to.
async fn start_workspace_sign_in(browser: &Browser) -> Result<String> {
    let reply = browser.post_json("/api/auth/social", json!({ "provider": "corp" })).await?;
    text(&reply.json().await?, "url")
}
