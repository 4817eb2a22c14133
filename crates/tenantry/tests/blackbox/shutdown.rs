//! How real processes start and stop.

use nix::sys::signal::Signal;
use serde_json::json;
use sqlx::{Connection, PgConnection};
use tenantry_system_tests::SERVICES;

use crate::harness::{Reply, cluster, eventually};

#[tokio::test]
async fn services_start_before_each_other_and_before_the_database() {
    let mut cluster = cluster(&[]).await;
    cluster.database.crash().unwrap();
    cluster.start(("gateway", 0)).await.unwrap();
    Reply::of(cluster.http.get(format!("{}/jwks.json", cluster.url(("gateway", 0)))))
        .await
        .expect(503);
    for service in ["authorize", "token", "session"] {
        cluster.launch((service, 0)).unwrap();
        eventually("a complaint", async || cluster.log(service).contains("the database is down"))
            .await;
        assert!(!cluster.is_ready((service, 0)).await);
    }

    cluster.database.recover().unwrap();
    for service in SERVICES {
        cluster.register_when_ready((service, 0)).await.unwrap();
    }
    cluster.operator().await.unwrap().client("ES256").await.unwrap();

    cluster.database.crash().unwrap();
    let is_up = async || cluster.metric(("token", 0), "tenantry_database_up", "").await.unwrap();
    eventually("the outage", async || is_up().await == 0.0).await;
    assert!(cluster.is_ready(("token", 0)).await, "it still has client credentials to serve");
}

#[tokio::test]
async fn sigterm_fails_readiness_serves_on_and_finishes_what_is_in_flight() {
    let mut cluster = cluster(&[("shutdown.delay_seconds", "2")]).await;
    cluster.start_all(1).await.unwrap();
    let gateway = ("gateway", 0);
    let http = cluster.http.clone();
    let base = cluster.url(gateway);

    let mut lock = PgConnection::connect(&cluster.database.url("postgres")).await.unwrap();
    sqlx::raw_sql("BEGIN; LOCK user_t").execute(&mut lock).await.unwrap();
    let login = json!({ "email": "admin@example.test", "password": cluster.password });
    let in_flight = tokio::spawn(Reply::of(http.post(format!("{base}/auth/login")).json(&login)));

    for pod in [gateway, ("authorize", 0)] {
        cluster.process(pod).unwrap().signal(Signal::SIGTERM).unwrap();
        eventually("failed readiness", async || !cluster.is_ready(pod).await).await;
    }
    Reply::of(http.get(format!("{base}/health"))).await.expect(503);
    assert_eq!(
        Reply::of(http.get(format!("{base}/assets/icon.svg")))
            .await
            .expect(200)
            .header("connection"),
        "close"
    );

    eventually("a closed port", async || http.get(format!("{base}/health")).send().await.is_err())
        .await;
    assert!(!in_flight.is_finished());
    drop(lock);
    in_flight.await.unwrap().expect(200);
    cluster.stop(gateway).await.unwrap();
}
