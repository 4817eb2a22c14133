//! Claim Org, listing one's tenants and switching the current one.

use serde_json::{Value, json};

use crate::harness::{Reply, World, in_parallel};

fn org(domain: &str, sub_domain: &str) -> Value {
    json!({ "domain": domain, "orgName": "Acme", "subDomain": sub_domain })
}

fn with(mut body: Value, key: &str, value: impl Into<Value>) -> Value {
    body[key] = value.into();
    body
}

#[tokio::test]
async fn a_claim_writes_its_eight_events_and_their_rows_in_one_transaction() {
    let world = World::start().await;
    let token = world.app("portal").login("mia", &[]).await.access;
    let reply = world
        .claim(&token, with(org("Acme.Test", "dev"), "orgDesc", "Two\nlines"))
        .await
        .expect(201);
    let acme = reply.text_at("hostId");
    assert_eq!(
        reply.json,
        json!({ "hostId": acme, "slug": "dev", "reloginRequired": true, "hasOperator": true })
    );

    let events = format!(
        "event_store_t WHERE host_id = '{acme}' AND user_id = $mia AND (payload -> 'nonce')::bigint = nonce"
    );
    assert_eq!(
        world.db.rows(&format!("SELECT event_type FROM {events} ORDER BY nonce")).await,
        [
            "OrgCreatedEvent",
            "HostCreatedEvent",
            "UserHostCreatedEvent",
            "UserHostSwitchedEvent",
            "RoleCreatedEvent",
            "RoleCreatedEvent",
            "RoleUserCreatedEvent",
            "RoleUserCreatedEvent",
        ]
    );
    let rows = ["event_store_t", "host_t", "user_host_t", "role_t", "role_user_t", "operator_t"]
        .map(|table| format!("SELECT xmin::text FROM {table} WHERE host_id = '{acme}'"))
        .join(" UNION ALL ");
    let rows = format!(
        "{rows} UNION ALL SELECT xmin::text FROM org_t WHERE domain = 'acme.test' AND org_desc = E'Two\\nlines'"
    );
    assert_eq!(
        world.db.row(&format!("SELECT count(*), count(DISTINCT xmin) FROM ({rows}) written")).await,
        json!([16, 1])
    );
}

#[tokio::test]
async fn a_claim_that_fails_at_its_last_event_leaves_nothing() {
    let world = World::start().await;
    let token = world.app("portal").login("mia", &[]).await.access;
    world.db.run("ALTER TABLE event_store_t ADD CHECK (nonce < 8)").await;
    let before = world.db.dump();
    world.claim(&token, org("acme.test", "acme")).await.expect_problem(500, "SERVER_ERROR");
    assert_eq!(world.db.dump(), before);
}

#[tokio::test]
async fn a_taken_domain_is_a_conflict_and_a_taken_subdomain_gets_the_domain_added() {
    let world = World::start().await;
    let token = world.app("portal").login("bob", &[]).await.access;
    world.claim(&token, org("ORG-A.test", "new")).await.expect_problem(409, "CONFLICT");
    assert_eq!(
        world.claim(&token, org("a.b.test", "sales")).await.text_at("slug"),
        "sales-a-b-test"
    );
    world.claim(&token, org("a-b.test", "sales")).await.expect_problem(409, "CONFLICT");
    assert_eq!(world.db.count("org_t WHERE domain = 'a-b.test'").await, 0);
    assert_eq!(world.claim(&token, org("c.test", "www")).await.text_at("slug"), "www-c-test");
}

#[tokio::test]
async fn racing_claims_and_switches_leave_one_owner_and_one_current_tenant() {
    let world = World::start().await;
    let portal = world.app("portal");
    let tokens = [portal.login("bob", &[]).await.access, portal.login("mia", &[]).await.access];
    let statuses = in_parallel(12, |n| {
        let request = match n % 3 {
            0 => world
                .http
                .post(format!("{}/api/orgs/claim", world.url))
                .json(&org("same.test", "same")),
            1 => world
                .http
                .post(format!("{}/api/orgs/claim", world.url))
                .json(&org(&format!("n{n}.test"), "dev")),
            _ => world
                .http
                .put(format!("{}/api/me/current-tenant", world.url))
                .json(&json!({ "tenantId": world.tenant("org-b") })),
        };
        let request = request.bearer_auth(&tokens[n % 2]);
        async { Reply::of(request).await.status }
    });
    let mut statuses = statuses.await;
    statuses.sort();
    assert_eq!(statuses, [201, 201, 201, 201, 201, 204, 204, 403, 403, 409, 409, 409]);
    assert_eq!(world.db.count("user_host_t WHERE current AND user_id IN ($bob, $mia)").await, 2);
}

#[tokio::test]
async fn an_operator_who_claims_keeps_their_binding_and_is_told() {
    let world = World::start().await;
    let token = world.app("portal").login("alice", &[]).await.access;
    assert_eq!(world.claim(&token, org("acme.test", "acme")).await.json["hasOperator"], false);
    assert_eq!(
        world.db.row("SELECT host_id FROM operator_t WHERE user_id = $alice").await,
        world.tenant("org-a")
    );
}

#[tokio::test]
async fn only_a_platform_admin_names_other_owners() {
    let world = World::start().await;
    let portal = world.app("portal");
    // No role name makes anyone a platform admin.
    world.db.run("INSERT INTO role_t VALUES ($master, 'platform_admin'); INSERT INTO role_user_t VALUES ($master, 'platform_admin', $mia)").await;
    let bob = world.db.row("SELECT $bob").await;
    let carol = world.db.row("SELECT $carol").await;
    let mia = portal.login("mia", &[]).await.access;
    for key in ["orgOwner", "hostOwner"] {
        world
            .claim(&mia, with(org("acme.test", "acme"), key, bob.clone()))
            .await
            .expect_problem(403, "FORBIDDEN");
    }

    let admin = portal.login("admin", &[]).await.access;
    let nobody = with(org("acme.test", "acme"), "hostOwner", world.master());
    world.claim(&admin, nobody).await.expect_problem(400, "INVALID_REQUEST").mentions("hostOwner");
    let body = with(with(org("acme.test", "acme"), "orgOwner", carol), "hostOwner", bob);
    let reply = world.claim(&admin, body).await.expect(201);
    assert_eq!(reply.json["reloginRequired"], false);
    for (user, role) in [("carol", "org-admin"), ("bob", "host-admin")] {
        let claims = portal.login(user, &[]).await.claims;
        assert_eq!((&claims["host"], &claims["role"]), (&reply.json["hostId"], &json!(role)));
    }
    assert_eq!(world.db.count("user_host_t WHERE current AND user_id = $carol").await, 1);
}

#[tokio::test]
async fn a_bad_field_is_named_and_changes_nothing() {
    let world = World::start().await;
    let token = world.app("portal").login("mia", &[]).await.access;
    let before = world.db.dump();
    for (key, value) in [
        ("domain", json!("")),
        ("domain", json!("not a domain")),
        ("domain", json!(format!("{}.test", "a".repeat(60)))),
        ("domain", json!(7)),
        ("domain", json!(world.tenant("org-a"))),
        ("domain", json!("a.invalid")),
        ("orgName", json!(" ")),
        ("orgName", json!("a\nb")),
        ("orgName", json!("é".repeat(129))),
        ("orgName", Value::Null),
        ("subDomain", json!("a.b")),
        ("subDomain", json!(world.master())),
        ("orgDesc", json!("a\0b")),
        ("hostDesc", json!("a".repeat(4097))),
        ("orgOwner", json!("mia")),
        ("parentId", json!(world.tenant("org-a"))),
    ] {
        world
            .claim(&token, with(org("acme.test", "acme"), key, value))
            .await
            .expect_problem(400, "INVALID_REQUEST")
            .mentions(key);
    }
    assert_eq!(world.db.dump(), before);
}

#[tokio::test]
async fn a_name_that_looks_like_code_is_stored_as_it_is() {
    let world = World::start().await;
    let token = world.app("portal").login("mia", &[]).await.access;
    let name = "Robert'); DROP TABLE host_t; -- <b>✓</b>";
    world.claim(&token, with(org("acme.test", "acme"), "orgName", name)).await.expect(201);
    assert_eq!(world.my_tenants(&token).await.json["items"][1]["name"], name);
}

#[tokio::test]
async fn a_person_lists_their_own_tenants_and_switches_for_the_next_login() {
    let world = World::start().await;
    let portal = world.app("portal");
    let token = portal.login("bob", &[]).await.access;
    world.switch(&token, &world.tenant("org-b")).await.expect(204);

    assert_eq!(
        world.my_tenants(&token).await.json,
        json!({ "items": [
            { "tenantId": world.tenant("org-a"), "slug": "org-a", "name": "Org A", "type": "Organization", "current": false },
            { "tenantId": world.tenant("org-b"), "slug": "org-b", "name": "Org B", "type": "Organization", "current": true },
        ]})
    );
    assert_eq!(portal.introspect(&token).await["host"], world.tenant("org-a"));
    assert_eq!(portal.login("bob", &[]).await.claims["host"], world.tenant("org-b"));
    assert_eq!(
        world.db.row("SELECT event_type, host_id FROM event_store_t WHERE user_id = $bob").await,
        json!(["UserHostSwitchedEvent", world.tenant("org-b")])
    );
}

#[tokio::test]
async fn nobody_switches_to_a_tenant_that_they_are_not_in() {
    let world = World::start().await;
    world
        .db
        .run("UPDATE user_host_t SET active = false WHERE user_id = $bob AND host_id = $org_b")
        .await;
    let token = world.app("portal").login("bob", &[]).await.access;
    for tenant in [world.tenant("org-b"), world.tenant("sales"), world.app("spa").id] {
        world.switch(&token, &tenant).await.expect_problem(403, "NOT_A_MEMBER");
    }
    world.switch(&token, "org").await.expect_problem(400, "INVALID_REQUEST").mentions("tenantId");
    assert_eq!(
        world.db.row("SELECT host_id FROM user_host_t WHERE user_id = $bob AND current").await,
        world.tenant("org-a")
    );
}

#[tokio::test]
async fn account_routes_take_only_a_users_live_unconfined_token() {
    let world = World::start().await;
    let portal = world.app("portal");
    let ended = portal.login("bob", &[]).await.access;
    portal.log_out_with_bearer(&ended).await.expect(200);

    for (token, status, code) in [
        (world.app("org_b_app").login("bob", &[]).await.access, 403, "CONFINED_TOKEN"),
        (portal.own_token(&[]).await.text_at("access_token"), 403, "FORBIDDEN"),
        (ended, 401, "UNAUTHORIZED"),
        (String::new(), 401, "UNAUTHORIZED"),
    ] {
        world.claim(&token, org("acme.test", "acme")).await.expect_problem(status, code);
        world.my_tenants(&token).await.expect_problem(status, code);
        world.switch(&token, &world.tenant("org-a")).await.expect_problem(status, code);
    }
}
