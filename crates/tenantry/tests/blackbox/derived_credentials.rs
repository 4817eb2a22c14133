//! Nothing outlives, outreaches or outranks its source, and granting a right again revives nothing.

use serde_json::json;

use crate::device::{decide, poll, start};
use crate::harness::{Console, PASSWORD, Reply, Tokens, World};

/// Returns the tokens of a device that `approver` has approved.
async fn device_of(world: &World, approver: &Tokens) -> Tokens {
    let spa = world.app("spa");
    let (device_code, user_code) = start(&spa).await;
    decide(&spa, &approver.access, &user_code, "approve").await.expect(200);
    spa.tokens(poll(&spa, &device_code).await).await
}

#[tokio::test]
async fn a_device_ends_when_its_approver_is_revoked_and_not_when_they_log_out() {
    let world = World::start().await;
    let portal = world.app("portal");
    let spa = world.app("spa");
    for (endpoint, field, survives) in
        [("revoke", "token", false), ("logout", "refresh_token", true)]
    {
        let approver = portal.login("bob", &[]).await;
        let device = device_of(&world, &approver).await;
        portal.post(endpoint, &[(field, &approver.refresh)]).await.expect(200);
        assert_eq!(portal.is_active(&device.access).await, survives, "{endpoint}");
        assert_eq!(spa.refresh(&device.refresh).await.status == 200, survives, "{endpoint}");
    }
}

#[tokio::test]
async fn a_device_lasts_no_longer_than_its_approver() {
    let world = World::with("session.absolute_seconds = 1000\nsession.idle_seconds = 1000").await;
    let portal = world.app("portal");
    let spa = world.app("spa");
    let approver = portal.login("bob", &[]).await;
    world.advance(500);
    let (device_code, user_code) = start(&spa).await;
    let approved = decide(&spa, &approver.access, &user_code, "approve").await.expect(200);
    assert!((490..=500).contains(&approved.json["lifetimeSeconds"].as_i64().unwrap()));
    let device = poll(&spa, &device_code).await.expect(200).text_at("refresh_token");

    world.advance(480);
    let device = spa.refresh(&device).await.expect(200).text_at("refresh_token");
    world.advance(21);
    spa.refresh(&device).await.expect_error(400, "invalid_grant");
}

async fn invite(world: &World, sender: &Console, email: &str) -> String {
    let path = format!("{}/invitations", world.tenant_path("org-a"));
    sender.post(&path, json!({ "email": email, "roles": ["USER"] })).await.expect(201);
    world.mail_to(email).await.token
}

async fn accept(world: &World, token: &str) -> Reply {
    world.send("/invitations/accept", json!({ "token": token, "password": PASSWORD })).await
}

#[tokio::test]
async fn a_clients_invitation_is_void_for_good_once_it_loses_the_admin_scope() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let tenant = world.tenant_path("org-a");
    let robot = world.service_client(&tenant, &["admin"]).await;
    let set_scopes = async |scopes: &[&str]| {
        admin
            .patch(&format!("{tenant}/clients/{}", robot.id), json!({ "scopes": scopes }))
            .await
            .expect(200);
    };
    let token =
        invite(&world, &world.bearer(&robot.access_token().await), "one@example.test").await;
    set_scopes(&["session.read"]).await;
    accept(&world, &token).await.expect(409);
    set_scopes(&["admin"]).await;
    accept(&world, &token).await.expect(409);

    let token =
        invite(&world, &world.bearer(&robot.access_token().await), "two@example.test").await;
    accept(&world, &token).await.expect(200);
}

#[tokio::test]
async fn a_persons_invitation_stays_void_when_they_get_their_right_back() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let bob = world.user("bob").await;
    let role = format!("{}/roles/ADMIN/users/{bob}", world.tenant_path("org-b"));
    let account = format!("/users/{bob}");
    for how in ["role", "expiry", "lock", "suspension", "nothing"] {
        let ends_at = chrono::DateTime::from_timestamp(world.now() + 60, 0).unwrap();
        admin.put(&role, json!({ "ends_at": ends_at })).await.expect(200);
        let email = format!("{how}@example.test");
        let workspace = world.signed_in("org-b", "bob").await;
        workspace.send("/api/auth/invitations", json!({ "email": email })).await.expect(201);
        let token = world.mail_to(&email).await.token;
        match how {
            "role" => drop(admin.delete(&role).await.expect(204)),
            "expiry" => world.advance(61),
            "lock" => {
                for locked in [true, false] {
                    admin.patch(&account, json!({ "locked": locked })).await.expect(200);
                }
            }
            "suspension" => {
                for status in ["suspended", "active"] {
                    admin
                        .patch(&world.tenant_path("org-b"), json!({ "status": status }))
                        .await
                        .expect(200);
                }
            }
            _ => {}
        }
        admin.put(&role, json!({})).await.expect(200);
        assert_eq!(
            accept(&world, &token).await.status,
            if how == "nothing" { 200 } else { 409 },
            "{how}"
        );
    }
}

#[tokio::test]
async fn a_platform_admin_who_is_appointed_again_gets_no_old_credential_back() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let portal = world.app("portal");
    let org_b = format!("Organization:{}", world.tenant("org-b"));
    // Carol belongs to no tenant, and Mia is a member of the master host as well.
    for (name, keeps_session) in [("carol", false), ("mia", true)] {
        let binding = format!("/operators/{}", world.user(name).await);
        let appoint =
            async || admin.put(&binding, json!({ "role": "platform_admin" })).await.expect(200);
        appoint().await;
        let browser = world.browser();
        let console = world.operator(name).await;
        let old =
            portal.finish(&browser.log_in(&portal, name, &[("scope", "tenants")]).await).await;
        world.check(&old.access, Some(&org_b)).await.expect(200);

        admin.delete(&binding).await.expect(204);
        appoint().await;
        assert_ne!(world.check(&old.access, Some(&org_b)).await.status, 200, "{name}");
        console.get("/tenants").await.expect(401);
        let refreshed = portal.refresh(&old.refresh).await;
        let by_cookie = browser.authorize(&portal, &[("scope", "tenants")]).await;
        if keeps_session {
            for tokens in [portal.tokens(refreshed).await, portal.finish(&by_cookie).await] {
                world.check(&tokens.access, Some(&org_b)).await.expect(403);
            }
        } else {
            refreshed.expect_error(400, "invalid_grant");
            assert!(by_cookie.asks_for_password());
        }
        let new = portal.login(name, &[("scope", "tenants")]).await;
        world.check(&new.access, Some(&org_b)).await.expect(200);
    }
}

#[tokio::test]
async fn a_reset_link_does_not_outlast_a_lock() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let account = format!("/users/{}", world.user("bob").await);
    world.send("/password-reset/request", json!({ "email": "bob@example.test" })).await.expect(202);
    let token = world.mail_to("bob@example.test").await.token;
    for locked in [true, false] {
        admin.patch(&account, json!({ "locked": locked })).await.expect(200);
    }
    world
        .send("/password-reset/confirm", json!({ "token": token, "newPassword": PASSWORD }))
        .await
        .expect(400);
}

#[tokio::test]
async fn logging_out_first_does_not_shield_a_device_from_its_approvers_client_being_disabled() {
    let world = World::start().await;
    let portal = world.app("portal");
    let spa = world.app("spa");
    let approver = portal.login("bob", &[]).await;
    let device = device_of(&world, &approver).await;
    portal.log_out_with_bearer(&approver.access).await.expect(200);
    let device = spa.refreshed(&device.refresh).await;
    world.operator("admin").await.delete(&format!("/clients/{}", portal.id)).await.expect(204);
    spa.refresh(&device.refresh).await.expect_error(400, "invalid_grant");
}
