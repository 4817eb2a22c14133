//! Registration, email verification and password resets.

use serde_json::json;

use crate::harness::{Database, Idp, Installation, PASSWORD, Reply, World};
use crate::upstream::with_provider;

async fn register(world: &World, name: &str, password: &str, slug: &str) -> Reply {
    let email = format!("{name}@example.test");
    let body = json!({ "email": email, "firstName": "A", "lastName": "B", "password": password, "tenantName": "Acme", "tenantDomain": slug });
    world.send("/oauth/register", body).await
}

async fn verify(world: &World, token: &str, password: &str) -> Reply {
    world.send("/email/verify", json!({ "token": token, "password": password })).await
}

async fn reset_link(world: &World, name: &str) -> String {
    let email = format!("{name}@example.test");
    world.send("/password-reset/request", json!({ "email": email })).await.expect(202);
    world.mail_to(&email).await.token
}

async fn reset(at: &Installation, token: &str, password: &str) -> Reply {
    at.send("/password-reset/confirm", json!({ "token": token, "newPassword": password })).await
}

#[tokio::test]
async fn a_registration_becomes_a_tenant_with_its_link_and_its_password() {
    let world = World::start().await;
    register(&world, "new", PASSWORD, "org-a").await.expect_problem(409, "CONFLICT");
    register(&world, "new", PASSWORD, "www").await.expect(400).mentions("tenantDomain");
    register(&world, "new", PASSWORD, "a.b").await.expect(400).mentions("tenantDomain");
    register(&world, "new", PASSWORD, "acme").await.expect(202);
    register(&world, "rival", PASSWORD, "acme").await.expect(202);
    let token = world.mail_to("new@example.test").await.token;
    assert_eq!(tenantry_crypto::from_base64url(&token).unwrap().len(), 32);
    assert!(!world.db.dump().contains(&token) && !world.db.dump().contains(PASSWORD));
    world.workspace("acme").sign_in("new@example.test", PASSWORD).await.expect(401);

    reset(&world, &token, PASSWORD).await.expect(400);
    verify(&world, &token, "Another-one-1").await.expect(400).mentions("password");
    verify(&world, &token, PASSWORD).await.expect(204);
    verify(&world, &token, PASSWORD).await.expect(400);
    let claims = world
        .app("portal")
        .login("new", &[("j_password", PASSWORD), ("tenant", "acme")])
        .await
        .claims;
    assert_eq!(claims["role"], "ADMIN OWNER");

    verify(&world, &world.mail_to("rival@example.test").await.token, PASSWORD).await.expect(409);
    assert_eq!(
        world.db.row("SELECT count(*) FROM user_t WHERE email = 'rival@example.test'").await,
        0
    );
}

#[tokio::test]
async fn registering_someone_elses_address_gains_and_reveals_nothing() {
    let (world, idp) = with_provider("", "oidc").await;
    let known = register(&world, "alice", PASSWORD, "one").await.expect(202);
    assert_eq!(known.text, register(&world, "victim", PASSWORD, "two").await.expect(202).text);
    let strangers_link = world.mail_to("victim@example.test").await.token;

    // The owner arrives through a provider, and cannot confirm the stranger's link even by mistake.
    let browser = world.workspace("three");
    let forwarded = browser
        .open(&format!("{}/oauth/register/sso?tenantName=A%26B&tenantDomain=three", world.url))
        .await
        .expect(302);
    let linked =
        browser.http.get(forwarded.header("location")).header("sec-fetch-site", "cross-site");
    Reply::of(linked).await.expect(200).mentions("You will own it");
    let away = browser
        .post("/oauth/register/sso", &[("tenantName", "A&B"), ("tenantDomain", "three")])
        .await
        .expect(303);
    browser
        .upstream_callback(
            &idp.approve(away.header("location"), Idp::person("1", "victim@example.test")),
        )
        .await
        .expect(302);
    let session = browser.session().await;
    assert_eq!(
        (&session["tenant"]["name"], &session["user"]["roles"]),
        (&json!("A&B"), &json!(["ADMIN", "OWNER"]))
    );
    verify(&world, &strangers_link, "Their-own-1").await.expect(400);
    world.workspace("three").sign_in("victim@example.test", PASSWORD).await.expect(401);

    // An account that registers another tenant keeps its password.
    verify(&world, &world.mail_to("alice@example.test").await.token, PASSWORD).await.expect(204);
    world.workspace("one").sign_in("alice@example.test", PASSWORD).await.expect(401);
    world.signed_in("one", "alice").await;
}

#[tokio::test]
async fn a_reset_works_once_and_ends_every_session_cookie_and_other_link() {
    let world = World::start().await;
    let app = world.app("portal");
    let browser = world.browser();
    let tokens = app.finish(&browser.log_in(&app, "alice", &[]).await).await;
    let console = world.operator("alice").await;
    let workspace = world.signed_in("org-a", "alice").await;
    let bystander = app.login("bob", &[]).await;
    let bobs_link = reset_link(&world, "bob").await;
    let older = reset_link(&world, "alice").await;
    let token = reset_link(&world, "alice").await;

    verify(&world, &token, PASSWORD).await.expect(400);
    reset(&world.second_master().await, &token, PASSWORD).await.expect(400);
    reset(&world, &token, PASSWORD).await.expect(204);
    for dead in [&token, &older] {
        reset(&world, dead, "Another-one-1").await.expect(400);
    }
    assert_eq!(world.status(&tokens.session).await, json!(["REVOKED", "PASSWORD_RESET"]));
    assert!(
        browser.authorize(&app, &[]).await.asks_for_password()
            && workspace.session().await.is_null()
    );
    console.get("/auth/me").await.expect(401);
    app.form_login("alice", &[]).await.expect(401);
    app.login("alice", &[("j_password", PASSWORD)]).await;
    assert!(app.is_active(&bystander.access).await);

    world.advance(1780);
    reset(&world, &bobs_link, "weak").await.expect(400).mentions("newPassword");
    world.advance(21);
    reset(&world, &bobs_link, PASSWORD).await.expect(400).mentions("expired");
}

#[tokio::test]
async fn a_reset_request_answers_alike_for_everyone_and_revives_nobody() {
    let world = World::start().await;
    let link = reset_link(&world, "dave").await;
    world.db.run("UPDATE user_t SET locked = true WHERE user_id = $dave; UPDATE user_t SET verified = false WHERE user_id = $mia").await;
    reset(&world, &link, PASSWORD).await.expect(400);
    for (name, times, mails) in [("nobody", 1, 0), ("dave", 1, 0), ("bob", 7, 5)] {
        let email = format!("{name}@example.test");
        for _ in 0..times {
            let started = std::time::Instant::now();
            assert_eq!(
                world
                    .send("/password-reset/request", json!({ "email": email }))
                    .await
                    .expect(202)
                    .text,
                ""
            );
            assert!(started.elapsed().as_millis() >= 200);
        }
        assert_eq!(world.all_mail_to(&email).await.len(), mails);
    }
    // The link proves the address of an adopted account that never had it verified.
    reset(&world, &reset_link(&world, "mia").await, PASSWORD).await.expect(204);
    world.app("portal").login("mia", &[("j_password", PASSWORD)]).await;
}

#[tokio::test]
async fn the_password_policy_names_the_rule_that_failed_and_can_be_changed() {
    let world = World::start().await;
    for (password, rule) in [
        ("Ab1!", "at least 8 characters"),
        ("abcdefg1!", "an uppercase letter"),
        ("ABCDEFG1!", "a lowercase letter"),
        ("Abcdefgh!", "a digit"),
        ("Abcdefgh1", "a special character"),
    ] {
        assert_eq!(
            register(&world, "new", password, "acme").await.expect(400).json["error"],
            format!("password must have {rule}")
        );
    }
    let long = world.replica("password = { min_length = 30, require = [] }").await;
    let token = reset_link(&world, "bob").await;
    reset(&long, &token, &Database::demo().password).await.expect(400).mentions("at least 30");
    reset(&long, &token, &"a".repeat(30)).await.expect(204);
}

#[tokio::test]
async fn a_login_from_before_a_reset_is_void_even_if_no_revocation_reaches_it() {
    let world = World::start().await;
    world.db.run("UPDATE user_host_t SET current = false WHERE user_id = $bob").await;
    let app = world.app("portal");
    let browser = world.browser();
    let choosing = browser.log_in(&app, "bob", &[]).await.expect(200);
    reset(&world, &reset_link(&world, "bob").await, PASSWORD).await.expect(204);
    assert_eq!(browser.choose(&choosing, "org-a").await.sent("error"), "access_denied");

    // As if these had been written just behind the reset's revocation.
    let tokens = app.login("alice", &[]).await;
    let console = world.operator("alice").await;
    let workspace = world.signed_in("org-a", "alice").await;
    world
        .db
        .run("UPDATE user_t SET password_changed_ts = clock_timestamp() WHERE user_id = $alice")
        .await;
    assert!(!app.is_active(&tokens.access).await && workspace.session().await.is_null());
    app.refresh(&tokens.refresh).await.expect(400);
    console.get("/auth/me").await.expect(401);
}
