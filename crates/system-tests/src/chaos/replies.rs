//! Turns each HTTP reply into an outcome for the history.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use reqwest::header::{HeaderMap, SET_COOKIE};
use serde_json::Value;
use tenantry_crypto::{Digest, from_base64url};
use url::Url;

use super::history::{Action, Identity, LoginKind, Outcome};
use crate::html::hidden_fields;
use crate::operator::text;

/// The secrets that a reply gave its client.
#[derive(Default)]
pub(super) struct IssuedSecrets {
    pub(super) code: Option<String>,
    pub(super) access_token: Option<String>,
    pub(super) refresh_token: Option<String>,
    pub(super) cookies: BTreeMap<String, String>,
    /// The hidden fields of the form that will be posted next.
    pub(super) form: Option<BTreeMap<String, String>>,
}

pub(super) fn fingerprint(token: &str) -> String {
    Digest::of(token).to_base64url()
}

pub(super) async fn read(
    reply: reqwest::Response,
    kind: LoginKind,
    action: &Action,
) -> (Outcome, IssuedSecrets) {
    let status = reply.status().as_u16();
    let headers = reply.headers().clone();
    let Ok(body) = reply.text().await else { return (Outcome::Unknown, IssuedSecrets::default()) };
    let mut reply = Reply { status, headers, body, issued: IssuedSecrets::default() };
    let outcome = reply.outcome(kind, action).unwrap_or(Outcome::Wrong { status });

    // A cookie that the server clears is kept, so that the client can check that it no longer
    // works.
    let lines = reply.headers.get_all(SET_COOKIE).iter().filter_map(|line| line.to_str().ok());
    let cookies = lines.filter_map(|line| line.split(';').next()?.split_once('='));
    for (name, value) in cookies.filter(|(_, value)| !value.is_empty()) {
        reply.issued.cookies.insert(name.to_owned(), value.to_owned());
    }
    (outcome, reply.issued)
}

const DONE: Outcome = Outcome::Acknowledged { identity: None, refresh_token: None };

fn acknowledged_as(identity: Identity) -> Outcome {
    Outcome::Acknowledged { identity: Some(identity), refresh_token: None }
}

struct Reply {
    status: u16,
    headers: HeaderMap,
    body: String,
    issued: IssuedSecrets,
}

impl Reply {
    fn header(&self, name: &str) -> Result<String> {
        Ok(self.headers.get(name).context("no header")?.to_str()?.to_owned())
    }

    fn json(&self) -> Result<Value> {
        Ok(serde_json::from_str(&self.body)?)
    }

    fn outcome(&mut self, kind: LoginKind, action: &Action) -> Result<Outcome> {
        match (kind, action, self.status) {
            (.., 429 | 503) => {
                // An API client must be told when to retry, while a person reads the page.
                let is_page = self.header("content-type")?.starts_with("text/html");
                ensure!(is_page || self.headers.contains_key("retry-after"));
                Ok(Outcome::Unknown)
            }
            (_, Action::OpenPage, 200) => self.keep_form("password"),
            (LoginKind::Page | LoginKind::Console, Action::Login, 400)
                if self.body.to_lowercase().contains("this page has expired") =>
            {
                Ok(Outcome::Expired)
            }
            (LoginKind::Form | LoginKind::Page, ..) => self.oauth_outcome(kind, action),
            (LoginKind::Workspace, ..) => self.workspace_outcome(action),
            (LoginKind::Console, ..) => self.console_outcome(action),
        }
    }

    fn keep_form(&mut self, input: &str) -> Result<Outcome> {
        self.issued.form = Some(hidden_fields(&self.body, input).context("no form")?);
        Ok(DONE)
    }

    fn oauth_outcome(&mut self, kind: LoginKind, action: &Action) -> Result<Outcome> {
        Ok(match (action, self.status) {
            (Action::Login, 302 | 303) => {
                let location: Url = self.header("location")?.parse()?;
                let mut query: BTreeMap<_, _> = location.query_pairs().into_owned().collect();
                if kind == LoginKind::Page
                    && query.get("error").is_some_and(|error| error == "access_denied")
                {
                    return Ok(Outcome::Refused);
                }
                self.issued.code = Some(query.remove("code").context("no code")?);
                DONE
            }
            (Action::Redeem | Action::Refresh(_) | Action::Replay, 200) => {
                let tokens = self.json()?;
                let access_token = text(&tokens, "access_token")?;
                let refresh_token = text(&tokens, "refresh_token")?;
                let claims = access_token.split('.').nth(1).and_then(from_base64url);
                let claims: Value = serde_json::from_slice(&claims.context("not a JWT")?)?;
                let identity = Identity {
                    user: text(&claims, "sub")?,
                    tenant: text(&claims, "host")?,
                    role: text(&claims, "role")?,
                };
                let digest = fingerprint(&refresh_token);
                self.issued.access_token = Some(access_token);
                self.issued.refresh_token = Some(refresh_token);
                Outcome::Acknowledged { identity: Some(identity), refresh_token: Some(digest) }
            }
            (Action::Check, 200) => acknowledged_as(Identity {
                user: self.header("x-auth-user")?,
                tenant: self.header("x-auth-tenant")?,
                role: self.header("x-auth-roles")?,
            }),
            (Action::Logout, 200) => DONE,
            (Action::Login | Action::Check, 401)
            | (Action::Redeem | Action::Refresh(_) | Action::Replay, 400) => Outcome::Refused,
            _ => bail!("an unexpected status"),
        })
    }

    fn workspace_outcome(&self, action: &Action) -> Result<Outcome> {
        Ok(match (action, self.status) {
            (Action::Check, 200) if self.body == "null" => Outcome::Refused,
            (Action::Login | Action::Check, 200) => {
                let session = self.json()?;
                let roles: Vec<String> = serde_json::from_value(session["user"]["roles"].clone())?;
                acknowledged_as(Identity {
                    user: text(&session["user"], "id")?,
                    tenant: text(&session["tenant"], "id")?,
                    role: roles.join(" "),
                })
            }
            (Action::Logout, 200) => DONE,
            (Action::Login, 403) => Outcome::Refused,
            _ => bail!("an unexpected status"),
        })
    }

    fn console_outcome(&mut self, action: &Action) -> Result<Outcome> {
        let goes_to_login =
            self.header("location").is_ok_and(|path| path.starts_with("/console/login"));
        Ok(match (action, self.status, goes_to_login) {
            (Action::Login, 303, false) | (Action::Logout, 303, true) => DONE,
            (Action::Browse, 200, _) => self.keep_form("csrf")?,
            (Action::Check, 200, _) => {
                let me = self.json()?;
                acknowledged_as(Identity {
                    user: text(&me, "user_id")?,
                    tenant: text(&me["current_tenant"], "tenant_id")?,
                    role: text(&me, "role")?,
                })
            }
            (Action::Login, 403, _) | (Action::Check, 401, _) | (Action::Browse, 303, true) => {
                Outcome::Refused
            }
            _ => bail!("an unexpected status"),
        })
    }
}
