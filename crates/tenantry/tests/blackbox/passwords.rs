//! Checking passwords, and throttling those who guess.

use std::time::Instant;

use serde_json::json;

use crate::harness::{App, Database, Reply, World, in_parallel};

pub const BEHIND_PROXY: &str = "gateway.trusted_proxies = ['127.0.0.1']";

pub async fn attempt(app: &App, from: &str, user: &str, right: bool) -> Reply {
    let fields = if right { &[][..] } else { &[("j_password", "wrong")] };
    Reply::of(app.form_login_request(user, fields).header("x-forwarded-for", from)).await
}

#[tokio::test]
async fn an_email_is_one_account_however_it_is_typed() {
    let world = World::start().await;
    let tokens = world.app("portal").login("", &[("j_username", " Alice@Example.TEST ")]).await;
    assert_eq!(tokens.claims["eml"], "alice@example.test");
}

#[tokio::test]
async fn a_password_logs_in_however_its_accent_is_typed() {
    let world = World::start().await;
    let hash = tenantry_crypto::password::hash(&"caf\u{e9} au lait".into()).unwrap();
    world.db.run(&format!("UPDATE user_t SET password = '{hash}' WHERE user_id = $alice")).await;
    world
        .app("portal")
        .form_login("alice", &[("j_password", "cafe\u{301} au lait")])
        .await
        .expect(302);
}

#[tokio::test]
async fn an_unknown_account_gets_the_answer_and_the_delay_of_a_wrong_password() {
    let world = World::start().await;
    world.db.run("UPDATE user_t SET password = NULL WHERE user_id = $bob; UPDATE user_t SET locked = true WHERE user_id = $dave").await;
    let portal = world.app("portal");

    let mut fastest = Vec::new();
    for (user, right) in [("alice", false), ("nobody", false), ("bob", true), ("dave", true)] {
        let mut times = Vec::new();
        for _ in 0..7 {
            let started = Instant::now();
            let reply = attempt(&portal, "", user, right).await.expect(401);
            times.push(started.elapsed());
            assert_eq!(
                reply.json,
                json!({ "error": "access_denied", "error_description": "wrong email or password" })
            );
        }
        fastest.push(times.into_iter().min().unwrap());
    }
    // Other tests can only slow an attempt down, so this holds on a busy machine too.
    let hash = (0..5).map(|_| {
        let started = Instant::now();
        tenantry_crypto::password::hash(&"x".into()).unwrap();
        started.elapsed()
    });
    let floor = hash.min().unwrap() / 2;
    assert!(fastest.iter().all(|time| *time > floor), "{fastest:?} against {floor:?}");
}

#[tokio::test]
async fn a_failed_login_is_audited_under_the_master_host_with_its_source() {
    let world = World::with(BEHIND_PROXY).await;
    let request = world
        .app("portal")
        .form_login_request("alice", &[("j_password", "wrong"), ("tenant", "org-b")]);
    Reply::of(
        request
            .header("x-forwarded-for", "192.0.2.9, 198.51.100.7:40312")
            .header("user-agent", "curl/8"),
    )
    .await;
    let row =
        "SELECT event_type, result, host_id = $master AND auth_host_id = $master, user_id = $alice,
                      ip_address, user_agent FROM auth_session_audit_t";
    assert_eq!(
        world.db.row(row).await,
        json!(["LOGIN_FAILED", "FAILURE", true, true, "198.51.100.7", "curl/8"])
    );
}

#[tokio::test]
async fn a_forwarded_address_counts_only_from_a_configured_proxy() {
    let world = World::start().await;
    attempt(&world.app("portal"), "198.51.100.7", "alice", true).await.expect(302);
    assert_eq!(world.db.row("SELECT ip_address FROM auth_session_t").await, "127.0.0.1");
}

#[tokio::test]
async fn guessing_is_throttled_across_replicas_without_locking_the_owner_out() {
    let world = World::with(BEHIND_PROXY).await;
    let replica = world.replica(BEHIND_PROXY).await;
    let apps = [world.app("portal"), replica.app("portal")];
    for user in ["alice", "nobody"] {
        for guess in 0..10 {
            attempt(&apps[guess % 2], &format!("2001:db8::{guess}"), user, false).await.expect(401);
        }
        attempt(&apps[0], "2001:db8::ffff", user, true).await.expect_error(429, "slow_down");
    }

    attempt(&apps[1], "192.0.2.1", "alice", true).await.expect(302);
    attempt(&apps[1], "2001:db8::1", "bob", true).await.expect(302);
    world.advance(300);
    attempt(&apps[0], "2001:db8::1", "alice", true).await.expect(302);
}

#[tokio::test]
async fn a_known_browser_gets_in_while_a_stranger_on_its_network_is_throttled() {
    let world = World::with("authorize.account_failures = 2").await;
    let portal = world.app("portal");
    let owner = world.browser();
    let stranger = world.browser();
    owner.log_in(&portal, "alice", &[]).await.sent("code");
    // The stranger's own cookie is for another account.
    stranger.log_in(&portal, "bob", &[]).await.sent("code");

    let page = stranger.authorize(&portal, &[("prompt", "login")]).await;
    for _ in 0..2 {
        stranger.submit(&page, "alice@example.test", "wrong").await.expect(401);
    }
    stranger
        .submit(&page, "alice@example.test", &Database::demo().password)
        .await
        .expect(429)
        .mentions("Too many");
    owner.log_in(&portal, "alice", &[("prompt", "login")]).await.sent("code");

    // A new password makes every browser a stranger again.
    let hash = tenantry_crypto::password::hash(&"a new password".into()).unwrap();
    world.db.run(&format!("UPDATE user_t SET password = '{hash}' WHERE user_id = $alice")).await;
    owner.log_in(&portal, "alice", &[("prompt", "login")]).await.expect(429);
}

#[tokio::test]
async fn one_guess_each_at_many_accounts_is_throttled_too() {
    let world = World::with("authorize.network_failures = 3").await;
    let portal = world.app("portal");
    for user in ["alice", "bob", "dave"] {
        attempt(&portal, "", "mia", true).await.expect(302);
        attempt(&portal, "", user, false).await.expect(401);
    }
    attempt(&portal, "", "carol", false).await.expect(429);
}

#[tokio::test]
async fn a_burst_of_guesses_learns_no_more_than_the_limit_allows() {
    let world = World::start().await;
    let replies = in_parallel(30, |_| {
        let portal = world.app("portal");
        async move { attempt(&portal, "", "alice", false).await.status }
    });
    let statuses = replies.await;
    let count = |status| statuses.iter().filter(|each| **each == status).count();
    assert_eq!((count(401), count(429)), (10, 20));
}
