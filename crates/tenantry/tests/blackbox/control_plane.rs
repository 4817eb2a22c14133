//! An operator's login: the tenant comes from the account, and from nowhere else.

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::{Database, Dev, Reply, World};

#[tokio::test]
async fn an_operators_tenant_comes_from_their_account() {
    let world = World::start().await;
    let login = Reply::of(world.operator_login("alice")).await.expect(200);
    assert_eq!(
        (login.text_at("user_id"), login.text_at("email")),
        (world.user("alice").await, "alice@example.test".into())
    );
    assert!(
        ["HttpOnly", "SameSite=Strict"]
            .iter()
            .all(|each| login.header("set-cookie").contains(each))
    );

    let me = world.operator("alice").await.get("/auth/me").await.json;
    assert_eq!(
        me["current_tenant"],
        json!({ "tenant_id": world.tenant("org-a"), "tenant_name": "Org A" })
    );
    let me = world.operator("admin").await.get("/auth/me").await.json;
    assert_eq!(
        (me.get("current_tenant"), &me["role"]),
        (Some(&Value::Null), &json!("platform_admin"))
    );
}

#[tokio::test]
async fn a_tenant_hint_at_login_is_refused_wherever_it_is() {
    let world = World::with("gateway.trusted_proxies = ['127.0.0.1']").await;
    let tenant = world.tenant("org-a");
    let login = || world.operator_login("alice");
    let body = |key: &str| json!({ "email": "alice@example.test", "password": Database::demo().password, key: tenant });
    for request in [
        login().header("X-Tenant-ID", &tenant),
        login().header("X-Tenant-ID", ""),
        login().header("X-Active-Tenant", format!("Organization:{tenant}")),
        login().header("host", "org-a.localhost:8080"),
        login().header("x-forwarded-host", "ORG-A.localhost"),
        login().query(&[("tenant_id", &tenant)]),
        login().query(&[("org", "org-a")]),
        login().json(&body("tenant_id")),
        login().json(&body("tenantId")),
    ] {
        assert_eq!(
            Reply::of(request)
                .await
                .expect_problem(400, "TENANT_HINT_REFUSED")
                .header("set-cookie"),
            ""
        );
    }
    Reply::of(login().json(&body("host"))).await.expect_problem(400, "INVALID_REQUEST");
}

#[tokio::test]
async fn members_are_refused_and_nobody_registers() {
    let world = World::start().await;
    // Bob is an ADMIN of org-b, which is an application's role.
    for member in ["bob", "carol"] {
        Reply::of(world.operator_login(member)).await.expect_problem(403, "FORBIDDEN");
    }
    for email in ["alice@example.test", "bob@example.test", "nobody@example.test"] {
        let wrong = world.operator_login("").json(&json!({ "email": email, "password": "wrong" }));
        Reply::of(wrong).await.expect_problem(401, "UNAUTHORIZED");
    }
    for caller in [world.console(&[]), world.operator("admin").await] {
        caller
            .call(Method::POST, "/auth/register", json!({ "email": "a@b.test" }))
            .await
            .expect_problem(403, "FORBIDDEN");
    }
}

#[tokio::test]
async fn operator_and_member_cookies_are_not_interchangeable() {
    let world = World::start().await;
    let portal = world.app("portal");
    let value =
        |reply: &Reply| reply.header("set-cookie").split(['=', ';']).nth(1).unwrap().to_owned();
    let member = value(&world.browser().log_in(&portal, "alice", &[]).await);
    let operator = value(&Reply::of(world.operator_login("alice")).await);

    for (cookie, is_member) in [(member, true), (operator, false)] {
        let both = format!("tenantry_login={cookie}; tenantry_operator={cookie}");
        assert_eq!(
            world.console(&[("cookie", &both)]).get("/auth/me").await.status,
            if is_member { 401 } else { 200 }
        );
        let form = [("client_id", portal.id.as_str()), ("response_type", "code")];
        assert_eq!(
            Reply::of(portal.request("authorize").form(&form).header("cookie", both))
                .await
                .asks_for_password(),
            !is_member
        );
    }
}

#[tokio::test]
async fn a_change_needs_the_csrf_token_of_its_own_login() {
    let world = World::start().await;
    let mut alice = world.operator("alice").await;
    let other = world.operator("alice").await;
    let names = json!({ "first_name": "Alicia" });
    assert_eq!(
        alice.put("/user/profile", names.clone()).await.expect(200).json["first_name"],
        "Alicia"
    );

    alice.headers.insert("x-csrf-token", other.headers["x-csrf-token"].clone());
    alice.put("/user/profile", names.clone()).await.expect_problem(403, "CSRF_TOKEN_INVALID");
    alice.headers.remove("x-csrf-token");
    alice
        .call(Method::POST, "/auth/logout", Value::Null)
        .await
        .expect_problem(403, "CSRF_TOKEN_INVALID");
    alice.get("/user/profile").await.expect(200);
}

#[tokio::test]
async fn a_login_ends_by_logout_by_time_or_with_its_operators_standing() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let alice = world.operator("alice").await;
    alice.call(Method::POST, "/auth/logout", Value::Null).await.expect(204);
    alice.get("/auth/me").await.expect_problem(401, "UNAUTHORIZED");
    assert_eq!(
        admin.list(&format!("{}/audit", world.tenant_path("org-a")), "event_type").await,
        ["OPERATOR_LOGOUT", "OPERATOR_LOGIN"]
    );

    let alice = world.operator("alice").await;
    admin.patch(&world.tenant_path("org-a"), json!({ "status": "suspended" })).await.expect(200);
    alice.get("/auth/me").await.expect(401);
    Reply::of(world.operator_login("alice")).await.expect(403);

    world.advance(8 * 3600);
    admin.get("/auth/me").await.expect(401);
}

#[tokio::test]
async fn a_master_hosts_operators_have_no_power_at_another() {
    let world = World::start().await;
    let second = world.second_master().await;
    for user in ["admin", "alice"] {
        Reply::of(second.operator_login(user)).await.expect(403);
    }
    let mut carried = second.console(&[]);
    carried.headers = world.operator("admin").await.headers;
    carried.get("/tenants").await.expect(401);

    let theirs = second.operator("second").await;
    assert_eq!(theirs.list("/tenants", "id").await, [second.master()]);
    for path in [world.tenant_path("org-a"), format!("/tenants/{}/operators", world.master())] {
        theirs.get(&path).await.expect(404);
    }
    theirs
        .patch(&format!("/users/{}", world.user("admin").await), json!({ "locked": true }))
        .await
        .expect(403);
    let token = second.app("portal").login("second", &[]).await.access;
    second
        .check(&token, Some(&format!("Organization:{}", world.tenant("org-a"))))
        .await
        .expect(403);
}

#[tokio::test]
async fn the_tenant_header_is_logged_with_nothing_personal() {
    let folder = tempfile::tempdir().unwrap();
    let dev = Dev::start(folder.path(), &[], &[]).await;
    let banner = dev.output();
    let request = crate::harness::Browser::client()
        .build()
        .unwrap()
        .get(format!("{}/api/v1/auth/me", dev.text("/base_url")));
    Reply::of(request.header("X-Tenant-ID", "ana@example.test").bearer_auth("s3cret"))
        .await
        .expect(400);

    let logged = dev.output().replacen(&banner, "", 1);
    assert!(logged.contains("WARN") && logged.contains("X-Tenant-ID"), "{logged}");
    assert!(["ana@", "s3cret", "127.0.0.1"].iter().all(|text| !logged.contains(text)), "{logged}");
}
