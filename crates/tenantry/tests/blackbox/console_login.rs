//! Operators log in to the console through a provider, as members do at the other pages.

use serde_json::json;

use crate::harness::{Browser, Idp, Reply, World};
use crate::sso_tenancy::{approve, by_login_page, own_provider, set};
use crate::upstream::with_provider;

const SSO_PAGE: &str = "/console/login?action=sso";

async fn upstream_callback(browser: &Browser, away: Reply, idp: &Idp, user: &str) -> Reply {
    let person = Idp::person(user, &format!("{user}@example.test"));
    browser.upstream_callback(&idp.approve(away.expect(303).header("location"), person)).await
}

#[tokio::test]
async fn an_operator_with_no_password_gets_in_through_the_platforms_provider() {
    let (world, idp) = with_provider("", "oidc").await;
    let admin = world.operator("admin").await;
    world.db.run("UPDATE user_t SET password = NULL WHERE user_id = $alice").await;
    let browser = world.browser();
    let members = format!("{}/members", world.console_of("org-a"));
    let away =
        browser.press(&format!("/console/login?next={members}"), "Continue with corp", &[]).await;
    assert_eq!(upstream_callback(&browser, away, &idp, "alice").await.header("location"), members);
    browser.open(&members).await.expect(200).says("bob@example.test");
    browser.open(&world.console_of("org-b")).await.expect(403);

    let member = world.browser();
    let away = member.press("/console/login", "Continue with corp", &[]).await;
    upstream_callback(&member, away, &idp, "bob").await.expect(403).says("not an operator");
    member.open("/console").await.expect(303);

    admin.delete("/sso/providers/corp").await.expect(204);
    browser.open(&members).await.expect(303);
}

#[tokio::test]
async fn a_tenants_provider_opens_the_console_for_that_tenants_operators_only() {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    let admin = world.operator("admin").await;
    approve(&world, "org-a", "example.test").await.expect(200);
    set(&world, "org-a", json!({ "require_sso": true })).await;
    let bob = format!("{}/operators/{}", world.tenant_path("org-b"), world.user("bob").await);
    admin.put(&bob, json!({ "role": "tenant_admin" })).await.expect(200);
    admin
        .post(
            &format!("{}/users", world.tenant_path("org-a")),
            json!({ "email": "admin@example.test" }),
        )
        .await
        .expect(201);

    for (user, is_admitted) in [("alice", true), ("bob", false), ("admin", false)] {
        let browser = world.browser();
        let away = browser.press(SSO_PAGE, "Continue", &[("email", "x@example.test")]).await;
        assert_eq!(
            upstream_callback(&browser, away, &idp, user).await.status == 302,
            is_admitted,
            "{user}"
        );
        assert_eq!(browser.open("/api/v1/auth/me").await.status == 200, is_admitted, "{user}");
    }
    // A password still works, so that the owner can mend a broken provider.
    world.operator("alice").await.get("/auth/me").await.expect(200);
    world
        .browser()
        .press(SSO_PAGE, "Continue", &[("email", "x@elsewhere.test")])
        .await
        .expect(400)
        .says("no single sign-on");
}

#[tokio::test]
async fn an_operator_chooses_among_their_tenants_providers() {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    approve(&world, "org-a", "example.test").await.expect(200);
    let providers = format!("{}/sso/providers", world.tenant_path("org-a"));
    world
        .operator("alice")
        .await
        .post(&providers, idp.settings("second", "oidc"))
        .await
        .expect(201);

    let browser = world.browser();
    let page = browser
        .press(SSO_PAGE, "Continue", &[("email", "alice@example.test")])
        .await
        .says("Continue with own");
    let alice = Idp::person("a", "alice@example.test");
    by_login_page(&browser, &page, ("provider", "second"), &idp, alice).await.expect(302);
    browser.open(&world.console_of("org-a")).await.expect(200);
}
