//! Workspace subdomains, pending tenants and onboarding.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::harness::{Browser, Database, PASSWORD, Reply, World, eventually, in_parallel};

async fn name(browser: &Browser, name: &str) -> Reply {
    browser.send("/api/auth/onboarding", json!({ "name": name })).await
}

async fn pending(world: &World) -> Vec<Value> {
    world.db.rows("SELECT slug FROM pending_tenant_t ORDER BY slug").await
}

#[tokio::test]
async fn a_free_workspace_is_a_placeholder_until_it_is_named_and_then_gives_tokens() {
    let world = World::start().await;
    assert_eq!(world.workspace("acme").session().await, Value::Null);
    assert_eq!(pending(&world).await, ["acme"]);
    name(&world.workspace("acme"), "Acme").await.expect_problem(401, "UNAUTHORIZED");

    let carol = world.signed_in("acme", "carol").await;
    let tenant = carol.session().await["tenant"].clone();
    assert_eq!((&tenant["slug"], &tenant["isPlaceholder"]), (&json!("acme"), &json!(true)));
    // Until then the login can do nothing else.
    carol.send("/api/auth/invitations", json!({ "email": "x@example.test" })).await.expect(403);
    let mut app = world.app("portal");
    app.endpoints = format!("{}/oauth2/main", carol.base);
    assert_eq!(carol.authorize(&app, &[("prompt", "none")]).await.sent("error"), "login_required");

    name(&carol, "A\r\nB").await.expect(400).mentions("name");
    let session = name(&carol, "<b>Acme</b>").await.expect(200).json;
    assert_eq!(
        (&session["tenant"]["id"], &session["tenant"]["isPlaceholder"]),
        (&tenant["id"], &json!(false))
    );
    assert!(!carol.open("/platform/welcome").await.mentions("Acme").text.contains("<b>"));
    assert!(pending(&world).await.is_empty());

    let tokens = world.app("portal").finish(&carol.authorize(&app, &[]).await).await;
    assert_eq!(
        (&tokens.claims["host"], &tokens.claims["role"]),
        (&tenant["id"], &json!("ADMIN OWNER"))
    );
    world.my_tenants(&tokens.access).await.expect_problem(403, "CONFINED_TOKEN");
    assert_eq!(world.operator("carol").await.get("/auth/me").await.json["role"], "tenant_owner");

    carol.send("/api/auth/sign-out", json!({})).await.expect(200);
    assert_eq!(carol.session().await, Value::Null);
}

#[tokio::test]
async fn a_race_for_a_slug_gives_one_owner_and_conflicts_for_the_rest() {
    let world = World::start().await;
    let mut browsers = Vec::new();
    for user in ["carol", "dave", "mia", "bob"] {
        browsers.push(Arc::new(world.signed_in("acme", user).await));
    }
    let racing = |n: usize| {
        let browser = browsers[n].clone();
        async move { name(&browser, "Acme").await.status }
    };
    let mut statuses = in_parallel(4, racing).await;
    statuses.sort();
    assert_eq!(statuses, [200, 409, 409, 409]);
    assert_eq!(
        world
            .db
            .row("SELECT count(*) FROM user_host_t JOIN host_t USING (host_id) WHERE slug = 'acme'")
            .await,
        1
    );
    let mut signed_in = 0;
    for browser in &browsers {
        signed_in += usize::from(!browser.session().await.is_null());
    }
    assert_eq!(signed_in, 1);
}

#[tokio::test]
async fn reserved_invalid_suspended_and_unknown_names_get_their_pages_and_no_tenant() {
    let world = World::start().await;
    world.db.run("UPDATE host_t SET status = 'suspended' WHERE host_id = $org_b").await;
    for (slug, status, page) in [
        ("www", 403, "restricted"),
        ("admin", 403, "restricted"),
        ("org-b", 403, "restricted"),
        ("a.b", 404, "No such workspace"),
        ("a_b", 404, "No such workspace"),
    ] {
        let browser = world.workspace(slug);
        browser.open("/platform/welcome").await.expect(status).mentions(page);
        browser.sign_in("bob@example.test", &Database::demo().password).await.expect(status);
    }
    let closed = world.replica("signup.enabled = false").await;
    closed
        .workspace("acme")
        .open("/platform/welcome")
        .await
        .expect(404)
        .mentions("No such workspace");
    closed.workspace("acme").open("/api/auth/session").await.expect_problem(404, "NOT_FOUND");
    let registration = json!({ "email": "a@example.test", "password": PASSWORD, "tenantName": "A", "tenantDomain": "a" });
    closed.send("/oauth/register", registration).await.expect_problem(403, "FORBIDDEN");
    assert!(pending(&world).await.is_empty());
}

#[tokio::test]
async fn a_flood_of_names_is_limited_capped_and_swept_and_blocks_nobody() {
    let world =
        World::with("signup = { per_network = 6, max_pending = 3 }\nsweep.interval_seconds = 1")
            .await;
    let early = world.signed_in("early", "carol").await;
    for n in 0..20 {
        world.workspace(&format!("flood-{n}")).session().await;
    }
    assert_eq!(pending(&world).await, ["early", "flood-3", "flood-4"]);
    let late = world.signed_in("late", "dave").await;
    name(&early, "Early").await.expect(200);
    name(&late, "Late").await.expect(200);

    let mut statuses = Vec::new();
    for n in 0..11 {
        statuses.push(
            world
                .workspace(&format!("bulk-{n}"))
                .sign_in("bob@example.test", &Database::demo().password)
                .await
                .status,
        );
    }
    assert_eq!(statuses[9..], [200, 429]);

    let slow = world.signed_in("slow", "mia").await;
    world.advance(3601);
    eventually("they are swept", async || pending(&world).await.is_empty()).await;
    name(&slow, "Slow").await.expect(401);
}

#[tokio::test]
async fn a_workspace_admits_its_members_alone_and_its_cookie_is_worthless_elsewhere() {
    let world = World::start().await;
    let password = &Database::demo().password;
    world
        .workspace("org-b")
        .sign_in("alice@example.test", password)
        .await
        .expect_problem(403, "NOT_A_MEMBER");
    let wrong = world.workspace("org-a").sign_in("alice@example.test", "wrong").await.expect(401);
    assert_eq!(
        wrong.text,
        world.workspace("org-a").sign_in("nobody@example.test", "wrong").await.text
    );

    // Bob is a member of both.
    let signed_in =
        world.workspace("org-a").sign_in("bob@example.test", password).await.expect(200);
    let cookie = signed_in.header("set-cookie");
    assert!(cookie.contains("HttpOnly") && !cookie.contains("Domain"), "{cookie}");
    let cookie = cookie.split(';').next().unwrap();
    let at = |slug: &str, method: &str, path: &str| {
        let url = format!("{}{path}", world.workspace(slug).base);
        let body = json!({ "provider": "x", "email": "x@example.test", "name": "x" });
        let body =
            if path.ends_with("invitations") { json!({ "email": body["email"] }) } else { body };
        Reply::of(
            world.http.request(method.parse().unwrap(), url).header("cookie", cookie).json(&body),
        )
    };
    assert_eq!(
        at("org-a", "GET", "/api/auth/session").await.json["tenant"]["id"],
        world.tenant("org-a")
    );
    for slug in ["org-b", "free"] {
        assert_eq!(at(slug, "GET", "/api/auth/session").await.expect(200).text, "null");
        for path in ["/api/auth/invitations", "/api/auth/social/link", "/api/auth/social/unlink"] {
            at(slug, "POST", path).await.expect(401);
        }
    }
    at("free", "POST", "/api/auth/onboarding").await.expect(401);
    let app = world.app("portal");
    let silent = format!(
        "/oauth2/authorize?client_id={}&response_type=code&prompt=none&redirect_uri=http://127.0.0.1/callback",
        app.id
    );
    assert_eq!(at("org-b", "GET", &silent).await.sent("error"), "login_required");
    at("org-a", "GET", &silent).await.sent("code");

    world
        .db
        .run("UPDATE user_host_t SET active = false WHERE host_id = $org_a AND user_id = $bob")
        .await;
    assert_eq!(at("org-a", "GET", "/api/auth/session").await.text, "null");
}

#[tokio::test]
async fn another_workspaces_page_cannot_act_with_this_ones_cookie() {
    let world = World::start().await;
    let alice = world.signed_in("org-a", "alice").await;
    for (header, value) in [
        ("sec-fetch-site", "same-site"),
        ("origin", world.workspace("org-b").base.as_str()),
        ("origin", "null"),
    ] {
        for path in ["/api/auth/sign-out", "/platform/welcome"] {
            let request = alice.http.post(format!("{}{path}", alice.base)).header(header, value);
            Reply::of(request.form(&[("action", "sign-out")])).await.expect(403);
        }
    }
    assert!(alice.session().await.is_object());
    Reply::of(
        alice.http.post(format!("{}/api/auth/sign-out", alice.base)).header("origin", &alice.base),
    )
    .await
    .expect(200);
}

#[tokio::test]
async fn the_host_names_the_tenant_and_a_forwarded_host_counts_only_behind_a_proxy() {
    let world = World::start().await;
    let login = |tenant: Value| json!({ "username": "bob@example.test", "password": Database::demo().password, "tenant": tenant });
    let host_of = async |reply: Reply| {
        world.app("portal").at_root().verify(&reply.expect(200).text_at("token")).await.unwrap()["host"].clone()
    };
    for slug in ["org-a", "org-b"] {
        for named in [Value::Null, json!(slug), json!(world.tenant(slug))] {
            assert_eq!(
                host_of(world.workspace(slug).send("/api/auth/login", login(named)).await).await,
                world.tenant(slug)
            );
        }
    }
    for other in [json!("org-b"), json!(world.tenant("org-b"))] {
        world.workspace("org-a").send("/api/auth/login", login(other)).await.expect(400);
    }
    world.workspace("sales").send("/api/auth/login", login(Value::Null)).await.expect(401);
    let mut bound = world.app("org_b_app");
    bound.endpoints = format!("{}/oauth2", world.workspace("org-a").base);
    bound.form_login("bob", &[]).await.expect_error(400, "invalid_request");

    let behind = world.replica("gateway.trusted_proxies = ['127.0.0.1']").await;
    for (url, status) in [(&world.url, 404), (&behind.url, 200)] {
        let request = world
            .http
            .get(format!("{url}/platform/welcome"))
            .header("x-forwarded-host", "org-a.localhost");
        Reply::of(request).await.expect(status);
    }
}

#[tokio::test]
async fn signing_out_of_one_workspace_leaves_another_signed_in() {
    let world = World::start().await;
    let at_a = world.signed_in("org-a", "bob").await;
    let at_b = world.signed_in("org-b", "bob").await;
    at_a.send("/api/auth/sign-out", json!({})).await.expect(200);
    assert!(at_a.session().await.is_null());
    assert_eq!(at_b.session().await["tenant"]["slug"], "org-b");
}
