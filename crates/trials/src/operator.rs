//! The platform admin, who sets a trial up through the admin API.

use anyhow::{Context, Result, ensure};
use reqwest::Method;
use reqwest::header::{COOKIE, SET_COOKIE};
use serde_json::{Value, json};

use crate::Cluster;
use crate::cluster::ADMIN;

pub struct Operator {
    http: reqwest::Client,
    base: String,
    pub(crate) cookie: String,
    csrf_token: String,
}

#[derive(Clone)]
pub struct Client {
    pub id: String,
    pub secret: String,
}

pub(crate) fn text(object: &Value, name: &str) -> Result<String> {
    Ok(object[name].as_str().with_context(|| format!("a reply has no {name}"))?.to_owned())
}

impl Cluster {
    pub async fn operator(&self) -> Result<Operator> {
        let base = self.url(("gateway", 0));
        let login = json!({ "email": ADMIN, "password": self.password });
        let reply = self
            .http
            .post(format!("{base}/auth/login"))
            .json(&login)
            .send()
            .await?
            .error_for_status()?;
        let cookies = reply.headers().get_all(SET_COOKIE).iter();
        let cookies: Vec<_> =
            cookies.filter_map(|line| line.to_str().ok()?.split(';').next()).collect();
        let cookie = cookies.join("; ");
        Ok(Operator {
            http: self.http.clone(),
            base,
            cookie,
            csrf_token: text(&reply.json().await?, "csrf_token")?,
        })
    }
}

impl Operator {
    pub async fn post(&self, path: &str, body: Value) -> Result<Value> {
        let request = self.http.request(Method::POST, format!("{}/api/v1{path}", self.base));
        let request = request.header(COOKIE, &self.cookie).header("x-csrf-token", &self.csrf_token);
        let reply = request.json(&body).send().await?;
        let (status, reply) = (reply.status(), reply.json::<Value>().await?);
        ensure!(status.is_success(), "POST {path}: {reply}");
        Ok(reply)
    }

    /// A confidential client with the grants that the trials use.
    pub async fn client(&self, algorithm: &str) -> Result<Client> {
        let client = json!({
            "name": format!("Trial {algorithm}"),
            "type": "confidential",
            "grant_types": ["authorization_code", "refresh_token", "client_credentials"],
            "redirect_uris": ["http://127.0.0.1/callback"],
            "scopes": ["api"],
            "require_pkce": false,
            "signing_algorithm": algorithm,
        });
        let made = self.post("/clients", client).await?;
        Ok(Client { id: text(&made, "id")?, secret: text(&made, "secret")? })
    }
}
