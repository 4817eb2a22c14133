//! A tenant cannot read, end, delay or detect anything in a member's other tenants.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use axum::Router;
use axum::routing::post;
use serde_json::json;

use crate::exchange::exchange;
use crate::harness::{App, Browser, CALLBACK, Fields, Idp, Reply, World, eventually};
use crate::sso_tenancy::{approve, by_login_page, own_provider, set};

async fn end_session(browser: &Browser, app: &App, fields: Fields<'_>) -> Reply {
    Reply::of(browser.http.get(format!("{}/end_session", app.endpoints)).query(fields)).await
}

#[tokio::test]
async fn a_tenants_client_or_issuer_logs_the_person_out_of_that_tenant_only() {
    let world = World::start().await;
    let portal = world.app("portal");
    for app in [world.app("org_b_app"), portal.at_tenant(&world.tenant("org-b"))] {
        for endpoint in ["end_session", "logout"] {
            let browser = world.browser();
            let in_a = portal.finish(&browser.log_in(&portal, "bob", &[]).await).await;
            let in_b = app.finish(&browser.authorize(&app, &[("scope", "openid")]).await).await;
            match endpoint {
                "logout" => app.log_out_with_bearer(&in_b.access).await,
                _ => {
                    end_session(
                        &browser,
                        &app,
                        &[("id_token_hint", &in_b.reply.text_at("id_token"))],
                    )
                    .await
                }
            }
            .expect(200);

            assert!(
                !app.is_active(&in_b.access).await && portal.is_active(&in_a.access).await,
                "{endpoint}"
            );
            browser.authorize(&portal, &[("tenant", "org-a")]).await.sent("code");
            assert!(browser.authorize(&portal, &[("tenant", "org-b")]).await.asks_for_password());
            browser.log_in(&app, "bob", &[]).await.sent("code");
            browser.authorize(&app, &[("prompt", "none")]).await.sent("code");
        }
    }
}

#[tokio::test]
async fn a_bound_client_cannot_tell_that_the_person_is_logged_in_elsewhere() {
    let world = World::start().await;
    let app = world.app("org_b_app");
    let portal = world.app("portal");
    let anonymous = world.browser();
    let elsewhere = world.browser();
    let nowhere = world.at_pages("/account", "carol").await;
    elsewhere.log_in(&portal, "alice", &[]).await.sent("code");
    // A member's cookie is of no use either, if the tenant does not accept their password.
    let by_password = world.at_pages("/account", "bob").await;
    set(&world, "org-b", json!({ "require_sso": true })).await;
    for browser in [&anonymous, &elsewhere, &nowhere, &by_password] {
        assert_eq!(
            browser.authorize(&app, &[("prompt", "none")]).await.sent("error"),
            "login_required"
        );
    }
    let mut answers = Vec::new();
    for browser in [&anonymous, &elsewhere, &nowhere] {
        let silent = browser.authorize(&app, &[("prompt", "none")]).await;

        let page = browser.authorize(&app, &[]).await;
        let fields = [("client_id", app.id.as_str()), ("post_logout_redirect_uri", CALLBACK)];
        let logout = end_session(browser, &app, &fields).await;
        answers.push((silent.header("location").to_owned(), page.words(), logout.status));
    }
    answers.dedup();
    assert_eq!(answers.len(), 1, "{answers:?}");
    assert_eq!(
        world.db.count("auth_session_audit_t WHERE $org_b IN (host_id, counted_host_id)").await,
        0
    );
    elsewhere.authorize(&portal, &[]).await.sent("code");
}

#[tokio::test]
async fn a_tenants_provider_cannot_tell_which_other_tenants_a_member_has() {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    let portal = world.app("portal");
    let admin = world.operator("admin").await;
    approve(&world, "org-a", "example.test").await.expect(200);
    // The consent page keeps the login open, so that a tenant can still be posted to it.
    admin
        .patch(&format!("/clients/{}", portal.id), json!({ "third_party": true }))
        .await
        .expect(200);
    let mut answers = Vec::new();
    for (user, tenant) in [("bob", "org-b"), ("alice", "org-b"), ("bob", "no-such-tenant")] {
        let browser = world.browser();
        let page = browser.authorize(&portal, &[]).await;
        let person = Idp::person(user, &format!("{user}@example.test"));
        let consent = by_login_page(&browser, &page, ("email", "x@example.test"), &idp, person)
            .await
            .expect(200);
        let reply = browser.choose(&consent, tenant).await;
        assert_eq!(reply.sent("error"), "access_denied");
        answers.push(reply.header("location").to_owned());
    }
    answers.dedup();
    assert_eq!(answers.len(), 1, "{answers:?}");
}

#[tokio::test]
async fn ending_a_members_sessions_closes_every_path_into_that_tenant_and_no_other() {
    let world = World::start().await;
    let portal = world.app("portal");
    let admin = world.operator("admin").await;
    let bob = world.user("bob").await;
    let members = format!("{}/users", world.tenant_path("org-b"));
    let org_b = format!("Organization:{}", world.tenant("org-b"));
    for by_removal in [false, true] {
        let browser = world.browser();
        let home =
            portal.finish(&browser.log_in(&portal, "bob", &[("scope", "tenants")]).await).await;
        world.check(&home.access, Some(&org_b)).await.expect(200);
        if by_removal {
            admin.delete(&format!("{members}/{bob}")).await.expect(204);
            admin.post(&members, json!({ "email": "bob@example.test" })).await.expect(201);
        } else {
            admin.delete(&format!("{members}/{bob}/sessions")).await.expect(200);
        }

        let refreshed = portal.refreshed(&home.refresh).await;
        for token in [&home.access, &refreshed.access] {
            world.check(token, Some(&org_b)).await.expect_problem(403, "ACTIVE_TENANT_FORBIDDEN");
            world
                .check(token, Some(&format!("Organization:{}", world.tenant("org-a"))))
                .await
                .expect(200);
        }
        exchange(&portal, &home.access, &[("tenant", "org-b")])
            .await
            .expect_error(400, "invalid_grant");
        assert!(browser.authorize(&portal, &[("tenant", "org-b")]).await.asks_for_password());
        browser.authorize(&portal, &[("tenant", "org-a")]).await.sent("code");
        world
            .check(&portal.login("bob", &[("scope", "tenants")]).await.access, Some(&org_b))
            .await
            .expect(200);
    }
}

#[tokio::test]
async fn one_tenants_hanging_logout_address_does_not_delay_anothers_notice() {
    let world = World::start().await;
    let hanging = Arc::new(AtomicUsize::new(0));
    let arrived = Arc::new(AtomicUsize::new(0));
    let count_hanging = hanging.clone();
    let count_arrived = arrived.clone();
    let receiver = Router::new()
        .route(
            "/org-a",
            post(async move || {
                count_hanging.fetch_add(1, Ordering::Relaxed);
                std::future::pending::<()>().await
            }),
        )
        .route(
            "/org-b",
            post(async move || {
                count_arrived.fetch_add(1, Ordering::Relaxed);
            }),
        );
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let server = tokio::spawn(async { axum::serve(listener, receiver).await });

    let admin = world.operator("admin").await;
    let bob = world.user("bob").await;
    let browser = world.browser();
    browser.log_in(&world.app("portal"), "bob", &[]).await.sent("code");
    for (slug, sessions) in [("org-a", 60), ("org-b", 1)] {
        let client = json!({
            "name": slug, "redirect_uris": [CALLBACK], "grant_types": ["authorization_code", "refresh_token"],
            "backchannel_logout_uri": format!("http://{address}/{slug}"),
        });
        let app = world.app_from(
            &admin.post(&format!("{}/clients", world.tenant_path(slug)), client).await.expect(201),
        );
        for _ in 0..sessions {
            app.finish(&browser.authorize(&app, &[]).await).await;
        }
    }
    let end_sessions = async |slug| {
        admin.delete(&format!("{}/users/{bob}/sessions", world.tenant_path(slug))).await.expect(200)
    };
    end_sessions("org-a").await;
    eventually("the first tenant's notices hang", async || hanging.load(Ordering::Relaxed) > 0)
        .await;
    let started = Instant::now();
    end_sessions("org-b").await;
    eventually("the other's notice arrives", async || arrived.load(Ordering::Relaxed) > 0).await;
    // A hanging notice is given up after 5 seconds.
    assert!(started.elapsed() < Duration::from_secs(4), "{:?}", started.elapsed());
    server.abort();
}

#[tokio::test]
async fn a_client_that_is_bound_to_the_master_host_has_no_power_over_platform_admins() {
    let world = World::start().await;
    let portal = world.app("portal");
    let master = format!("/tenants/{}", world.master());
    let robot = world.bearer(&world.service_client(&master, &["admin"]).await.access_token().await);
    let admin = world.user("admin").await;
    let mia = world.user("mia").await;
    let of_admin = portal.login("admin", &[]).await;
    let of_mia = portal.login("mia", &[]).await;
    let console = world.operator("admin").await;

    robot.get(&format!("{master}/operators")).await.expect(403);
    robot.delete(&format!("{master}/operators/{admin}")).await.expect(403);
    robot.delete(&format!("{master}/operators/{mia}")).await.expect(403);
    assert_eq!(robot.list(&format!("{master}/sessions"), "user_id").await, [mia.as_str()]);
    robot.delete(&format!("{master}/sessions/{}", of_admin.session)).await.expect(404);
    robot.delete(&format!("{master}/users/{admin}/sessions")).await.expect(200);
    assert!(portal.is_active(&of_admin.access).await);
    console.get("/auth/me").await.expect(200);

    robot.delete(&format!("{master}/users/{mia}/sessions")).await.expect(200);
    assert!(!portal.is_active(&of_mia.access).await);
    console
        .put(&format!("/operators/{mia}"), json!({ "role": "platform_admin" }))
        .await
        .expect(200);
    robot.get(&format!("{master}/users")).await.expect(200).mentions(&mia).omits("platform_admin");
}
