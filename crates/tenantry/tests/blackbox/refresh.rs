//! Rotation, its grace window, replay and expiry.

use std::collections::HashSet;

use serde_json::json;
use tokio::io::AsyncWriteExt;

use crate::harness::{World, eventually, in_parallel};

const DAY: i64 = 24 * 3600;

#[tokio::test]
async fn fifty_parallel_refreshes_over_two_replicas_all_get_one_successor() {
    let world = World::start().await;
    let replica = world.replica("").await;
    let apps = [world.app("portal"), replica.app("portal")];
    let first = apps[0].login("alice", &[]).await;

    let successors = in_parallel(50, |n| {
        let app = apps[n % 2].clone();
        let token = first.refresh.clone();
        async move { app.refresh(&token).await.expect(200).text_at("refresh_token") }
    });
    let successors: HashSet<_> = successors.await.into_iter().collect();
    assert_eq!(successors.len(), 1);
    assert_eq!(world.db.count("auth_refresh_token_t").await, 1);
    assert_eq!(
        world.db.count("auth_session_audit_t WHERE event_type = 'REFRESH_TOKEN_ROTATED'").await,
        1
    );
    assert_eq!(world.db.row("SELECT refresh_count FROM auth_session_t").await, 1);
    apps[1].refresh(successors.iter().next().unwrap()).await.expect(200);
}

#[tokio::test]
async fn a_refresh_whose_reply_was_lost_can_be_retried() {
    let world = World::start().await;
    let spa = world.app("spa");
    let first = spa.login("alice", &[]).await;

    let body =
        format!("grant_type=refresh_token&client_id={}&refresh_token={}", spa.id, first.refresh);
    let request = format!(
        "POST /oauth2/main/token HTTP/1.1\r\nhost: localhost\r\ncontent-length: {}\r\n\
         content-type: application/x-www-form-urlencoded\r\n\r\n{body}",
        body.len()
    );
    let mut unread = tokio::net::TcpStream::connect(world.config.gateway.listen).await.unwrap();
    unread.write_all(request.as_bytes()).await.unwrap();
    eventually("the rotation", async || {
        world.db.count("auth_session_t WHERE refresh_count = 1").await == 1
    })
    .await;
    drop(unread);

    world.advance(20);
    let retried = spa.refreshed(&first.refresh).await;
    world.advance(DAY);
    spa.refresh(&retried.refresh).await.expect(200);
}

#[tokio::test]
async fn reuse_after_the_window_ends_that_session_and_no_other() {
    let world = World::start().await;
    let portal = world.app("portal");
    let first = portal.login("alice", &[]).await;
    let other = portal.login("alice", &[]).await;
    let second = portal.refreshed(&first.refresh).await;
    let third = portal.refreshed(&second.refresh).await;
    world.advance(30);

    // Another client that holds the old token cannot end the session with it.
    world.app("spa").refresh(&first.refresh).await.expect_error(400, "invalid_grant");
    assert!(portal.is_active(&third.access).await);

    portal.refresh(&first.refresh).await.expect_error(400, "invalid_grant");
    portal.refresh(&third.refresh).await.expect_error(400, "invalid_grant");
    assert!(!portal.is_active(&third.access).await);
    assert_eq!(world.status(&first.session).await, json!(["REVOKED", "REFRESH_TOKEN_REPLAY"]));
    assert!(
        world
            .audit(&first.session)
            .await
            .ends_with(&[json!("REFRESH_TOKEN_REJECTED"), json!("SESSION_REVOKED")])
    );
    portal.refresh(&other.refresh).await.expect(200);
}

#[tokio::test]
async fn reuse_inside_the_window_after_the_successor_was_used_is_only_refused() {
    let world = World::start().await;
    let portal = world.app("portal");
    let first = portal.login("alice", &[]).await;
    let third = portal.refreshed(&portal.refreshed(&first.refresh).await.refresh).await;
    portal.refresh(&first.refresh).await.expect_error(400, "invalid_grant");
    portal.refresh(&third.refresh).await.expect(200);
}

#[tokio::test]
async fn the_grace_window_does_not_outlast_a_logout_or_a_membership() {
    let world = World::start().await;
    let portal = world.app("portal");
    let alice = portal.login("alice", &[]).await;
    let bob = portal.login("bob", &[]).await;
    portal.log_out_with_bearer(&portal.refreshed(&alice.refresh).await.access).await.expect(200);
    portal.refreshed(&bob.refresh).await;
    world.db.run("DELETE FROM user_host_t WHERE user_id = $bob AND host_id = $org_a").await;
    for old in [alice.refresh, bob.refresh] {
        portal.refresh(&old).await.expect_error(400, "invalid_grant");
    }
}

#[tokio::test]
async fn with_no_grace_any_reuse_is_a_replay() {
    let world = World::with("session.refresh_grace_seconds = 0").await;
    let portal = world.app("portal");
    let first = portal.login("alice", &[]).await;
    portal.refresh(&first.refresh).await.expect(200);
    portal.refresh(&first.refresh).await.expect_error(400, "invalid_grant");
    assert_eq!(world.status(&first.session).await[0], "REVOKED");
}

#[tokio::test]
async fn a_retry_finds_its_successor_after_the_master_key_is_rotated() {
    let world = World::start().await;
    let old_key = world.config.session.master_keys.as_ref().unwrap()[0].expose();
    let rotated = world
        .replica(&format!("session.master_keys = ['2:{}', '{old_key}']", "n".repeat(32)))
        .await;
    let first = world.app("portal").login("alice", &[]).await;
    let successor = world.app("portal").refreshed(&first.refresh).await.refresh;
    assert_eq!(rotated.app("portal").refreshed(&first.refresh).await.refresh, successor);
}

#[tokio::test]
async fn a_session_expires_when_it_is_left_idle() {
    let world = World::start().await;
    let portal = world.app("portal");
    let mut token = portal.login("alice", &[]).await.refresh;
    for _ in 0..2 {
        world.advance(13 * DAY);
        token = portal.refreshed(&token).await.refresh;
    }
    world.advance(14 * DAY);
    portal.refresh(&token).await.expect_error(400, "invalid_grant");
}

#[tokio::test]
async fn a_session_ends_at_its_absolute_limit_and_no_token_outlives_it() {
    let world = World::with("session.absolute_seconds = 1000").await;
    let portal = world.app("portal");
    let first = portal.login("alice", &[]).await;
    world.advance(900);
    let last = portal.refreshed(&first.refresh).await;
    assert!(last.reply.json["expires_in"].as_i64().unwrap() <= 100);
    world.advance(100);
    portal.refresh(&last.refresh).await.expect_error(400, "invalid_grant");
}

#[tokio::test]
async fn a_refresh_may_narrow_the_scope_for_one_token_and_never_widen_it() {
    let world = World::start().await;
    let portal = world.app("portal");
    let first = portal.login("alice", &[("scope", "portal.r email"), ("remember", "Y")]).await;
    let ask = async |scope| {
        portal
            .post(
                "token",
                &[
                    ("grant_type", "refresh_token"),
                    ("refresh_token", &first.refresh),
                    ("scope", scope),
                ],
            )
            .await
    };
    ask("portal.w").await.expect_error(400, "invalid_scope");
    let narrow = portal.tokens(ask("email").await).await;
    assert_eq!(
        (&narrow.claims["scope"], &narrow.reply.json["remember"]),
        (&json!("email"), &json!("Y"))
    );

    let whole = portal.refreshed(&narrow.refresh).await;
    assert_eq!(whole.claims["scope"], "portal.r email");
    world.db.run("UPDATE auth_client_t SET client_scope = 'email' WHERE client_id = $portal").await;
    assert_eq!(portal.refreshed(&whole.refresh).await.claims["scope"], "email");
}
