//! A simulated browser for one host, whose cookies can be saved. It does not follow redirects.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use reqwest::cookie::{CookieStore, Jar};
use reqwest::header::LOCATION;
use reqwest::{RequestBuilder, Response};
use serde_json::Value;
use url::Url;

use crate::html::hidden_fields;

pub(super) type Fields<'a> = &'a [(&'a str, &'a str)];

pub(super) struct Browser {
    http: reqwest::Client,
    jar: Arc<Jar>,
    origin: Url,
}

impl Browser {
    pub(super) fn new(base_url: &str, workspace: Option<&str>) -> Result<Self> {
        let jar = Arc::new(Jar::default());
        // The gateway stands in as the proxy, so that a workspace's name needs no DNS.
        let http = reqwest::Client::builder()
            .proxy(reqwest::Proxy::all(base_url)?)
            .tls_certs_only([])
            .redirect(reqwest::redirect::Policy::none())
            .cookie_provider(jar.clone())
            .build()?;
        let subdomain = workspace.map(|slug| format!("{slug}.")).unwrap_or_default();
        let origin = base_url.replace("//", &format!("//{subdomain}")).parse()?;
        Ok(Self { http, jar, origin })
    }

    /// Returns the cookies in the format of a Cookie header.
    pub(super) fn cookies(&self) -> Result<String> {
        Ok(self.jar.cookies(&self.origin).context("no cookie was set")?.to_str()?.to_owned())
    }

    /// `address` is a path or a URL.
    pub(super) async fn get(&self, address: &str, query: Fields<'_>) -> Result<Response> {
        send(self.http.get(self.origin.join(address)?).query(query)).await
    }

    pub(super) fn post(&self, path: &str) -> Result<RequestBuilder> {
        Ok(self.http.post(self.origin.join(path)?))
    }

    pub(super) async fn post_form(&self, path: &str, fields: Fields<'_>) -> Result<Response> {
        send(self.post(path)?.form(fields)).await
    }

    pub(super) async fn post_json(&self, path: &str, body: Value) -> Result<Response> {
        send(self.post(path)?.json(&body)).await
    }
}

/// Sends a request, and fails on a 4xx or 5xx status.
pub(super) async fn send(request: RequestBuilder) -> Result<Response> {
    let reply = request.send().await?;
    let status = reply.status();
    let path = reply.url().path().to_owned();
    ensure!(status.as_u16() < 400, "{path} answered {status}: {}", reply.text().await?);
    Ok(reply)
}

pub(super) fn location(reply: &Response) -> Result<&str> {
    Ok(reply.headers().get(LOCATION).context("a reply is no redirect")?.to_str()?)
}

pub(super) fn parameter(url: &str, name: &str) -> Result<String> {
    let url = Url::parse(url)?;
    let found = url.query_pairs().find(|(key, _)| key == name);
    Ok(found.with_context(|| format!("{url} has no {name}"))?.1.into_owned())
}

/// Returns the `flow` field of a login page, which must post to `action`.
pub(super) async fn flow(page: Response, action: &str) -> Result<String> {
    let page = page.text().await?;
    ensure!(page.contains(&format!(" action=\"{action}\"")), "a page does not post to {action}");
    hidden_fields(&page, "flow").and_then(|mut fields| fields.remove("flow")).context("no flow")
}
