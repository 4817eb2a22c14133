//! A cookie jar that fills in the login pages. It follows no redirect.

use super::app::merged;
use super::{App, CALLBACK, Database, Fields, PKCE, Reply};

pub struct Browser {
    pub http: reqwest::Client,
    pub base: String,
}

/// Every name is this machine's, so that workspaces need no DNS.
struct Loopback;

impl reqwest::dns::Resolve for Loopback {
    fn resolve(&self, _: reqwest::dns::Name) -> reqwest::dns::Resolving {
        Box::pin(async {
            Ok(Box::new(std::iter::once(std::net::SocketAddr::from(([127, 0, 0, 1], 0))))
                as reqwest::dns::Addrs)
        })
    }
}

impl Browser {
    pub fn client() -> reqwest::ClientBuilder {
        let client =
            reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let client = client.dns_resolver(Loopback);
        // Plain HTTP only, so the system's certificates need not be read for every client.
        client.tls_certs_only([]).timeout(std::time::Duration::from_secs(60))
    }

    pub fn new(base: &str) -> Self {
        Self { http: Self::client().cookie_store(true).build().unwrap(), base: base.to_owned() }
    }

    pub async fn authorize(&self, app: &App, fields: Fields<'_>) -> Reply {
        let defaults =
            [("client_id", app.id.as_str()), ("response_type", "code"), ("redirect_uri", CALLBACK)];
        let defaults = [&defaults, PKCE].concat();
        let request = self.http.get(format!("{}/authorize", app.endpoints));
        Reply::of(request.query(&merged(&defaults, fields))).await
    }

    pub async fn post(&self, path: &str, fields: Fields<'_>) -> Reply {
        Reply::of(self.http.post(format!("{}{path}", self.base)).form(fields)).await
    }

    pub async fn submit(&self, page: &Reply, email: &str, password: &str) -> Reply {
        self.post("/login", &[("flow", page.flow()), ("email", email), ("password", password)])
            .await
    }

    pub async fn choose(&self, page: &Reply, tenant: &str) -> Reply {
        self.post("/login/tenant", &[("flow", page.flow()), ("tenant", tenant)]).await
    }

    /// Opens the login page and submits a demo user's password.
    pub async fn log_in(&self, app: &App, user: &str, fields: Fields<'_>) -> Reply {
        let page = self.authorize(app, fields).await.expect(200);
        self.submit(&page, &format!("{user}@example.test"), &Database::demo().password).await
    }
}
