//! The last release's tokens and codes.

use super::fixture::{UpgradedWorld, after_upgrade, claims};
use crate::harness::Reply;

impl UpgradedWorld {
    pub fn access_token(&self, session: &str) -> &str {
        self.recorded(&format!("/sessions/{session}/access_token"))
    }

    pub async fn refresh(&self, session: &str) -> Reply {
        self.portal().refresh(self.recorded(&format!("/sessions/{session}/refresh_token"))).await
    }

    async fn poll(&self, device: &str) -> Reply {
        let grant = [
            ("grant_type", "urn:ietf:params:oauth:grant-type:device_code"),
            ("device_code", self.recorded(&format!("/codes/{device}/device_code"))),
        ];
        self.portal().post("token", &grant).await
    }
}

#[tokio::test]
async fn each_session_is_checked_refreshed_and_logged_out() {
    after_upgrade(async |world| {
        // The exchanged session comes before its parent, whose logout would end it.
        for (session, email, tenant) in [
            ("exchanged", "bob@example.test", "org-b"),
            ("root", "bob@example.test", "org-a"),
            ("child", "dave@example.test", "sales"),
            ("rotated", "alice@example.test", "org-a"),
            ("own_provider", "erin@secure.test", "secure"),
        ] {
            let token = world.access_token(session);
            world.assert_admits(token, email, tenant).await;
            world.assert_grants(world.refresh(session).await, email, tenant).await;
            world.portal().log_out_with_bearer(token).await.expect(200);
            assert!(!world.portal().is_active(token).await, "{session}");
        }
    })
    .await;
}

#[tokio::test]
async fn a_session_keeps_its_reach_and_gains_none() {
    after_upgrade(async |world| {
        let org_b = format!("Organization:{}", world.tenant_id("org-b"));
        world.check(world.access_token("root"), Some(&org_b)).await.expect(200);
        world.my_tenants(world.access_token("root")).await.expect(200);
        world.check(world.access_token("child"), Some(&org_b)).await.expect(403);
        let confined = world.my_tenants(world.access_token("own_provider")).await;
        confined.expect_problem(403, "CONFINED_TOKEN");

        let refreshed = world.refresh("platform_admin").await.expect(200).text_at("access_token");
        for token in [world.access_token("platform_admin"), &refreshed] {
            let check = world.check(token, Some(&org_b)).await.expect(200);
            assert_eq!(check.header("x-auth-platform-admin"), "true");
        }
    })
    .await;
}

/// The last release let a password into a tenant whose parent requires single sign-on.
#[tokio::test]
async fn a_password_session_ends_under_a_parent_that_requires_single_sign_on() {
    after_upgrade(async |world| {
        assert!(world.portal().is_active(world.access_token("child")).await);
        assert!(!world.portal().is_active(world.access_token("under_sso_parent")).await);
        world.refresh("under_sso_parent").await.expect_error(400, "invalid_grant");
    })
    .await;
}

#[tokio::test]
async fn an_exchanged_session_ends_with_its_parent() {
    after_upgrade(async |world| {
        let parent = world.recorded("/sessions/root/refresh_token");
        world.portal().post("revoke", &[("token", parent)]).await.expect(200);
        world.refresh("exchanged").await.expect_error(400, "invalid_grant");
    })
    .await;
}

#[tokio::test]
async fn a_refresh_token_that_was_spent_before_the_upgrade_ends_its_session() {
    after_upgrade(async |world| {
        world.advance(31);
        let spent = world.recorded("/sessions/rotated/spent_refresh_token");
        world.portal().refresh(spent).await.expect_error(400, "invalid_grant");
        let session = claims(world.access_token("rotated"))["session_id"].clone();
        assert_eq!(world.status(session.as_str().unwrap()).await[1], "REFRESH_TOKEN_REPLAY");
    })
    .await;
}

#[tokio::test]
async fn a_code_is_redeemed_once() {
    after_upgrade(async |world| {
        let code = world.recorded("/codes/authorization");
        let tokens = world.portal().redeem(code, &[]).await;
        world.assert_grants(tokens, "alice@example.test", "org-a").await;
        world.portal().redeem(code, &[]).await.expect_error(400, "invalid_grant");
    })
    .await;
}

#[tokio::test]
async fn a_device_gets_its_tokens_whether_it_was_approved_before_the_upgrade_or_after() {
    after_upgrade(async |world| {
        let tokens = world.poll("approved_device").await;
        world.assert_grants(tokens, "alice@example.test", "org-a").await;

        world.poll("pending_device").await.expect_error(400, "authorization_pending");
        let user_code = world.recorded("/codes/pending_device/user_code");
        let approve = world.portal().request("device/approve");
        let approve = approve.form(&[("user_code", user_code), ("action", "approve")]);
        Reply::of(approve.bearer_auth(world.access_token("root"))).await.expect(200);
        world.advance(10);
        world.assert_grants(world.poll("pending_device").await, "bob@example.test", "org-a").await;
    })
    .await;
}
