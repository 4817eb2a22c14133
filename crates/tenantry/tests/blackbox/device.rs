//! The device grant.

use serde_json::json;

use crate::harness::{App, Database, Reply, World};

/// The device code and the user code.
pub async fn start(app: &App) -> (String, String) {
    let codes = app.post("device_authorization", &[]).await.expect(200);
    (codes.text_at("device_code"), codes.text_at("user_code"))
}

pub async fn poll(app: &App, code: &str) -> Reply {
    app.post(
        "token",
        &[("grant_type", "urn:ietf:params:oauth:grant-type:device_code"), ("device_code", code)],
    )
    .await
}

pub async fn decide(app: &App, token: &str, code: &str, action: &str) -> Reply {
    Reply::of(app.request("device/approve").bearer_auth(token).form(&[
        ("user_code", code),
        ("action", action),
        ("remember", "true"),
    ]))
    .await
}

#[tokio::test]
async fn a_device_waits_and_gets_one_session_in_the_approvers_tenant() {
    let world = World::start().await;
    let spa = world.app("spa");
    let portal = world.app("portal");
    let (device_code, user_code) = start(&spa).await;
    assert!(!world.db.dump().contains(&device_code) && !world.db.dump().contains(&user_code));
    poll(&spa, &device_code).await.expect_error(400, "authorization_pending");
    poll(&spa, &device_code).await.expect_error(400, "slow_down");
    world.advance(10);
    poll(&spa, &device_code).await.expect_error(400, "authorization_pending");

    let bob = portal
        .login("bob", &[("tenant", "org-b"), ("scope", "openid email portal.r")])
        .await
        .access;
    let typed = user_code.to_lowercase().replace('-', "");
    let seen = Reply::of(
        spa.http
            .get(format!("{}/device/lookup?user_code={typed}", spa.endpoints))
            .bearer_auth(&bob),
    )
    .await;
    assert_eq!(seen.expect(200).json["clientName"], "Demo Single-Page App");
    assert_eq!(
        decide(&spa, &bob, &user_code, "approve").await.expect(200).json["status"],
        "approved"
    );
    decide(&spa, &bob, &user_code, "approve").await.expect_error(404, "not_found");

    for stranger in [&portal, &spa.at_root(), &spa.at_tenant(&world.tenant("org-a"))] {
        poll(stranger, &device_code).await.expect_error(400, "invalid_grant");
    }
    let tokens = spa.tokens(poll(&spa, &device_code).await).await;
    assert_eq!(
        json!([tokens.claims["host"], tokens.claims["scope"], tokens.reply.json["remember"]]),
        json!([world.tenant("org-b"), "openid email", "Y"])
    );
    poll(&spa, &device_code).await.expect_error(400, "invalid_grant");
}

#[tokio::test]
async fn a_denied_or_expired_device_gets_nothing_and_codes_cannot_be_guessed() {
    let world =
        World::with("authorize.account_failures = 2\ntoken.access_token_seconds = 3600").await;
    let spa = world.app("spa");
    let bob = world.app("portal").login("bob", &[]).await.access;
    let denied = start(&spa).await;
    let expired = start(&spa).await;
    decide(&spa, &bob, &denied.1, "maybe").await.expect(400);
    decide(&spa, &bob, &denied.1, "deny").await.expect(200);
    poll(&spa, &denied.0).await.expect_error(400, "access_denied");
    world.advance(901);
    poll(&spa, &expired.0).await.expect_error(400, "expired_token");
    for (code, status) in
        [(expired.1, 404), ("BBBB-BBBB".to_owned(), 404), (start(&spa).await.1, 429)]
    {
        decide(&spa, &bob, &code, "approve").await.expect(status);
    }
    world
        .app("service")
        .post("device_authorization", &[])
        .await
        .expect_error(400, "unauthorized_client");
}

#[tokio::test]
async fn neither_a_confined_token_nor_another_tenants_approves_a_device() {
    let world = World::start().await;
    let portal = world.app("portal");
    let at_b = world.app("spa").at_tenant(&world.tenant("org-b"));
    let (device_code, user_code) = start(&at_b).await;
    for token in [
        world.app("org_b_app").login("bob", &[]).await.access,
        portal.login("bob", &[("tenant", "org-a")]).await.access,
        portal.login("alice", &[]).await.access,
        portal.access_token().await,
    ] {
        decide(&at_b, &token, &user_code, "approve").await.expect_error(403, "forbidden");
    }
    let third_party = portal.login("bob", &[("tenant", "org-b")]).await.access;
    world
        .operator("admin")
        .await
        .patch(&format!("/clients/{}", portal.id), json!({ "third_party": true }))
        .await
        .expect(200);
    decide(&at_b, &third_party, &user_code, "approve").await.expect(403);
    decide(&at_b, "junk", &user_code, "approve").await.expect(401);

    let approve = [("user_code", user_code.as_str()), ("action", "approve")];
    let confined = world.signed_in("org-b", "bob").await;
    assert!(confined.post("/device", &approve).await.asks_for_password());
    let browser = world.browser();
    Reply::of(
        browser
            .http
            .post(format!("{}/device", world.url))
            .header("sec-fetch-site", "same-site")
            .form(&approve),
    )
    .await
    .expect(403);
    let page = browser.post("/device", &approve).await;
    let password = &Database::demo().password;
    assert_eq!(
        browser.submit(&page, "alice@example.test", password).await.sent("error"),
        "access_denied"
    );
    poll(&at_b, &device_code).await.expect_error(400, "authorization_pending");

    // The code in the page's address is not the session's.
    let done = browser.submit(&page, "bob@example.test", password).await;
    at_b.redeem(&done.sent("code"), &[]).await.expect(400);
    assert_eq!(
        at_b.tokens(poll(&at_b, &device_code).await).await.claims["host"],
        world.tenant("org-b")
    );
}

#[tokio::test]
async fn a_device_of_another_tenants_issuer_cannot_be_looked_up() {
    let world = World::start().await;
    let (at_a, at_b) =
        ["org-a", "org-b"].map(|slug| world.app("spa").at_tenant(&world.tenant(slug))).into();
    let (_, user_code) = start(&at_b).await;
    let confined =
        world.app("portal").at_tenant(&world.tenant("org-a")).login("alice", &[]).await.access;
    for app in [at_a, at_b] {
        let url = format!("{}/device/lookup?user_code={user_code}", app.endpoints);
        let reply = Reply::of(app.http.get(url).bearer_auth(&confined)).await;
        assert!(
            [401, 403, 404].contains(&reply.status) && !reply.text.contains("Single-Page"),
            "{reply:?}"
        );
    }
}
