//! A tenant's login policy follows its data: it binds every way in, and every tenant under it.

use serde_json::json;

use crate::changing_a_login::link;
use crate::exchange::exchange;
use crate::harness::{Database, Idp, World};
use crate::sso_tenancy::{approve, by_login_page, own_provider, set};
use crate::upstream::with_provider;

#[tokio::test]
async fn an_identity_that_was_linked_by_hand_meets_require_sso_only_with_the_accounts_address() {
    let (world, idp) = with_provider("", "oidc").await;
    let portal = world.app("portal");
    let bob = world.at_pages("/account", "bob").await;
    link(&bob, &idp, "any", "any@elsewhere.test").await.expect(302);
    link(&bob, &idp, "own", "bob@example.test").await.expect(302);
    let log_in = async |tenant, subject, email| {
        let browser = world.browser();
        let page = browser.authorize(&portal, &[("tenant", tenant), ("scope", "tenants")]).await;
        let reply =
            by_login_page(&browser, &page, ("provider", "corp"), &idp, Idp::person(subject, email))
                .await;
        (browser, reply)
    };
    let unconfirmed = portal.finish(&log_in("org-b", "any", "any@elsewhere.test").await.1).await;
    let confirmed = portal.finish(&log_in("org-b", "own", "bob@example.test").await.1).await;

    set(&world, "org-b", json!({ "require_sso": true })).await;
    assert_eq!(
        world.status(&unconfirmed.session).await,
        json!(["REVOKED", "LOGIN_METHOD_WITHDRAWN"])
    );
    assert!(portal.is_active(&confirmed.access).await);
    log_in("org-b", "any", "any@elsewhere.test")
        .await
        .1
        .expect(401)
        .says("requires its own single sign-on");
    log_in("org-b", "own", "bob@example.test").await.1.sent("code");
    world
        .workspace("org-b")
        .sign_in_by("corp", &idp, Idp::person("any", "any@elsewhere.test"))
        .await
        .expect(403);

    // It does not get in by way of another tenant either.
    let (browser, reply) = log_in("org-a", "any", "any@elsewhere.test").await;
    let in_a = portal.finish(&reply).await;
    world
        .check(&in_a.access, Some(&format!("Organization:{}", world.tenant("org-b"))))
        .await
        .expect(403);
    exchange(&portal, &in_a.access, &[("tenant", "org-b")]).await.expect(400);
    assert!(browser.authorize(&portal, &[("tenant", "org-b")]).await.asks_for_password());
}

#[tokio::test]
async fn a_parents_requirement_binds_its_child_and_ends_its_password_sessions_for_good() {
    let world = World::start().await;
    let portal = world.app("portal");
    let tokens = portal.login("dave", &[]).await;
    let workspace = world.signed_in("sales", "dave").await;
    set(&world, "org-a", json!({ "require_sso": true })).await;
    portal.form_login("dave", &[]).await.expect_error(401, "access_denied");
    world
        .workspace("sales")
        .sign_in("dave@example.test", &Database::demo().password)
        .await
        .expect_problem(403, "SSO_REQUIRED");

    set(&world, "org-a", json!({})).await;
    assert!(!portal.is_active(&tokens.access).await && workspace.session().await.is_null());
    portal.form_login("dave", &[]).await.expect(302);
}

#[tokio::test]
async fn a_tenant_that_moves_comes_under_its_new_parents_policy() {
    let world = World::start().await;
    let portal = world.app("portal");
    let admin = world.operator("admin").await;
    set(&world, "org-b", json!({ "require_sso": true })).await;
    let tokens = portal.login("dave", &[]).await;
    for (parent, status) in [("org-b", 401), ("org-a", 302)] {
        admin
            .patch(&world.tenant_path("sales"), json!({ "parent_id": world.tenant(parent) }))
            .await
            .expect(200);
        assert!(!portal.is_active(&tokens.access).await);
        portal.form_login("dave", &[]).await.expect(status);
    }
}

#[tokio::test]
async fn a_parents_provider_serves_its_child_and_the_childs_own_does_not_meet_the_parents_requirement()
 {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    let portal = world.app("portal");
    let admin = world.operator("admin").await;
    approve(&world, "org-a", "example.test").await.expect(200);
    let providers = format!("{}/sso/providers", world.tenant_path("sales"));
    admin.post(&providers, idp.settings("childs", "oidc")).await.expect(201);
    let page = world.browser().authorize(&portal, &[("tenant", "sales")]).await;
    page.says("Continue with childs").says("Continue with own");

    set(&world, "org-a", json!({ "require_sso": true })).await;
    world
        .workspace("sales")
        .send("/api/auth/social", json!({ "provider": "childs" }))
        .await
        .expect(400);
    let browser = world.browser();
    let page = browser
        .authorize(&portal, &[("tenant", "sales"), ("scope", "tenants")])
        .await
        .omits("childs");
    let reply = by_login_page(
        &browser,
        &page,
        ("provider", "own"),
        &idp,
        Idp::person("d", "dave@example.test"),
    )
    .await;
    let tokens = portal.finish(&reply).await;
    assert_eq!(tokens.claims["host"], world.tenant("sales"));
    world.my_tenants(&tokens.access).await.expect_problem(403, "CONFINED_TOKEN");
    assert!(browser.authorize(&portal, &[("tenant", "org-a")]).await.asks_for_password());
}

#[tokio::test]
async fn a_password_login_does_not_confirm_the_address_of_a_login_that_waits_at_the_chooser() {
    let (world, idp) = with_provider("", "oidc").await;
    let portal = world.app("portal");
    let browser = world.at_pages("/account", "bob").await;
    link(&browser, &idp, "any", "any@elsewhere.test").await.expect(302);
    let page = browser.authorize(&portal, &[("prompt", "login")]).await;
    by_login_page(
        &browser,
        &page,
        ("provider", "corp"),
        &idp,
        Idp::person("any", "any@elsewhere.test"),
    )
    .await
    .sent("code");
    let chooser = browser.authorize(&portal, &[("prompt", "select_account")]).await.says("Org B");

    browser.log_in(&portal, "bob", &[("prompt", "login")]).await.sent("code");
    assert_eq!(browser.choose(&chooser, "org-a").await.sent("error"), "access_denied");
}
