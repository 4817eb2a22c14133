//! What the portal's gateways and services send, and where they send it.

use serde_json::json;
use tenantry::migrate;

use super::{PROVIDER, VECTORS, adopted, as_portal, make_mia_admin};
use crate::harness::{CertificateAuthority, Idp, Reply, World, eventually, with};

#[tokio::test]
async fn the_java_gateway_names_a_social_login_by_its_address() {
    let (world, app) = adopted(true, "").await;
    let log_in = async |email: &str, host: &str| {
        let fields = [
            ("grant_type", "client_authenticated_user"),
            ("userType", "social"),
            ("userId", email),
            ("roles", "admin"),
            ("csrf", "c"),
            ("host", host),
        ];
        app.post("token", &fields).await
    };
    let org_a = world.tenant("org-a");
    let claims = app.tokens(log_in("Mia@example.test", &org_a).await).await.claims;
    assert_eq!(
        json!([claims["eml"], claims["host"], claims["role"], claims["csrf"]]),
        json!(["mia@example.test", org_a, "user", "c"])
    );
    log_in("bob@example.test", &org_a).await.expect_error(400, "invalid_grant");
    log_in("nobody@example.test", &org_a).await.expect_error(400, "invalid_grant");
    log_in("m\u{200b}ia@example.test", &org_a).await.expect_error(400, "invalid_request");
    as_portal(&world.db, "UPDATE user_t SET locked = true").await;
    log_in("mia@example.test", &org_a).await.expect_error(400, "invalid_grant");
}

#[tokio::test]
async fn the_rust_gateway_exchanges_googles_id_token_and_is_told_that_an_opaque_one_will_not_do() {
    let (world, app) = adopted(true, "").await;
    let idp = Idp::start().await;
    as_portal(&world.db, "UPDATE auth_client_t SET token_ex_type = 'google'").await;
    let warns = async || {
        migrate::run(&world.config, true).await.unwrap().to_string().contains("outside issuer")
    };
    assert!(warns().await);
    let issuer = json!({ "issuer": "https://accounts.google.com", "jwks_uri": format!("{}/keys", idp.url), "audience": "ours", "email_claim": "email" });
    make_mia_admin(&world).await.put("/outside-issuers/google", issuer).await.expect(200);
    assert!(!warns().await);

    let exchange = async |kind: &str, token: &str| {
        let kind = format!("urn:ietf:params:oauth:token-type:{kind}");
        let grant = "urn:ietf:params:oauth:grant-type:token-exchange";
        app.post(
            "token",
            &[
                ("grant_type", grant),
                ("subject_token_type", &kind),
                ("subject_token", token),
                ("csrf", "c"),
            ],
        )
        .await
    };
    let claims = json!({ "iss": "accounts.google.com", "aud": "ours", "exp": world.now() + 600, "email": "mia@example.test", "email_verified": true, "hd": "example.test" });
    let tokens = app.tokens(exchange("id_token", &idp.sign(&claims)).await).await;
    assert_eq!(
        json!([tokens.claims["eml"], tokens.claims["csrf"]]),
        json!(["mia@example.test", "c"])
    );
    for wrong in [
        json!({ "aud": "theirs" }),
        json!({ "email_verified": false }),
        json!({ "email": "nobody@example.test" }),
    ] {
        exchange("id_token", &idp.sign(&with(claims.clone(), wrong)))
            .await
            .expect_error(400, "invalid_grant");
    }
    exchange("access_token", "gho_16C7e42F")
        .await
        .expect_error(400, "invalid_grant")
        .mentions("opaque access token");
}

#[tokio::test]
async fn one_of_our_own_id_tokens_is_never_exchanged() {
    let world = World::start().await;
    let app = world.app("portal");
    let id_token = app.login("bob", &[]).await.reply.text_at("id_token");
    let fields = [
        ("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange"),
        ("subject_token_type", "urn:ietf:params:oauth:token-type:id_token"),
        ("subject_token", &id_token),
        ("tenant", "org-b"),
    ];
    app.post("token", &fields).await.expect_error(400, "invalid_request");
}

#[tokio::test]
async fn the_gateway_serves_https_and_picks_up_a_renewed_certificate() {
    let folder = tempfile::tempdir().unwrap();
    let issue = || {
        CertificateAuthority::new().issue_into(folder.path(), &["light-oauth"]);
        reqwest::Certificate::from_pem(&std::fs::read(folder.path().join("ca.crt")).unwrap())
            .unwrap()
    };
    let first = issue();
    let path = folder.path().display();
    let settings = format!(
        "gateway.tls_certificate_file = '{path}/tls.crt'\ngateway.tls_key_file = '{path}/tls.key'"
    );
    let (world, _) = adopted(true, &settings).await;
    let listen = world.config.gateway.listen;
    let is_served = async |authority: &reqwest::Certificate| {
        let client = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([authority.clone()])
            .resolve("light-oauth", listen);
        let url = format!("https://light-oauth:{}/oauth2/{PROVIDER}/keys", listen.port());
        client.build().unwrap().get(url).send().await.is_ok_and(|reply| reply.status() == 200)
    };
    assert!(is_served(&first).await);
    world.http.get(&world.url).send().await.unwrap_err();

    let second = issue();
    eventually("the new certificate is served", async || is_served(&second).await).await;
    assert!(!is_served(&first).await);
}

#[tokio::test]
async fn the_portals_signin_host_must_lie_outside_the_base_domain() {
    for (base_domain, logs_in) in [("example.test", false), ("tenants.example.test", true)] {
        let (_world, app) = adopted(true, &format!("master.base_domain = '{base_domain}'")).await;
        let form = [
            ("j_username", "mia@example.test"),
            ("j_password", VECTORS[0].0),
            ("client_id", &app.id),
        ];
        let reply =
            Reply::of(app.request("code").header("host", "signin.example.test").form(&form)).await;
        assert_eq!(reply.status == 302, logs_in, "{reply:?}");
    }
}
