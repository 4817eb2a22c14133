//! Creates the fixture's tenants, sessions, codes and mail.

use std::collections::BTreeMap;

use anyhow::Result;
use serde_json::{Value, json};

use super::browser::{Fields, flow, location, parameter, send};
use super::installation::{Installation, email};
use super::provider::MockProvider;
use crate::Operator;
use crate::operator::text;

/// Each tenant's id, by its slug.
pub(super) type Tenants = BTreeMap<String, String>;

const SCOPE: (&str, &str) = ("scope", "openid email offline_access tenants");

/// Adds tenants to the demo's: `secure`, which requires its own provider, and `holding` with its
/// child.
pub(super) async fn add_tenants(
    installation: &Installation,
    admin: &Operator,
    provider: &MockProvider,
) -> Result<Tenants> {
    let mut tenants: Tenants = serde_json::from_value(installation.description["tenants"].clone())?;
    for (slug, name, parent) in [
        ("secure", "Secure", None),
        ("holding", "Holding", None),
        ("subsidiary", "Subsidiary", Some("holding")),
    ] {
        let parent = parent.and_then(|slug| tenants.get(slug));
        let tenant = json!({ "slug": slug, "name": name, "parent_id": parent });
        tenants.insert(slug.to_owned(), text(&admin.post("/tenants", tenant).await?, "id")?);
    }
    admin.post("/sso/providers", provider.settings("corp")).await?;

    let secure = format!("/tenants/{}", tenants["secure"]);
    admin.post(&format!("{secure}/sso/providers"), provider.settings("own")).await?;
    admin.post(&format!("{secure}/domains"), json!({ "domain": "secure.test" })).await?;
    admin.post(&format!("{secure}/domains/secure.test/approve"), json!({})).await?;
    let policy = json!({ "require_sso": true, "platform_fallback": false, "auto_provision": true });
    admin.put(&format!("{secure}/sso"), policy).await?;
    Ok(tenants)
}

/// Opens several kinds of session, and returns the token endpoint's reply to the client `portal`
/// for each.
pub(super) async fn sessions(
    installation: &Installation,
    admin: &Operator,
    provider: &MockProvider,
    tenants: &Tenants,
) -> Result<Value> {
    let parent = log_in(installation, "bob").await?;
    let exchange = [
        ("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange"),
        ("subject_token_type", "urn:ietf:params:oauth:token-type:access_token"),
        ("subject_token", &text(&parent, "access_token")?),
        ("tenant", "org-b"),
    ];
    let exchanged = as_portal(installation, "token", &exchange).await?;

    let first = text(&log_in(installation, "alice").await?, "refresh_token")?;
    let refresh = [("grant_type", "refresh_token"), ("refresh_token", &first)];
    let mut rotated = as_portal(installation, "token", &refresh).await?;
    rotated["spent_refresh_token"] = first.into();

    let member = json!({ "email": email("carol"), "roles": ["USER"] });
    admin.post(&format!("/tenants/{}/users", tenants["subsidiary"]), member).await?;
    let under_sso_parent = log_in(installation, "carol").await?;
    let policy = json!({ "require_sso": true });
    admin.put(&format!("/tenants/{}/sso", tenants["holding"]), policy).await?;

    let browser = installation.browser()?;
    let page = installation.authorize(&browser, None, &[SCOPE, ("tenant", "secure")]).await?;
    let choice = [("flow", &*flow(page, "/login").await?), ("provider", "own")];
    let away = browser.post_form("/login/provider", &choice).await?;
    let callback = provider.approve(location(&away)?, "erin", "erin@secure.test")?;
    let code = parameter(location(&browser.get(&callback, &[]).await?)?, "code")?;

    Ok(json!({
        "root": parent,
        "exchanged": exchanged,
        "rotated": rotated,
        "child": log_in(installation, "dave").await?,
        "platform_admin": log_in(installation, "admin").await?,
        "own_provider": redeem(installation, &code).await?,
        "under_sso_parent": under_sso_parent,
    }))
}

/// Returns the tokens of emails that were sent, and the recipient of one that is still queued.
pub(super) async fn mail(installation: &Installation, admin: &Operator) -> Result<Value> {
    let org_a = format!("/tenants/{}", installation.demo("/tenants/org-a")?);
    let invitations = format!("{org_a}/invitations");
    let invitation = |user| json!({ "email": email(user), "roles": ["USER"] });
    let alice = installation.operator("alice").await?;
    alice.post(&invitations, invitation("invited-by-person")).await?;

    let browser = installation.browser()?;
    let client = json!({ "name": "Robot", "scopes": ["admin"] });
    let client = admin.post(&format!("{org_a}/clients"), client).await?;
    let grant = browser.post("/oauth2/token")?.form(&[("grant_type", "client_credentials")]);
    let grant = grant.basic_auth(text(&client, "id")?, Some(text(&client, "secret")?));
    let token = text(&send(grant).await?.json().await?, "access_token")?;
    let invite = browser.post(&format!("/api/v1{invitations}"))?.bearer_auth(token);
    send(invite.json(&invitation("invited-by-client"))).await?;

    browser.post_json("/password-reset/request", json!({ "email": email("mia") })).await?;
    let mail = json!({
        "invitation_from_person": installation.mailed_token(&email("invited-by-person")).await?,
        "invitation_from_client": installation.mailed_token(&email("invited-by-client")).await?,
        "password_reset": installation.mailed_token(&email("mia")).await?,
        "queued_for": email("queued"),
    });
    installation.block_mail().await?;
    alice.post(&invitations, invitation("queued")).await?;
    Ok(mail)
}

pub(super) async fn codes(installation: &Installation) -> Result<Value> {
    let approved = as_portal(installation, "device_authorization", &[SCOPE]).await?;
    let approver = text(&log_in(installation, "alice").await?, "access_token")?;
    let approval = [("user_code", &*text(&approved, "user_code")?), ("action", "approve")];
    let approve = installation.browser()?.post("/oauth2/device/approve")?;
    send(approve.bearer_auth(approver).form(&approval)).await?;
    Ok(json!({
        "approved_device": approved,
        "pending_device": as_portal(installation, "device_authorization", &[SCOPE]).await?,
        "authorization": code(installation, "alice").await?,
    }))
}

async fn as_portal(
    installation: &Installation,
    endpoint: &str,
    fields: Fields<'_>,
) -> Result<Value> {
    let request = installation.browser()?.post(&format!("/oauth2/{endpoint}"))?.form(fields);
    let id = installation.demo("/clients/portal/id")?;
    let secret = installation.demo("/clients/portal/secret")?;
    Ok(send(request.basic_auth(id, Some(secret))).await?.json().await?)
}

async fn code(installation: &Installation, user: &str) -> Result<String> {
    let login = [
        ("client_id", &*installation.demo("/clients/portal/id")?),
        ("j_username", &email(user)),
        ("j_password", &installation.password),
        SCOPE,
    ];
    let reply = installation.browser()?.post_form("/oauth2/code", &login).await?;
    parameter(location(&reply)?, "code")
}

async fn redeem(installation: &Installation, code: &str) -> Result<Value> {
    as_portal(installation, "token", &[("grant_type", "authorization_code"), ("code", code)]).await
}

async fn log_in(installation: &Installation, user: &str) -> Result<Value> {
    redeem(installation, &code(installation, user).await?).await
}
