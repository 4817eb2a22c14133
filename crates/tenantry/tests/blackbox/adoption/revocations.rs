//! What the portal revokes reaches watchers, back channels and introspection.

use std::sync::{Arc, Mutex};

use serde_json::json;

use super::{SESSION, TOKEN, VECTORS, adopted, as_owner, as_portal, log_in};
use crate::exchange::exchange;
use crate::harness::eventually;
use crate::watch::Watcher;

#[tokio::test]
async fn each_revocation_reaches_the_watchers_and_the_back_channel_once() {
    for (revocation, reason) in [
        ("UPDATE user_t SET active = false WHERE user_id = $mia", "ACCOUNT_DISABLED"),
        ("UPDATE host_t SET active = false WHERE host_id = $org_a", "TENANT_DISABLED"),
        ("DELETE FROM host_t WHERE host_id = $org_a", "TENANT_DISABLED"),
        ("UPDATE auth_client_t SET active = false WHERE client_id = $portal", "CLIENT_DISABLED"),
        (&format!("SELECT revoke_session('{SESSION}')"), "USER_REVOKED"),
    ] {
        let (world, app) = adopted(true, "").await;
        let posts = Arc::new(Mutex::new(Vec::<String>::new()));
        let seen = posts.clone();
        let receive =
            axum::routing::post(async move |body: String| seen.lock().unwrap().push(body));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        as_owner(&world.db, &format!(
            "INSERT INTO auth_client_t (host_id, client_id, client_name, owner_id, client_type, client_profile, client_secret, client_scope)
             SELECT host_id, $service, 'Watcher', owner_id, 'confidential', 'service', client_secret, 'session.read' FROM auth_client_t;
             INSERT INTO auth_provider_client_t SELECT host_id, $service, provider_id FROM auth_provider_client_t;
             UPDATE auth_client_t SET backchannel_logout_uri = 'http://{}/'",
            listener.local_addr().unwrap()
        )).await;
        let server = tokio::spawn(
            axum::serve(listener, axum::Router::new().route("/", receive)).into_future(),
        );
        let mut service = world.app("service");
        service.secret.clone_from(&app.secret);
        let mut watcher = Watcher::start(&mut world.rpc(&service).await, "").await;
        let tokens = app.refreshed(TOKEN).await;

        as_portal(&world.db, revocation).await;
        let event = watcher.message().await.unwrap().revocation.unwrap();
        assert_eq!(
            [event.session_id, event.tenant_id, event.reason],
            [SESSION, &world.tenant("org-a"), reason]
        );
        assert_eq!(
            world
                .db
                .count("configserver.auth_session_audit_t WHERE revocation_seq IS NOT NULL")
                .await,
            1
        );
        eventually(revocation, async || !posts.lock().unwrap().is_empty()).await;
        let post = posts.lock().unwrap()[0].clone();
        let logout = service.verify(post.strip_prefix("logout_token=").unwrap()).await.unwrap();
        assert_eq!(json!([logout["sub"], logout["aud"]]), json!([tokens.claims["sub"], app.id]));
        server.abort();
    }
}

#[tokio::test]
async fn derived_sessions_and_cookies_end_too_and_a_restored_user_gets_none_back() {
    let (world, app) = adopted(true, "").await;
    as_owner(&world.db, "UPDATE auth_client_t SET client_scope = 'tenants',
        grant_types = '{authorization_code,refresh_token,urn:ietf:params:oauth:grant-type:token-exchange}'").await;
    let parent = app.refreshed(TOKEN).await;
    let child =
        app.tokens(exchange(&app, &parent.access, &[("tenant", &world.master())]).await).await;
    as_portal(&world.db, "UPDATE host_t SET active = false WHERE host_id = $org_a").await;
    let announced =
        "SELECT session_id, metadata ->> 'reason' FROM configserver.auth_session_audit_t
                     WHERE revocation_seq IS NOT NULL ORDER BY revocation_seq";
    assert_eq!(
        json!(world.db.rows(announced).await),
        json!([[SESSION, "TENANT_DISABLED"], [child.session, "PARENT_ENDED"]])
    );

    let browser = world.browser();
    let page = browser.authorize(&app, &[]).await;
    browser.submit(&page, "mia@example.test", VECTORS[0].0).await;
    assert!(!browser.authorize(&app, &[]).await.asks_for_password());
    as_portal(
        &world.db,
        "UPDATE user_t SET active = false; UPDATE user_t SET active = true;
                          UPDATE user_host_t SET active = true WHERE host_id = $master",
    )
    .await;
    assert!(browser.authorize(&app, &[]).await.asks_for_password());
    log_in(&app, "mia", VECTORS[0].0).await.expect(200);
}

#[tokio::test]
async fn a_long_lived_token_ends_when_the_portal_deletes_its_row() {
    let (world, app) = adopted(true, "").await;
    let issue = async || {
        let tokens = app.tokens(app.post("token", &[("grant_type", "long_lived")]).await).await;
        let jti = tokens.claims["jti"].as_str().unwrap();
        as_portal(
            &world.db,
            &format!("INSERT INTO auth_client_token_t VALUES ($master, $portal, '{jti}')"),
        )
        .await;
        tokens
    };
    let revoked = issue().await;
    let kept = issue().await;
    assert!(app.is_active(&revoked.access).await);
    let jti = revoked.claims["jti"].as_str().unwrap();
    as_portal(&world.db, &format!("DELETE FROM auth_client_token_t WHERE token_id = '{jti}'"))
        .await;
    assert!(!app.is_active(&revoked.access).await && app.is_active(&kept.access).await);
    let audit = super::make_mia_admin(&world).await.get("/audit").await;
    audit.expect(200).mentions("LONG_LIVED_TOKEN_REVOKED");
}
