//! `WatchRevocations` misses nothing.

use std::time::Duration;

use sqlx::{Connection, PgConnection};
use tenantry_proto::session::{WatchRevocationsRequest, WatchRevocationsResponse};
use tenantry_runtime::Service;
use tonic::{Code, Streaming};

use crate::harness::{Rpc, World, eventually, in_parallel, refusal};

pub struct Watcher {
    stream: Streaming<WatchRevocationsResponse>,
    cursor: String,
}

impl Watcher {
    pub async fn start(rpc: &mut Rpc, cursor: &str) -> Self {
        let request = WatchRevocationsRequest { cursor: cursor.to_owned(), ..Default::default() };
        let mut watcher = Self {
            stream: rpc.watch_revocations(request).await.unwrap().into_inner(),
            cursor: String::new(),
        };
        assert_eq!(watcher.message().await.unwrap().revocation, None);
        watcher
    }

    pub async fn message(&mut self) -> Result<WatchRevocationsResponse, tonic::Status> {
        let message = tokio::time::timeout(Duration::from_secs(20), self.stream.message())
            .await
            .unwrap()?
            .unwrap();
        self.cursor.clone_from(&message.cursor);
        Ok(message)
    }

    async fn session(&mut self) -> String {
        self.message().await.unwrap().revocation.unwrap().session_id
    }
}

async fn log_in_and_out(world: &crate::harness::Installation, tenant: &str) -> String {
    let portal = world.app("portal");
    let tokens = portal.login("bob", &[("tenant", tenant)]).await;
    portal.log_out_with_bearer(&tokens.access).await.expect(200);
    tokens.session
}

fn revocations(rows: &str) -> String {
    format!(
        "INSERT INTO auth_session_audit_t (audit_id, host_id, auth_host_id, session_id, event_type, result, metadata)
         SELECT gen_random_uuid(), host_id, host_id, gen_random_uuid(), 'SESSION_REVOKED', 'SUCCESS', '{{\"reason\": \"EARLY\"}}'
         FROM auth_provider_t, generate_series(1, {rows})"
    )
}

#[tokio::test]
async fn a_watcher_resumes_on_any_replica_after_its_own_is_restarted() {
    let mut world = World::start().await;
    let replica = world.replica("").await;
    let earlier = log_in_and_out(&world, "org-a").await;
    let mut rpc = world.rpc(&world.app("service")).await;
    let mut watcher = Watcher::start(&mut rpc, "").await;
    let first = log_in_and_out(&replica, "org-a").await;
    assert_eq!(watcher.session().await, first);

    let stopping = std::time::Instant::now();
    world.main.stop_service(Service::Session).await;
    assert!(stopping.elapsed() < Duration::from_secs(8), "the stream held up the shutdown");
    assert_eq!(refusal(watcher.message().await).0, Code::Unavailable);
    let missed = log_in_and_out(&replica, "org-b").await;
    world.main.start_service(Service::Session).await;

    for mut rpc in [replica.rpc(&replica.app("service")).await, rpc.clone()] {
        assert_eq!(Watcher::start(&mut rpc, &watcher.cursor).await.session().await, missed);
    }
    assert_eq!(Watcher::start(&mut rpc, "0").await.session().await, earlier);
    for cursor in ["x", "-1", "999"] {
        let request = WatchRevocationsRequest { cursor: cursor.into(), ..Default::default() };
        assert_eq!(refusal(rpc.watch_revocations(request).await).0, Code::InvalidArgument);
    }
}

#[tokio::test]
async fn a_revocation_that_began_first_and_commits_last_is_not_skipped() {
    let world = World::start().await;
    let mut watcher = Watcher::start(&mut world.rpc(&world.app("service")).await, "").await;
    let portal = world.app("portal");
    let quick = portal.login("bob", &[]).await;

    let mut slow = PgConnection::connect(&world.db.url).await.unwrap();
    sqlx::raw_sql(sqlx::AssertSqlSafe(format!("BEGIN; {}", revocations("1"))))
        .execute(&mut slow)
        .await
        .unwrap();
    let logout =
        tokio::spawn(async move { portal.log_out_with_bearer(&quick.access).await.expect(200) });
    // If the logout could commit first, the watcher would move past the earlier revocation.
    let blocked =
        "pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()";
    eventually("the logout waits", async || world.db.count(blocked).await > 0).await;
    assert!(!logout.is_finished());
    sqlx::raw_sql("COMMIT").execute(&mut slow).await.unwrap();
    logout.await.unwrap();

    let mut reasons = Vec::new();
    for _ in 0..2 {
        reasons.push(watcher.message().await.unwrap().revocation.unwrap().reason);
    }
    assert_eq!(reasons, ["EARLY", "USER_LOGOUT"]);
}

#[tokio::test]
async fn parallel_revocations_each_arrive_once_across_reconnects() {
    let world = World::start().await;
    let replica = world.replica("").await;
    world.db.run(
        "INSERT INTO auth_session_t (host_id, auth_host_id, session_id, user_id, client_id, provider_id)
         SELECT $org_a, $master, gen_random_uuid(), $bob, $portal, 'main' FROM generate_series(1, 60)",
    ).await;
    let mut all: Vec<String> =
        serde_json::from_value(world.db.rows("SELECT session_id FROM auth_session_t").await.into())
            .unwrap();
    let mut rpcs =
        [world.rpc(&world.app("service")).await, replica.rpc(&replica.app("service")).await];
    let revokers = rpcs.clone();
    let mut watcher = Watcher::start(&mut rpcs[0], "").await;

    let revoking = in_parallel(60, |n| {
        let mut rpc = revokers[n % 2].clone();
        let session_id = all[n].clone();
        async move {
            rpc.revoke_session(tenantry_proto::session::RevokeSessionRequest { session_id })
                .await
                .unwrap()
        }
    });
    let watching = async {
        let mut seen = Vec::new();
        while seen.len() < 60 {
            seen.push(watcher.session().await);
            if seen.len() % 7 == 0 {
                watcher = Watcher::start(&mut rpcs[seen.len() % 2], &watcher.cursor).await;
            }
        }
        seen
    };
    let (_, mut seen) = tokio::join!(revoking, watching);
    seen.sort();
    all.sort();
    assert_eq!(seen, all);
}

#[tokio::test]
async fn the_server_reads_no_further_than_a_slow_watcher_has_room_for() {
    let world = World::start().await;
    world.db.run(&revocations("20000")).await;
    let mut watcher = Watcher::start(&mut world.rpc(&world.app("service")).await, "0").await;

    // In the time that a fast watcher takes to read everything, the server could have done so too.
    let mut fast = Watcher::start(&mut world.rpc(&world.app("service")).await, "0").await;
    for _ in 0..20_000 {
        fast.message().await.unwrap();
    }

    // Whatever the server had buffered by now would still say EARLY.
    world.db.run(r#"UPDATE auth_session_audit_t SET metadata = '{"reason": "LATE"}'"#).await;
    let mut buffered = 0;
    while watcher.message().await.unwrap().revocation.unwrap().reason == "EARLY" {
        buffered += 1;
    }
    assert!(buffered < 6000, "{buffered}");
}

#[tokio::test]
async fn a_bound_watcher_sees_its_own_tenant_until_it_is_cut_off() {
    let world = World::start().await;
    let client = world.service_client(&world.tenant_path("org-b"), &["session.read"]).await;
    let mut watcher = Watcher::start(&mut world.rpc(&client).await, "0").await;
    log_in_and_out(&world, "org-a").await;
    let own = log_in_and_out(&world, "org-b").await;
    assert_eq!(watcher.session().await, own);

    world.operator("admin").await.delete(&format!("/clients/{}", client.id)).await.expect(204);
    log_in_and_out(&world, "org-b").await;
    assert_eq!(refusal(watcher.message().await).0, Code::Unauthenticated);
}

#[tokio::test]
async fn one_tenant_cannot_take_every_watchers_place() {
    let world = World::start().await;
    let mut rpc = world
        .rpc(&world.service_client(&world.tenant_path("org-b"), &["session.read"]).await)
        .await;
    let mut watchers = Vec::new();
    for _ in 0..16 {
        watchers.push(Watcher::start(&mut rpc, "").await);
    }
    assert_eq!(
        refusal(rpc.watch_revocations(WatchRevocationsRequest::default()).await).0,
        Code::ResourceExhausted
    );
    Watcher::start(&mut world.rpc(&world.app("service")).await, "").await;
    watchers.pop();
    eventually("a place is free", async || {
        rpc.watch_revocations(WatchRevocationsRequest::default()).await.is_ok()
    })
    .await;
}
