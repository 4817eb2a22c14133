//! Hints, logout at the browser, response modes, the standard scopes and CORS.

use reqwest::Method;
use serde_json::json;

use crate::harness::{App, Browser, CALLBACK, Fields, Reply, World};

async fn end_session(browser: &Browser, app: &App, query: Fields<'_>) -> Reply {
    Reply::of(browser.http.get(format!("{}/end_session", app.endpoints)).query(query)).await
}

#[tokio::test]
async fn a_clients_logout_ends_the_browsers_login_and_its_sessions_and_no_others() {
    let world = World::start().await;
    let portal = world.app("portal");
    let spa = world.app("spa");
    let browser = world.browser();
    let first = portal.finish(&browser.log_in(&portal, "bob", &[]).await).await;
    let second = spa.finish(&browser.authorize(&spa, &[("tenant", "org-b")]).await).await;
    let elsewhere = portal.login("bob", &[]).await;
    let hint = first.reply.text_at("id_token");
    let of_org_b =
        portal.at_tenant(&world.tenant("org-b")).login("bob", &[]).await.reply.text_at("id_token");

    for query in [
        &[("id_token_hint", hint.as_str()), ("post_logout_redirect_uri", "https://other.test/")][..],
        &[("id_token_hint", &hint), ("client_id", &spa.id)],
        &[("id_token_hint", &first.access)],
        &[("id_token_hint", &of_org_b)],
        &[("id_token_hint", &hint[..hint.len() - 4])],
        &[("post_logout_redirect_uri", CALLBACK)],
    ] {
        end_session(&browser, &portal, query).await.expect(400);
    }
    let alices = portal.login("alice", &[]).await.reply.text_at("id_token");
    let other_browser = portal.finish(&world.browser().log_in(&portal, "bob", &[]).await).await;
    let of_other_browser = other_browser.reply.text_at("id_token");
    for query in [
        &[("confirmed", "yes")][..],
        &[("id_token_hint", &alices)],
        &[("id_token_hint", &of_other_browser)],
    ] {
        end_session(&browser, &portal, query).await.expect(200).mentions("Log out?");
    }
    let posted = browser
        .http
        .post(format!("{}/end_session", portal.endpoints))
        .header("sec-fetch-site", "same-site");
    Reply::of(posted.form(&[("confirmed", "yes")])).await.mentions("Log out?");
    assert!(portal.is_active(&first.access).await);

    world.advance(700);
    let left = end_session(
        &browser,
        &portal,
        &[("id_token_hint", &hint), ("post_logout_redirect_uri", CALLBACK), ("state", "a b")],
    )
    .await;
    assert_eq!(left.header("location"), format!("{CALLBACK}?state=a%20b"));
    for tokens in [&first, &second] {
        assert_eq!(world.status(&tokens.session).await, json!(["LOGGED_OUT", "USER_LOGOUT"]));
    }
    portal.refreshed(&elsewhere.refresh).await;
    assert!(browser.authorize(&portal, &[]).await.asks_for_password());

    // Its sessions end even when the browser's login has run out.
    world.advance(43_200);
    let alive = portal.refreshed(&other_browser.refresh).await;
    end_session(&browser, &portal, &[("id_token_hint", &of_other_browser)])
        .await
        .mentions("You are logged out");
    assert!(!portal.is_active(&alive.access).await);
}

#[tokio::test]
async fn an_id_token_hint_lets_only_its_user_through() {
    let world = World::start().await;
    let app = world.app("portal");
    let browser = world.browser();
    let bobs = app.finish(&browser.log_in(&app, "bob", &[]).await).await.reply.text_at("id_token");
    let alices = app.login("alice", &[]).await.reply.text_at("id_token");
    browser.authorize(&app, &[("prompt", "none"), ("id_token_hint", &bobs)]).await.sent("code");
    for (hint, error) in [(alices.as_str(), "login_required"), ("junk", "invalid_request")] {
        assert_eq!(
            browser
                .authorize(&app, &[("prompt", "none"), ("id_token_hint", hint)])
                .await
                .sent("error"),
            error
        );
    }
    assert_eq!(
        browser.log_in(&app, "bob", &[("id_token_hint", &alices)]).await.sent("error"),
        "login_required"
    );
    let tolerated = [
        ("display", "popup"),
        ("ui_locales", "se"),
        ("claims_locales", "se"),
        ("acr_values", "1 2"),
        ("claims", "{}"),
        ("extra", "x"),
    ];
    browser.authorize(&app, &tolerated).await.sent("code");
}

#[tokio::test]
async fn form_post_carries_errors_too_and_keeps_the_state_as_text() {
    let world = World::start().await;
    let fields = [("response_mode", "form_post"), ("prompt", "none"), ("state", "\"><script>")];
    let page = world.browser().authorize(&world.app("portal"), &fields).await.expect(200);
    assert!(
        !page
            .mentions(&format!("action=\"{CALLBACK}\""))
            .mentions("login_required")
            .text
            .contains("<script>")
    );
}

#[tokio::test]
async fn userinfo_follows_the_address_and_phone_scopes() {
    let world = World::start().await;
    world
        .db
        .run(
            "UPDATE user_t SET phone_number = '+1 555 0100', city = 'Here' WHERE user_id = $bob;
         UPDATE auth_client_t SET client_scope = 'openid address phone' WHERE client_id = $portal",
        )
        .await;
    let app = world.app("portal");
    for (scope, expected) in [
        ("openid", json!([null, null])),
        ("openid phone", json!(["+1 555 0100", null])),
        ("openid address", json!([null, { "locality": "Here" }])),
    ] {
        let info = app.user_info(&app.login("bob", &[("scope", scope)]).await.access).await.json;
        assert_eq!(json!([info["phone_number"], info["address"]]), expected);
    }
}

#[tokio::test]
async fn only_a_registered_browser_clients_origin_may_read_the_oauth_endpoints() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    for (kind, host) in [("public", "spa"), ("confidential", "server")] {
        admin.post("/clients", json!({ "name": "A", "type": kind, "redirect_uris": [format!("https://{host}.test/a")] })).await.expect(201);
    }
    let ask = async |method: Method, path: &str, origin: &str| {
        Reply::of(
            world.http.request(method, format!("{}{path}", world.url)).header("origin", origin),
        )
        .await
    };
    let allowed = |reply: &Reply| reply.header("access-control-allow-origin").to_owned();
    for origin in ["https://spa.test", "http://127.0.0.1:5173"] {
        let preflight = ask(Method::OPTIONS, "/oauth2/userinfo", origin).await.expect(204);
        assert!(
            allowed(&preflight) == origin
                && preflight.header("access-control-allow-credentials").is_empty()
        );
        assert_eq!(allowed(&ask(Method::POST, "/oauth2/token", origin).await), origin);
        for path in ["/oauth2/authorize", "/api/v1/tenants", "/api/auth/session"] {
            assert_eq!(allowed(&ask(Method::GET, path, origin).await), "");
        }
    }
    for origin in [
        "https://server.test",
        "https://spa.tes",
        "https://spa.test:8443",
        "http://spa.test",
        "null",
    ] {
        assert_eq!(allowed(&ask(Method::OPTIONS, "/oauth2/token", origin).await), "", "{origin}");
        assert_eq!(allowed(&ask(Method::GET, "/jwks.json", origin).await), "*");
    }
}
