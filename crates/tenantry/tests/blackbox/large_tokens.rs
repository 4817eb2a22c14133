//! Roles and groups in tokens: their scopes, their names, and members who have hundreds.

use serde_json::json;

use crate::harness::World;

/// Gives Dave this many roles and groups, each with a name of 60 characters.
pub async fn give_dave_many(world: &World, roles: usize, groups: usize) {
    for (kind, count) in [("role", roles), ("group", groups)] {
        world.db.run(&format!(
            "WITH defined AS (INSERT INTO {kind}_t (host_id, {kind}_id)
                              SELECT $sales, rpad('r' || n, 60, 'x') FROM generate_series(1, {count}) n
                              ON CONFLICT DO NOTHING RETURNING host_id, {kind}_id)
             INSERT INTO {kind}_user_t (host_id, {kind}_id, user_id) SELECT *, $dave FROM defined"
        )).await;
    }
}

#[tokio::test]
async fn an_application_reads_roles_and_groups_by_their_scopes() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let tenant = world.tenant_path("sales");
    let dave = world.user("dave").await;
    for (kind, name) in
        [("roles", "invoices:read"), ("roles", "Geschäftsführung"), ("groups", "staff")]
    {
        admin.post(&format!("{tenant}/{kind}"), json!({ "name": name })).await.expect(201);
        admin.put(&format!("{tenant}/{kind}/{name}/users/{dave}"), json!({})).await.expect(200);
    }
    admin
        .post(&format!("{tenant}/roles"), json!({ "name": "ΑDMIN" }))
        .await
        .expect(400)
        .mentions("imitate");
    let app = world.app_from(
        &admin
            .post(
                "/clients",
                json!({ "name": "Grafana", "redirect_uris": ["https://grafana.test/login"] }),
            )
            .await,
    );

    let tokens = app.login("dave", &[("scope", "openid profile roles groups")]).await;
    for claims in [
        app.verify(&tokens.reply.text_at("id_token")).await.unwrap(),
        app.user_info(&tokens.access).await.json,
    ] {
        assert_eq!(claims["roles"], json!(["Geschäftsführung", "USER", "invoices:read"]));
        assert_eq!(claims["groups"], json!(["staff"]));
        assert_eq!(claims["preferred_username"], "dave@example.test");
    }
    assert_eq!(
        world.check(&tokens.access, None).await.header("x-auth-roles"),
        "Gesch%C3%A4ftsf%C3%BChrung,USER,invoices:read"
    );
    let plain = app.user_info(&app.login("dave", &[("scope", "openid")]).await.access).await.json;
    assert!(
        ["roles", "groups", "preferred_username"].iter().all(|name| plain[name].is_null()),
        "{plain}"
    );
}

#[tokio::test]
async fn a_bounded_token_has_markers_and_every_token_can_be_checked() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let created = admin
        .post("/clients", json!({ "name": "App", "redirect_uris": ["https://app.test/"] }))
        .await;
    let app = world.app_from(&created);
    for (roles, groups, bounded) in [(120, 0, true), (260, 200, true), (260, 200, false)] {
        give_dave_many(&world, roles, groups).await;
        admin
            .patch(&format!("/clients/{}", app.id), json!({ "bounded_tokens": bounded }))
            .await
            .expect(200);
        let tokens = app.login("dave", &[]).await;
        for token in [&tokens.access, &tokens.reply.text_at("id_token")] {
            let claims = app.verify(token).await.unwrap();
            assert_eq!(token.len() < 8000, bounded);
            assert_eq!(
                claims["roles_overflow"] == true
                    && claims["role"].is_null()
                    && claims["roles"].is_null(),
                bounded
            );
            assert_eq!(claims["groups_overflow"] == true, bounded && groups > 0);
        }
        let introspection = app.introspect(&tokens.access).await;
        assert_eq!(introspection["roles"].as_array().unwrap().len(), roles + 1);
        assert_eq!(introspection["groups"].as_array().map_or(0, Vec::len), groups);
        assert_eq!(app.user_info(&tokens.access).await.json["roles"], introspection["roles"]);
        assert_eq!(
            world.check(&tokens.access, None).await.header("x-auth-roles").split(',').count(),
            roles + 1
        );
    }
    assert_eq!(created.json["bounded_tokens"], true);
}
