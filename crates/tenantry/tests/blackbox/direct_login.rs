//! `/api/auth/login` and `/api/auth/refresh`.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::{Database, Installation, Reply, World};

pub async fn log_in(world: &Installation, user: &str) -> Reply {
    let body = json!({ "username": format!("{user}@example.test"), "password": Database::demo().password });
    world.console(&[]).call(Method::POST, "/api/auth/login", body).await
}

async fn refresh(world: &World, token: &Value) -> Reply {
    world
        .console(&[])
        .call(Method::POST, "/api/auth/refresh", json!({ "refresh_token": token }))
        .await
}

#[tokio::test]
async fn a_login_gives_a_token_with_the_users_memberships_which_a_refresh_reads_again() {
    let world = World::start().await;
    let root = world.app("portal").at_root();
    let first = log_in(&world, "bob").await.expect(200);
    let claims = root.verify(&first.text_at("token")).await.unwrap();
    assert_eq!(
        (claims["tenant_chain"].as_array().unwrap().len(), &first.json["roles"]),
        (2, &json!(["USER"]))
    );
    assert_eq!(
        chrono::DateTime::parse_from_rfc3339(&first.text_at("expires_at")).unwrap().timestamp(),
        claims["exp"]
    );

    world.db.run("DELETE FROM user_host_t WHERE user_id = $bob AND host_id = $org_b").await;
    let second = refresh(&world, &first.json["refresh_token"]).await.expect(200);
    let chain = json!([{ "schema": "Organization", "entity_id": world.tenant("org-a") }]);
    assert_eq!(root.verify(&second.text_at("token")).await.unwrap()["tenant_chain"], chain);

    world.db.run("DELETE FROM user_host_t WHERE user_id = $bob").await;
    refresh(&world, &second.json["refresh_token"])
        .await
        .expect_problem(401, "UNAUTHORIZED")
        .mentions("no tenant assigned");
}

#[tokio::test]
async fn wrong_passwords_foreign_tenants_and_other_clients_tokens_are_refused() {
    let world = World::start().await;
    let password = &Database::demo().password;
    for body in [
        json!({ "username": "alice@example.test", "password": "wrong" }),
        json!({ "username": "alice@example.test", "password": password, "tenant": "org-b" }),
    ] {
        world
            .console(&[])
            .call(Method::POST, "/api/auth/login", body)
            .await
            .expect_problem(401, "UNAUTHORIZED");
    }
    let theirs = world.app("org_b_app").at_root().login("bob", &[]).await.refresh;
    for token in [json!(theirs), json!("junk")] {
        refresh(&world, &token).await.expect_problem(401, "UNAUTHORIZED");
    }
}

#[tokio::test]
async fn it_is_off_by_default_and_its_client_is_of_no_use_elsewhere() {
    assert!(!tenantry_runtime::config::Sources::new().unwrap().load().unwrap().token.direct_login);
    let world = World::start().await;
    let token = log_in(&world, "alice").await.text_at("refresh_token");
    log_in(&world.replica("token.direct_login = false").await, "alice")
        .await
        .expect_problem(404, "NOT_FOUND");

    let mut built_in = world.app("spa").at_root();
    built_in.id = tenantry_domain::client::BUILT_IN.to_string();
    built_in.refresh(&token).await.expect_error(401, "invalid_client");
    built_in.form_login("alice", &[]).await.expect(400);
    world
        .operator("admin")
        .await
        .post(&format!("/clients/{}/secret", built_in.id), json!({}))
        .await
        .expect(404);
}
