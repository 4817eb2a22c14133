//! Retiring the portal.

use serde_json::json;
use tenantry::migrate;
use tenantry_runtime::config::DatabaseOwner;

use super::{SESSION, TOKEN, adopted, as_portal, make_mia_admin};
use crate::harness::{World, eventually};

async fn take_over(world: &World, dry_run: bool) -> String {
    let mut config = world.config.clone();
    config.database.owner = Some(DatabaseOwner::Tenantry);
    migrate::run(&config, dry_run).await.unwrap().to_string()
}

const ODD_NAMES: &str = "
    INSERT INTO role_t VALUES ($org_a, 'OWNER');
    INSERT INTO role_user_t VALUES ($org_a, 'OWNER', $mia);
    INSERT INTO position_t (host_id, position_id) VALUES ($org_a, 'Team Lead');
    INSERT INTO user_position_t (host_id, user_id, position_id, position_type) VALUES ($org_a, $mia, 'Team Lead', 'P');
    INSERT INTO attribute_t (host_id, attribute_id) VALUES ($org_a, 'home');
    INSERT INTO attribute_user_t (host_id, attribute_id, user_id, attribute_value) VALUES ($org_a, 'home', $mia, '~mia')";

#[tokio::test]
async fn claims_stay_as_they_were_until_the_takeover_and_the_dry_run_names_the_changes() {
    let (world, app) = adopted(true, "").await;
    as_portal(&world.db, ODD_NAMES).await;
    let before = app.refreshed(TOKEN).await;
    let claims = &before.claims;
    assert_eq!(
        json!([claims["role"], claims["pos"], claims["att"]]),
        json!(["OWNER user", "Team Lead", "home^=^~mia"])
    );
    assert_eq!(world.check(&before.access, None).await.header("x-auth-roles"), "OWNER,user");

    let report = take_over(&world, true).await;
    for line in [
        "\"OWNER\" of the host",
        "the position \"Team Lead\"",
        "the attribute \"home\"",
        "would drop",
    ] {
        assert!(report.contains(line), "no {line} in {report}");
    }
    take_over(&world, false).await;
    let claims = app.refreshed(&before.refresh).await.claims;
    assert_eq!(
        json!([claims["role"], claims["pos"], claims["att"]]),
        json!(["ADMIN OWNER user", null, null])
    );
}

#[tokio::test]
async fn a_member_whom_the_portal_removed_comes_back_without_the_old_roles() {
    let (world, _) = adopted(true, "").await;
    as_portal(&world.db, "INSERT INTO role_t VALUES ($org_a, 'host-admin'); INSERT INTO role_user_t VALUES ($org_a, 'host-admin', $dave);
                          UPDATE user_host_t SET active = false WHERE host_id = $org_a AND user_id = $dave").await;
    let admin = make_mia_admin(&world).await;
    take_over(&world, false).await;
    let member = json!({ "email": "dave@example.test", "roles": ["user"] });
    let added =
        admin.post(&format!("{}/users", world.tenant_path("org-a")), member).await.expect(201);
    assert_eq!(added.json["roles"], json!(["user"]));
}

#[tokio::test]
async fn after_the_takeover_everything_can_be_deleted_and_sessions_end_with_an_audit() {
    let (world, app) = adopted(true, "").await;
    as_portal(&world.db, ODD_NAMES).await;
    let admin = make_mia_admin(&world).await;
    assert!(take_over(&world, false).await.contains("dropped light-portal's cascade triggers"));
    assert!(!take_over(&world, false).await.contains("dropped"));

    as_portal(&world.db, "UPDATE auth_client_t SET redirect_uri = NULL").await;
    let client = format!("/clients/{}", app.id);
    admin.patch(&client, json!({ "enabled": false })).await.expect(200);
    let ended = format!(
        "configserver.auth_session_audit_t WHERE session_id = '{SESSION}' AND event_type = 'SESSION_REVOKED'"
    );
    eventually("the session ends", async || world.db.count(&ended).await == 1).await;
    let org_a = world.tenant_path("org-a");
    let dave = world
        .db
        .row("SELECT user_id FROM configserver.user_t WHERE email = 'dave@example.test'")
        .await;
    for path in [
        format!("{org_a}/roles/user"),
        format!("{org_a}/positions/Team%20Lead"),
        format!("/users/{}", dave.as_str().unwrap()),
        client,
        org_a,
    ] {
        admin.delete(&path).await.expect(204);
    }
}
