//! Pages that are submitted late or twice, and logouts that come after a token or a key has expired.

use std::sync::{Arc, Mutex};

use serde_json::json;

use crate::harness::{CALLBACK, Database, Idp, Reply, World, eventually};
use crate::upstream::with_provider;

#[tokio::test]
async fn an_expired_page_links_to_the_same_request_and_to_no_other_site() {
    let (world, idp) = with_provider("", "oidc").await;
    let app = world.app("spa");
    let browser = world.browser();
    let page = browser
        .authorize(
            &app,
            &[("state", "a&b"), ("scope", "openid"), ("nonce", "n"), ("tenant", "org-b")],
        )
        .await;
    let away =
        browser.post("/login/provider", &[("flow", page.flow()), ("provider", "corp")]).await;
    world.advance(86_400);

    let typed = [("email", "bob@example.test"), ("password", &Database::demo().password)];
    let form = &page.forms()[0];
    let restart = browser.send_form(form, &typed).await.expect(400).links().remove(0);
    let late_callback = browser
        .upstream_callback(
            &idp.approve(away.header("location"), Idp::person("1", "bob@example.test")),
        )
        .await;
    assert_eq!(late_callback.header("location"), restart);
    let reply = browser.send_form(&browser.open(&restart).await.forms()[0], &typed).await;
    assert_eq!(reply.sent("state"), "a&b");
    let tokens = app.finish(&reply).await;
    assert!(tokens.claims["host"] == world.tenant("org-b") && tokens.claims["scope"] == "openid");

    for elsewhere in
        ["https://evil.test/", &format!("{}@evil.test/", world.url), "javascript:alert(1)"]
    {
        assert!(
            browser.send_form(form, &[("restart", elsewhere)]).await.expect(400).links().is_empty()
        );
        let body = json!({ "email": "bob@example.test", "returnTo": elsewhere });
        world.send("/password-reset/request", body).await.expect(202);
        assert!(!world.mail_to("bob@example.test").await.text.contains("returnTo"));
    }
}

#[tokio::test]
async fn a_last_page_works_twice_but_not_after_a_logout() {
    let world = World::start().await;
    world.db.run("UPDATE auth_client_t SET third_party = true WHERE client_id = $spa").await;
    let tenant = world.tenant("org-b");
    for (client, prompt, answer) in [
        ("spa", "login consent", ("decision", "allow")),
        ("portal", "login select_account", ("tenant", tenant.as_str())),
    ] {
        let app = world.app(client);
        let browser = world.browser();
        let form =
            browser.log_in(&app, "bob", &[("prompt", prompt)]).await.expect(200).forms().remove(0);
        let first = browser.send_form(&form, &[answer]).await;
        let second = browser.send_form(&form, &[answer]).await;
        assert_eq!(
            app.finish(&first).await.claims["host"],
            app.finish(&second).await.claims["host"]
        );

        browser.post("/oauth2/end_session", &[("confirmed", "yes")]).await.expect(200);
        assert!(browser.send_form(&form, &[answer]).await.asks_for_password());
        browser.log_in(&world.app("portal"), "alice", &[]).await.sent("code");
        assert!(browser.send_form(&form, &[answer]).await.asks_for_password());
    }
}

#[tokio::test]
async fn a_hint_under_a_retired_key_logs_out_and_one_under_a_revoked_key_asks() {
    let world = World::start().await;
    let app = world.app("portal");
    let admin = world.operator("admin").await;
    let kid = |token: &str| jsonwebtoken::decode_header(token).unwrap().kid.unwrap();
    let end_session = |hint: &str| {
        format!(
            "{}/end_session?id_token_hint={hint}&post_logout_redirect_uri={CALLBACK}",
            app.endpoints
        )
    };
    let browser = world.browser();
    let hint =
        app.finish(&browser.log_in(&app, "alice", &[]).await).await.reply.text_at("id_token");
    admin.post("/providers/main/keys/rotate", json!({})).await.expect(200);
    eventually("the key retires", async || {
        world.advance(200);
        !app.key_set().await.to_string().contains(&kid(&hint))
    })
    .await;
    assert_eq!(browser.open(&end_session(&hint)).await.header("location"), CALLBACK);

    let hint =
        app.finish(&browser.log_in(&app, "alice", &[]).await).await.reply.text_at("id_token");
    world
        .operator("admin")
        .await
        .delete(&format!("/providers/main/keys/{}", kid(&hint)))
        .await
        .expect(204);
    world.expire_caches();
    let page = browser.open(&end_session(&hint)).await.expect(400).omits(CALLBACK);
    let confirmation =
        browser.http.post(format!("{}/end_session", app.endpoints)).form(&page.forms()[0].fields);
    Reply::of(confirmation).await.says("You are logged out");
    assert!(browser.authorize(&app, &[]).await.asks_for_password());
}

#[tokio::test]
async fn a_client_that_cannot_refresh_is_told_of_a_logout_after_its_token_has_expired() {
    let world = World::with("sweep.interval_seconds = 1").await;
    let notices = Arc::new(Mutex::new(Vec::new()));
    let received = notices.clone();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let uri = format!("http://{}/", listener.local_addr().unwrap());
    let router =
        axum::Router::new().fallback(async move |body: String| received.lock().unwrap().push(body));
    tokio::spawn(axum::serve(listener, router).into_future());
    let settings = json!({ "name": "Wiki", "redirect_uris": [CALLBACK], "grant_types": ["authorization_code"], "backchannel_logout_uri": uri });
    let app =
        world.app_from(&world.operator("admin").await.post("/clients", settings).await.expect(201));

    let browser = world.browser();
    let tokens = app.finish(&browser.log_in(&app, "alice", &[]).await).await;
    world.app("portal").code("alice", &[]).await;
    world.advance(3600);
    eventually("the sweep", async || {
        world.db.count("auth_session_t WHERE status = 'EXPIRED'").await > 0
    })
    .await;
    assert!(!app.is_active(&tokens.access).await);
    browser.post("/oauth2/end_session", &[("confirmed", "yes")]).await.expect(200);
    eventually("the notice", async || notices.lock().unwrap().len() == 1).await;
}
