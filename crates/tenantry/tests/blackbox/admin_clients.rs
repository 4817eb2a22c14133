//! The admin API: providers and clients.

use serde_json::json;

use crate::harness::{CALLBACK, World};

#[tokio::test]
async fn a_tenants_operator_registers_a_client_that_serves_only_their_tenant() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let clients = format!("{}/clients", world.tenant_path("org-a"));
    let mut created = alice
        .post(
            &clients,
            json!({ "name": "Wiki", "redirect_uris": [CALLBACK, "https://wiki.test/cb"] }),
        )
        .await
        .expect(201);
    let wiki = world.app_from(&created);

    let tokens = wiki.finish(&world.browser().log_in(&wiki, "bob", &[]).await).await;
    assert_eq!(tokens.claims["host"], world.tenant("org-a"));
    world.my_tenants(&tokens.access).await.expect(403);
    assert_eq!(world.browser().log_in(&wiki, "dave", &[]).await.sent("error"), "access_denied");

    created.json.as_object_mut().unwrap().remove("secret");
    assert_eq!(alice.get(&clients).await.json["items"], json!([created.json]));
    assert!(!world.db.dump().contains(wiki.secret.as_ref().unwrap()));
    assert_eq!(world.db.rows("SELECT DISTINCT host_id FROM auth_client_t").await, [world.master()]);
}

#[tokio::test]
async fn a_tenants_operator_cannot_make_or_take_over_a_trusted_unbound_or_stronger_client() {
    let world = World::with("token.tenant_scopes = ['portal.r']").await;
    let admin = world.operator("admin").await;
    let alice = world.operator("alice").await;
    let clients = format!("{}/clients", world.tenant_path("org-a"));
    admin.post("/providers", json!({ "id": "other", "name": "Other" })).await.expect(201);
    let own = alice
        .post(&clients, json!({ "name": "Own", "scopes": ["portal.r", "admin"] }))
        .await
        .expect(201)
        .text_at("id");

    for mut change in [
        json!({ "type": "trusted" }),
        json!({ "tenant_id": null }),
        json!({ "tenant_id": world.tenant("org-b") }),
        json!({ "scopes": ["portal.w"] }),
        json!({ "scopes": ["tenants"] }),
        json!({ "providers": ["other"] }),
    ] {
        alice
            .patch(&format!("{clients}/{own}"), change.clone())
            .await
            .expect_problem(403, "FORBIDDEN");
        change["name"] = json!("Strong");
        alice.post(&clients, change).await.expect_problem(403, "FORBIDDEN");
    }

    for strong in [
        json!({ "name": "Strong", "type": "trusted" }),
        json!({ "name": "Strong", "scopes": ["portal.w"] }),
        json!({ "name": "Strong", "providers": ["other"] }),
    ] {
        let path =
            format!("{clients}/{}", admin.post(&clients, strong).await.expect(201).text_at("id"));
        alice.post(&format!("{path}/secret"), json!({})).await.expect(403);
        alice
            .patch(&path, json!({ "redirect_uris": ["https://mine.test/"], "scopes": [] }))
            .await
            .expect(403);
    }
}

#[tokio::test]
async fn an_operator_of_one_tenant_cannot_rotate_anothers_secret_by_either_path() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let theirs = world.app("org_b_app");
    for (under, status) in
        [(world.tenant_path("org-a"), 404), (world.tenant_path("org-b"), 403), (String::new(), 403)]
    {
        alice
            .post(&format!("{under}/clients/{}/secret", theirs.id), json!({ "overlap_seconds": 0 }))
            .await
            .expect(status);
    }
    theirs.login("bob", &[]).await;
}

#[tokio::test]
async fn a_rotated_secret_overlaps_with_the_old_one_for_the_time_asked() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let first = world.app("service");
    let rotate = async |overlap: u32| {
        let rotated = admin
            .post(&format!("/clients/{}/secret", first.id), json!({ "overlap_seconds": overlap }))
            .await;
        let mut app = first.clone();
        app.secret = Some(rotated.expect(200).text_at("secret"));
        app
    };
    let works = async |app: &crate::harness::App| app.own_token(&[]).await.status == 200;

    let second = rotate(100).await;
    assert!(works(&first).await && works(&second).await);
    world.advance(100);
    assert!(!works(&first).await && works(&second).await);
    let third = rotate(0).await;
    assert!(!works(&second).await && works(&third).await);
    admin.post(&format!("/clients/{}/secret", world.app("spa").id), json!({})).await.expect(400);
}

#[tokio::test]
async fn binding_a_client_ends_what_it_had_before() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    let own = portal.access_token().await;
    admin
        .patch(&format!("/clients/{}", portal.id), json!({ "tenant_id": world.tenant("org-b") }))
        .await
        .expect(200);

    assert_eq!(world.status(&tokens.session).await, json!(["REVOKED", "CLIENT_DISABLED"]));
    assert!(!world.app("service").is_active(&own).await);
    assert_eq!(portal.login("bob", &[]).await.claims["host"], world.tenant("org-b"));
    for tenant in [None, Some(world.tenant("org-a"))] {
        admin
            .patch(&format!("/clients/{}", portal.id), json!({ "tenant_id": tenant }))
            .await
            .expect(400)
            .mentions("tenant_id");
    }
}

#[tokio::test]
async fn unsafe_or_contradictory_settings_are_refused_by_name() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let bad_addresses = [
        "javascript:alert(1)",
        "http://app.test/cb",
        "https://app.test/#x",
        "/cb",
        "https://a.test/ b",
        "https://u@a.test/",
    ];
    let addresses =
        bad_addresses.map(|address| (json!({ "redirect_uris": [address] }), "redirect_uris"));
    for (mut body, field) in addresses.into_iter().chain([
        (json!({ "grant_types": ["authorization_code"] }), "redirect_uris"),
        (json!({ "grant_types": ["implicit"] }), "grant_types"),
        (json!({ "type": "public" }), "grant_types"),
        (json!({ "scopes": ["a b"] }), "scopes"),
        (json!({ "providers": ["nope"] }), "providers"),
        (json!({ "providers": [] }), "providers"),
        (json!({ "tenant_id": world.app("spa").id }), "tenant_id"),
    ]) {
        body["name"] = json!("App");
        admin.post("/clients", body).await.expect_problem(400, "INVALID_REQUEST").mentions(field);
    }
    admin.post("/clients", json!({})).await.expect(400).mentions("name");
    admin
        .patch(&format!("/clients/{}", world.app("spa").id), json!({ "type": "confidential" }))
        .await
        .expect(400)
        .mentions("type");
}

#[tokio::test]
async fn a_provider_is_an_issuer_from_its_creation_to_its_deletion() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    admin.post("/providers", json!({ "id": "partners", "name": "Partners" })).await.expect(201);
    admin.post("/providers", json!({ "id": "partners", "name": "Again" })).await.expect(409);
    admin
        .patch("/providers/partners", json!({ "name": "main" }))
        .await
        .expect(409)
        .mentions("name");
    let portal = world.app("portal").at_provider("partners");
    portal.own_token(&[]).await.expect_error(401, "invalid_client");

    admin
        .patch(&format!("/clients/{}", portal.id), json!({ "providers": ["main", "partners"] }))
        .await
        .expect(200);
    let there = portal.login("alice", &[]).await;
    let here = world.app("portal").login("alice", &[]).await;
    assert_eq!(world.app("portal").verify(&there.access).await, None);

    admin.delete("/providers/main").await.expect(409);
    admin.delete("/providers/partners").await.expect(204);
    portal.refresh(&there.refresh).await.expect_error(404, "not_found");
    assert_eq!(world.status(&there.session).await[0], "REVOKED");
    world.app("portal").refresh(&here.refresh).await.expect(200);
    assert_eq!(admin.list("/providers", "id").await, ["main"]);
}

#[tokio::test]
async fn automation_loses_the_api_with_its_scope() {
    let world = World::start().await;
    let robot = world.service_client("", &["admin"]).await;
    let api = world.bearer(&robot.access_token().await);
    api.post("/tenants", json!({ "name": "Auto", "slug": "auto" })).await.expect(201);
    api.get("/auth/me").await.expect(403);
    api.patch(&format!("/clients/{}", robot.id), json!({ "scopes": [] })).await.expect(200);
    api.get("/tenants").await.expect(403);
}
