//! Upstream providers that behave as their own documentation says.

use serde_json::{Value, json};
use tenantry_crypto::jwt::{Algorithm, SigningKey, VerifyingKey};
use url::Url;

use crate::harness::{Idp, World, with};
use crate::sso_tenancy::own_provider;
use crate::upstream::with_provider;

const DIRECTORY: &str = "11111111-2222-3333-4444-555555555555";

async fn add(world: &World, settings: Value) {
    world.operator("admin").await.post("/sso/providers", settings).await.expect(201);
}

/// Returns the address of the account that a new identity with these claims gets into, if any.
async fn account_for(world: &World, idp: &Idp, provider: &str, mut claims: Value) -> Value {
    let subject = tenantry_crypto::random::identifier();
    claims["sub"] = subject.clone().into();
    if claims["userinfo"]["sub"] == "same" {
        claims["userinfo"]["sub"] = subject.into();
    }
    let browser = world.workspace("org-a");
    browser.sign_in_by(provider, idp, claims).await;
    browser.session().await["user"]["email"].clone()
}

#[tokio::test]
async fn each_provider_vouches_for_an_address_in_its_own_way() {
    let world = World::start().await;
    let idp = Idp::start().await;
    let trusting = json!({ "trust_email": true });
    add(&world, idp.settings("okta", "oidc")).await;
    add(&world, with(idp.settings("adfs", "oidc"), trusting.clone())).await;
    add(&world, with(idp.settings("google", "google"), trusting)).await;
    add(
        &world,
        with(
            idp.settings("entra", "microsoft"),
            json!({ "trust_email": true, "directories": [DIRECTORY] }),
        ),
    )
    .await;
    world.db.run("UPDATE user_t SET email = 'alice@gmail.com' WHERE user_id = $alice").await;
    let bob = "bob@example.test";
    let vouched = json!({ "sub": "same", "email": bob, "email_verified": true });
    for (provider, claims, account) in [
        ("okta", json!({ "email": bob, "userinfo": vouched }), Some(bob)),
        (
            "okta",
            json!({ "email": bob, "userinfo": with(vouched.clone(), json!({ "sub": "another" })) }),
            None,
        ),
        (
            "okta",
            json!({ "email": bob, "userinfo": with(vouched.clone(), json!({ "email": "eve@example.test" })) }),
            None,
        ),
        (
            "okta",
            json!({ "email": bob, "userinfo": { "sub": "same", "email_verified": true } }),
            None,
        ),
        ("okta", json!({ "email": bob }), None),
        ("adfs", json!({ "email": bob }), Some(bob)),
        ("adfs", json!({ "email": bob, "userinfo": { "sub": "same" } }), Some(bob)),
        ("adfs", json!({ "email": bob, "email_verified": "False" }), None),
        ("adfs", json!({ "email": bob, "xms_edov": "0" }), None),
        ("entra", json!({ "email": bob, "tid": DIRECTORY, "email_verified": false }), None),
        ("google", json!({ "email": bob, "email_verified": true }), None),
        (
            "google",
            json!({ "email": bob, "email_verified": true, "hd": "example.test" }),
            Some(bob),
        ),
        (
            "google",
            json!({ "email": "alice@gmail.com", "email_verified": true }),
            Some("alice@gmail.com"),
        ),
        ("entra", json!({ "email": bob, "tid": DIRECTORY, "xms_edov": "1" }), Some(bob)),
        ("entra", json!({ "email": bob, "tid": DIRECTORY, "xms_edov": "0" }), None),
        ("entra", json!({ "email": bob, "tid": DIRECTORY, "xms_edov": 0 }), None),
    ] {
        assert_eq!(
            account_for(&world, &idp, provider, claims.clone()).await,
            json!(account),
            "{provider} {claims}"
        );
    }
}

#[tokio::test]
async fn a_leading_zero_in_a_key_and_a_clock_within_a_minute_are_accepted() {
    let (world, idp) = with_provider("", "oidc").await;
    idp.use_rsa_key_with_leading_zero();
    for (claim, offset, is_accepted) in
        [("nbf", 50, true), ("exp", -45, true), ("nbf", 90, false), ("exp", -90, false)]
    {
        let claims =
            with(Idp::person("", "bob@example.test"), json!({ claim: world.now() + offset }));
        assert_eq!(
            account_for(&world, &idp, "corp", claims).await.is_string(),
            is_accepted,
            "{claim} {offset}"
        );
    }
}

#[tokio::test]
async fn a_setting_puts_the_secret_in_the_form() {
    let (world, idp) = with_provider("", "oidc").await;
    add(
        &world,
        with(
            idp.settings("linkedin", "oidc"),
            json!({ "token_endpoint_auth_method": "client_secret_post" }),
        ),
    )
    .await;
    let claims = with(Idp::person("", "bob@example.test"), json!({ "secret_in_form": true }));
    assert!(account_for(&world, &idp, "corp", claims.clone()).await.is_null());
    assert_eq!(account_for(&world, &idp, "linkedin", claims).await, "bob@example.test");
    assert_eq!(idp.token_form()["client_secret"], "upstream-secret");
}

#[tokio::test]
async fn apple_posts_its_answer_and_gets_a_secret_made_from_the_key() {
    let world = World::start().await;
    let idp = Idp::start().await;
    let pem = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap().serialize_pem();
    let settings = with(
        idp.settings("apple", "apple"),
        json!({ "client_secret": null, "private_key": pem, "team_id": "TEAM", "key_id": "KEY" }),
    );
    let admin = world.operator("admin").await;
    for wrong in
        [json!({ "private_key": "junk" }), json!({ "team_id": null }), json!({ "kind": "oidc" })]
    {
        admin.post("/sso/providers", with(settings.clone(), wrong)).await.expect(400);
    }
    add(&world, settings).await;
    assert!(!world.db.dump().contains(pem.lines().nth(1).unwrap()));

    let browser = world.workspace("newco");
    let url = browser.start_upstream_login("apple").await;
    assert!(url.contains("scope=name+email&response_mode=form_post"), "{url}");
    let claims = json!({ "sub": "1", "email": "kim@example.test", "email_verified": "true", "secret_in_form": true });
    let callback = Url::parse(&idp.approve(&url, claims)).unwrap();
    let user =
        json!({ "name": { "firstName": "Kim", "lastName": "Aho" }, "email": "alice@example.test" })
            .to_string();
    let form: Vec<_> = callback.query_pairs().chain([("user".into(), user.into())]).collect();
    let posted = browser
        .http
        .post(callback.join(callback.path()).unwrap())
        .form(&form)
        .send()
        .await
        .unwrap();
    browser
        .upstream_callback(
            callback.join(posted.headers()["location"].to_str().unwrap()).unwrap().as_str(),
        )
        .await;
    assert_eq!(browser.session().await["user"]["email"], "kim@example.test");
    assert_eq!(
        world
            .db
            .row("SELECT first_name, last_name FROM user_t WHERE email = 'kim@example.test'")
            .await,
        json!(["Kim", "Aho"])
    );

    let key = SigningKey::from_pem("KEY", Algorithm::Es256, &pem).unwrap();
    let public =
        VerifyingKey::from_stored("KEY", Algorithm::Es256, &key.public_text().unwrap()).unwrap();
    let secret: Value = public.verify(&idp.token_form()["client_secret"]).unwrap();
    assert!(
        secret["iss"] == "TEAM"
            && secret["sub"] == "ours"
            && secret["aud"] == format!("{}/oidc", idp.url),
        "{secret}"
    );
}

#[tokio::test]
async fn a_wish_for_a_fresh_login_is_passed_on_and_auth_time_is_the_providers() {
    let (world, idp) = with_provider("", "oidc").await;
    let app = world.app("portal");
    let hour_ago = world.now() - 3600;
    for (asked, passed_on, auth_time) in [
        (("prompt", "login"), "max_age=0&prompt=login&", json!(hour_ago)),
        (("max_age", "300"), "max_age=300&response_type", json!(hour_ago)),
        (("state", "x"), "profile&response_type", Value::Null),
    ] {
        let browser = world.browser();
        let page = browser.authorize(&app, &[asked]).await;
        let away =
            browser.post("/login/provider", &[("flow", page.flow()), ("provider", "corp")]).await;
        assert!(away.header("location").contains(passed_on), "{}", away.header("location"));
        let claims = with(Idp::person("1", "bob@example.test"), json!({ "auth_time": auth_time }));
        let first = app
            .finish(&browser.upstream_callback(&idp.approve(away.header("location"), claims)).await)
            .await;
        let by_cookie = app.finish(&browser.authorize(&app, &[]).await).await;
        for tokens in [app.refreshed(&first.refresh).await, first, by_cookie] {
            assert_eq!(
                app.verify(&tokens.reply.text_at("id_token")).await.unwrap()["auth_time"],
                auth_time
            );
        }
        assert!(browser.authorize(&app, &[("max_age", "600")]).await.asks_for_password());
    }
}

#[tokio::test]
async fn a_providers_errors_reach_its_operators_and_cannot_flood_the_audit() {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    let browser = world.workspace("org-a");
    browser.sign_in_by("own", &idp, json!({ "secret_in_form": true })).await.expect(502);
    for n in 0..25 {
        let callback = idp.approve(&browser.start_upstream_login("own").await, json!({}));
        browser
            .upstream_callback(&format!(
                "{callback}&error=invalid_request&error_description=AADSTS{}",
                n / 2
            ))
            .await
            .expect(502)
            .omits("AADSTS");
    }
    let reasons = async |operator, slug| {
        json!(
            world
                .operator(operator)
                .await
                .list(&format!("{}/audit?q=LOGIN_FAILED", world.tenant_path(slug)), "reason")
                .await
        )
        .to_string()
    };
    let seen = reasons("alice", "org-a").await;
    assert!(
        seen.contains("invalid_client: Client authentication failed")
            && seen.contains("invalid_request: AADSTS9"),
        "{seen}"
    );
    assert_eq!(seen.matches("AADSTS").count(), 10, "{seen}");
    assert_eq!(reasons("admin", "org-b").await, "[]");
}
