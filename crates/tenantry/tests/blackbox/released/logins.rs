//! The last release's cookies, half-finished logins and single sign-on settings.

use serde_json::json;

use super::fixture::{UpgradedWorld, after_upgrade};
use crate::harness::{Browser, Console, Fields, Reply};

impl UpgradedWorld {
    pub fn recorded_operator(&self, name: &str) -> Console {
        self.console(&[
            ("cookie", self.recorded(&format!("/cookies/{name}/cookies"))),
            ("x-csrf-token", self.recorded(&format!("/cookies/{name}/csrf_token"))),
        ])
    }

    /// Posts the form of a page that the last release showed.
    async fn submit_recorded_page(&self, page: &str, path: &str, typed: Fields<'_>) -> Reply {
        let login = format!("/logins/{page}");
        let flow = [("flow", self.recorded(&format!("{login}/flow")))];
        self.recorded_browser(None, Some(&login)).post(path, &[&flow, typed].concat()).await
    }

    async fn authorize(&self, browser: &Browser, more: &str) -> Reply {
        let client = self.portal().id;
        browser
            .open(&format!("/oauth2/authorize?client_id={client}&response_type=code{more}"))
            .await
    }

    async fn assert_code(&self, redirect: Reply, email: &str, slug: &str) {
        let tokens = self.portal().redeem(&redirect.sent("code"), &[]).await;
        self.assert_grants(tokens, email, slug).await;
    }
}

#[tokio::test]
async fn a_single_sign_on_cookie_enters_each_of_its_tenants() {
    after_upgrade(async |world| {
        let browser = world.recorded_browser(None, Some("/cookies/single_sign_on"));
        for slug in ["org-a", "org-b"] {
            let reply = world.authorize(&browser, &format!("&prompt=none&tenant={slug}")).await;
            world.assert_code(reply, "bob@example.test", slug).await;
        }
        browser.open("/account").await.expect(200).says("bob@example.test");
    })
    .await;
}

#[tokio::test]
async fn a_workspace_cookie_counts_at_its_workspace_until_it_signs_out() {
    after_upgrade(async |world| {
        for (cookie, email) in [
            ("/cookies/workspace", "alice@example.test"),
            ("/cookies/workspace_by_provider", "bob@example.test"),
        ] {
            let at = |slug| world.recorded_browser(Some(slug), Some(cookie));
            assert_eq!(at("org-a").session().await["user"]["email"], email);
            assert!(at("org-b").session().await.is_null());
            at("org-a").send("/api/auth/sign-out", json!({})).await.expect(200);
            assert!(at("org-a").session().await.is_null());
        }
    })
    .await;
}

#[tokio::test]
async fn an_operator_keeps_their_login_their_rank_and_their_csrf_token() {
    after_upgrade(async |world| {
        let roles = |slug| format!("/tenants/{}/roles", world.tenant_id(slug));
        let owner = world.recorded_operator("operator");
        owner.post(&roles("org-a"), json!({ "name": "EDITOR" })).await.expect(201);
        owner.get(&roles("org-b")).await.expect(403);
        let admin = world.recorded_operator("platform_admin");
        admin.post(&roles("org-b"), json!({ "name": "EDITOR" })).await.expect(201);

        let browser = world.recorded_browser(None, Some("/cookies/operator"));
        let console = format!("/console/tenants/{}", world.tenant_id("org-a"));
        browser.press(&console, "Log out", &[]).await.expect(200).says("Log in");
        owner.get("/auth/me").await.expect(401);
    })
    .await;
}

#[tokio::test]
async fn a_login_goes_on_from_the_password_page() {
    after_upgrade(async |world| {
        let typed = [("email", "dave@example.test"), ("password", world.recorded("/password"))];
        let reply = world.submit_recorded_page("password_page", "/login", &typed).await;
        world.assert_code(reply, "dave@example.test", "sales").await;
    })
    .await;
}

#[tokio::test]
async fn a_login_goes_on_from_the_tenant_chooser() {
    after_upgrade(async |world| {
        let choice = [("tenant", world.tenant_id("org-b"))];
        let reply = world.submit_recorded_page("tenant_chooser", "/login/tenant", &choice).await;
        world.assert_code(reply, "frank@example.test", "org-b").await;
    })
    .await;
}

#[tokio::test]
async fn a_login_goes_on_from_the_consent_page() {
    after_upgrade(async |world| {
        let reply = world
            .submit_recorded_page("consent_page", "/login/consent", &[("decision", "allow")])
            .await;
        let client = world.client("/logins/consent_page/client");
        let tokens = client.redeem(&reply.sent("code"), &[]).await;
        world.assert_grants(tokens, "bob@example.test", "org-a").await;
    })
    .await;
}

/// The provider gives another address now, so only the stored link can find the account.
#[tokio::test]
async fn a_login_comes_back_from_a_provider_as_the_linked_identity() {
    after_upgrade(async |world| {
        let call_back = async |workspace, login: &str| {
            let browser = world.recorded_browser(workspace, Some(login));
            let person = world.person("bob-upstream", "renamed@example.test");
            let callback = world.idp.approve(world.recorded(&format!("{login}/url")), person);
            (browser.upstream_callback(&callback).await, browser)
        };
        let (reply, _) = call_back(None, "/logins/at_provider").await;
        world.assert_code(reply, "bob@example.test", "org-a").await;

        let (reply, browser) = call_back(Some("org-a"), "/logins/at_provider_from_workspace").await;
        reply.expect(302);
        assert_eq!(browser.session().await["user"]["email"], "bob@example.test");
    })
    .await;
}

#[tokio::test]
async fn a_tenant_keeps_its_provider_its_domain_and_its_policy() {
    after_upgrade(async |world| {
        let browser = world.recorded_browser(None, None);
        let page = world.authorize(&browser, "&tenant=secure").await.expect(200);
        let choice = [("flow", page.flow()), ("provider", "own")];
        let away = browser.post("/login/provider", &choice).await.expect(303);
        let newcomer = world.person("grace", "grace@secure.test");
        let reply =
            browser.upstream_callback(&world.idp.approve(away.header("location"), newcomer)).await;
        world.assert_code(reply, "grace@secure.test", "secure").await;

        let secure = format!("/tenants/{}/users", world.tenant_id("secure"));
        let member = json!({ "email": "dave@example.test" });
        world.recorded_operator("platform_admin").post(&secure, member).await.expect(201);
        let workspace = world.recorded_browser(Some("secure"), None);
        workspace.sign_in("dave@example.test", world.recorded("/password")).await.expect(403);
    })
    .await;
}
