//! A browser at a workspace.

use serde_json::{Value, json};

use super::{Browser, Database, Idp, Installation, Reply};

/// One that passes the default policy.
pub const PASSWORD: &str = "Correct-horse-7";

impl Installation {
    pub fn workspace(&self, slug: &str) -> Browser {
        Browser::new(&self.url.replace("//", &format!("//{slug}.")))
    }

    /// A demo user who is signed in at a workspace.
    pub async fn signed_in(&self, slug: &str, user: &str) -> Browser {
        let browser = self.workspace(slug);
        browser
            .sign_in(&format!("{user}@example.test"), &Database::demo().password)
            .await
            .expect(200);
        browser
    }

    pub async fn send(&self, path: &str, body: Value) -> Reply {
        self.browser().send(path, body).await
    }
}

impl Browser {
    /// A path here, or any URL.
    pub async fn open(&self, address: &str) -> Reply {
        Reply::of(self.http.get(url::Url::parse(&self.base).unwrap().join(address).unwrap())).await
    }

    pub async fn send(&self, path: &str, body: Value) -> Reply {
        Reply::of(self.http.post(format!("{}{path}", self.base)).json(&body)).await
    }

    pub async fn session(&self) -> Value {
        self.open("/api/auth/session").await.expect(200).json
    }

    pub async fn sign_in(&self, email: &str, password: &str) -> Reply {
        self.send("/api/auth/sign-in/email", json!({ "email": email, "password": password })).await
    }

    /// The provider's address, with which a sign-in at a workspace begins.
    pub async fn start_upstream_login(&self, provider: &str) -> String {
        self.send("/api/auth/social", json!({ "provider": provider }))
            .await
            .expect(200)
            .text_at("url")
    }

    /// Opens a callback, and follows it to its workspace.
    pub async fn upstream_callback(&self, callback: &str) -> Reply {
        let reply = self.open(callback).await;
        match reply.header("location") {
            next if next.contains("/api/auth/callback/") => self.open(next).await,
            _ => reply,
        }
    }

    /// A whole sign-in at a workspace, in which the provider asserts `claims`.
    pub async fn sign_in_by(&self, provider: &str, idp: &Idp, claims: Value) -> Reply {
        self.upstream_callback(&idp.approve(&self.start_upstream_login(provider).await, claims))
            .await
    }
}
