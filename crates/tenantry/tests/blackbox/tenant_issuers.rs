//! Each tenant's own issuer.

use std::collections::HashSet;

use serde_json::json;

use crate::harness::{CALLBACK, VERIFIER, World, in_parallel};

#[tokio::test]
async fn a_tenant_has_its_own_discovery_and_key_and_the_master_hosts_clients_work_there() {
    let world = World::start().await;
    let org_b = world.tenant("org-b");
    let issuer = format!("{}/{org_b}", world.url);
    let document =
        world.get(&format!("/{org_b}/.well-known/openid-configuration")).await.expect(200).json;
    assert_eq!(
        json!([
            document["issuer"],
            document["token_endpoint"],
            document["jwks_uri"],
            document["id_token_signing_alg_values_supported"]
        ]),
        json!([
            issuer,
            format!("{issuer}/oauth2/token"),
            format!("{issuer}/oauth2/jwks"),
            ["RS256"]
        ])
    );

    let portal = world.app("portal").at_tenant(&org_b);
    let tokens = portal.refreshed(&portal.login("bob", &[("tenant", "org-b")]).await.refresh).await;
    assert_eq!(
        json!([tokens.claims["iss"], tokens.claims["host"], tokens.claims["role"]]),
        json!([issuer, org_b, "ADMIN"])
    );
    assert_eq!(tokens.claims.get("tenant_chain"), None);
    world.my_tenants(&tokens.access).await.expect_problem(403, "CONFINED_TOKEN");
    portal.user_info(&tokens.access).await.expect(200);

    let service = world.app("service_es256").at_tenant(&org_b);
    assert_eq!(service.tokens(service.own_token(&[]).await).await.claims["host"], org_b);
    let modulus =
        portal.key_set().await["keys"][0]["n"].as_str().map(tenantry_crypto::from_base64url);
    assert_eq!(modulus.flatten().unwrap().len() * 8, 2048);
    assert_eq!(
        world
            .db
            .count("tenant_key_t WHERE private_key LIKE 'sealed:%' AND host_id = $master")
            .await,
        1
    );
}

#[tokio::test]
async fn a_race_for_the_first_key_leaves_exactly_one() {
    let world = World::start().await;
    let replica = world.replica("").await;
    let apps =
        [&world.main, &replica].map(|each| each.app("service").at_tenant(&world.tenant("org-a")));
    let kids = in_parallel(40, |n| {
        let app = apps[n % 2].clone();
        async move { jsonwebtoken::decode_header(app.access_token().await).unwrap().kid }
    });
    assert_eq!(kids.await.into_iter().collect::<HashSet<_>>().len(), 1);
    assert_eq!(world.db.count("tenant_key_t").await, 1);
}

#[tokio::test]
async fn an_unknown_or_inactive_tenant_gives_404_and_creates_nothing() {
    let world = World::start().await;
    world.db.run("UPDATE host_t SET status = 'suspended' WHERE host_id = $org_a").await;
    let admin = world.operator("admin").await;
    let before = world.db.dump();
    admin.post(&format!("{}/keys/rotate", world.tenant_path("sales")), json!({})).await.expect(409);
    for id in [
        world.tenant("org-a"),
        world.tenant("sales"),
        world.app("spa").id,
        world.tenant("org-b").to_uppercase(),
        "org-b".into(),
    ] {
        for path in [".well-known/openid-configuration", "oauth2/jwks"] {
            world.get(&format!("/{id}/{path}")).await.expect_error(404, "not_found");
        }
        let portal = world.app("portal").at_tenant(&id);
        portal.own_token(&[]).await.expect(404);
        portal.form_login("alice", &[]).await.expect(404);
        world.browser().authorize(&portal, &[]).await.expect(404);
    }
    assert_eq!(world.db.dump(), before);
}

#[tokio::test]
async fn the_issuer_names_the_tenant_and_only_a_membership_grants_it() {
    let world = World::start().await;
    let at_b = world.app("portal").at_tenant(&world.tenant("org-b"));
    for outsider in ["alice", "admin"] {
        at_b.form_login(outsider, &[]).await.expect_error(401, "access_denied");
    }
    at_b.form_login("bob", &[("tenant", "org-a")]).await.expect_error(400, "invalid_request");
    let foreign = world.app("org_b_app").at_tenant(&world.tenant("org-a"));
    foreign.form_login("bob", &[]).await.expect(400);
    foreign.post("introspect", &[("token", "x")]).await.expect_error(401, "invalid_client");
}

#[tokio::test]
async fn one_tenants_token_code_or_cookie_is_worthless_at_anothers_issuer() {
    let world = World::start().await;
    let portal = world.app("portal");
    let at_a = portal.at_tenant(&world.tenant("org-a"));
    let browser = world.browser();
    let elsewhere = [portal.at_tenant(&world.tenant("org-b")), portal.at_root(), portal];
    let redirect = browser.log_in(&at_a, "bob", &[]).await;
    for there in &elsewhere {
        let fields = [("code_verifier", VERIFIER), ("redirect_uri", CALLBACK)];
        there.redeem(&redirect.sent("code"), &fields).await.expect_error(400, "invalid_grant");
    }

    let tokens = at_a.finish(&redirect).await;
    let own = at_a.access_token().await;
    for there in &elsewhere {
        assert!(browser.authorize(there, &[]).await.asks_for_password());
        there.refresh(&tokens.refresh).await.expect_error(400, "invalid_grant");
        there.user_info(&tokens.access).await.expect(401);
        there.log_out_with_bearer(&tokens.access).await.expect(401);
        for token in [&tokens.access, &own] {
            assert!(there.verify(token).await.is_none() && !there.is_active(token).await);
        }
    }
    browser.authorize(&at_a, &[]).await.sent("code");
    assert!(at_a.is_active(&tokens.access).await && at_a.is_active(&own).await);
}

#[tokio::test]
async fn a_tenants_stolen_key_forges_nothing_for_another_tenant() {
    use secrecy::ExposeSecret;
    use tenantry_crypto::jwt::{Algorithm, SigningKey};

    let world = World::start().await;
    let org_a = world.tenant("org-a");
    let own = world.app("portal").at_tenant(&org_a).login("bob", &[]).await.claims;
    let row = world.db.row("SELECT kid, private_key FROM tenant_key_t").await;
    let kid = row[0].as_str().unwrap();
    let keyring = world.config.keyring(tenantry_runtime::Service::Token).unwrap();
    let der = keyring
        .open(&format!("signing key {} {org_a} {kid}", world.master()), row[1].as_str().unwrap())
        .unwrap();
    let key = SigningKey::from_pkcs8(kid, Algorithm::Rs256, der.expose_secret()).unwrap();
    world.check(&key.sign("at+jwt", &own).unwrap(), None).await.expect(200);

    let mut theirs =
        world.app("portal").at_tenant(&world.tenant("org-b")).login("bob", &[]).await.claims;
    for issuer in [theirs["iss"].clone(), own["iss"].clone()] {
        theirs["iss"] = issuer;
        world.check(&key.sign("at+jwt", &theirs).unwrap(), None).await.expect(401);
    }

    let robot = world.service_client(&world.tenant_path("org-b"), &["admin"]).await;
    let mut theirs = robot.tokens(robot.own_token(&[]).await).await.claims;
    theirs["iss"] = own["iss"].clone();
    world
        .bearer(&key.sign("at+jwt", &theirs).unwrap())
        .get(&world.tenant_path("org-b"))
        .await
        .expect(401);
}
