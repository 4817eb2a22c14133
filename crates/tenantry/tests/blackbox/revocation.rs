//! What an operator takes away is gone at once, on every replica, and stays gone.

use envoy_types::pb::envoy::service::auth::v3 as auth;
use serde_json::json;
use tenantry_proto::session::CheckRequest;
use tenantry_runtime::Service;
use tonic::Code;

use crate::harness::{Database, World, eventually, refusal};

fn ext_authz_request(token: &str) -> auth::CheckRequest {
    let headers = [("authorization".to_owned(), format!("Bearer {token}"))].into();
    let http = Some(auth::attribute_context::HttpRequest { headers, ..Default::default() });
    let request = Some(auth::attribute_context::Request { http, time: None });
    auth::CheckRequest {
        attributes: Some(auth::AttributeContext { request, ..Default::default() }),
    }
}

#[tokio::test]
async fn every_kind_of_revocation_counts_at_once_on_another_replica_and_is_not_undone() {
    let world = World::start().await;
    let replica = world.replica("").await;
    let admin = world.operator("admin").await;
    let portal = world.app("portal");
    let dave = world.user("dave").await;
    let sales = world.tenant_path("sales");
    let org_a = world.tenant_path("org-a");
    let account = format!("/users/{dave}");
    let client = format!("/clients/{}", portal.id);
    let mut rpc = replica.rpc(&replica.app("service")).await;
    let mut envoy = auth::authorization_client::AuthorizationClient::new(replica.public_channel());
    let application =
        format!("http://127.0.0.1:{}/notes", crate::ingress::application(&replica).await);

    for reason in [
        "USER_LOGOUT",
        "ADMIN_REVOKED",
        "MEMBER_REMOVED",
        "ACCOUNT_DISABLED",
        "TENANT_DISABLED",
        "CLIENT_DISABLED",
    ] {
        let tokens = portal.login("dave", &[]).await;
        let mut accepted_by = async || {
            let checked = rpc
                .check(CheckRequest { token: tokens.access.clone(), ..Default::default() })
                .await;
            let guarded =
                world.http.get(&application).bearer_auth(&tokens.access).send().await.unwrap();
            let by_envoy =
                envoy.check(ext_authz_request(&tokens.access)).await.unwrap().into_inner();
            [
                guarded.status() == 200,
                by_envoy.status.unwrap().code == 0,
                replica.check(&tokens.access, None).await.status == 200,
                checked.is_ok(),
                replica.app("service").is_active(&tokens.access).await,
            ]
        };
        assert_eq!(accepted_by().await, [true; 5]);

        let done = match reason {
            "USER_LOGOUT" => portal.log_out_with_bearer(&tokens.access).await,
            "ADMIN_REVOKED" => admin.delete(&format!("/sessions/{}", tokens.session)).await,
            "MEMBER_REMOVED" => admin.delete(&format!("{sales}/users/{dave}")).await,
            "ACCOUNT_DISABLED" => admin.patch(&account, json!({ "locked": true })).await,
            "TENANT_DISABLED" => admin.patch(&org_a, json!({ "status": "suspended" })).await,
            _ => admin.patch(&client, json!({ "enabled": false })).await,
        };
        assert!(done.status < 300, "{done:#?}");
        assert_eq!(accepted_by().await, [false; 5], "{reason}");

        admin.patch(&account, json!({ "locked": false })).await.expect(200);
        admin.patch(&org_a, json!({ "status": "active" })).await.expect(200);
        admin.patch(&client, json!({ "enabled": true })).await.expect(200);
        admin.post(&format!("{sales}/users"), json!({ "email": "dave@example.test" })).await;
        assert_eq!(accepted_by().await, [false; 5], "{reason}");
        assert_eq!(world.status(&tokens.session).await[1], reason);
    }
}

#[tokio::test]
async fn a_disabled_clients_own_tokens_stop_at_once_and_new_ones_within_a_second() {
    let world = World::start().await;
    let replica = world.replica("").await;
    let service = replica.app("service");
    let token = service.access_token().await;
    let mut rpc = replica.rpc(&service).await;
    world.operator("admin").await.delete(&format!("/clients/{}", service.id)).await.expect(204);

    assert!(!replica.app("portal").is_active(&token).await);
    assert_eq!(
        refusal(rpc.check(CheckRequest::default()).await),
        (Code::Unauthenticated, "UNAUTHORIZED".into())
    );
    world.expire_caches();
    service.own_token(&[]).await.expect_error(401, "invalid_client");
}

#[tokio::test]
async fn locking_an_account_signs_its_browsers_off_for_good() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let portal = world.app("portal");
    let browser = world.browser();
    browser.log_in(&portal, "alice", &[]).await.sent("code");
    let alice = world.operator("alice").await;
    for locked in [true, false] {
        admin
            .patch(&format!("/users/{}", world.user("alice").await), json!({ "locked": locked }))
            .await
            .expect(200);
    }
    assert!(browser.authorize(&portal, &[]).await.asks_for_password());
    alice.get("/auth/me").await.expect(401);
}

#[tokio::test]
async fn the_outbox_ends_sessions_that_could_not_be_ended_at_once_before_any_undoing() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let portal = world.app("portal");
    let old = portal.login("bob", &[("tenant", "org-b")]).await;
    world.db.run(
        "INSERT INTO auth_session_t (host_id, auth_host_id, session_id, user_id, client_id, provider_id, login_ts)
         SELECT $org_b, $master, gen_random_uuid(), $bob, $portal, 'main', now() - interval '1 minute' FROM generate_series(1, 1200);
         ALTER TABLE auth_session_t ADD CONSTRAINT stuck CHECK (status = 'ACTIVE')",
    ).await;

    admin.patch(&world.tenant_path("org-b"), json!({ "status": "suspended" })).await.expect(200);
    world.check(&old.access, None).await.expect(401);
    admin.patch(&world.tenant_path("org-b"), json!({ "status": "active" })).await.expect(500);
    world.check(&old.access, None).await.expect(401);
    let new = portal.login("bob", &[]).await;

    world.db.run("ALTER TABLE auth_session_t DROP CONSTRAINT stuck").await;
    eventually("the outbox empties", async || world.db.count("directory_outbox_t").await == 0)
        .await;
    assert_eq!(
        world.db.rows("SELECT session_id FROM auth_session_t WHERE status = 'ACTIVE'").await,
        [new.session]
    );
    assert_eq!(world.db.count("auth_session_audit_t WHERE event_type = 'SESSION_REVOKED' AND (metadata -> 'actor' ->> 'id')::uuid = $admin").await, 1201);
}

#[tokio::test]
async fn a_check_that_cannot_be_confirmed_lets_nobody_in() {
    let mut world = World::start().await;
    let token = world.app("portal").login("alice", &[]).await.access;
    let admin = world.operator("admin").await;
    let mut rpc = world.rpc(&world.app("service")).await;
    world.check(&token, None).await.expect(200);

    let name = &world.db.name;
    Database::on_server(&format!("ALTER DATABASE {name} ALLOW_CONNECTIONS false"));
    Database::on_server(&format!(
        "DO $$ BEGIN PERFORM pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'; END $$"
    ));
    let request = CheckRequest { token: token.clone(), ..Default::default() };
    let (by_http, by_rpc, by_admin) =
        tokio::join!(world.check(&token, None), rpc.check(request), admin.get("/tenants"));
    assert_eq!((by_http.status, refusal(by_rpc).0, by_admin.status), (503, Code::Unavailable, 503));

    world.main.stop_service(Service::Session).await;
    world.check(&token, None).await.expect_problem(503, "TEMPORARILY_UNAVAILABLE");
}

#[tokio::test]
async fn an_operators_cookie_ends_for_good_with_their_sessions_binding_or_tenant() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let org_a = world.tenant_path("org-a");
    let bob = world.user("bob").await;
    let binding = format!("{org_a}/operators/{bob}");
    let restore = async || {
        admin.patch(&org_a, json!({ "status": "active" })).await.expect(200);
        admin.put(&binding, json!({ "role": "tenant_admin" })).await.expect(200);
    };
    for way in 0..4 {
        restore().await;
        let stolen = world.operator("bob").await;
        match way {
            0 => admin.delete(&format!("/users/{bob}/sessions")).await,
            1 => admin.delete(&format!("{org_a}/users/{bob}/sessions")).await,
            2 => admin.delete(&binding).await,
            _ => admin.patch(&org_a, json!({ "status": "suspended" })).await,
        };
        restore().await;
        assert_eq!(stolen.get("/auth/me").await.status, 401, "{way}");
    }
}
