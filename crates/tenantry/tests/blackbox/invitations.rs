//! Invitations.

use serde_json::{Value, json};

use crate::harness::{Console, Database, Idp, PASSWORD, Reply, World, in_parallel};
use crate::upstream::with_provider;

/// Invites to org-a, and gives the invitation's path and its token.
async fn invite(world: &World, by: &Console, body: Value) -> (String, String) {
    let path = format!("{}/invitations", world.tenant_path("org-a"));
    let created = by.post(&path, body).await.expect(201);
    let token = world.mail_to(&created.text_at("email")).await.token;
    assert!(!created.text.contains(&token) && !world.db.dump().contains(&token));
    (format!("{path}/{}", created.text_at("id")), token)
}

async fn accept(world: &World, token: &str, password: &str) -> Reply {
    world.send("/invitations/accept", json!({ "token": token, "firstName": "New", "lastName": "Comer", "password": password })).await
}

#[tokio::test]
async fn a_newcomer_accepts_once_and_gets_a_token_with_the_invited_roles() {
    let world = World::start().await;
    let alice = world.signed_in("org-a", "alice").await;
    alice
        .send("/api/auth/invitations", json!({ "email": "New@example.test", "roles": ["ADMIN"] }))
        .await
        .expect(201);
    let token = world.mail_to("new@example.test").await.token;
    world
        .get(&format!("/platform/invitation?token={token}"))
        .await
        .expect(200)
        .mentions("new@example.test");
    accept(&world, &token, "weak").await.expect(400);
    accept(&world, &token[1..], PASSWORD).await.expect(400);

    let request = |_| {
        Reply::of(
            world
                .http
                .post(format!("{}/invitations/accept", world.url))
                .json(&json!({ "token": token, "password": PASSWORD, "firstName": "New" })),
        )
    };
    let mut statuses: Vec<_> =
        in_parallel(4, request).await.iter().map(|reply| reply.status).collect();
    statuses.sort();
    assert_eq!(statuses, [200, 409, 409, 409]);
    let claims = world.app("portal").login("new", &[("j_password", PASSWORD)]).await.claims;
    assert_eq!(
        (&claims["host"], &claims["role"]),
        (&json!(world.tenant("org-a")), &json!("ADMIN"))
    );
    Reply::of(
        world
            .http
            .post(format!("{}/auth/login", world.url))
            .json(&json!({ "email": "new@example.test", "password": PASSWORD })),
    )
    .await
    .expect(403);
}

#[tokio::test]
async fn an_existing_account_accepts_with_its_own_password_and_keeps_it() {
    let world = World::with("authorize.account_failures = 3").await;
    let (_, token) =
        invite(&world, &world.operator("alice").await, json!({ "email": "dave@example.test" }))
            .await;
    for status in [401, 401, 401, 429] {
        accept(&world, &token, PASSWORD).await.expect(status);
    }
    world.advance(301);
    accept(&world, &token, &Database::demo().password).await.expect(200);
    let dave = world.signed_in("org-a", "dave").await.session().await;
    assert_ne!(dave["user"]["firstName"], "New");
}

#[tokio::test]
async fn a_revoked_replaced_or_expired_invitation_is_dead_and_a_resent_one_lives() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let body = json!({ "email": "new@example.test" });
    let (path, revoked) = invite(&world, &alice, body.clone()).await;
    alice.delete(&path).await.expect(204);
    alice.post(&format!("{path}/resend"), json!({})).await.expect(409);
    let (_, replaced) = invite(&world, &alice, body.clone()).await;
    let (path, expired) = invite(&world, &alice, body).await;
    world.advance(7 * 86_400 + 1);
    for token in [&revoked, &replaced, &expired] {
        accept(&world, token, PASSWORD).await.expect_problem(409, "CONFLICT");
    }
    let alice = world.operator("alice").await;
    assert_eq!(
        alice.list(path.rsplit_once('/').unwrap().0, "status").await,
        ["revoked", "revoked", "expired"]
    );

    alice.post(&format!("{path}/resend"), json!({})).await.expect(200);
    accept(&world, &expired, PASSWORD).await.expect(400);
    let token = world.mail_to("new@example.test").await.token;
    world
        .second_master()
        .await
        .send("/invitations/accept", json!({ "token": token, "password": PASSWORD }))
        .await
        .expect(400);
    accept(&world, &token, PASSWORD).await.expect(200);
}

#[tokio::test]
async fn nobody_invites_above_their_rank_and_an_invitation_falls_with_its_inviter() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let org_a = world.tenant_path("org-a");
    let path = format!("{org_a}/invitations");
    let bob_id = world.user("bob").await;
    let bob = world.signed_in("org-a", "bob").await;
    let by_bob = async |body: Value| bob.send("/api/auth/invitations", body).await;
    let with_role = |role: &str| json!({ "email": "new@example.test", "roles": [role] });
    by_bob(with_role("USER")).await.expect(403);
    alice.put(&format!("{org_a}/roles/ADMIN/users/{bob_id}"), json!({})).await.expect(200);
    by_bob(with_role("OWNER")).await.expect(403);
    by_bob(with_role("NONE")).await.expect(400);
    by_bob(json!({ "email": "new@example.test", "operator_role": "tenant_admin" }))
        .await
        .expect(403);
    by_bob(json!({ "email": "alice@example.test" })).await.expect(409);
    by_bob(json!({ "email": "a<b@example.test" })).await.expect(400);
    by_bob(with_role("ADMIN")).await.expect(201);
    let token = world.mail_to("new@example.test").await.token;
    let (_, bobs_own) = invite(
        &world,
        &alice,
        json!({ "email": "bob@example.test", "operator_role": "tenant_admin" }),
    )
    .await;
    alice.delete(&format!("{org_a}/users/{bob_id}")).await.expect(204);
    accept(&world, &token, PASSWORD).await.expect(409);
    accept(&world, &bobs_own, &Database::demo().password).await.expect(409);

    let robot = world.service_client(&org_a, &["admin"]).await;
    let (_, token) =
        invite(&world, &world.bearer(&robot.access_token().await), with_role("USER")).await;
    world.get(&format!("/platform/invitation?token={token}")).await.expect(200);
    alice.delete(&format!("{org_a}/clients/{}", robot.id)).await.expect(204);
    accept(&world, &token, PASSWORD).await.expect(409);

    let operator = |name: &str, role: &str| json!({ "email": format!("{name}@example.test"), "operator_role": role });
    world
        .operator("admin")
        .await
        .post(&path, operator("carol", "platform_admin"))
        .await
        .expect(400);
    let (_, token) = invite(&world, &alice, operator("carol", "tenant_admin")).await;
    accept(&world, &token, &Database::demo().password).await.expect(200);
    let carol = world.operator("carol").await;
    carol.post(&path, operator("new", "tenant_owner")).await.expect(403);
    let (owners, _) = invite(&world, &alice, with_role("OWNER")).await;
    carol.delete(&owners).await.expect(403);

    // Neither a binding elsewhere nor a higher rank gives way to an invitation.
    for (name, role) in [("admin", "platform_admin"), ("alice", "tenant_owner")] {
        let (_, token) = invite(&world, &carol, operator(name, "tenant_admin")).await;
        accept(&world, &token, &Database::demo().password).await.expect(200);
        assert_eq!(world.operator(name).await.get("/auth/me").await.json["role"], role);
    }
}

#[tokio::test]
async fn a_provider_accepts_for_the_invited_address_only() {
    let (world, idp) = with_provider("", "oidc").await;
    let (_, token) = invite(
        &world,
        &world.operator("alice").await,
        json!({ "email": "new@example.test", "roles": ["USER"] }),
    )
    .await;
    let browser = world.workspace("org-a");
    let accept = async |claims: Value| {
        let forwarded = browser
            .open(&format!("{}/invitations/accept/sso?token={token}", world.url))
            .await
            .expect(302);
        let away = browser.open(forwarded.header("location")).await.expect(302);
        browser.upstream_callback(&idp.approve(away.header("location"), claims)).await
    };
    accept(Idp::person("1", "other@example.test")).await.expect(403).mentions("another address");
    accept(json!({ "sub": "2", "email": "new@example.test" })).await.expect(403);
    assert_eq!(world.db.row("SELECT count(*) FROM user_t WHERE email IN ('other@example.test', 'new@example.test')").await, 0);
    accept(Idp::person("2", "new@example.test")).await.expect(302);
    assert_eq!(browser.session().await["user"]["roles"], json!(["USER"]));
    browser.open(&format!("/invitations/accept/sso?token={token}")).await.expect(409);

    // Another tenant's invitation cannot give the account a password.
    let path = format!("{}/invitations", world.tenant_path("org-b"));
    world
        .operator("admin")
        .await
        .post(&path, json!({ "email": "new@example.test" }))
        .await
        .expect(201);
    self::accept(&world, &world.mail_to("new@example.test").await.token, PASSWORD)
        .await
        .expect(401);
}

#[tokio::test]
async fn a_tenants_name_stays_text_in_its_mail_and_its_mail_is_limited() {
    let world = World::with("invitations.per_tenant = 1").await;
    world.db.run(r"UPDATE host_t SET host_name = E'<i>A</i>\r\nBcc: x@example.test' WHERE host_id = $org_a").await;
    let alice = world.operator("alice").await;
    let path = format!("{}/invitations", world.tenant_path("org-a"));
    alice.post(&path, json!({ "email": "new@example.test" })).await.expect(201);
    let mail = world.mail_to("new@example.test").await;
    let (plain, html) = mail.text.split_once("text/html").unwrap();
    assert!(
        plain.contains("text/plain") && plain.contains("<i>A</i>") && !mail.text.contains("\nBcc"),
        "{plain}"
    );
    assert!(html.contains(&mail.token) && !html.contains("<i>"), "{html}");
    assert!(
        !world
            .get(&format!("/platform/invitation?token={}", mail.token))
            .await
            .expect(200)
            .text
            .contains("<i>")
    );
    alice.post(&path, json!({ "email": "more@example.test" })).await.expect(429);
}
