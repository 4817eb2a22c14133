//! Consent to third parties' clients.

use reqwest::Method;
use serde_json::json;

use crate::harness::{App, Browser, CALLBACK, PKCE, Reply, World};

pub async fn third_party(world: &World) -> App {
    let client = json!({ "name": "<b>Notes</b>", "third_party": true, "redirect_uris": [CALLBACK], "scopes": ["openid", "email", "profile"] });
    world.app_from(&world.operator("admin").await.post("/clients", client).await.expect(201))
}

pub async fn decide(browser: &Browser, page: &Reply, decision: &str) -> Reply {
    browser.post("/login/consent", &[("flow", page.flow()), ("decision", decision)]).await
}

#[tokio::test]
async fn consent_is_asked_for_each_scope_and_tenant_and_remembered_until_it_is_revoked() {
    let world = World::start().await;
    let app = third_party(&world).await;
    let browser = world.browser();
    let email = ("scope", "openid email");
    let page = browser
        .log_in(&app, "bob", &[email])
        .await
        .expect(200)
        .mentions("Your email address")
        .mentions("Org A");
    assert!(!page.text.contains("<b>"));
    let tokens = app.finish(&decide(&browser, &page, "allow").await).await;
    world.my_tenants(&tokens.access).await.expect_problem(403, "CONFINED_TOKEN");

    let silently = async |fields: &[(&str, &str)]| {
        browser.authorize(&app, &[fields, &[("prompt", "none")]].concat()).await
    };
    silently(&[("scope", "openid")]).await.sent("code");
    for wider in [&[("scope", "openid profile")][..], &[email, ("tenant", "org-b")]] {
        assert_eq!(silently(wider).await.sent("error"), "consent_required");
    }
    let again = browser.authorize(&app, &[email, ("prompt", "consent")]).await.expect(200);
    assert_eq!(decide(&browser, &again, "deny").await.sent("error"), "access_denied");
    assert!(decide(&browser, &again, "allow").await.asks_for_password());

    let bob = world.app("portal").login("bob", &[]).await.access;
    let alice = world.app("portal").login("alice", &[]).await.access;
    let consents =
        async |token: &str| world.api(Method::GET, "/api/me/consents", token, None).await;
    let revoke = async |token: &str| {
        world.api(Method::DELETE, &format!("/api/me/consents/{}", app.id), token, None).await
    };
    consents(&tokens.access).await.expect(403);
    revoke(&alice).await.expect(204);
    assert_eq!(consents(&alice).await.json, json!({ "items": [] }));
    let given = json!({ "clientId": app.id, "clientName": "<b>Notes</b>", "tenantId": world.tenant("org-a"), "scope": ["openid", "email"] });
    assert_eq!(consents(&bob).await.json, json!({ "items": [given] }));
    revoke(&bob).await.expect(204);
    assert_eq!(world.status(&tokens.session).await, json!(["REVOKED", "CONSENT_REVOKED"]));
    assert_eq!(silently(&[email]).await.sent("error"), "consent_required");
}

#[tokio::test]
async fn nobody_else_consents_for_a_person_and_no_route_goes_around_the_page() {
    let world = World::start().await;
    let app = third_party(&world).await;
    let browser = world.browser();
    app.form_login("bob", PKCE).await.expect_error(400, "consent_required");
    let login = browser.authorize(&app, &[]).await;
    assert!(decide(&browser, &login, "allow").await.asks_for_password());
    let page = browser.log_in(&app, "bob", &[]).await;
    decide(&world.browser(), &page, "allow").await.expect(400);
    assert!(browser.choose(&page, "org-b").await.mentions("Org B").text.contains("/login/consent"));
    world.advance(121);
    assert!(decide(&browser, &page, "allow").await.asks_for_password());
    assert_eq!(world.db.count("consent_t").await, 0);
}
