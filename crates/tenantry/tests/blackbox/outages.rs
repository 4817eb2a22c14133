//! What is down gives 503, and costs a client nothing.

use serde_json::json;
use tenantry_runtime::Service;

use crate::harness::{Database, Reply, World, eventually};

#[track_caller]
fn unavailable(reply: Reply) {
    assert_eq!(reply.expect_error(503, "temporarily_unavailable").header("retry-after"), "1");
}

fn cut_off(world: &World) {
    let name = &world.db.name;
    Database::on_server(&format!("ALTER DATABASE {name} ALLOW_CONNECTIONS false"));
    Database::on_server(&format!(
        "DO $$ BEGIN PERFORM pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'; END $$"
    ));
}

#[tokio::test]
async fn a_service_that_is_down_gives_503_and_spends_nothing() {
    let mut world = World::start().await;
    let portal = world.app("portal");
    for service in [Service::Session, Service::Token] {
        let tokens = portal.login("alice", &[]).await;
        let code = portal.code("alice", &[]).await;
        world.main.stop_service(service).await;

        unavailable(portal.redeem(&code, &[]).await);
        unavailable(portal.refresh(&tokens.refresh).await);
        unavailable(portal.form_login("alice", &[]).await);
        unavailable(portal.user_info(&tokens.access).await);
        for endpoint in ["introspect", "revoke"] {
            unavailable(portal.post(endpoint, &[("token", &tokens.refresh)]).await);
        }
        if service == Service::Session {
            unavailable(portal.log_out_with_bearer(&tokens.access).await);
            world.my_tenants(&tokens.access).await.expect_problem(503, "TEMPORARILY_UNAVAILABLE");
            portal.own_token(&[]).await.expect(200);
        }

        world.main.start_service(service).await;
        portal.redeem(&code, &[]).await.expect(200);
        portal.refresh(&tokens.refresh).await.expect(200);
    }
}

#[tokio::test]
async fn refreshes_go_on_while_the_authorize_service_is_down() {
    let mut world = World::start().await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    world.main.stop_service(Service::Authorize).await;
    unavailable(portal.form_login("alice", &[]).await);
    world.browser().authorize(&portal, &[]).await.expect(503).mentions("<html");
    portal.refresh(&tokens.refresh).await.expect(200);
}

#[tokio::test]
async fn a_database_that_is_down_gives_503_and_spends_nothing() {
    let world = World::start().await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    let code = portal.code("alice", &[]).await;
    cut_off(&world);

    unavailable(portal.redeem(&code, &[]).await);
    unavailable(portal.refresh(&tokens.refresh).await);
    unavailable(portal.form_login("alice", &[]).await);
    unavailable(portal.post("introspect", &[("token", &tokens.access)]).await);

    Database::on_server(&format!("ALTER DATABASE {} ALLOW_CONNECTIONS true", world.db.name));
    eventually("recovery", async || portal.refresh(&tokens.refresh).await.status == 200).await;
    eventually("recovery", async || portal.redeem(&code, &[]).await.status == 200).await;
}

#[tokio::test]
async fn a_step_whose_audit_row_cannot_be_written_does_not_happen() {
    let world = World::start().await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    let code = portal.code("alice", &[]).await;
    world.db.run(
        "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
         CREATE CONSTRAINT TRIGGER fail AFTER INSERT ON auth_session_audit_t
         INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION fail()",
    ).await;

    unavailable(portal.form_login("bob", &[]).await);
    unavailable(portal.redeem(&code, &[]).await);
    unavailable(portal.refresh(&tokens.refresh).await);
    unavailable(portal.log_out_with_bearer(&tokens.access).await);

    world.db.run("DROP FUNCTION fail CASCADE").await;
    assert_eq!(
        world.db.count("auth_session_t WHERE status = 'ACTIVE' AND refresh_count = 0").await,
        2
    );
    portal.redeem(&code, &[]).await.expect(200);
    world.advance(60);
    portal.refresh(&tokens.refresh).await.expect(200);
}

#[tokio::test]
async fn client_credentials_and_key_sets_outlast_the_database_for_a_bounded_time() {
    let mut world = World::with("token.outage_seconds = 12").await;
    let at_tenant = world.app("service").at_tenant(&world.tenant("org-a"));
    let disabled = world.app("portal");
    at_tenant.own_token(&[]).await.expect(200);
    disabled.own_token(&[]).await.expect(200);
    let admin = world.operator("admin").await;
    admin
        .patch(&format!("/clients/{}", disabled.id), json!({ "enabled": false }))
        .await
        .expect(200);
    world.main.stop_service(Service::Session).await;

    cut_off(&world);
    world.expire_caches();

    // This one has never asked before.
    for client in [world.app("service_es256"), at_tenant] {
        assert!(client.verify(&client.access_token().await).await.is_some());
    }
    let mut impostor = world.app("service");
    impostor.secret = Some("wrong".into());
    impostor.own_token(&[]).await.expect_error(401, "invalid_client");
    unavailable(disabled.own_token(&[]).await);

    eventually("the bound", async || world.app("service").own_token(&[]).await.status == 503).await;
    eventually("the bound", async || world.get("/jwks.json").await.status == 503).await;
}

#[tokio::test]
async fn a_database_that_answers_is_never_second_guessed_from_memory() {
    let world = World::start().await;
    world.app("service").own_token(&[]).await.expect(200);
    world.db.run(
        "CREATE OR REPLACE FUNCTION client_grants(client_type text, profile text, exchange text, listed text[])
         RETURNS text[] LANGUAGE plpgsql AS $$ BEGIN RAISE query_canceled; END $$",
    ).await;
    world.expire_caches();
    unavailable(world.app("service").own_token(&[]).await);
}
