//! Two master hosts in one database, with the same provider id, client ids, secrets and URL.

use crate::harness::{CALLBACK, VERIFIER, World};

#[tokio::test]
async fn neither_master_host_accepts_the_others_codes_tokens_or_keys() {
    let world = World::start().await;
    let second = world.second_master().await;

    for (home, abroad) in [(&world.main, &second), (&second, &world.main)] {
        let here = home.app("portal");
        let there = abroad.app("portal");
        let code = here.code("alice", &[]).await;
        there.redeem(&code, &[]).await.expect_error(400, "invalid_grant");
        let tokens = here.tokens(here.redeem(&code, &[]).await).await;
        let own_token = here.own_token(&[]).await.text_at("access_token");

        there.redeem(&code, &[]).await.expect_error(400, "invalid_grant");
        there.refresh(&tokens.refresh).await.expect_error(400, "invalid_grant");
        for token in [&tokens.access, &own_token] {
            assert_eq!(there.verify(token).await, None);
        }
        for token in [&tokens.access, &tokens.refresh, &own_token] {
            assert!(!there.is_active(token).await);
            there.post("revoke", &[("token", token)]).await.expect(200);
        }
        there.post("logout", &[("refresh_token", &tokens.refresh)]).await.expect(200);
        there.log_out_with_bearer(&tokens.access).await.expect_error(401, "invalid_token");
        there.user_info(&tokens.access).await.expect_error(401, "invalid_token");
        abroad.my_tenants(&tokens.access).await.expect_problem(401, "UNAUTHORIZED");

        // None of that touched the session.
        let next = here.refreshed(&tokens.refresh).await;
        there.refresh(&tokens.refresh).await.expect_error(400, "invalid_grant");
        assert!(here.is_active(&next.access).await);
    }
}

#[tokio::test]
async fn a_cookie_or_a_login_page_of_one_master_host_is_worthless_at_the_other() {
    let world = World::start().await;
    let second = world.second_master().await;
    let browser = world.browser();
    let page = browser.authorize(&world.app("portal"), &[]).await;
    browser.log_in(&world.app("portal"), "alice", &[]).await.sent("code");

    assert!(browser.authorize(&second.app("portal"), &[]).await.asks_for_password());
    let form = [("flow", page.flow()), ("email", "alice@example.test"), ("password", "any")];
    let posted = browser.http.post(format!("{}/login", second.url)).form(&form).send().await;
    assert_eq!(posted.unwrap().status(), 400);
}

#[tokio::test]
async fn a_platform_admin_is_one_of_a_single_master_host() {
    let world = World::start().await;
    let second = world.second_master().await;
    assert_eq!(second.app("portal").login("second", &[]).await.claims["host"], second.master());
    second.app("portal").form_login("admin", &[]).await.expect(401).mentions("no tenant assigned");
}

#[tokio::test]
async fn a_grant_is_honoured_only_at_the_issuer_that_made_it() {
    let world = World::start().await;
    let provider = world.app("portal");
    let root = provider.at_root();

    for (here, there) in [(&provider, &root), (&root, &provider)] {
        let redirect = world.browser().log_in(here, "alice", &[]).await;
        let fields = [("code_verifier", VERIFIER), ("redirect_uri", CALLBACK)];
        there.redeem(&redirect.sent("code"), &fields).await.expect_error(400, "invalid_grant");
        let tokens = here.finish(&redirect).await;
        assert_eq!(tokens.claims["iss"], redirect.sent("iss"));

        there.refresh(&tokens.refresh).await.expect_error(400, "invalid_grant");
        there.user_info(&tokens.access).await.expect_error(401, "invalid_token");
        there.log_out_with_bearer(&tokens.access).await.expect_error(401, "invalid_token");
        there
            .post("revoke", &[("token", &tokens.refresh)])
            .await
            .expect_error(400, "invalid_grant");
        assert!(!there.is_active(&tokens.access).await && !there.is_active(&tokens.refresh).await);
        here.refresh(&tokens.refresh).await.expect(200);
    }
}
