//! Logout, revocation and the audit of a session's life.

use serde_json::json;

use crate::harness::{World, in_parallel};

#[tokio::test]
async fn every_step_of_a_sessions_life_is_audited_with_both_hosts() {
    let world = World::start().await;
    let portal = world.app("portal");
    let first = portal.login("alice", &[]).await;
    portal.refresh(&first.refresh).await.expect(200);
    let second = portal.refreshed(&first.refresh).await;
    for _ in 0..2 {
        portal.post("logout", &[("refresh_token", &second.refresh)]).await.expect(200);
        portal.log_out_with_bearer(&second.access).await.expect(200);
    }

    assert_eq!(
        world.audit(&first.session).await,
        [
            "LOGIN_SUCCEEDED",
            "AUTH_CODE_ISSUED",
            "AUTH_CODE_CONSUMED",
            "REFRESH_TOKEN_ISSUED",
            "REFRESH_TOKEN_ROTATED",
            "REFRESH_TOKEN_REPEATED",
            "LOGOUT",
        ]
    );
    let facts = "SELECT DISTINCT host_id = $org_a, auth_host_id = $master, user_id = $alice, client_id = $portal,
                        provider_id, ip_address, result FROM auth_session_audit_t";
    assert_eq!(
        world.db.row(facts).await,
        json!([true, true, true, true, "main", "127.0.0.1", "SUCCESS"])
    );
    assert_eq!(world.status(&first.session).await, json!(["LOGGED_OUT", "USER_LOGOUT"]));
}

#[tokio::test]
async fn a_logout_ends_its_session_and_single_sign_on_but_not_another_tenants_session() {
    let world = World::start().await;
    let portal = world.app("portal");
    let browser = world.browser();
    let in_a = portal.finish(&browser.log_in(&portal, "bob", &[]).await).await;
    let in_b = portal.finish(&browser.authorize(&portal, &[("tenant", "org-b")]).await).await;

    portal.log_out_with_bearer(&in_a.access).await.expect(200);
    portal.refresh(&in_a.refresh).await.expect_error(400, "invalid_grant");
    portal.user_info(&in_a.access).await.expect_error(401, "invalid_token");
    assert!(browser.authorize(&portal, &[]).await.asks_for_password());
    portal.refresh(&in_b.refresh).await.expect(200);
}

#[tokio::test]
async fn a_revocation_leaves_single_sign_on_alone() {
    let world = World::start().await;
    let spa = world.app("spa");
    let browser = world.browser();
    let tokens = spa.finish(&browser.log_in(&spa, "alice", &[]).await).await;
    spa.post("revoke", &[("token", &tokens.refresh), ("token_type_hint", "access_token")])
        .await
        .expect(200);
    spa.user_info(&tokens.access).await.expect(401);
    browser.authorize(&spa, &[]).await.sent("code");
}

#[tokio::test]
async fn a_client_cannot_end_a_session_of_another_client_or_tenant() {
    let world = World::start().await;
    let portal = world.app("portal");
    let bound = world.app("org_b_app");
    let tokens = portal.login("bob", &[]).await;
    for (endpoint, field) in [
        ("logout", ("refresh_token", &*tokens.refresh)),
        ("revoke", ("token", &tokens.refresh)),
        ("revoke", ("token", &tokens.access)),
    ] {
        bound.post(endpoint, &[field]).await.expect_error(400, "invalid_grant");
    }
    assert!(portal.is_active(&tokens.access).await);
}

#[tokio::test]
async fn an_old_token_or_a_removed_member_can_still_log_out() {
    let world = World::start().await;
    let portal = world.app("portal");
    let alice = portal.login("alice", &[]).await;
    let bob = portal.login("bob", &[]).await;
    portal.refreshed(&alice.refresh).await;
    world.db.run("UPDATE user_host_t SET active = false WHERE user_id = $bob").await;
    portal.post("logout", &[("refresh_token", &alice.refresh)]).await.expect(200);
    portal.log_out_with_bearer(&bob.access).await.expect(200);
    assert_eq!(world.db.count("auth_session_t WHERE status = 'LOGGED_OUT'").await, 2);
}

#[tokio::test]
async fn a_token_that_cannot_be_revoked_is_not_reported_as_revoked() {
    let world = World::start().await;
    let service = world.app("service");
    let token = service.own_token(&[]).await.text_at("access_token");
    service.post("revoke", &[("token", &token)]).await.expect_error(400, "unsupported_token_type");
    service.post("revoke", &[("token", "junk")]).await.expect(200);
    service.post("logout", &[]).await.expect_error(400, "invalid_request");
    service.log_out_with_bearer("junk").await.expect_error(401, "invalid_token");
}

#[tokio::test]
async fn a_logout_that_races_refreshes_leaves_no_token_behind() {
    let world = World::start().await;
    let portal = world.app("portal");
    for _ in 0..10 {
        let tokens = portal.login("alice", &[]).await;
        let statuses = in_parallel(6, |n| {
            let portal = portal.clone();
            let token = tokens.refresh.clone();
            async move {
                match n {
                    3 => {
                        portal.post("logout", &[("refresh_token", &token)]).await.expect(200).status
                    }
                    _ => portal.refresh(&token).await.status,
                }
            }
        });
        assert!(statuses.await.iter().all(|status| [200, 400].contains(status)));
    }
    assert_eq!(world.db.count("auth_refresh_token_t").await, 0);
    assert_eq!(world.db.count("auth_session_t WHERE status = 'LOGGED_OUT'").await, 10);
}

#[tokio::test]
async fn a_logout_signs_the_browser_off_even_after_a_second_password() {
    let world = World::start().await;
    let portal = world.app("portal");
    let spa = world.app("spa");
    let browser = world.browser();
    let first = portal.finish(&browser.log_in(&portal, "alice", &[]).await).await;
    browser.log_in(&spa, "alice", &[("prompt", "login")]).await.sent("code");
    portal.log_out_with_bearer(&first.access).await.expect(200);
    assert!(browser.authorize(&portal, &[]).await.asks_for_password());
}
