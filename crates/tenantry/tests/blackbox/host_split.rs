//! The sixteen points that define the split between the master host and the tenant host.

use serde_json::{Value, json};

use crate::harness::{App, Tokens, World};
use crate::schema::{LEGACY_REFRESH_TOKEN, LEGACY_SESSION, migrated_from_before_the_split};

/// Mia, a member of the master host, has claimed Acme and logged out.
async fn after_claim() -> (World, App, String) {
    let world = World::start().await;
    let portal = world.app("portal");
    let before = portal.login("mia", &[]).await;
    let acme = world.claim_acme(&before.access).await;
    portal.post("logout", &[("refresh_token", &before.refresh)]).await.expect(200);
    (world, portal, acme)
}

async fn hosts_in(world: &World, table: &str, tokens: &Tokens) -> Vec<Value> {
    let sql = format!(
        "SELECT DISTINCT host_id, auth_host_id FROM {table} WHERE session_id = '{}'",
        tokens.session
    );
    world.db.rows(&sql).await
}

/// The same client at a second provider of the same master host.
async fn at_other_provider(world: &World, app: &App) -> App {
    let mut config = world.config.clone();
    config.master.provider_id = "other".parse().unwrap();
    tenantry::bootstrap::run(&config, &"admin@example.test".parse().unwrap()).await.unwrap();
    let link = "INSERT INTO auth_provider_client_t (host_id, client_id, provider_id) VALUES ($master, $portal, 'other')";
    world.db.run(link).await;
    app.at_provider("other")
}

#[tokio::test]
async fn v01_master_host_login_still_succeeds_after_migration() {
    let world = migrated_from_before_the_split().await;
    let tokens = world.app("portal").login("mia", &[]).await;
    assert_eq!(
        (&tokens.claims["host"], &tokens.claims["role"]),
        (&json!(world.master()), &json!("user"))
    );
}

#[tokio::test]
async fn v02_claim_org_switches_the_host_owner_to_the_new_tenant_host() {
    let (world, _, acme) = after_claim().await;
    assert_eq!(
        world.db.rows("SELECT host_id FROM user_host_t WHERE user_id = $mia AND current").await,
        [acme]
    );
}

#[tokio::test]
async fn v03_the_host_owner_can_log_out_and_in_again_after_claim_org() {
    let world = World::start().await;
    let portal = world.app("portal");
    let browser = world.browser();
    let before = portal.finish(&browser.log_in(&portal, "mia", &[]).await).await;
    let acme = world.claim_acme(&before.access).await;
    portal.log_out_with_bearer(&before.access).await.expect(200);

    let after = portal.finish(&browser.log_in(&portal, "mia", &[]).await).await;
    assert_eq!(
        (&before.claims["host"], &after.claims["host"]),
        (&json!(world.master()), &json!(acme))
    );
}

#[tokio::test]
async fn v04_session_rows_use_the_tenant_host_and_the_master_auth_host() {
    let (world, portal, acme) = after_claim().await;
    let tokens = portal.login("mia", &[]).await;
    assert_eq!(hosts_in(&world, "auth_session_t", &tokens).await, [json!([acme, world.master()])]);
}

#[tokio::test]
async fn v05_code_rows_use_the_tenant_host_and_the_master_auth_host() {
    let (world, portal, acme) = after_claim().await;
    portal.code("mia", &[]).await;
    assert_eq!(
        world.db.row("SELECT host_id, auth_host_id FROM auth_code_t").await,
        json!([acme, world.master()])
    );
}

#[tokio::test]
async fn v06_refresh_token_rows_use_the_tenant_host_and_the_master_auth_host() {
    let (world, portal, acme) = after_claim().await;
    let tokens = portal.login("mia", &[]).await;
    assert_eq!(
        hosts_in(&world, "auth_refresh_token_t", &tokens).await,
        [json!([acme, world.master()])]
    );
}

#[tokio::test]
async fn v07_the_host_claim_is_the_tenant_host_and_not_the_master_host() {
    let (world, portal, acme) = after_claim().await;
    let mut claims = portal.login("mia", &[("scope", "openid")]).await.claims;
    assert_eq!((claims["host"].take(), claims["tenant_id"].take()), (json!(acme), json!(acme)));
    assert!(!claims.to_string().contains(&world.master()), "{claims}");
}

#[tokio::test]
async fn v08_role_claims_come_from_the_tenant_host_after_the_switch() {
    let (_world, portal, _) = after_claim().await;
    let claims = portal.login("mia", &[]).await.claims;
    assert_eq!(claims["role"], "host-admin org-admin");
    assert_eq!(claims["roles"], json!(["host-admin", "org-admin"]));
}

#[tokio::test]
async fn v09_no_provider_or_client_rows_are_created_for_the_tenant_host() {
    let (world, portal, _) = after_claim().await;
    portal.login("mia", &[]).await;
    for table in
        ["auth_provider_t", "auth_provider_key_t", "auth_client_t", "auth_provider_client_t"]
    {
        assert_eq!(
            world.db.rows(&format!("SELECT DISTINCT host_id FROM {table}")).await,
            [world.master()]
        );
    }
}

#[tokio::test]
async fn v10_refresh_token_rotation_preserves_the_auth_host() {
    let (world, portal, acme) = after_claim().await;
    let first = portal.login("mia", &[]).await;
    let second = portal.refreshed(&first.refresh).await;
    assert_ne!(first.refresh, second.refresh);
    assert_eq!(second.claims["host"], acme);
    assert_eq!(
        hosts_in(&world, "auth_refresh_token_t", &second).await,
        [json!([acme, world.master()])]
    );
}

#[tokio::test]
async fn v11_revoking_a_session_or_refresh_token_works_with_tenant_host_keys() {
    let (world, portal, acme) = after_claim().await;
    let by_token = portal.login("mia", &[]).await;
    let by_session = portal.login("mia", &[]).await;
    portal.post("revoke", &[("token", &by_token.refresh)]).await.expect(200);
    portal.post("revoke", &[("token", &by_session.access)]).await.expect(200);

    for tokens in [by_token, by_session] {
        portal.refresh(&tokens.refresh).await.expect_error(400, "invalid_grant");
    }
    assert_eq!(
        world
            .db
            .count(&format!("auth_session_t WHERE host_id = '{acme}' AND status = 'REVOKED'"))
            .await,
        2
    );
    assert_eq!(world.db.count("auth_refresh_token_t").await, 0);
}

#[tokio::test]
async fn v12_logout_uses_the_tenant_host_and_audits_the_auth_host() {
    let (world, portal, acme) = after_claim().await;
    let by_refresh = portal.login("mia", &[]).await;
    let by_access = portal.login("mia", &[]).await;
    portal.post("logout", &[("refresh_token", &by_refresh.refresh)]).await.expect(200);
    portal.log_out_with_bearer(&by_access.access).await.expect(200);

    for tokens in [by_refresh, by_access] {
        assert_eq!(world.audit(&tokens.session).await.last().unwrap(), "LOGOUT");
        assert_eq!(
            hosts_in(&world, "auth_session_audit_t", &tokens).await,
            [json!([acme, world.master()])]
        );
    }
}

#[tokio::test]
async fn v13_migrated_rows_still_support_refresh_and_audit_queries() {
    let world = migrated_from_before_the_split().await;
    let tokens = world.app("portal").refreshed(LEGACY_REFRESH_TOKEN).await;
    assert_eq!(
        (tokens.session.as_str(), &tokens.claims["host"]),
        (LEGACY_SESSION, &json!(world.master()))
    );

    let by_both_hosts = "SELECT event_type FROM auth_session_audit_t
                         WHERE auth_host_id = $master AND host_id = $master ORDER BY event_ts";
    assert_eq!(world.db.rows(by_both_hosts).await, ["LOGIN_SUCCEEDED", "REFRESH_TOKEN_ROTATED"]);
}

#[tokio::test]
async fn v14_a_code_is_found_by_value_and_rejects_another_client_provider_or_auth_host() {
    let world = World::start().await;
    let portal = world.app("portal");
    let second = world.second_master().await;
    let code = portal.code("bob", &[("tenant", "org-b")]).await;

    for stranger in
        [world.app("org_b_app"), at_other_provider(&world, &portal).await, second.app("portal")]
    {
        stranger.redeem(&code, &[]).await.expect_error(400, "invalid_grant");
    }
    assert_eq!(
        portal.tokens(portal.redeem(&code, &[]).await).await.claims["host"],
        world.tenant("org-b")
    );
    let unique = "pg_indexes WHERE indexdef LIKE 'CREATE UNIQUE INDEX % ON public.auth_code_t % (auth_code)'";
    assert_eq!(world.db.count(unique).await, 1);
}

#[tokio::test]
async fn v15_a_refresh_token_is_found_by_value_and_rejects_another_client_provider_or_auth_host() {
    let world = World::start().await;
    let portal = world.app("portal");
    let second = world.second_master().await;
    let token = portal.login("bob", &[("tenant", "org-b")]).await.refresh;

    for stranger in
        [world.app("org_b_app"), at_other_provider(&world, &portal).await, second.app("portal")]
    {
        stranger.refresh(&token).await.expect_error(400, "invalid_grant");
    }
    assert_eq!(portal.refreshed(&token).await.claims["host"], world.tenant("org-b"));
    let unique = "pg_indexes WHERE indexdef LIKE 'CREATE UNIQUE INDEX %auth_refresh_token_t % (refresh_token)'";
    assert_eq!(world.db.count(unique).await, 1);
}

#[tokio::test]
async fn v16_provider_and_key_lookup_is_scoped_by_the_master_host() {
    let world = World::start().await;
    let second = world.second_master().await;
    at_other_provider(&world, &world.app("portal")).await;

    world.get("/oauth2/other/keys").await.expect(200);
    second.get("/oauth2/other/keys").await.expect_error(404, "not_found");
    for installation in [&world.main, &second] {
        let keys = installation.app("portal").key_set().await;
        let served: Vec<_> =
            keys["keys"].as_array().unwrap().iter().map(|key| key["kid"].clone()).collect();
        let stored = format!(
            "SELECT kid FROM auth_provider_key_t
             WHERE host_id = '{}' AND provider_id = 'main' ORDER BY algorithm DESC",
            installation.master()
        );
        assert_eq!(served, world.db.rows(&stored).await);
    }
}
