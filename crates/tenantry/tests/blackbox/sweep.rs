//! The background jobs that clear out expired rows.

use serde_json::json;

use crate::harness::{World, eventually};

#[tokio::test]
async fn expired_rows_are_swept_in_bounded_batches_and_live_ones_stay() {
    let world = World::with("sweep = { interval_seconds = 1, batch = 2 }").await;
    let second = world.second_master().await;
    let portal = world.app("portal");
    let theirs = second.app("portal").login("alice", &[]).await;
    drop(second);
    for _ in 0..3 {
        portal.login("alice", &[]).await;
        world.browser().log_in(&portal, "bob", &[]).await.sent("code");
    }
    portal.form_login("alice", &[("j_password", "wrong")]).await.expect(401);
    world.advance(14 * 24 * 3600);
    let live = portal.login("dave", &[]).await;

    eventually("the sweep", async || {
        let mut left = world.db.count("auth_session_t WHERE status = 'ACTIVE'").await - 2;
        for table in ["auth_code_t", "browser_login_t", "login_flow_t", "login_throttle_t"] {
            left += world.db.count(table).await;
        }
        left == 0
    })
    .await;

    let per_transaction = "SELECT count(*) FROM auth_session_audit_t
                           WHERE event_type = 'SESSION_EXPIRED' AND host_id = $org_a AND auth_host_id = $master
                           GROUP BY xmin::text";
    let batches: Vec<_> =
        world.db.rows(per_transaction).await.iter().map(|n| n.as_u64().unwrap()).collect();
    assert_eq!((batches.iter().sum::<u64>(), batches.iter().max()), (6, Some(&2)));
    assert_eq!(world.db.count("auth_refresh_token_t").await, 2);
    assert_eq!(world.status(&theirs.session).await, json!(["ACTIVE", null]));
    portal.refresh(&live.refresh).await.expect(200);
}
