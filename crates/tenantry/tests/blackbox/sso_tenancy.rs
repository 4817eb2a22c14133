//! What a provider's word is worth, and in which tenant.

use serde_json::{Value, json};

use crate::harness::{Browser, Database, Idp, PASSWORD, Reply, World};
use crate::upstream::with_provider;

/// Gives org-a a provider of its own, named `own`.
pub async fn own_provider(world: &World) -> Idp {
    let idp = Idp::start().await;
    let path = format!("{}/sso/providers", world.tenant_path("org-a"));
    world.operator("alice").await.post(&path, idp.settings("own", "oidc")).await.expect(201);
    idp
}

pub async fn approve(world: &World, slug: &str, domain: &str) -> Reply {
    let admin = world.operator("admin").await;
    let domains = format!("{}/domains", world.tenant_path(slug));
    admin.post(&domains, json!({ "domain": domain })).await.expect(201);
    admin.post(&format!("{domains}/{domain}/approve"), json!({})).await
}

pub async fn set(world: &World, slug: &str, settings: Value) {
    world
        .operator("admin")
        .await
        .put(&format!("{}/sso", world.tenant_path(slug)), settings)
        .await
        .expect(200);
}

/// Presses a button of the login page, and comes back from the provider.
pub async fn by_login_page(
    browser: &Browser,
    page: &Reply,
    field: (&str, &str),
    idp: &Idp,
    claims: Value,
) -> Reply {
    let away = browser.post("/login/provider", &[("flow", page.flow()), field]).await.expect(303);
    browser.upstream_callback(&idp.approve(away.header("location"), claims)).await
}

#[tokio::test]
async fn a_tenants_provider_that_asserts_another_tenants_user_gains_nothing() {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    approve(&world, "org-a", "a.test").await.expect(200);
    set(&world, "org-a", json!({ "auto_provision": true })).await;
    let state = async || {
        world.db.row("SELECT (SELECT count(*) FROM user_t), (SELECT count(*) FROM user_host_t), (SELECT count(*) FROM upstream_identity_t)").await
    };
    let before = state().await;

    let mut pages = Vec::new();
    for user in ["dave", "bob", "admin", "nobody"] {
        let browser = world.workspace("org-a");
        let claims = Idp::person(user, &format!("{user}@example.test"));
        pages.push(browser.sign_in_by("own", &idp, claims.clone()).await.expect(403).text);
        assert!(browser.session().await.is_null());
        let browser = world.browser();
        let page = browser.authorize(&world.app("portal"), &[("tenant", "org-a")]).await;
        assert!(
            by_login_page(&browser, &page, ("provider", "own"), &idp, claims)
                .await
                .expect(401)
                .asks_for_password()
        );
    }
    pages.dedup();
    assert_eq!((pages.len(), state().await), (1, before));
    for slug in ["org-b", "free"] {
        world
            .workspace(slug)
            .send("/api/auth/social", json!({ "provider": "own" }))
            .await
            .expect(400);
    }
}

#[tokio::test]
async fn a_login_through_a_tenants_provider_is_confined_to_it_even_with_a_proved_domain() {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    let app = world.app("portal");
    let browser = world.browser();
    approve(&world, "org-a", "example.test").await.expect(200);
    world.db.run("UPDATE user_host_t SET current = false WHERE user_id = $bob").await;
    let bob = || Idp::person("b", "bob@example.test");

    // The address alone finds the provider.
    let page = browser.authorize(&app, &[("scope", "openid tenants")]).await;
    let tokens = app
        .finish(
            &by_login_page(&browser, &page, ("email", "anyone@example.test"), &idp, bob()).await,
        )
        .await;
    assert_eq!(tokens.claims["host"], world.tenant("org-a"));
    assert!(!tokens.claims.to_string().contains(&world.tenant("org-b")));
    world.my_tenants(&tokens.access).await.expect_problem(403, "CONFINED_TOKEN");
    world
        .check(&tokens.access, Some(&format!("Organization:{}", world.tenant("org-b"))))
        .await
        .expect(403);
    for fields in [&[("tenant", "org-b")][..], &[]] {
        assert!(browser.authorize(&app, fields).await.asks_for_password());
    }
    let again = app.finish(&browser.authorize(&app, &[("tenant", "org-a")]).await).await;
    world.my_tenants(&again.access).await.expect_problem(403, "CONFINED_TOKEN");

    let workspace = world.workspace("org-a");
    workspace.sign_in_by("own", &idp, bob()).await.expect(302);
    for path in ["/api/auth/social/link", "/api/auth/social/unlink"] {
        workspace
            .send(path, json!({ "provider": "own" }))
            .await
            .expect_problem(403, "CONFINED_TOKEN");
    }
    // A proved domain lets it speak for members, and makes none by itself.
    for user in ["dave", "admin"] {
        world
            .workspace("org-a")
            .sign_in_by("own", &idp, Idp::person(user, &format!("{user}@example.test")))
            .await
            .expect(403);
    }
    world
        .operator("alice")
        .await
        .delete(&format!("{}/sso/providers/own", world.tenant_path("org-a")))
        .await
        .expect(204);
    assert!(workspace.session().await.is_null());
    assert_eq!(world.status(&tokens.session).await, json!(["REVOKED", "LOGIN_METHOD_WITHDRAWN"]));
}

#[tokio::test]
async fn a_tenant_overrides_the_platforms_credentials_and_may_turn_the_fallback_off() {
    let (world, idp) = with_provider("", "oidc").await;
    let alice = world.operator("alice").await;
    let providers = format!("{}/sso/providers", world.tenant_path("org-a"));
    let mut own = idp.settings("corp", "oidc");
    own["client_id"] = json!("of-org-a");
    let created = alice.post(&providers, own.clone()).await.expect(201);
    assert_eq!(created.json["callback_path"], "/api/auth/callback/corp");
    assert!(
        !created.text.contains("upstream-secret")
            && !alice
                .get(&format!("{}/events", world.tenant_path("org-a")))
                .await
                .text
                .contains("upstream-secret")
    );
    assert!(
        world.workspace("org-a").start_upstream_login("corp").await.contains("client_id=of-org-a")
    );
    assert!(world.workspace("org-b").start_upstream_login("corp").await.contains("client_id=ours"));
    // Another issuer never shares that callback.
    own["issuer"] = json!("https://other.test");
    assert_ne!(
        alice.put(&format!("{providers}/corp"), own).await.expect(200).json["callback_path"],
        created.json["callback_path"]
    );

    let bob = world.workspace("org-b");
    let begun =
        idp.approve(&bob.start_upstream_login("corp").await, Idp::person("b", "bob@example.test"));
    set(&world, "org-b", json!({ "platform_fallback": false })).await;
    bob.upstream_callback(&begun).await.expect(403);
    assert_eq!(bob.open("/api/auth/social/providers").await.json, json!({ "providers": [] }));

    let robot =
        world.service_client(&world.tenant_path("org-a"), &["admin"]).await.access_token().await;
    world
        .bearer(&robot)
        .post(&providers, idp.settings("mine", "oidc"))
        .await
        .expect(403)
        .mentions("tenant_owner");
}

#[tokio::test]
async fn required_sso_holds_on_every_way_in() {
    let (world, idp) = with_provider("", "oidc").await;
    let app = world.app("portal");
    let browser = world.browser();
    let password = &Database::demo().password;
    let in_b = format!("Organization:{}", world.tenant("org-b"));
    let earlier = world.signed_in("org-b", "bob").await;
    let by_password = app
        .finish(&browser.log_in(&app, "bob", &[("tenant", "org-a"), ("scope", "tenants")]).await)
        .await;
    world.check(&by_password.access, Some(&in_b)).await.expect(200);
    let inside = app.login("bob", &[("tenant", "org-b")]).await;
    set(&world, "org-b", json!({ "require_sso": true })).await;
    assert!(!app.is_active(&inside.access).await && app.is_active(&by_password.access).await);

    assert!(earlier.session().await.is_null());
    assert!(!earlier.open("/platform/welcome").await.asks_for_password());
    earlier.sign_in("bob@example.test", password).await.expect_problem(403, "SSO_REQUIRED");
    app.form_login("bob", &[("tenant", "org-b")]).await.expect_error(401, "access_denied");
    world
        .send(
            "/api/auth/login",
            json!({ "username": "bob@example.test", "password": password, "tenant": "org-b" }),
        )
        .await
        .expect(401);
    world
        .check(&by_password.access, Some(&in_b))
        .await
        .expect_problem(403, "ACTIVE_TENANT_FORBIDDEN");
    assert_eq!(
        browser.authorize(&app, &[("tenant", "org-b"), ("prompt", "none")]).await.sent("error"),
        "login_required"
    );

    let page =
        browser.authorize(&app, &[("tenant", "org-b"), ("scope", "tenants")]).await.expect(200);
    let page = browser
        .submit(&page, "bob@example.test", password)
        .await
        .expect(401)
        .mentions("Continue with corp");
    let by_sso = app
        .finish(
            &by_login_page(
                &browser,
                &page,
                ("provider", "corp"),
                &idp,
                Idp::person("b", "bob@example.test"),
            )
            .await,
        )
        .await;
    assert_eq!(by_sso.claims["host"], world.tenant("org-b"));
    let in_a = app
        .finish(&browser.authorize(&app, &[("tenant", "org-a"), ("scope", "tenants")]).await)
        .await;
    world.check(&in_a.access, Some(&in_b)).await.expect(200);

    world.operator("admin").await.delete("/sso/providers/corp").await.expect(204);
    assert!(!app.is_active(&in_a.access).await && app.is_active(&by_password.access).await);
    assert!(browser.authorize(&app, &[("tenant", "org-a")]).await.asks_for_password());
}

#[tokio::test]
async fn accounts_link_and_unlink_but_keep_a_way_in() {
    let (world, idp) = with_provider("", "oidc").await;
    let link = async |browser: &Browser, subject: &str| {
        let url = browser
            .send("/api/auth/social/link", json!({ "provider": "corp" }))
            .await
            .expect(200)
            .text_at("url");
        let at_base = world.browser();
        let page = at_base.open(&url).await;
        let email = page.forms()[0].fields["email"].clone();
        let away = at_base.submit(&page, &email, &Database::demo().password).await.expect(303);
        at_base
            .upstream_callback(&idp.approve(away.header("location"), json!({ "sub": subject })))
            .await
    };
    let unlink = async |browser: &Browser| {
        browser.send("/api/auth/social/unlink", json!({ "provider": "corp" })).await
    };
    let by_link = async || {
        world.workspace("org-a").sign_in_by("corp", &idp, json!({ "sub": "1" })).await.status
    };
    let bob = world.signed_in("org-a", "bob").await;

    link(&bob, "1").await.expect(302);
    assert_eq!(by_link().await, 302);
    link(&world.signed_in("org-a", "alice").await, "1").await.expect(409);
    unlink(&bob).await.expect(200);
    unlink(&bob).await.expect(404);
    assert_eq!(by_link().await, 403);

    // A reset takes away what a thief could have linked.
    link(&bob, "1").await.expect(302);
    world.send("/password-reset/request", json!({ "email": "bob@example.test" })).await;
    let token = world.mail_to("bob@example.test").await.token;
    world
        .send("/password-reset/confirm", json!({ "token": token, "newPassword": PASSWORD }))
        .await
        .expect(204);
    assert_eq!(by_link().await, 403);

    let founder = world.workspace("acme");
    founder.sign_in_by("corp", &idp, Idp::person("2", "new@example.test")).await.expect(302);
    founder.send("/api/auth/onboarding", json!({ "name": "Acme" })).await.expect(200);
    unlink(&founder).await.expect(409).mentions("last way");

    world.db.run("UPDATE user_t SET verified = false WHERE user_id = $mia").await;
    world
        .workspace("free")
        .sign_in_by("corp", &idp, Idp::person("3", "mia@example.test"))
        .await
        .expect(403);
}

#[tokio::test]
async fn the_last_login_follows_logins_and_refreshes_in_that_tenant_alone() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let app = world.app("portal");
    let bob = world.user("bob").await;
    let last = async |slug| {
        admin.get(&format!("{}/users/{bob}", world.tenant_path(slug))).await.json["last_login_at"]
            .as_str()
            .map(str::to_owned)
    };
    assert_eq!(last("org-a").await, None);
    let tokens = app.login("bob", &[("tenant", "org-a")]).await;
    let at_login = last("org-a").await;
    world.advance(100);
    app.refreshed(&tokens.refresh).await;
    let at_refresh = last("org-a").await;
    world.advance(100);
    world.signed_in("org-a", "bob").await;
    assert!(at_login.is_some() && at_login < at_refresh && at_refresh < last("org-a").await);
    assert_eq!(last("org-b").await, None);
}
