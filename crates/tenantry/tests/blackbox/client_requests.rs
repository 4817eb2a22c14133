//! What stock clients put in their requests: long values, unknown scopes, several resources, app
//! schemes and cross-origin calls.

use reqwest::Method;
use serde_json::json;

use crate::harness::{CALLBACK, CHALLENGE, Database, PKCE, Reply, VERIFIER, World};

const EXCHANGE: &str = "urn:ietf:params:oauth:grant-type:token-exchange";
const DEVICE: &str = "urn:ietf:params:oauth:grant-type:device_code";

#[tokio::test]
async fn a_long_state_comes_back_whole_in_the_query_or_the_fragment() {
    let world = World::start().await;
    let app = world.app("portal");
    let browser = world.browser();
    let state = "s".repeat(6000);
    let reply =
        browser.log_in(&app, "alice", &[("state", &state), ("nonce", &state[..1500])]).await;
    assert_eq!(reply.sent("state"), state);
    assert_eq!(reply.sent("code").len(), 43);
    app.finish(&reply).await;

    let reply = browser.authorize(&app, &[("response_mode", "fragment"), ("state", "a b")]).await;
    assert!(
        reply.header("location").starts_with(&format!("{CALLBACK}#code="))
            && reply.header("location").contains("&state=a%20b")
    );
    world.get("/.well-known/openid-configuration").await.mentions("\"fragment\"");
}

#[tokio::test]
async fn what_the_last_release_would_misread_waits_for_the_end_of_the_upgrade() {
    let db = Database::seeded();
    db.run(
        "UPDATE tenantry_upgrade_t SET finished_version = 12;
            UPDATE auth_client_t SET resources = '{https://a.test,https://b.test}'",
    )
    .await;
    let world = World::on(db, "").await;
    let app = world.app("portal");
    assert_eq!(app.code("alice", &[]).await.len(), 22);
    let both = [("resource", "https://a.test"), ("resource", "https://b.test")];
    app.own_token(&both).await.expect_error(400, "invalid_target").mentions("migrate --finish");
    app.form_login("alice", &[("resource", "https://a.test https://b.test")])
        .await
        .expect_error(400, "invalid_target");
    let apple = json!({ "name": "apple", "kind": "apple", "client_id": "a", "client_secret": "b" });
    world
        .operator("admin")
        .await
        .post("/sso/providers", apple)
        .await
        .expect_problem(409, "UPGRADE_UNFINISHED");

    world.db.run("UPDATE tenantry_upgrade_t SET finished_version = 999").await;
    assert_eq!(app.code("alice", &[]).await.len(), 43);
    app.own_token(&both).await.expect(200);
}

#[tokio::test]
async fn an_unknown_scope_is_dropped_except_at_a_refresh_or_an_exchange() {
    let world = World::start().await;
    let app = world.app("portal");
    let scope = ("scope", "openid tenants federated:id");
    let code = app.code("bob", &[scope]).await;
    let tokens = app.tokens(app.redeem(&code, &[scope]).await).await;
    assert_eq!(tokens.reply.json["scope"], "openid tenants");
    assert_eq!(app.own_token(&[("scope", "portal.r admin")]).await.json["scope"], "portal.r");
    app.post("device_authorization", &[scope]).await.expect(200);

    let exchange = [
        ("grant_type", EXCHANGE),
        ("subject_token", &tokens.access),
        ("subject_token_type", "urn:ietf:params:oauth:token-type:access_token"),
        ("tenant", "org-b"),
    ];
    for reply in [
        app.form_login("bob", &[("scope", "federated:id")]).await,
        app.own_token(&[("scope", "openid federated:id")]).await,
        app.post("device_authorization", &[("scope", "federated:id")]).await,
        app.post(
            "token",
            &[("grant_type", "refresh_token"), ("refresh_token", &tokens.refresh), scope],
        )
        .await,
        app.post("token", &[&exchange[..], &[scope]].concat()).await,
        app.post("token", &[&exchange[..], &[("scope", "openid portal.r")]].concat()).await,
    ] {
        reply.expect_error(400, "invalid_scope");
    }
}

#[tokio::test]
async fn each_token_request_picks_from_the_resources_that_were_granted() {
    let world = World::start().await;
    let app = world.app("portal");
    let [a, b, c] = ["https://a.test", "https://b.test/api", "https://c.test"];
    world
        .operator("admin")
        .await
        .patch(&format!("/clients/{}", app.id), json!({ "resources": [a, b, c] }))
        .await
        .expect(200);
    let both = [("resource", "https://A.test:443/"), ("resource", b)];
    let browser = world.browser();
    browser.log_in(&app, "bob", &[]).await;
    let request = browser
        .http
        .get(format!("{}/authorize", app.endpoints))
        .query(&[("client_id", app.id.as_str()), ("response_type", "code")]);
    let code = Reply::of(request.query(&both)).await.sent("code");
    let tokens = app.tokens(app.redeem(&code, &[]).await).await;
    assert_eq!(tokens.claims["aud"], json!([a, b]));
    assert_eq!(app.introspect(&tokens.access).await["aud"], json!([a, b]));
    world.my_tenants(&tokens.access).await.expect(401);
    let refresh = async |resource| {
        app.post(
            "token",
            &[
                ("grant_type", "refresh_token"),
                ("refresh_token", &tokens.refresh),
                ("resource", resource),
            ],
        )
        .await
    };
    refresh(c).await.expect_error(400, "invalid_target");
    assert_eq!(app.tokens(refresh("https://a.test/").await).await.claims["aud"], a);
    assert_eq!(app.tokens(app.own_token(&both).await).await.claims["aud"], json!([a, b]));

    assert_eq!(app.tokens(app.own_token(&[("audience", c)]).await).await.claims["aud"], c);

    let own = app.login("bob", &[]).await.access;
    let device = app.post("device_authorization", &[("resource", b)]).await.expect(200);
    let approval = [("user_code", device.text_at("user_code")), ("action", "approve".to_owned())];
    Reply::of(app.request("device/approve").bearer_auth(&own).form(&approval)).await.expect(200);
    let polled = app
        .post("token", &[("grant_type", DEVICE), ("device_code", &device.text_at("device_code"))])
        .await;
    assert_eq!(app.tokens(polled).await.claims["aud"], b);

    let exchange = async |audience| {
        app.post(
            "token",
            &[
                ("grant_type", EXCHANGE),
                ("subject_token", &own),
                ("subject_token_type", "urn:ietf:params:oauth:token-type:access_token"),
                ("tenant", "org-b"),
                ("audience", audience),
            ],
        )
        .await
    };
    assert_eq!(app.tokens(exchange(c).await).await.claims["aud"], c);
    assert_eq!(app.tokens(exchange(&world.url).await).await.claims["aud"], world.url);
    exchange("billing").await.expect_error(400, "invalid_target");
}

#[tokio::test]
async fn a_public_client_may_use_its_own_scheme_and_any_port_of_localhost() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let register = async |kind, uri| {
        admin.post("/clients", json!({ "name": "App", "type": kind, "redirect_uris": [uri] })).await
    };
    for uri in [
        "javascript:alert(1)",
        "JavaScript://x/%0aalert(1)",
        "data:text/html,x",
        "file:///etc/passwd",
        "http://app.test/",
    ] {
        register("public", uri).await.expect(400);
    }
    register("confidential", "myapp://callback")
        .await
        .expect(400)
        .mentions("unless the client is public");
    for (registered, requested) in [
        ("myapp://callback", "myapp://callback"),
        ("http://localhost/cb", "http://localhost:51004/cb"),
    ] {
        let app = world.app_from(&register("public", registered).await.expect(201));
        let reply = world.browser().log_in(&app, "alice", &[("redirect_uri", requested)]).await;
        assert!(reply.header("location").starts_with(&format!("{requested}?code=")));
        app.redeem(
            &reply.sent("code"),
            &[("code_verifier", VERIFIER), ("redirect_uri", requested)],
        )
        .await
        .expect(200);
        world
            .browser()
            .authorize(&app, &[("redirect_uri", "http://localhost.evil.test/cb")])
            .await
            .expect(400);
    }
}

#[tokio::test]
async fn a_registered_origin_may_send_any_header() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let preflight = async |path: &str, origin: &str| {
        let request = world
            .http
            .request(Method::OPTIONS, format!("{}{path}", world.url))
            .header("origin", origin);
        let reply = Reply::of(
            request
                .header("access-control-request-method", "POST")
                .header("access-control-request-headers", "traceparent"),
        )
        .await;
        reply.header("access-control-allow-origin") == origin
            && reply.header("access-control-allow-headers") == "traceparent"
    };
    assert!(!preflight("/oauth2/token", "capacitor://localhost").await);
    let client = format!("/clients/{}", world.app("spa").id);
    for wrong in ["*", "null", "https://*.app.test", "https://app.test/path"] {
        admin.patch(&client, json!({ "allowed_origins": [wrong] })).await.expect(400);
    }
    admin
        .patch(
            &client,
            json!({ "allowed_origins": ["capacitor://localhost", "https://App.test:443/"] }),
        )
        .await
        .expect(200);
    for path in ["/oauth2/token", "/oauth2/userinfo", "/api/me/tenants"] {
        assert!(
            preflight(path, "capacitor://localhost").await
                && preflight(path, "https://app.test").await,
            "{path}"
        );
        assert!(
            !preflight(path, "ionic://localhost").await
                && !preflight(path, "https://app.test.evil.test").await
        );
    }
    assert!(!preflight("/api/v1/tenants", "https://app.test").await);
}

#[tokio::test]
async fn a_faulty_request_sends_no_stranger_to_a_tenants_address() {
    let world = World::start().await;
    let app = world.app("org_b_app");
    let outsider = world.browser();
    outsider.log_in(&world.app("portal"), "alice", &[]).await;
    let member = world.browser();
    member.log_in(&app, "bob", &[]).await;
    for fault in [
        ("scope", "nothing"),
        ("response_type", "token"),
        ("request", "x"),
        ("tenant", "org-a"),
        ("prompt", "none login"),
        ("code_challenge", &CHALLENGE[..5]),
    ] {
        for stranger in [&world.browser(), &outsider] {
            stranger
                .authorize(&app, &[fault, ("response_mode", "form_post")])
                .await
                .expect(400)
                .omits(CALLBACK);
        }
        member.authorize(&app, &[fault]).await.expect(302).sent("error");
    }
    let platforms = world.app("portal").at_tenant(&world.tenant("org-b"));
    assert_eq!(
        world.browser().authorize(&platforms, &[PKCE[0], ("scope", "nothing")]).await.sent("error"),
        "invalid_scope"
    );
    let logout =
        format!("/oauth2/end_session?client_id={}&post_logout_redirect_uri={CALLBACK}", app.id);
    world.browser().open(&logout).await.expect(200).says("Log out?");
}
