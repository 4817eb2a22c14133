//! Malformed requests get a 4xx in their route's format, and change nothing.

use std::collections::BTreeMap;

use reqwest::Method;

use crate::harness::{CALLBACK, Database, Reply, VERIFIER, World};

const FORM: &str = "application/x-www-form-urlencoded";

const OAUTH_ROUTES: [&str; 6] = ["code", "token", "userinfo", "introspect", "revoke", "logout"];

#[tokio::test]
async fn a_malformed_form_is_refused_on_every_route_in_that_routes_format() {
    let world = World::start().await;
    let before = world.db.dump();
    let many = (0..65).map(|n| format!("p{n}=1")).collect::<Vec<_>>().join("&");
    let cases = [
        (FORM, "state=a%00b".to_owned(), 400, "NUL"),
        (FORM, "%00=a".to_owned(), 400, "NUL"),
        (FORM, "state=%ff".to_owned(), 400, "UTF-8"),
        (FORM, "scope=a&scope=b".to_owned(), 400, "more than once"),
        (FORM, many, 400, "64 parameters"),
        (FORM, format!("state={}", "a".repeat(16 * 1024 + 1)), 400, "16384 bytes"),
        (FORM, "a".repeat(144 * 1024 + 1), 413, "147456 bytes"),
        ("application/json", "{}".to_owned(), 400, FORM),
    ];
    for (media_type, body, status, why) in cases {
        let post = |path: String| {
            Reply::of(
                world
                    .http
                    .post(format!("{}{path}", world.url))
                    .header("content-type", media_type)
                    .body(body.clone()),
            )
        };
        for route in OAUTH_ROUTES {
            post(format!("/oauth2/{route}"))
                .await
                .expect_error(status, "invalid_request")
                .mentions(why);
        }
        for path in ["/oauth2/main/authorize", "/login", "/login/tenant"] {
            post(path.to_owned()).await.expect(status).mentions("<html").mentions(why);
        }
    }
    world.get("/oauth2/authorize?state=%00").await.expect(400).mentions("<html");
    assert_eq!(world.db.dump(), before);
}

#[tokio::test]
async fn malformed_json_is_refused_in_the_apis_format() {
    let world = World::start().await;
    let token = world.app("portal").login("alice", &[]).await.access;
    let deep = "[".repeat(5000);
    let large = format!(r#"{{"a":"{}"}}"#, "a".repeat(64 * 1024));
    for (method, path) in
        [(Method::POST, "/api/orgs/claim"), (Method::PUT, "/api/me/current-tenant")]
    {
        for (media_type, body, status) in [
            ("application/json", "", 400),
            ("application/json", "{", 400),
            ("application/json", "[]", 400),
            ("application/json", "{}", 400),
            ("application/json", r#"{"tenantId":"\u0000"}"#, 400),
            ("application/json", r#"{"tenantId":"\ud800"}"#, 400),
            ("application/json", &deep, 400),
            ("application/json", &large, 413),
            ("text/plain", "{}", 415),
        ] {
            let request = world
                .http
                .request(method.clone(), format!("{}{path}", world.url))
                .bearer_auth(&token);
            let request = request.header("content-type", media_type).body(body.to_owned());
            Reply::of(request).await.expect_problem(status, "INVALID_REQUEST");
        }
    }
}

#[tokio::test]
async fn urls_headers_methods_and_paths_have_limits_too() {
    let world = World::start().await;
    let portal = world.app("portal");
    let long = "a".repeat(33 * 1024);
    world.get(&format!("/oauth2/authorize?x={long}")).await.expect(414).mentions("<html");
    Reply::of(portal.request("token").header("x-large", &long))
        .await
        .expect_error(431, "invalid_request");
    world.my_tenants(&"a".repeat(113 * 1024)).await.expect_problem(431, "INVALID_REQUEST");

    assert_eq!(
        world.get("/oauth2/token").await.expect_error(405, "invalid_request").header("allow"),
        "POST"
    );
    world.get("/api/orgs/claim").await.expect_problem(405, "INVALID_REQUEST");
    world.get("/nowhere").await.expect_problem(404, "NOT_FOUND");
    for provider in ["%00", "%ff", "a%20b", &"p".repeat(23), "unknown"] {
        world.get(&format!("/oauth2/{provider}/keys")).await.expect_error(404, "not_found");
        portal.at_provider(provider).own_token(&[]).await.expect_error(404, "not_found");
    }
    for header in
        ["Basic !!!", "Basic bm9jb2xvbg==", "Basic /w==", "Basic AAA6AA==", "Basic", "Digest x"]
    {
        Reply::of(portal.request("token").header("authorization", header))
            .await
            .expect_error(401, "invalid_client");
    }
}

#[tokio::test]
async fn no_value_of_any_parameter_causes_a_server_error() {
    let world =
        World::with("authorize = { account_failures = 1000, network_failures = 1000 }").await;
    let portal = world.app("portal");
    let browser = world.browser();
    let long = ["é".repeat(2500), format!("http://127.0.0.1:{}1/callback", "0".repeat(3000))];
    let odd = [
        "",
        " ",
        "'\"\\<%>",
        "\r\nSet-Cookie: a=b",
        "\u{202e}😀",
        "-1",
        "99999999999999999999",
        &long[0],
        &long[1],
    ];
    let login = [
        "client_id",
        "redirect_uri",
        "response_type",
        "scope",
        "state",
        "nonce",
        "tenant",
        "prompt",
        "max_age",
        "login_hint",
        "code_challenge",
        "code_challenge_method",
        "remember",
        "j_username",
    ];
    let check = |name: &str, reply: Reply| {
        assert!(reply.status < 500, "{name}: {reply:#?}");
        let is_injected =
            |cookie: &reqwest::header::HeaderValue| cookie.as_bytes().starts_with(b"a=b");
        assert!(!reply.headers.get_all("set-cookie").iter().any(is_injected), "{name}: {reply:#?}");
    };
    let mut live = portal.finish(&browser.log_in(&portal, "alice", &[]).await).await.refresh;

    for value in odd {
        for name in login {
            check(name, browser.authorize(&portal, &[(name, value)]).await);
        }
        for name in ["j_username", "j_password", "state", "nonce"] {
            check(name, portal.form_login("alice", &[(name, value)]).await);
        }
        for name in
            ["code", "refresh_token", "token", "scope", "csrf", "redirect_uri", "code_verifier"]
        {
            // Everything else in the request is right, so that the odd value gets as far as it can.
            let code = browser.authorize(&portal, &[]).await.sent("code");
            for grant in ["authorization_code", "refresh_token"] {
                let mut fields = BTreeMap::from([
                    ("grant_type", grant),
                    ("code", &code),
                    ("code_verifier", VERIFIER),
                    ("redirect_uri", CALLBACK),
                    ("refresh_token", &live),
                ]);
                fields.insert(name, value);
                let reply = portal.post("token", &fields.into_iter().collect::<Vec<_>>()).await;
                if reply.status == 200 {
                    live = reply.text_at("refresh_token");
                }
                check(name, reply);
            }
        }
        for endpoint in ["introspect", "revoke", "logout"] {
            check(
                endpoint,
                portal.post(endpoint, &[("token", value), ("refresh_token", value)]).await,
            );
        }
        let page = browser.authorize(&portal, &[("prompt", "login")]).await;
        check("email", browser.submit(&page, value, &Database::demo().password).await);
        check("flow", browser.post("/login", &[("flow", value)]).await);
        // Only a login that has passed its password check gets as far as reading the tenant.
        let other = world.browser();
        let chooser =
            other.log_in(&portal, "bob", &[("prompt", "select_account")]).await.expect(200);
        check("tenant", other.choose(&chooser, value).await);
    }
    // Had the grant died on the way, the later values would have been refused before they were read.
    portal.refreshed(&live).await;
}

#[tokio::test]
async fn odd_cookies_and_user_agents_do_not_stop_a_login() {
    let world = World::start().await;
    let portal = world.app("portal");
    let agent = reqwest::header::HeaderValue::from_bytes(&[0xff; 4000]).unwrap();
    Reply::of(portal.form_login_request("alice", &[]).header("user-agent", agent))
        .await
        .expect(302);
    assert_eq!(world.db.row("SELECT length(user_agent) FROM auth_session_t").await, 512);

    let form = [("client_id", portal.id.as_str()), ("response_type", "code")];
    let cookies =
        "other=é; tenantry_login=junk; tenantry_browser=; tenantry_device=a.b; =".as_bytes();
    assert!(
        Reply::of(portal.request("authorize").form(&form).header("cookie", cookies))
            .await
            .asks_for_password()
    );
}
