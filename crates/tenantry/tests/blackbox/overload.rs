//! Queues are bounded, a flood hurts only its sender, and slow clients are dropped.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::harness::{Reply, World, eventually, in_parallel};

/// Some were served, and the rest were told to come back.
#[track_caller]
fn were_shed(replies: &[Reply], served: u16) {
    let (shed, rest): (Vec<_>, Vec<_>) = replies.iter().partition(|reply| reply.status == 429);
    assert!(!shed.is_empty() && shed.iter().all(|reply| reply.header("retry-after") == "1"));
    assert!(!rest.is_empty() && rest.iter().all(|reply| reply.status == served), "{rest:?}");
}

async fn slow_down_the_audit(world: &World) {
    let sql = "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(0.3); RETURN NEW; END $$;
               CREATE TRIGGER slow BEFORE INSERT ON auth_session_audit_t FOR EACH ROW EXECUTE FUNCTION slow()";
    world.db.run(sql).await;
}

#[tokio::test]
async fn a_tenant_that_floods_refreshes_is_refused_and_another_is_served() {
    let world = World::with("limits.queue = 4\ndatabase.max_connections = 4").await;
    let portal = world.app("portal");
    let loud = portal.login("alice", &[]).await;
    let quiet = portal.login("bob", &[("tenant", "org-b")]).await;
    slow_down_the_audit(&world).await;

    let flood = in_parallel(40, |_| {
        let portal = portal.clone();
        let token = loud.refresh.clone();
        async move { portal.refresh(&token).await }
    });
    let other = async {
        let sleeping =
            "pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
        eventually("the flood", async || world.db.count(sleeping).await > 0).await;
        world.check(&quiet.access, None).await.expect(400);
        portal.refresh(&quiet.refresh).await.expect(200);
    };
    were_shed(&tokio::join!(flood, other).0, 200);
    portal.refresh(&loud.refresh).await.expect(200);
}

#[tokio::test]
async fn a_flood_of_logins_starves_neither_refreshes_nor_another_tenants_logins() {
    let world = World::with("limits.login_queue = 4").await;
    let portal = world.app("portal");
    let mut tokens = portal.login("alice", &[]).await;
    world.db.run("UPDATE user_t SET email = 'bob@other.test' WHERE user_id = $bob").await;
    let refused = Arc::new(AtomicBool::new(false));
    let stop = Arc::new(AtomicBool::new(false));
    let flood = in_parallel(24, |n| {
        let portal = portal.clone();
        let refused = refused.clone();
        let stop = stop.clone();
        async move {
            let mut replies = Vec::new();
            // Naming other tenants buys no larger share.
            while !stop.load(Relaxed) {
                let reply = portal
                    .form_login("alice", &[("tenant", ["org-a", &format!("t{n}")][n % 2])])
                    .await;
                refused.fetch_or(reply.status == 429, Relaxed);
                replies.extend((n % 2 == 0).then_some(reply));
            }
            replies
        }
    });
    let others = async {
        eventually("a full queue", async || refused.load(Relaxed)).await;
        for _ in 0..3 {
            portal.login("bob", &[("j_username", "bob@other.test")]).await;
            tokens = portal.refreshed(&tokens.refresh).await;
        }
        stop.store(true, Relaxed);
    };
    let both = tokio::time::timeout(Duration::from_secs(40), async { tokio::join!(flood, others) });
    were_shed(&both.await.unwrap().0.into_iter().flatten().collect::<Vec<_>>(), 302);
    assert_eq!(
        world.db.count("login_throttle_t").await,
        0,
        "a refusal for load is no failed login"
    );
}

#[tokio::test]
async fn a_tenant_that_floods_client_credentials_is_refused_and_another_is_served() {
    let world = World::with("limits.queue = 2").await;
    let loud = world.service_client(&world.tenant_path("org-a"), &["admin.read"]).await;
    let quiet = world.service_client(&world.tenant_path("org-b"), &["admin.read"]).await;
    let replies = in_parallel(200, |n| {
        let client = if n == 150 { quiet.clone() } else { loud.clone() };
        async move {
            let reply = client.own_token(&[]).await;
            if n == 150 { reply.expect(200) } else { reply }
        }
    })
    .await;
    were_shed(&replies, 200);
}

#[tokio::test]
async fn calls_beyond_the_limit_get_503_at_once() {
    let world = World::with("limits.calls = 2").await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    slow_down_the_audit(&world).await;
    let replies = in_parallel(12, |_| {
        let portal = portal.clone();
        let token = tokens.refresh.clone();
        async move { portal.refresh(&token).await }
    })
    .await;
    // They are listed in the order that they finished.
    assert_eq!((replies[0].status, replies[0].header("retry-after")), (503, "1"));
    assert!(replies.iter().any(|reply| reply.status == 200));
}

const REQUEST: &[u8] = b"GET /health HTTP/1.1\r\nhost: localhost\r\n\r\n";

async fn ask(stream: &mut TcpStream) -> String {
    let mut reply = [0; 2048];
    stream.write_all(REQUEST).await.unwrap();
    let length = stream.read(&mut reply).await.unwrap();
    String::from_utf8_lossy(&reply[..length]).into()
}

#[tokio::test]
async fn a_connection_beyond_the_limit_gets_503() {
    let world = World::with("limits.connections = 2").await;
    let connect = async || TcpStream::connect(world.config.gateway.listen).await.unwrap();
    let held = [connect().await, connect().await];
    let reply = ask(&mut connect().await).await;
    assert!(reply.starts_with("HTTP/1.1 503") && reply.contains("retry-after: 1"), "{reply}");
    drop(held);
    eventually("room", async || ask(&mut connect().await).await.starts_with("HTTP/1.1 200")).await;
}

#[tokio::test]
async fn a_slow_request_is_dropped_long_before_an_idle_connection() {
    let world = World::with("[gateway]\nheader_seconds = 1\nidle_seconds = 9").await;
    let lifetime = async |address, asks_first: bool, trickles: bool| {
        let mut stream = TcpStream::connect(address).await.unwrap();
        if asks_first {
            ask(&mut stream).await;
        }
        let began = Instant::now();
        let (mut reader, mut writer) = stream.split();
        let trickle = async {
            for byte in REQUEST[..REQUEST.len() - 2].iter().filter(|_| trickles) {
                let _ = writer.write_all(&[*byte]).await;
                tokio::time::sleep(Duration::from_millis(400)).await;
            }
            tokio::time::sleep(Duration::from_secs(30)).await;
        };
        let mut sink = tokio::io::sink();
        tokio::select! {
            _ = tokio::io::copy(&mut reader, &mut sink) => began.elapsed().as_secs(),
            () = trickle => panic!("the connection was never closed"),
        }
    };
    let http = world.config.gateway.listen;
    let grpc = world.config.session.api_listen;
    let (silent, slow, slow_later, idle, _) = tokio::join!(
        lifetime(http, false, false),
        lifetime(http, false, true),
        lifetime(http, true, true),
        lifetime(http, true, false),
        lifetime(grpc, false, false),
    );
    assert!(
        silent.max(slow).max(slow_later) < 9 && idle >= 9,
        "{silent} {slow} {slow_later} {idle}"
    );
}
