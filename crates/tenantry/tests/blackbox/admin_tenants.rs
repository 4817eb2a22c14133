//! The admin API: tenants, lists and the audit.

use serde_json::{Value, json};

use crate::harness::{Console, Database, World, in_parallel};

pub async fn create(admin: &Console, slug: &str, parent: Option<&str>) -> String {
    admin
        .post("/tenants", json!({ "name": slug, "slug": slug, "parent_id": parent }))
        .await
        .expect(201)
        .text_at("id")
}

#[tokio::test]
async fn a_platform_admin_makes_a_tenant_whose_owner_logs_in_and_runs_it() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    admin
        .post(
            "/users",
            json!({ "email": "Ana@example.test", "password": Database::demo().password }),
        )
        .await
        .expect(201);
    let created = admin
        .post(
            "/tenants",
            json!({ "name": "Acme", "slug": "acme", "owner_email": "ana@example.test" }),
        )
        .await
        .expect(201);
    let id = created.text_at("id");
    assert_eq!(
        created.json,
        json!({
            "id": id, "name": "Acme", "slug": "acme", "type": "Organization", "parent_id": null, "status": "active", "has_operator": true,
        })
    );

    let claims = world.app("portal").login("ana", &[]).await.claims;
    assert_eq!((&claims["host"], &claims["role"]), (&json!(id), &json!("ADMIN OWNER")));
    let ana = world.operator("ana").await;
    assert_eq!(
        ana.patch(&format!("/tenants/{id}"), json!({ "name": "Acme Ltd" })).await.json["name"],
        "Acme Ltd"
    );
    assert_eq!(ana.list("/tenants", "name").await, ["Acme Ltd"]);

    let second = json!({ "name": "Two", "slug": "two", "owner_email": "ana@example.test" });
    assert_eq!(admin.post("/tenants", second).await.json["has_operator"], false);
    assert_eq!(ana.list("/tenants", "name").await, ["Acme Ltd"]);
}

#[tokio::test]
async fn only_a_platform_admin_or_the_parents_owner_puts_a_tenant_under_it() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let own = world.tenant("org-a");
    let child = alice
        .post(
            "/tenants",
            json!({ "name": "Legal", "slug": "legal", "type": "Department", "parent_id": own }),
        )
        .await;
    assert_eq!(child.expect(201).json["has_operator"], false);

    for extra in [
        json!({ "parent_id": world.tenant("org-b") }),
        json!({}),
        json!({ "parent_id": own, "owner_email": "bob@example.test" }),
    ] {
        let mut body = extra;
        (body["name"], body["slug"]) = (json!("Spy"), json!("spy"));
        alice.post("/tenants", body).await.expect_problem(403, "FORBIDDEN");
    }
    for change in [
        json!({ "parent_id": world.tenant("org-b") }),
        json!({ "status": "active" }),
        json!({ "slug": "other" }),
    ] {
        alice.patch(&world.tenant_path("org-a"), change).await.expect(403);
    }
    alice.delete(&world.tenant_path("org-a")).await.expect(403);
    world
        .db
        .run("UPDATE operator_t SET operator_role = 'tenant_admin' WHERE user_id = $alice")
        .await;
    alice
        .post("/tenants", json!({ "name": "More", "slug": "more", "parent_id": own }))
        .await
        .expect(403);
}

#[tokio::test]
async fn a_bad_slug_parent_or_cycle_is_named_and_changes_nothing() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let mut deepest = world.tenant("org-b");
    for level in 2..=16 {
        deepest = create(&admin, &format!("level-{level}"), Some(&deepest)).await;
    }
    let level_15 = admin.get(&format!("/tenants/{deepest}")).await.text_at("parent_id");
    let before = world.db.dump();

    for (body, status, field) in [
        (json!({ "slug": "sales" }), 409, "slug"),
        (json!({ "slug": "www" }), 400, "slug"),
        (json!({ "slug": world.master() }), 400, "slug"),
        (json!({ "slug": "new", "type": "a:b" }), 400, "type"),
        (json!({ "slug": "new", "parent_id": world.app("spa").id }), 400, "parent_id"),
        (json!({ "slug": "new", "parent_id": deepest }), 400, "parent_id"),
    ] {
        admin.patch(&world.tenant_path("org-a"), body.clone()).await.expect(status).mentions(field);
        let mut body = body;
        body["name"] = json!("New");
        admin.post("/tenants", body).await.expect(status).mentions(field);
    }
    for parent in [world.tenant("sales"), world.tenant("org-a"), level_15] {
        admin
            .patch(&world.tenant_path("org-a"), json!({ "parent_id": parent }))
            .await
            .expect(400)
            .mentions("parent_id");
    }
    let master = format!("/tenants/{}", world.master());
    admin.patch(&master, json!({ "status": "suspended" })).await.expect(409);
    admin.delete(&master).await.expect(409);
    admin.delete(&world.tenant_path("org-a")).await.expect(409);
    assert_eq!(world.db.dump(), before);
}

#[tokio::test]
async fn two_moves_that_race_cannot_make_a_cycle() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    for round in 0..5 {
        let ids = [
            create(&admin, &format!("a{round}"), None).await,
            create(&admin, &format!("b{round}"), None).await,
        ];
        let moves = in_parallel(2, |n| {
            let admin = admin.clone();
            let ids = ids.clone();
            async move {
                admin
                    .patch(&format!("/tenants/{}", ids[n]), json!({ "parent_id": ids[1 - n] }))
                    .await
                    .status
            }
        });
        assert_eq!(moves.await.iter().sum::<u16>(), 200 + 400);
    }
}

#[tokio::test]
async fn a_deleted_tenant_is_gone_but_keeps_its_slug_and_its_audit() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    admin.patch(&world.tenant_path("sales"), json!({ "parent_id": null })).await.expect(200);
    let alice = world.app("portal").login("alice", &[]).await;
    admin.delete(&world.tenant_path("org-a")).await.expect(204);

    admin.get(&world.tenant_path("org-a")).await.expect_problem(404, "NOT_FOUND");
    admin.post("/tenants", json!({ "name": "Squat", "slug": "org-a" })).await.expect(409);
    assert_eq!(
        admin
            .list(
                &format!("/audit?tenant_id={}&session_id={}", world.tenant("org-a"), alice.session),
                "reason"
            )
            .await[0],
        "TENANT_DISABLED"
    );
    assert_eq!(world.app("portal").login("bob", &[]).await.claims["host"], world.tenant("org-b"));
    world.app("portal").form_login("alice", &[]).await.expect(401).mentions("no tenant assigned");
    world.app("portal").login("dave", &[]).await;
}

#[tokio::test]
async fn lists_page_by_cursor_with_no_row_repeated_or_missed_and_can_be_searched() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    for number in 0..5 {
        create(&admin, &format!("team-{number}"), None).await;
        world.app("portal").login("bob", &[]).await;
    }
    let org_a = world.tenant_path("org-a");
    let under = ["users", "roles", "roles/USER/users", "sessions", "audit"]
        .map(|list| format!("{org_a}/{list}"));
    for path in
        ["/tenants", "/users", "/clients", "/sessions", "/audit", "/events", "/providers/main/keys"]
            .map(String::from)
            .iter()
            .chain(&under)
    {
        let whole = admin.get(&format!("{path}?limit=200")).await.json;
        let mut paged = Vec::new();
        let mut next = json!("");
        while let Some(cursor) = next.as_str() {
            let limit = if path.contains("audit") || path.contains("events") { 3 } else { 1 };
            let mut page =
                admin.get(&format!("{path}?limit={limit}&cursor={cursor}")).await.expect(200).json;
            paged.append(page["items"].as_array_mut().unwrap());
            next = page["next"].take();
        }
        assert!(!paged.is_empty() && whole["next"].is_null(), "{path}");
        assert_eq!(Value::from(paged), whole["items"], "{path}");
    }
    assert_eq!(admin.list("/tenants?q=TEAM-3", "slug").await, ["team-3"]);
    assert_eq!(admin.list(&format!("{org_a}/users?q=ali"), "email").await, ["alice@example.test"]);
    assert_eq!(admin.list("/clients?q=es256", "id").await, [world.app("service_es256").id]);
}

#[tokio::test]
async fn the_audit_shows_each_kind_of_change_with_its_actor_by_tenant_and_by_master_host() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let org_a = world.tenant_path("org-a");
    let robot = world.service_client(&org_a, &["admin"]).await;
    let by_robot = world.bearer(&robot.access_token().await);
    let session = world.app("portal").login("bob", &[]).await.session;
    world.app("portal").login("bob", &[("tenant", "org-b")]).await;

    alice.post(&format!("{org_a}/groups"), json!({ "name": "one" })).await.expect(201);
    by_robot.post(&format!("{org_a}/groups"), json!({ "name": "two" })).await.expect(201);
    by_robot.post(&format!("{org_a}/clients/{}/secret", robot.id), json!({})).await.expect(200);
    alice.delete(&format!("{org_a}/sessions/{session}")).await.expect(204);

    let user = json!({ "type": "user", "id": world.user("alice").await });
    let client = json!({ "type": "client", "id": robot.id });
    for (caller, path) in [
        (&alice, format!("{org_a}/audit?limit=4")),
        (&world.operator("admin").await, "/audit?limit=5".to_owned()),
    ] {
        let events = caller.get(&path).await.json["items"].as_array().unwrap().clone();
        let changes: Vec<_> =
            events.iter().filter(|event| event["event_type"] != "OPERATOR_LOGIN").collect();
        assert_eq!(
            json!(
                changes
                    .iter()
                    .map(|event| [&event["event_type"], &event["actor"]])
                    .collect::<Vec<_>>()
            ),
            json!([
                ["SESSION_REVOKED", user],
                ["CLIENT_SECRET_ROTATED", client],
                ["GroupCreatedEvent", client],
                ["GroupCreatedEvent", user],
            ])
        );
        assert!(changes.iter().all(|event| event["tenant_id"] == world.tenant("org-a")
            && event["master_host_id"] == world.master()
            && event["ip_address"] == "127.0.0.1"));
    }
    assert!(!alice.get(&format!("{org_a}/audit")).await.text.contains(&world.tenant("org-b")));
    assert_eq!(alice.list(&format!("{org_a}/events"), "event").await[0]["data"]["groupId"], "two");
}

#[tokio::test]
async fn a_client_that_is_bound_to_the_master_host_cannot_read_the_platforms_records() {
    let world = World::start().await;
    let master = format!("/tenants/{}", world.master());
    let robot = world.service_client(&master, &["admin", "session.read"]).await;
    let api = world.bearer(&robot.access_token().await);
    assert_eq!(api.list(&format!("{master}/users"), "email").await, ["mia@example.test"]);
    for list in ["audit", "events"] {
        api.get(&format!("{master}/{list}")).await.expect(403);
    }
    let request = tenantry_proto::session::ListAuditEventsRequest::default();
    assert_eq!(
        crate::harness::refusal(world.rpc(&robot).await.list_audit_events(request).await).1,
        "FORBIDDEN"
    );
}
