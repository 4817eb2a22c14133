//! The grants of trusted clients, and claims that clients add.

use serde_json::{Value, json};

use crate::harness::{App, Database, Fields, Reply, World, eventually};

/// Each grant's way to ask for a demo user's token.
async fn both(world: &World, app: &App, user: &str, fields: Fields<'_>) -> [Reply; 2] {
    let email = format!("{user}@example.test");
    let id = world.user(user).await;
    let password = [
        ("grant_type", "password"),
        ("username", &email),
        ("password", &Database::demo().password),
    ];
    let asserted =
        [("grant_type", "client_authenticated_user"), ("userId", &id), ("userType", "E")];
    [
        app.post("token", &[&password, fields].concat()).await,
        app.post("token", &[&asserted, fields].concat()).await,
    ]
}

#[tokio::test]
async fn a_trusted_client_gets_a_session_in_a_tenant_of_the_users_and_in_no_other() {
    let world = World::start().await;
    let app = world.app("portal");
    let org_a = world.tenant("org-a");
    let org_b = world.tenant("org-b");
    for (fields, host, role) in [
        (&[][..], &org_a, "USER"),
        (&[("host", org_b.as_str())], &org_b, "ADMIN"),
        (&[("tenant", "org-b")], &org_b, "ADMIN"),
    ] {
        for reply in both(
            &world,
            &app,
            "bob",
            &[fields, &[("scope", "portal.r"), ("roles", "OWNER")]].concat(),
        )
        .await
        {
            let tokens = app.refreshed(&app.tokens(reply).await.refresh).await;
            assert_eq!(
                json!([tokens.claims["host"], tokens.claims["role"], tokens.claims["scope"]]),
                json!([host, role, "portal.r"])
            );
            let hosts = format!(
                "SELECT host_id, auth_host_id FROM auth_session_t WHERE session_id = '{}'",
                tokens.session
            );
            assert_eq!(world.db.row(&hosts).await, json!([host, world.master()]));
        }
    }

    world.db.run("UPDATE user_t SET locked = true WHERE user_id = $dave").await;
    world
        .operator("admin")
        .await
        .put(&format!("/tenants/{}/sso", world.master()), json!({ "require_sso": true }))
        .await
        .expect(200);
    let at_org_b = app.at_tenant(&org_b);
    for (app, user, fields, error) in [
        (&app, "alice", &[("host", org_b.as_str())][..], "invalid_grant"),
        (&at_org_b, "alice", &[], "invalid_grant"),
        (&app, "carol", &[], "invalid_grant"),
        (&app, "dave", &[], "invalid_grant"),
        (&app, "mia", &[], "invalid_grant"),
        (&at_org_b, "bob", &[("host", &org_a)], "invalid_request"),
        (&app, "bob", &[("host", &org_a), ("tenant", "org-b")], "invalid_request"),
        (&app, "bob", &[("scope", "admin")], "invalid_scope"),
    ] {
        for reply in both(&world, app, user, fields).await {
            reply.expect_error(400, error);
        }
    }
    let wrong =
        [("grant_type", "password"), ("username", "bob@example.test"), ("password", "wrong")];
    app.post("token", &wrong).await.expect_error(400, "invalid_grant");
    let customer = [
        ("grant_type", "client_authenticated_user"),
        ("userId", &world.user("bob").await),
        ("userType", "C"),
    ];
    app.post("token", &customer).await.expect_error(400, "invalid_grant");
}

#[tokio::test]
async fn a_client_must_be_trusted_and_have_the_grant() {
    let world = World::start().await;
    world.db.run(
        "UPDATE auth_client_t SET grant_types = '{password,client_authenticated_user}' WHERE client_id IN ($service, $spa);
         UPDATE auth_client_t SET grant_types = '{client_credentials}' WHERE client_id = $portal",
    ).await;
    for name in ["service", "spa", "portal"] {
        for reply in both(&world, &world.app(name), "bob", &[]).await {
            reply.expect_error(400, "unauthorized_client");
        }
    }
    let client = json!({ "name": "Mine", "grant_types": ["password"] });
    world.operator("admin").await.post("/clients", client).await.expect(400).mentions("trusted");
}

#[tokio::test]
async fn neither_a_request_nor_a_clients_settings_can_set_a_claim_that_we_issue() {
    let world = World::start().await;
    let app = world.app("portal");
    let admin = world.operator("admin").await;
    let path = format!("/clients/{}", app.id);
    let plain = app.login("bob", &[]).await.claims;
    let ours: Vec<_> = plain
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .chain(["grp", "pos", "att", "platform_admin"])
        .collect();
    for name in &ours {
        admin
            .patch(&path, json!({ "custom_claims": json!({ *name: "x" }).to_string() }))
            .await
            .expect(400)
            .mentions(name);
    }
    admin
        .patch(&path, json!({ "custom_claims": "[]" }))
        .await
        .expect(400)
        .mentions("custom_claims");
    admin.patch(&path, json!({ "custom_claims": r#"{"env": "prod"}"# })).await.expect(200);
    eventually("the claim is there", async || {
        app.tokens(app.own_token(&[]).await).await.claims["env"] == "prod"
    })
    .await;

    let forged = ours
        .iter()
        .filter(|name| !["host", "scope", "resource", "userId", "client_id"].contains(name))
        .map(|name| (*name, "forged"));
    let [_, asserted] = both(
        &world,
        &app,
        "bob",
        &forged.chain([("desk", "7"), ("env", "forged")]).collect::<Vec<_>>(),
    )
    .await;
    let first = app.tokens(asserted).await;
    for claims in [&app.refreshed(&first.refresh).await.claims, &first.claims] {
        assert!(
            !claims.to_string().contains("forged")
                && claims["desk"] == "7"
                && claims["grant_type"] == Value::Null,
            "{claims}"
        );
    }
    let [_, long] = both(&world, &app, "bob", &[("desk", &"7".repeat(2000))]).await;
    long.expect_error(400, "invalid_request");

    let mine = json!({ "name": "Mine", "custom_claims": r#"{"env": "prod"}"# });
    world
        .operator("alice")
        .await
        .post(&format!("{}/clients", world.tenant_path("org-a")), mine)
        .await
        .expect(403);
}

#[tokio::test]
async fn every_issuer_has_its_metadata_where_rfc_8414_looks() {
    let world = World::start().await;
    for path in [String::new(), "/oauth2/main".to_owned(), format!("/{}", world.tenant("org-a"))] {
        let metadata = world
            .get(&format!("/.well-known/oauth-authorization-server{path}"))
            .await
            .expect(200)
            .json;
        assert_eq!(metadata["issuer"], format!("{}{path}", world.url));
    }
}

#[tokio::test]
async fn a_long_lived_token_has_its_own_key_and_is_listed_and_revocable() {
    let world = World::start().await;
    let app = world.app("portal");
    let admin = world.operator("admin").await;
    let org_a = world.tenant("org-a");
    let ask = async |app: &App, host: &str| {
        let fields = [
            ("grant_type", "long_lived"),
            ("host", host),
            ("sid", "com.example.api-1.0.0"),
            ("env", "dev"),
            ("role", "admin"),
        ];
        app.post("token", &fields).await
    };
    let kid = |token: &str| jsonwebtoken::decode_header(token).unwrap().kid.unwrap();
    let first = app.tokens(ask(&app, &org_a).await).await;
    let second = app.tokens(ask(&app, &org_a).await).await;
    let claims = &first.claims;
    assert_eq!(
        json!([
            claims["host"],
            claims["sid"],
            claims["env"],
            claims["role"],
            first.reply.json["expires_in"]
        ]),
        json!([org_a, "com.example.api-1.0.0", "dev", null, 315_360_000])
    );
    assert_eq!(
        world.db.row("SELECT kid FROM auth_provider_key_t WHERE key_type = 'LC'").await,
        kid(&first.access)
    );

    ask(&app, &app.id).await.expect_error(400, "invalid_request");
    ask(&app.at_tenant(&org_a), &org_a).await.expect_error(400, "unsupported_grant_type");
    ask(&world.app("service"), &org_a).await.expect_error(400, "unauthorized_client");

    let alice = world.operator("alice").await;
    let path = format!("/tenants/{org_a}/long-lived-tokens");
    assert_eq!(alice.list(&path, "sid").await, ["com.example.api-1.0.0"; 2]);
    alice.delete(&format!("{path}/{}", claims["jti"].as_str().unwrap())).await.expect(204);
    assert!(!app.is_active(&first.access).await && app.is_active(&second.access).await);

    admin.delete(&format!("/providers/main/keys/{}", kid(&second.access))).await.expect(204);
    assert_eq!(app.verify(&second.access).await, None);
    let third = app.tokens(ask(&app, &org_a).await).await;
    world.advance(5 * 365 * 86_400);
    assert!(app.is_active(&third.access).await);
    world.db.run("UPDATE host_t SET status = 'suspended' WHERE host_id = $org_a").await;
    assert!(!app.is_active(&third.access).await);
}
