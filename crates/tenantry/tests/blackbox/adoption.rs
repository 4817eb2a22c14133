//! A light-portal database, adopted in place.

mod gateways;
mod own_schema;
mod revocations;
mod takeover;

use base64::Engine;
use reqwest::Method;
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use tenantry_crypto::jwt::{Algorithm, SigningKey};

use crate::harness::{App, CALLBACK, Console, Database, Reply, World, eventually};
use crate::schema::{BASE, HOST_SPLIT, config_for};

/// Made by light-portal's own code.
const VECTORS: [(&str, &str); 2] = [
    (
        "correct horse",
        "1000:5b2d3132352c202d33322c2031312c202d3131362c2035312c202d36392c2032322c202d35302c202d36332c202d3131322c202d39362c203132352c203130332c202d38322c2032362c202d34315d:4e056bd1fd16c2504489db1e92ff02469e61c1a5f71a369fe19d92db6d0e1fcd304b3a2fa433ef86497dec5c84fa5281983148958a22fbc83e87428b84c7eadb",
    ),
    (
        "pässwörd✓",
        "1000:5b3131342c2037362c2032372c202d3130322c202d38362c203130392c202d34352c202d32302c202d3131392c2032302c203131302c2034312c203130312c2031392c202d362c202d37305d:8106ee12bed143decbb9706e527c8887b0029222d51bd6e9c48ccab56015b98a8b8b9b4a0fe7e12935a19a44395fdfabf4b8c259f9abc277e5c292615c35b7a0",
    ),
];
const PROVIDER: &str = "AZZRJE52eXu3t1hseacnGQ";
const SESSION: &str = "11111111-1111-4111-8111-111111111111";
const TOKEN: &str = "22222222-2222-4222-8222-222222222222";
const CHECK_AND_EXPORT: &str =
    "SELECT validate_cascade_relationship_policies(); SELECT export_snapshot()";
const GRANT_COLUMNS: &str = "host_id, client_id, provider_id, user_id, entity_id, user_type, email";

/// Runs statements under a role that has the portal's tables and nothing of ours.
async fn as_portal(db: &Database, sql: &str) {
    as_owner(db, &format!("SET ROLE {}; {sql}", db.name)).await;
}

async fn as_owner(db: &Database, sql: &str) {
    db.run(&format!("SET search_path = configserver; {sql}")).await;
}

fn grant() -> String {
    format!("$master, $portal, '{PROVIDER}', $mia, 'mia', 'E', 'mia@example.test'")
}

fn key(kid: &str, kind: &str) -> String {
    let key = SigningKey::generate(Algorithm::Rs256).unwrap();
    let private =
        base64::engine::general_purpose::STANDARD.encode(key.to_pkcs8().unwrap().expose_secret());
    format!(
        "INSERT INTO auth_provider_key_t VALUES ($master, '{PROVIDER}', '{kid}', '{}', '{private}', '{kind}');",
        key.public_text().unwrap()
    )
}

/// Its tables are the first migration's, less the constraints that are ours alone. After the
/// split, Mia's live session is in a tenant of her own.
async fn portal_database(split: bool) -> Database {
    let db = Database::empty();
    db.run("CREATE SCHEMA configserver").await;
    as_owner(
        &db,
        &format!(
            "{BASE} DROP INDEX idx_user_t_lower_email, idx_user_host_t_one_current; {}",
            if split { HOST_SPLIT } else { "" }
        ),
    )
    .await;
    as_owner(
        &db,
        &format!(
            "ALTER TABLE group_t DROP CONSTRAINT group_t_host_id_fkey;
         ALTER TABLE position_t DROP CONSTRAINT position_t_host_id_fkey;
         ALTER TABLE attribute_t DROP CONSTRAINT attribute_t_host_id_fkey;
         ALTER TABLE user_position_t DROP CONSTRAINT user_position_t_user_id_fkey;
         ALTER TABLE event_store_t DROP COLUMN policy_registry_version;
         {machinery}
             CREATE ROLE {role}; GRANT USAGE ON SCHEMA configserver TO {role};
         GRANT ALL ON ALL TABLES IN SCHEMA configserver TO {role}",
            role = db.name,
            machinery = include_str!("adoption/portal.sql"),
        ),
    )
    .await;
    let [(_, first), (_, second)] = VECTORS;
    let keys =
        [key("AZp02MCucruZfFJbyyFwug", "TP"), key("tc", "TC"), key("lc", "LC"), key("lp", "LP")]
            .concat();
    let (columns, grant) = match split {
        true => (
            format!("{GRANT_COLUMNS}, auth_host_id"),
            format!("{}, $master", grant().replace("$master", "$org_a")),
        ),
        false => (GRANT_COLUMNS.to_owned(), grant()),
    };
    as_owner(&db, &format!(
        r#"INSERT INTO user_t (user_id, email, password, language, user_type, verified)
           SELECT gen_random_uuid(), name || '@example.test', hash, 'en', 'E', true
           FROM (VALUES ('mia', '{first}'), ('bob', '{second}'), ('Bob', '{first}'), ('dave', '{first}')) u (name, hash);
           INSERT INTO org_t VALUES ('example.test', 'Example', '', $mia);
           INSERT INTO host_t VALUES ($master, 'example.test', 'dev', NULL, $mia), ($org_a, 'example.test', 'a', NULL, $mia);
           INSERT INTO user_host_t SELECT $master, user_id, true FROM user_t;
           INSERT INTO user_host_t VALUES ($org_a, $mia, false), ($org_a, $dave, true);
           INSERT INTO role_t VALUES ($master, 'user'), ($org_a, 'user');
           INSERT INTO role_user_t VALUES ($master, 'user', $mia), ($org_a, 'user', $mia);
           INSERT INTO auth_provider_t (host_id, provider_id, provider_name, jwk) VALUES ($master, '{PROVIDER}', 'Main', '');
           {keys}
           INSERT INTO auth_client_owner_t (host_id, owner_id, owner_type, owner_name) VALUES ($master, $mia, 'service_account', 'Mia');
           INSERT INTO auth_client_t (host_id, client_id, client_name, owner_id, client_type, client_profile, client_secret,
                                      client_scope, redirect_uri, custom_claim)
           VALUES ($master, $portal, 'Portal', $mia, 'trusted', 'webserver', '{first}', 'portal.r portal.w', '{CALLBACK}',
                   '{{"env": "dev", "tier": 2, "role": "admin", "HOST": "x", "uid": "x"}}');
           INSERT INTO auth_provider_client_t VALUES ($master, $portal, '{PROVIDER}');
           INSERT INTO auth_session_t ({columns}, session_id) VALUES ({grant}, '{SESSION}');
           INSERT INTO auth_refresh_token_t ({columns}, session_id, refresh_token, custom_claim)
           VALUES ({grant}, '{SESSION}', '{TOKEN}', '{{"desk": "7", "eml": "x"}}');"#
    )).await;
    db
}

async fn adopted(split: bool, settings: &str) -> (World, App) {
    let db = portal_database(split).await;
    tenantry::migrate::run(&config_for(&db), false).await.unwrap();
    serve(db, settings).await
}

async fn serve(db: Database, settings: &str) -> (World, App) {
    let world = World::on(db, &format!("master.provider_id = '{PROVIDER}'\n{settings}")).await;
    let mut app = world.app("portal");
    app.secret = Some(VECTORS[0].0.to_owned());
    (world, app)
}

/// As login-view and light-gateway do it.
async fn log_in(app: &App, user: &str, password: &str) -> Reply {
    let login = app
        .form_login(user, &[("j_password", password), ("remember", "Y"), ("user_type", "E")])
        .await;
    if login.status != 302 {
        return login;
    }
    app.redeem(
        &login.sent("code"),
        &[("csrf", "c1"), ("redirect_uri", "https://gateway.test/authorization")],
    )
    .await
}

/// Mia must have been made a platform admin.
async fn console_of_mia(world: &World) -> Console {
    let login = world
        .send("/auth/login", json!({ "email": "mia@example.test", "password": VECTORS[0].0 }))
        .await
        .expect(200);
    world.console(&[
        ("cookie", login.header("set-cookie").split(';').next().unwrap()),
        ("x-csrf-token", &login.text_at("csrf_token")),
    ])
}

async fn make_mia_admin(world: &World) -> Console {
    tenantry::bootstrap::run(&world.config, &"mia@example.test".parse().unwrap()).await.unwrap();
    console_of_mia(world).await
}

/// The portal's tables that we must leave alone.
async fn portals_own(world: &World) -> Vec<Value> {
    let tables = "org_t host_t user_t user_host_t role_t role_user_t event_store_t auth_provider_t auth_provider_key_t auth_client_t";
    let each =
        tables.split(' ').map(|table| format!("SELECT to_jsonb(t) FROM configserver.{table} t"));
    world.db.rows(&format!("{} ORDER BY 1", each.collect::<Vec<_>>().join(" UNION ALL "))).await
}

#[tokio::test]
async fn nobody_is_logged_out_or_resets_a_password_before_or_after_the_split() {
    for split in [false, true] {
        let (world, app) = adopted(split, "master.portal_issuer = 'urn:com:networknt:oauth2:v1'\ntoken.audience = 'urn:com.networknt'").await;
        let before = portals_own(&world).await;
        let old = app.refreshed(&app.refreshed(TOKEN).await.refresh).await;
        let host = if split { world.tenant("org-a") } else { world.master() };
        for (claim, value) in [
            ("iss", json!("urn:com:networknt:oauth2:v1")),
            ("aud", json!("urn:com.networknt")),
            ("host", json!(host)),
            ("HOST", Value::Null),
            ("role", json!("user")),
            ("eml", json!("mia@example.test")),
            ("scp", json!(["portal.r", "portal.w"])),
            ("tier", json!(2)),
            ("desk", json!("7")),
        ] {
            assert_eq!(old.claims[claim], value, "{claim}");
        }
        assert!(app.is_active(&old.access).await && !app.at_root().is_active(&old.access).await);
        world.check(&old.access, None).await.expect(200);

        for (user, password) in
            [("mia", VECTORS[0].0), ("bob", VECTORS[1].0), ("Bob", VECTORS[0].0)]
        {
            let tokens = app.tokens(log_in(&app, user, password).await).await;
            assert_eq!(
                (&tokens.claims["eml"], &tokens.claims["csrf"]),
                (&json!(format!("{user}@example.test")), &json!("c1"))
            );
            assert_eq!(app.refresh(&tokens.refresh).await.json["remember"], "Y");
        }
        for (user, password) in
            [("mia", "correct horsE"), ("BOB", VECTORS[0].0), ("bob", VECTORS[0].0)]
        {
            log_in(&app, user, password).await.expect(401);
        }
        let own = app.tokens(app.own_token(&[]).await).await.claims;
        assert_eq!((&own["env"], &own["tier"]), (&json!("dev"), &Value::Null));
        assert_eq!(app.key_set().await["keys"].as_array().unwrap().len(), 4);

        let audit = format!(
            "SELECT event_type, host_id, auth_host_id FROM configserver.auth_session_audit_t WHERE session_id = '{SESSION}'"
        );
        assert_eq!(
            world.db.rows(&audit).await,
            vec![json!(["REFRESH_TOKEN_ROTATED", host, world.master()]); 2]
        );
        assert_eq!(portals_own(&world).await, before);
    }
}

#[tokio::test]
async fn the_portals_own_writes_still_work_and_take_effect() {
    let (world, app) = adopted(false, "").await;
    let grant = grant();
    let token = TOKEN.replace('2', "4");
    as_portal(&world.db, &format!(
        "INSERT INTO user_t (user_id, email, language) VALUES (gen_random_uuid(), 'MIA@example.test', 'en');
         UPDATE user_host_t SET current = true WHERE user_id = $dave;
         INSERT INTO auth_code_t ({GRANT_COLUMNS}, auth_code, remember) VALUES ({grant}, 'theirs', 'Y');
         INSERT INTO auth_refresh_token_t ({GRANT_COLUMNS}, refresh_token) VALUES ({grant}, '{token}');
         INSERT INTO auth_session_audit_t (audit_id, host_id, event_type, result) VALUES (gen_random_uuid(), $master, 'SESSION_REVOKED', 'SUCCESS')"
    )).await;
    assert_eq!(app.redeem("theirs", &[]).await.expect(200).json["remember"], "Y");
    let theirs = app.refreshed(&token).await;
    let ours = app.refreshed(TOKEN).await;

    // It deletes a token by the value that it sees, which is now a digest.
    as_portal(&world.db, &format!("DELETE FROM auth_refresh_token_t WHERE refresh_token = (SELECT refresh_token FROM auth_refresh_token_t WHERE session_id = '{SESSION}')")).await;
    for dead in [TOKEN, &ours.refresh] {
        app.refresh(dead).await.expect_error(400, "invalid_grant");
    }

    as_portal(&world.db, &format!("DELETE FROM auth_provider_key_t WHERE key_type = 'TP'; UPDATE auth_provider_key_t SET key_type = 'TP' WHERE key_type = 'TC'; {}", key("next", "TC"))).await;
    let kid = async || jsonwebtoken::decode_header(app.access_token().await).unwrap().kid.unwrap();
    eventually("the new key signs", async || kid().await == "next").await;
    assert!(app.is_active(&theirs.access).await);
    as_portal(
        &world.db,
        &format!("UPDATE user_t SET password = '{}' WHERE user_id = $mia", VECTORS[1].1),
    )
    .await;
    assert!(!app.is_active(&theirs.access).await);
    log_in(&app, "mia", VECTORS[1].0).await.expect(200);

    as_portal(
        &world.db,
        "DELETE FROM user_t WHERE user_id = $mia; DELETE FROM host_t WHERE host_id = $org_a",
    )
    .await;
    app.refresh(&theirs.refresh).await.expect(400);
}

#[tokio::test]
async fn the_directory_is_read_only_until_it_is_handed_over_and_then_hashes_are_upgraded() {
    let (world, app) = adopted(true, "").await;
    let before = portals_own(&world).await;
    let bootstrap = async |name: &str| {
        tenantry::bootstrap::run(&world.config, &format!("{name}@example.test").parse().unwrap())
            .await
    };
    assert!(bootstrap("nobody").await.err().unwrap().to_string().contains("light-portal owns"));
    bootstrap("mia").await.unwrap();
    let admin = console_of_mia(&world).await;
    let token = app.refreshed(TOKEN).await.access;

    let claim = json!({ "domain": "acme.test", "orgName": "Acme", "subDomain": "acme" });
    for reply in [
        world.claim(&token, claim.clone()).await,
        world
            .api(
                Method::PUT,
                "/api/me/current-tenant",
                &token,
                Some(json!({ "tenantId": world.tenant("org-a") })),
            )
            .await,
        world.send("/password-reset/request", json!({ "email": "mia@example.test" })).await,
        admin.post("/users", json!({ "email": "new@example.test" })).await,
        admin.post("/clients", json!({ "name": "New" })).await,
        admin.post(&format!("/providers/{PROVIDER}/keys/rotate"), json!({})).await,
        admin.delete(&format!("/providers/{PROVIDER}/keys/tc")).await,
    ] {
        reply.expect_problem(403, "READ_ONLY").mentions("light-portal");
    }
    assert_eq!(admin.list("/sessions", "id").await, [SESSION]);
    admin.post(&format!("{}/keys/rotate", world.tenant_path("org-a")), json!({})).await.expect(200);
    assert_eq!(portals_own(&world).await, before);

    let handing_over = world.replica("database.owner = 'tenantry'").await;
    tenantry::migrate::run(&handing_over.config, false).await.unwrap();
    world.claim(&token, claim).await.expect(201);
    let hash = "SELECT left(password, 9) FROM configserver.user_t WHERE email = 'bob@example.test'";
    log_in(&app, "bob", "wrong").await.expect(401);
    assert_eq!(world.db.row(hash).await, "1000:5b31");
    for _ in 0..2 {
        log_in(&app, "bob", VECTORS[1].0).await.expect(200);
        assert_eq!(world.db.row(hash).await, "$argon2id");
    }
}

#[tokio::test]
async fn an_unreadable_or_absurd_hash_is_a_failed_login() {
    let (world, app) = adopted(false, "authorize.account_failures = 100").await;
    let (password, good) = VECTORS[0];
    let (head, key) = good.rsplit_once(':').unwrap();
    for bad in [
        String::new(),
        password.to_owned(),
        format!("{head}:"),
        format!("{head}:{}", &key[..8]),
        format!("{head}:zz{key}"),
        format!("{good}:00"),
        good.replacen("1000", "0", 1),
        good.replacen("1000", "-1", 1),
        good.replacen("1000", "4000000000", 1),
    ] {
        as_portal(&world.db, &format!("UPDATE user_t SET password = '{bad}'")).await;
        log_in(&app, "mia", password).await.expect(401);
    }
    as_portal(&world.db, "UPDATE auth_client_t SET custom_claim = '[1'").await;
    eventually("the claims are refused", async || {
        app.own_token(&[]).await.json["error"] == "unauthorized_client"
    })
    .await;
    as_portal(&world.db, &format!("UPDATE auth_client_t SET client_secret = '{password}'")).await;
    eventually("the secret is refused", async || app.own_token(&[]).await.status == 401).await;
}

#[tokio::test]
async fn a_dry_run_reports_what_it_finds_and_a_strange_database_is_named_and_left_alone() {
    for (split, when) in [(false, "before"), (true, "after")] {
        let db = portal_database(split).await;
        as_portal(&db, "UPDATE user_host_t SET active = false WHERE user_id = $mia; UPDATE auth_session_t SET login_ts = '2020-01-01'").await;
        as_portal(&db, "UPDATE auth_client_t SET client_type = 'public', token_ex_type = 'msal'")
            .await;
        let before = db.dump();
        let report = tenantry::migrate::run(&config_for(&db), true).await.unwrap().to_string();
        for line in [
            &format!("in the schema configserver, from {when} the host split"),
            "the key AZp02MCucruZfFJbyyFwug",
            "\"Bob@example.test\"",
            "\"dave@example.test\" has 2 current hosts",
            "set master.host_id and master.provider_id",
            "1 refresh tokens will stop working",
            "1 sessions will end",
            "would apply 0002",
            "needs an outside issuer named \"msal\"",
            "must use PKCE",
            "would put Tenantry's own tables in the schema tenantry_configserver",
            "read-only",
        ] {
            assert!(report.contains(line), "no {line} in {report}");
        }
        assert_eq!(report.contains("split migration"), !split);
        assert!(!report.contains("0001 base") && !report.contains("mia@"), "{report}");
        assert_eq!(db.dump(), before);
    }

    for (change, said) in [
        ("DROP TABLE group_user_t", "the table group_user_t is missing"),
        ("ALTER TABLE user_t DROP COLUMN locked", "user_t has no column locked"),
        (
            "ALTER TABLE auth_refresh_token_t ALTER refresh_token TYPE text",
            "auth_refresh_token_t.refresh_token is text, not uuid",
        ),
        ("CREATE SCHEMA other; CREATE TABLE other.auth_session_t ()", "configserver and other"),
    ] {
        let db = portal_database(false).await;
        as_owner(&db, change).await;
        let before = db.dump();
        let error =
            format!("{:#}", tenantry::migrate::run(&config_for(&db), false).await.err().unwrap());
        assert!(error.contains(said) && error.contains("unchanged"), "{error}");
        assert_eq!(db.dump(), before);
    }
}
