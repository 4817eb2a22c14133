//! Changing how an account logs in takes a recent login that is not confined, and its owner is told.

use serde_json::json;

use crate::harness::{Browser, Database, Idp, PASSWORD, Reply, World};
use crate::sso_tenancy::{approve, by_login_page, own_provider};
use crate::upstream::with_provider;

const BOB: &str = "bob@example.test";

/// Links an identity at `/account`, where the browser has just logged in.
pub async fn link(browser: &Browser, idp: &Idp, subject: &str, email: &str) -> Reply {
    let page = browser.open("/account").await.expect(200);
    let csrf = page.forms()[0].fields["csrf"].clone();
    let away = browser
        .post("/account", &[("csrf", &csrf), ("action", "link"), ("provider", "corp")])
        .await;
    browser
        .upstream_callback(&idp.approve(away.header("location"), Idp::person(subject, email)))
        .await
}

async fn by_provider(world: &World, idp: &Idp, subject: &str, email: &str) -> u16 {
    world.workspace("org-a").sign_in_by("corp", idp, Idp::person(subject, email)).await.status
}

#[tokio::test]
async fn a_confined_cookie_links_nothing_until_the_person_proves_the_account() {
    let (world, idp) = with_provider("", "oidc").await;
    let workspace = world.signed_in("org-b", "bob").await;
    let request = json!({ "provider": "corp", "callbackURL": "/settings" });
    let url = workspace.send("/api/auth/social/link", request).await.expect(200).text_at("url");
    assert!(url.starts_with(&format!("{}/account/link?", world.url)), "{url}");

    // Neither a tenant issuer's cookie nor even the account's own stands in for the proof.
    let at_issuer = world.browser();
    at_issuer
        .log_in(&world.app("portal").at_tenant(&world.tenant("org-b")), "bob", &[])
        .await
        .sent("code");
    for browser in [&workspace, &at_issuer, &world.at_pages("/account", "bob").await] {
        assert!(browser.open(&url).await.expect(200).asks_for_password());
    }
    let stranger = world.browser();
    let page = stranger.open(&url).await.says("to continue to link corp");
    stranger.submit(&page, "alice@example.test", &Database::demo().password).await.expect(401);
    by_login_page(
        &stranger,
        &page,
        ("provider", "corp"),
        &idp,
        Idp::person("x", "x@elsewhere.test"),
    )
    .await
    .expect(401);
    assert_eq!(world.db.count("upstream_identity_t").await, 0);

    let owner = world.browser();
    let away =
        owner.submit(&owner.open(&url).await, BOB, &Database::demo().password).await.expect(303);
    let back = owner
        .upstream_callback(
            &idp.approve(away.header("location"), Idp::person("b", "b@elsewhere.test")),
        )
        .await;
    assert_eq!(back.header("location"), format!("{}/settings", workspace.base));
    assert_eq!(by_provider(&world, &idp, "b", "b@elsewhere.test").await, 302);
    world.advance(601);
    owner.open(&url).await.expect(400).says("expired");
}

#[tokio::test]
async fn an_old_login_links_and_unlinks_nothing() {
    let (world, idp) = with_provider("", "oidc").await;
    let account = world.at_pages("/account", "bob").await;
    let workspace = world.signed_in("org-a", "bob").await;
    let away = account.press("/account", "Link", &[]).await;
    let held_back =
        idp.approve(away.header("location"), Idp::person("late", "late@elsewhere.test"));
    world.advance(301);
    account.upstream_callback(&held_back).await.expect(401);
    let page = account.press("/account", "Link", &[]).await.expect(200);
    assert_eq!(world.db.count("upstream_identity_t").await, 0);

    let away = account.submit(&page, BOB, &Database::demo().password).await.expect(303);
    account
        .upstream_callback(&idp.approve(away.header("location"), Idp::person("b", BOB)))
        .await
        .expect(302);
    world.advance(301);
    account.press("/account", "Yes, unlink", &[]).await.says("Log in again first");
    workspace
        .send("/api/auth/social/unlink", json!({ "provider": "corp" }))
        .await
        .expect_problem(401, "REAUTHENTICATION_REQUIRED");
    assert_eq!(world.db.count("upstream_identity_t").await, 1);
}

#[tokio::test]
async fn a_provider_that_lets_someone_straight_through_makes_no_recent_login() {
    let (world, idp) = with_provider("", "oidc").await;
    for (age, status) in [(3600, 401), (10, 200)] {
        let workspace = world.workspace("org-a");
        let claims =
            crate::harness::with(Idp::person("b", BOB), json!({ "auth_time": world.now() - age }));
        workspace.sign_in_by("corp", &idp, claims).await.expect(302);
        workspace
            .send("/api/auth/social/unlink", json!({ "provider": "corp" }))
            .await
            .expect(status);
    }
}

#[tokio::test]
async fn the_owner_sees_every_identity_and_is_told_of_every_change() {
    let (world, idp) = with_provider("", "oidc").await;
    let bob = world.at_pages("/account", "bob").await;
    let expect_notice = async |about: &str| {
        let notices = world.notices_to(BOB).await;
        assert!(notices.len() == 1 && notices[0].contains(about), "{about}: {notices:?}");
    };
    link(&bob, &idp, "1", "first@elsewhere.test").await.expect(302);
    expect_notice("was added").await;
    assert_eq!(by_provider(&world, &idp, "2", BOB).await, 302);
    expect_notice("was added").await;
    bob.open("/account")
        .await
        .says("corp first@elsewhere.test Linked")
        .says(&format!("corp {BOB} Linked"));

    bob.press("/account", "Yes, unlink", &[])
        .await
        .omits("first@elsewhere.test")
        .says(&format!("corp {BOB} Linked"));
    expect_notice("was removed").await;
    let typed = [("password", Database::demo().password.as_str()), ("newPassword", PASSWORD)];
    bob.press("/account", "Change the password", &typed).await.says("Your password is changed");
    expect_notice("password was changed").await;
}

#[tokio::test]
async fn an_unlinked_identity_does_not_link_itself_again() {
    let (world, idp) = with_provider("", "oidc").await;
    assert_eq!(by_provider(&world, &idp, "b", BOB).await, 302);
    world
        .at_pages("/account", "bob")
        .await
        .press("/account", "Yes, unlink", &[])
        .await
        .says("Not linked");
    world.send("/password-reset/request", json!({ "email": BOB })).await.expect(202);
    let reset = json!({ "token": world.mail_to(BOB).await.token, "newPassword": PASSWORD });
    world.send("/password-reset/confirm", reset).await.expect(204);
    for subject in ["b", "another-with-his-address"] {
        assert_eq!(by_provider(&world, &idp, subject, BOB).await, 403);
    }

    let bob = world.browser();
    bob.press("/account/login", "Log in", &[("email", BOB), ("password", PASSWORD)])
        .await
        .expect(200);
    link(&bob, &idp, "b", BOB).await.expect(302);
    assert_eq!(by_provider(&world, &idp, "b", BOB).await, 302);
}

#[tokio::test]
async fn a_tenants_provider_that_was_unlinked_can_be_linked_again_by_its_members_only() {
    let world = World::start().await;
    let idp = own_provider(&world).await;
    approve(&world, "org-a", "example.test").await.expect(200);
    let enter = async || {
        world.workspace("org-a").sign_in_by("own", &idp, Idp::person("b", BOB)).await.status
    };
    assert_eq!(enter().await, 302);
    let bob = world.at_pages("/account", "bob").await;
    bob.press("/account", "Yes, unlink", &[]).await.says("Not linked");
    assert_eq!(enter().await, 403);

    let carol = world.at_pages("/account", "carol").await;
    let mut form =
        bob.open("/account").await.forms().into_iter().find(|form| form.button == "Link").unwrap();
    form.fields
        .insert("csrf".into(), carol.open("/account").await.forms()[0].fields["csrf"].clone());
    carol.send_form(&form, &[]).await.expect(400);

    let away = bob.press("/account", "Link", &[]).await;
    bob.upstream_callback(&idp.approve(away.header("location"), Idp::person("b", BOB)))
        .await
        .expect(302);
    assert_eq!(enter().await, 302);
}

#[tokio::test]
async fn a_login_that_waits_at_the_chooser_ends_with_its_identity() {
    let (world, idp) = with_provider("", "oidc").await;
    let portal = world.app("portal");
    let thief = world.browser();
    let page = thief.authorize(&portal, &[("prompt", "select_account")]).await;
    let chooser = by_login_page(&thief, &page, ("provider", "corp"), &idp, Idp::person("b", BOB))
        .await
        .says("Org B");
    world
        .at_pages("/account", "bob")
        .await
        .press("/account", "Yes, unlink", &[])
        .await
        .says("Not linked");
    assert!(thief.choose(&chooser, "org-b").await.asks_for_password());
}
