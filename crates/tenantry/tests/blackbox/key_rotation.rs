//! Rotating and revoking signing keys, and rotating the master key that encrypts them.

use serde_json::{Value, json};

use crate::harness::{App, Dev, World, eventually, tenantry};

fn kid(token: &str) -> Value {
    json!(jsonwebtoken::decode_header(token).unwrap().kid)
}

async fn published(app: &App) -> Vec<Value> {
    app.key_set().await["keys"].as_array().unwrap().iter().map(|key| key["kid"].clone()).collect()
}

#[tokio::test]
async fn a_verifier_that_caches_never_meets_a_key_that_it_lacks() {
    let world = World::start().await;
    let tenant = world.tenant("org-a");
    for (keys, app) in [
        ("/providers/main/keys".to_owned(), world.app("service_es256")),
        (format!("/tenants/{tenant}/keys"), world.app("service").at_tenant(&tenant)),
    ] {
        let admin = world.operator("admin").await;
        let cached = published(&app).await;
        // Another tenant's new key falls due a minute earlier, which shows when the job has run.
        let witness = world.app("service").at_tenant(&world.tenant("org-b"));
        let witness_key = kid(&witness.access_token().await);
        admin
            .post(&format!("{}/keys/rotate", world.tenant_path("org-b")), json!({}))
            .await
            .expect(200);
        world.advance(60);

        assert_eq!(world.get("/jwks.json").await.header("cache-control"), "public, max-age=300");
        for _ in 0..2 {
            admin.post(&format!("{keys}/rotate"), json!({})).await.expect(200);
        }
        let announced = published(&app).await;
        assert_eq!(announced.len(), 2 * cached.len());

        // For as long as the old set may be cached, the old key signs.
        world.advance(295);
        eventually("the key job has run", async || {
            kid(&witness.access_token().await) != witness_key
        })
        .await;
        let old = app.access_token().await;
        assert!(cached.contains(&kid(&old)));

        world.advance(10);
        eventually("the new key signs", async || kid(&app.access_token().await) != kid(&old)).await;
        assert!(announced.contains(&kid(&app.access_token().await)));
        world.advance(580);
        assert!(app.verify(&old).await.is_some() && app.is_active(&old).await);

        world.advance(330);
        eventually("the old key goes", async || !published(&app).await.contains(&kid(&old))).await;
        assert_eq!(admin.list(&keys, "state").await, vec!["current"; cached.len()]);
    }
    let copy = world.db.row("SELECT jwk::json FROM auth_provider_t").await;
    assert_eq!(copy, world.app("service").key_set().await);
}

#[tokio::test]
async fn keys_rotate_on_schedule_once_however_many_replicas_run() {
    let world = World::with("token.key_rotation_seconds = 5000").await;
    let _replica = world.replica("token.key_rotation_seconds = 5000").await;
    let apps = [world.app("service"), world.app("service").at_tenant(&world.tenant("org-a"))];
    let before = [kid(&apps[0].access_token().await), kid(&apps[1].access_token().await)];

    world.advance(5000);
    let created =
        "auth_config_audit_t WHERE event_type = 'KEY_CREATED' AND actor ->> 'type' = 'server'";
    eventually("new keys", async || world.db.count(created).await == 4).await;
    world.advance(305);
    for (app, old) in apps.iter().zip(before) {
        eventually("a new key signs", async || kid(&app.access_token().await) != old).await;
    }
    assert_eq!(world.db.count(created).await, 4);
}

#[tokio::test]
async fn a_revoked_key_is_withdrawn_at_once_and_another_takes_over() {
    let world = World::start().await;
    let replica = world.replica("").await;
    let portal = world.app("portal").at_tenant(&world.tenant("org-a"));
    let stolen = portal.login("alice", &[]).await;
    let untouched = world.app("portal").login("alice", &[]).await;
    replica.check(&stolen.access, None).await.expect(200);

    let path =
        format!("{}/keys/{}", world.tenant_path("org-a"), kid(&stolen.access).as_str().unwrap());
    let alice = world.operator("alice").await;
    alice.delete(&path).await.expect(204);
    let fresh = portal.refreshed(&stolen.refresh).await;
    replica.check(&fresh.access, None).await.expect(200);

    world.expire_caches();
    replica.check(&stolen.access, None).await.expect(401);
    assert_eq!(published(&portal).await, [kid(&fresh.access)]);
    replica.check(&untouched.access, None).await.expect(200);
    alice.delete(&path).await.expect(404);
}

#[tokio::test]
async fn the_command_line_rotates_revokes_and_moves_keys_to_a_new_master_key() {
    let folder = tempfile::tempdir().unwrap();
    let dev = Dev::start(folder.path(), &[], &[]).await;
    let settings = folder.path().join("settings.toml");
    let keys = |arguments: &[&str], master_keys: Option<&str>| {
        let mut command =
            tenantry(&[&["keys", "--config", settings.to_str().unwrap()], arguments].concat());
        let output = command
            .envs(master_keys.map(|keys| ("TENANTRY_TOKEN__MASTER_KEYS", keys)))
            .output()
            .unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };

    let rotated = keys(&["rotate"], None);
    assert_eq!(
        (rotated.matches("next").count(), rotated.matches("current").count()),
        (2, 2),
        "{rotated}"
    );
    let tenant = dev.text("/tenants/org-a");
    let first = keys(&["rotate", "--tenant", &tenant], None)[..22].to_owned();
    let after = keys(&["revoke", "--tenant", &tenant, "--", &first], None);
    assert!(after.contains("current") && !after.contains(&first), "{after}");
    assert!(keys(&["rotate", "--provider", "nope"], None).contains("no such provider"));

    let written: toml::Table = std::fs::read_to_string(&settings).unwrap().parse().unwrap();
    let old = written["token"]["master_keys"][0].as_str().unwrap();
    let new = format!("2:{}", "n".repeat(32));
    assert!(keys(&["reseal"], Some(&new)).contains("version 1, which is not configured"));
    assert_eq!(keys(&["reseal"], Some(&format!("{new},{old}"))), "resealed 5 keys\n");
    assert_eq!(keys(&["reseal"], Some(&new)), "resealed 0 keys\n");

    drop(dev);
    let dev = Dev::start(folder.path(), &[], &[("TENANTRY_TOKEN__MASTER_KEYS", &new)]).await;
    let http = crate::harness::Browser::client().build().unwrap();
    for issuer in [String::new(), format!("/{tenant}")] {
        let request = http
            .post(format!("{}{issuer}/oauth2/token", dev.text("/base_url")))
            .form(&[("grant_type", "client_credentials")]);
        let request = request
            .basic_auth(dev.text("/clients/service/id"), Some(dev.text("/clients/service/secret")));
        assert_eq!(request.send().await.unwrap().status(), 200);
    }
}
