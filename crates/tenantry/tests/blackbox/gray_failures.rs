//! Parts that are half alive. `cargo xtask chaos` tries more of these, under load.

use sqlx::{Connection, PgConnection};
use tenantry_runtime::Service;

use crate::harness::{Database, Installation, World, eventually, in_parallel};

/// Makes a database login for one replica of a service, and returns its name and URL.
async fn own_login(world: &World, service: Service, limit: i32) -> (String, url::Url) {
    let name = format!("{}_{service}", world.db.name);
    world.db.run(&format!("CREATE ROLE {name} LOGIN PASSWORD 'p' CONNECTION LIMIT {limit} IN ROLE tenantry_{service}")).await;
    let mut url = url::Url::parse(&world.db.url).unwrap();
    url.set_username(&name).and(url.set_password(Some("p"))).unwrap();
    (name, url)
}

fn lock_out(login: &str) {
    Database::on_server(&format!("ALTER ROLE {login} CONNECTION LIMIT 0"));
    Database::on_server(&format!(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = '{login}'"
    ));
}

#[tokio::test]
async fn a_replica_that_has_lost_its_database_is_left_out_until_it_has_it_again() {
    let world = World::start().await;
    let (login, url) = own_login(&world, Service::Session, -1).await;
    let sick = world.replica(&format!("session.database_url = '{url}'")).await;
    let address = |replica: &Installation| {
        replica.config.service_urls(Service::Session).unwrap()[0].to_string()
    };
    let front = world
        .replica(&format!("session.url = ['{}', '{}']", address(&world), address(&sick)))
        .await;
    let portal = front.app("portal");
    let token = portal.login("alice", &[]).await.refresh;

    lock_out(&login);
    let mut failed = 0;
    for _ in 0..10 {
        failed += in_parallel(20, |_| {
            let portal = portal.clone();
            let token = token.clone();
            async move { portal.post("introspect", &[("token", &token)]).await.status }
        })
        .await
        .into_iter()
        .filter(|status| *status != 200)
        .count();
        failed += usize::from(portal.refresh(&token).await.status != 200);
    }
    assert!(failed <= 4, "{failed} of 210 failed");

    Database::on_server(&format!("ALTER ROLE {login} CONNECTION LIMIT -1"));
    let served =
        format!("pg_stat_activity WHERE usename = '{login}' AND query LIKE '%auth_session%'");
    eventually("its return", async || {
        portal.post("introspect", &[("token", &token)]).await.expect(200);
        world.db.count(&served).await > 0
    })
    .await;
}

#[tokio::test]
async fn with_fewer_slots_than_the_pool_wants_no_request_fails() {
    let world = World::start().await;
    let (_, url) = own_login(&world, Service::Session, 3).await;
    let short = world.replica(&format!("session.database_url = '{url}'")).await;
    let portal = short.app("portal");
    let statuses = in_parallel(24, |_| {
        let portal = portal.clone();
        async move {
            let tokens = portal.refreshed(&portal.login("alice", &[]).await.refresh).await;
            portal.log_out_with_bearer(&tokens.access).await.status
        }
    });
    assert_eq!(statuses.await, [200; 24]);
}

#[tokio::test]
async fn with_no_slot_at_all_client_credentials_come_from_the_outage_cache() {
    let world = World::start().await;
    let (login, url) = own_login(&world, Service::Token, -1).await;
    let replica = world.replica(&format!("token.database_url = '{url}'")).await;
    replica.app("service").own_token(&[]).await.expect(200);
    lock_out(&login);
    for _ in 0..3 {
        world.expire_caches();
        replica.app("service").own_token(&[]).await.expect(200);
    }
}

#[tokio::test]
async fn the_session_api_tells_an_old_connection_to_go_away() {
    let world = World::with("session.api_connection_seconds = 1").await;
    let stream = tokio::net::TcpStream::connect(world.config.session.api_listen).await.unwrap();
    let (_sender, connection) = h2::client::handshake(stream).await.unwrap();
    tokio::time::timeout(std::time::Duration::from_secs(8), connection).await.unwrap().unwrap();
}

#[tokio::test]
async fn migrate_gives_up_waiting_for_another_run() {
    let db = Database::seeded();
    let mut other = PgConnection::connect(&db.url).await.unwrap();
    sqlx::query("SELECT pg_advisory_lock($1)")
        .bind(i64::from_be_bytes(*b"tenantry"))
        .execute(&mut other)
        .await
        .unwrap();
    let began = std::time::Instant::now();
    let error = tenantry::migrate::run(&crate::schema::config_for(&db), false).await.err().unwrap();
    assert!(
        error.to_string().contains("another `tenantry migrate`") && began.elapsed().as_secs() < 20,
        "{error}"
    );
}
