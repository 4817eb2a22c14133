//! The token endpoint, and the endpoints that read tokens.

use serde_json::json;

use crate::harness::{App, CALLBACK, CHALLENGE, PKCE, Reply, VERIFIER, World, in_parallel};

#[tokio::test]
async fn fifty_parallel_redemptions_of_one_code_have_one_winner() {
    let world = World::start().await;
    let replica = world.replica("").await;
    let apps = [world.app("portal"), replica.app("portal")];
    let code = apps[0].code("alice", &[]).await;

    let replies = in_parallel(50, |n| {
        let app = apps[n % 2].clone();
        let code = code.clone();
        async move { app.redeem(&code, &[]).await }
    });
    let (winners, losers): (Vec<_>, Vec<_>) =
        replies.await.into_iter().partition(|reply| reply.status == 200);
    assert_eq!(winners.len(), 1);
    for loser in losers {
        loser.expect_error(400, "invalid_grant");
    }
    assert_eq!(
        world.db.count("auth_session_audit_t WHERE event_type = 'AUTH_CODE_CONSUMED'").await,
        1
    );
    assert_eq!(
        world.db.count("auth_session_audit_t WHERE event_type = 'SESSION_REVOKED'").await,
        1
    );
}

#[tokio::test]
async fn a_reused_code_ends_its_session_and_no_other() {
    let world = World::start().await;
    let portal = world.app("portal");
    let other = portal.login("alice", &[]).await;
    let code = portal.code("alice", &[]).await;
    let tokens = portal.tokens(portal.redeem(&code, &[]).await).await;

    world.advance(300);
    portal.redeem(&code, &[]).await.expect_error(400, "invalid_grant");
    portal.user_info(&tokens.access).await.expect_error(401, "invalid_token");
    portal.refresh(&tokens.refresh).await.expect_error(400, "invalid_grant");
    assert_eq!(world.status(&tokens.session).await, json!(["REVOKED", "AUTH_CODE_REPLAY"]));
    portal.refresh(&other.refresh).await.expect(200);
}

#[tokio::test]
async fn a_wrong_redemption_neither_spends_the_code_nor_ends_its_session() {
    let world = World::start().await;
    let spa = world.app("spa");
    let code = spa.code("alice", &[PKCE, &[("redirect_uri", CALLBACK)]].concat()).await;
    let verifier = ("code_verifier", VERIFIER);
    let redirect = ("redirect_uri", CALLBACK);

    for fields in [
        &[redirect][..],
        &[redirect, ("code_verifier", CHALLENGE)],
        &[verifier],
        &[verifier, ("redirect_uri", "http://127.0.0.1:1/callback")],
    ] {
        spa.redeem(&code, fields).await.expect_error(400, "invalid_grant");
    }
    spa.redeem(&code, &[verifier, redirect, ("scope", "portal.w")])
        .await
        .expect_error(400, "invalid_scope");
    let tokens = spa.tokens(spa.redeem(&code, &[verifier, redirect]).await).await;

    spa.redeem(&code, &[redirect]).await.expect_error(400, "invalid_grant");
    world
        .app("portal")
        .redeem(&code, &[verifier, redirect])
        .await
        .expect_error(400, "invalid_grant");
    spa.user_info(&tokens.access).await.expect(200);
}

#[tokio::test]
async fn pkce_cannot_be_left_out_by_a_public_client_or_stripped_from_any() {
    let world = World::start().await;
    world
        .app("spa")
        .form_login("alice", &[])
        .await
        .expect_error(400, "invalid_request")
        .mentions("code_challenge");
    let portal = world.app("portal");
    let code = portal.code("alice", &[]).await;
    portal.redeem(&code, &[("code_verifier", VERIFIER)]).await.expect_error(400, "invalid_grant");
}

#[tokio::test]
async fn codes_and_access_tokens_expire() {
    let world = World::start().await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    let code = portal.code("alice", &[]).await;
    world.advance(60);
    portal.redeem(&code, &[]).await.expect_error(400, "invalid_grant");
    assert!(portal.is_active(&tokens.access).await);
    world.advance(540);
    assert!(!portal.is_active(&tokens.access).await);
}

#[tokio::test]
async fn a_client_with_no_refresh_grant_gets_a_session_as_long_as_its_token() {
    let world = World::start().await;
    world.db.run("UPDATE auth_client_t SET grant_types = '{authorization_code}' WHERE client_id = $portal").await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    assert_eq!((tokens.refresh.as_str(), world.db.count("auth_refresh_token_t").await), ("", 0));
    let minutes =
        "SELECT (extract(epoch FROM expires_ts - login_ts) / 60)::int FROM auth_session_t";
    assert_eq!(world.db.row(minutes).await, 10);
    world.advance(500);
    assert!(portal.is_active(&tokens.access).await);
}

#[tokio::test]
async fn client_credentials_are_signed_with_the_clients_algorithm_at_both_issuers() {
    let world = World::start().await;
    for (name, algorithm) in [("service", "RS256"), ("service_es256", "ES256")] {
        for app in [world.app(name), world.app(name).at_root()] {
            let tokens = app.tokens(app.own_token(&[("scope", "session.read")]).await).await;
            let header = json!(jsonwebtoken::decode_header(&tokens.access).unwrap());
            assert_eq!((&header["alg"], &header["typ"]), (&json!(algorithm), &json!("at+jwt")));
            assert_eq!(
                (&tokens.claims["sub"], &tokens.claims["token_use"]),
                (&json!(app.id), &json!("app"))
            );
            assert_eq!(tokens.claims.get("host"), None);
            let reply = json!({ "access_token": tokens.access, "token_type": "Bearer", "expires_in": 600, "scope": "session.read" });
            assert_eq!(
                (&tokens.reply.json, tokens.reply.header("cache-control")),
                (&reply, "no-store")
            );
            assert!(app.is_active(&tokens.access).await);
        }
    }
}

#[tokio::test]
async fn a_bound_clients_own_token_is_for_its_tenant_whatever_it_asks() {
    let world = World::start().await;
    world
        .db
        .run("UPDATE auth_client_t SET bound_host_id = $org_b WHERE client_id = $service")
        .await;
    let service = world.app("service");
    let tokens =
        service.tokens(service.own_token(&[("tenant", "org-a"), ("host", "org-a")]).await).await;
    assert_eq!(tokens.claims["host"], world.tenant("org-b"));
    world.db.run("UPDATE host_t SET status = 'suspended' WHERE host_id = $org_b").await;
    assert!(!world.app("portal").is_active(&tokens.access).await);
}

#[tokio::test]
async fn a_client_gets_only_its_own_grants_and_scopes() {
    let world = World::start().await;
    world
        .db
        .run("UPDATE auth_client_t SET grant_types = '{client_credentials}' WHERE client_id = $spa")
        .await;
    let service = world.app("service");
    service.own_token(&[("scope", "portal.w")]).await.expect_error(400, "invalid_scope");
    service.refresh("x").await.expect_error(400, "unauthorized_client");
    service
        .post("token", &[("grant_type", "implicit")])
        .await
        .expect_error(400, "unsupported_grant_type");
    service.post("token", &[]).await.expect_error(400, "invalid_request");
    for name in ["spa", "org_b_app"] {
        world.app(name).own_token(&[]).await.expect_error(400, "unauthorized_client");
    }
    assert_eq!(world.app("portal").own_token(&[]).await.text_at("scope"), "portal.r portal.w");
}

#[tokio::test]
async fn a_secret_authenticates_raw_or_encoded_and_in_the_body() {
    let world = World::start().await;
    let stored = tenantry_token::registration::StoredSecret::of("k/9+Q:z=");
    world
        .db
        .run(&format!(
            "UPDATE auth_client_t SET client_secret = '{}' WHERE client_id = $service",
            stored.as_str()
        ))
        .await;
    let service = world.app("service");

    for secret in ["k/9+Q:z=", "k%2F9%2BQ%3Az%3D"] {
        let mut app = service.clone();
        (app.id, app.secret) = (app.id.replace('-', "%2D"), Some(secret.into()));
        app.own_token(&[]).await.expect(200);
    }
    let form = [
        ("grant_type", "client_credentials"),
        ("client_id", &service.id),
        ("client_secret", "k/9+Q:z="),
    ];
    Reply::of(service.request("token").form(&form)).await.expect(200);
}

#[tokio::test]
async fn wrong_missing_or_doubled_client_credentials_are_refused() {
    let world = World::start().await;
    let service = world.app("service");
    let with = |id: &str, secret: Option<&str>| -> App {
        let mut app = service.clone();
        (app.id, app.secret) = (id.to_owned(), secret.map(str::to_owned));
        app
    };
    let secret = service.secret.as_deref();
    let others = world.app("portal").secret;
    for app in [
        with(&service.id, Some("wrong")),
        with(&service.id, Some("")),
        with(&service.id, None),
        with(&service.id, others.as_deref()),
        with(&world.master(), secret),
        with("", None),
        with(&world.app("spa").id, Some("invented")),
    ] {
        for endpoint in ["token", "introspect", "revoke", "logout"] {
            let reply = app.post(endpoint, &[]).await.expect_error(401, "invalid_client");
            assert!(reply.header("www-authenticate").starts_with("Basic"));
        }
    }
    service.own_token(&[("client_secret", "x")]).await.expect_error(400, "invalid_request");
    service
        .own_token(&[("client_id", &world.app("portal").id)])
        .await
        .expect_error(400, "invalid_request");
}

#[tokio::test]
async fn discovery_has_one_spelling_of_the_issuer_and_lists_only_what_works() {
    let world = World::with("master.base_url = 'https://auth.test/'").await;
    for (path, app) in [("", world.app("portal").at_root()), ("/oauth2/main", world.app("portal"))]
    {
        let request =
            world.http.get(format!("{}{path}/.well-known/openid-configuration", world.url));
        let document =
            Reply::of(request.header("x-forwarded-host", "evil.test").header("host", "evil.test"))
                .await
                .json;
        assert_eq!(document["issuer"], format!("https://auth.test{path}"));
        assert_eq!(app.login("alice", &[]).await.claims["iss"], document["issuer"]);

        let addresses = document
            .as_object()
            .unwrap()
            .iter()
            .filter(|(key, _)| key.ends_with("_endpoint") || key.ends_with("_uri"));
        for (key, url) in addresses {
            let reply =
                world.get(url.as_str().unwrap().strip_prefix("https://auth.test").unwrap()).await;
            assert_ne!(reply.status, 404, "{key}");
        }
        for grant in document["grant_types_supported"].as_array().unwrap() {
            let reply = app.post("token", &[("grant_type", grant.as_str().unwrap())]).await;
            assert_ne!(reply.json["error"], "unsupported_grant_type");
        }
    }
    world.get("/oauth2/nope/.well-known/openid-configuration").await.expect_error(404, "not_found");
}

#[tokio::test]
async fn the_key_set_holds_public_halves_only() {
    let world = World::start().await;
    let keys = world.app("portal").key_set().await;
    let members: Vec<Vec<_>> = keys["keys"]
        .as_array()
        .unwrap()
        .iter()
        .map(|key| key.as_object().unwrap().keys().collect())
        .collect();
    assert_eq!(
        json!(members),
        json!([
            ["alg", "e", "kid", "kty", "n", "use"],
            ["alg", "crv", "kid", "kty", "use", "x", "y"]
        ])
    );
}

#[tokio::test]
async fn userinfo_follows_the_scope_by_get_and_by_post() {
    let world = World::start().await;
    let portal = world.app("portal");
    let full = portal.login("alice", &[("scope", "openid profile email")]).await;
    let info = portal.user_info(&full.access).await.expect(200).json;
    assert_eq!(
        (&info["sub"], &info["name"], &info["email"]),
        (&full.claims["sub"], &json!("Alice Demo"), &json!("alice@example.test"))
    );
    assert_eq!(Reply::of(portal.request("userinfo").bearer_auth(&full.access)).await.json, info);
    assert_eq!(
        Reply::of(portal.request("userinfo").form(&[("access_token", &full.access)])).await.json,
        info
    );
    world.get(&format!("/oauth2/main/userinfo?access_token={}", full.access)).await.expect(401);

    let bare =
        portal.user_info(&portal.login("alice", &[("scope", "openid")]).await.access).await.json;
    assert_eq!(
        json!(bare.as_object().unwrap().keys().collect::<Vec<_>>()),
        json!(["host", "sub", "tenant_id"])
    );
    for token in [
        portal.login("alice", &[("scope", "email")]).await.access,
        portal.own_token(&[]).await.text_at("access_token"),
    ] {
        portal.user_info(&token).await.expect_error(403, "insufficient_scope");
    }
}

#[tokio::test]
async fn nothing_but_an_untouched_access_token_passes_for_one() {
    use tenantry_crypto::base64url;
    let world = World::start().await;
    let portal = world.app("portal");
    let tokens = portal.login("bob", &[]).await;
    let [header, claims, signature] = tokens.access.split('.').collect::<Vec<_>>()[..] else {
        panic!()
    };
    let mut moved = tokens.claims.clone();
    moved["host"] = world.tenant("org-b").into();
    let with_algorithm = |algorithm: &str| {
        let mut header = json!(jsonwebtoken::decode_header(&tokens.access).unwrap());
        header["alg"] = algorithm.into();
        base64url(header.to_string())
    };

    for token in [
        tokens.reply.text_at("id_token"),
        format!("{header}.{}.{signature}", base64url(moved.to_string())),
        format!("{}.{claims}.", with_algorithm("none")),
        format!("{}.{claims}.{signature}", with_algorithm("HS256")),
        format!("{header}.{claims}."),
        "junk".to_owned(),
    ] {
        assert_eq!(portal.introspect(&token).await, json!({ "active": false }));
        let refused = portal.user_info(&token).await.expect_error(401, "invalid_token");
        assert_eq!(refused.header("www-authenticate"), r#"Bearer error="invalid_token""#);
        world.my_tenants(&token).await.expect_problem(401, "UNAUTHORIZED");
    }
}

#[tokio::test]
async fn introspection_tells_a_bound_client_of_its_own_tenant_only() {
    let world = World::start().await;
    let portal = world.app("portal");
    let bound = world.app("org_b_app");
    let in_a = portal.login("bob", &[]).await;
    let in_b = portal.login("bob", &[("tenant", "org-b")]).await;

    let seen = world.app("service").introspect(&in_a.access).await;
    for claim in ["sub", "exp", "scope", "client_id", "host", "roles", "session_id", "tenant_chain"]
    {
        assert_eq!(seen[claim], in_a.claims[claim], "{claim}");
    }
    assert_eq!(bound.introspect(&in_a.access).await, json!({ "active": false }));
    assert!(!bound.is_active(&portal.own_token(&[]).await.text_at("access_token")).await);
    let seen = bound.introspect(&in_b.access).await;
    assert!(seen["active"] == true && !seen.to_string().contains(&world.tenant("org-a")), "{seen}");
}

#[tokio::test]
async fn a_refresh_token_is_described_to_its_own_client_only_and_stays_unspent() {
    let world = World::start().await;
    let portal = world.app("portal");
    let tokens = portal.login("alice", &[]).await;
    assert_eq!(portal.introspect(&tokens.refresh).await["host"], world.tenant("org-a"));
    assert!(!world.app("service").is_active(&tokens.refresh).await);
    world
        .app("spa")
        .post("introspect", &[("token", &tokens.access)])
        .await
        .expect_error(401, "invalid_client");
    portal.refresh(&tokens.refresh).await.expect(200);
    assert!(!portal.is_active(&tokens.refresh).await);
}
