//! Clients that log in, refresh and log out, and write down what they are told.

use std::collections::HashSet;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use fastrand::Rng;
use futures_util::future::join_all;
use reqwest::header::{LOCATION, USER_AGENT};
use serde_json::{Value, json};
use tenantry_crypto::{Digest, from_base64url};
use tokio::sync::Mutex;

use super::history::{Action, Grant, Identity, Outcome, Step};
use crate::operator::text;
use crate::{Client, Cluster, NameServer};

const TENANTS: usize = 4;
/// Each belongs to two tenants, with a different role in each.
const USERS: usize = 8;
const ROLES: [&str; 2] = ["USER", "ADMIN"];
/// A client repeats a request that got no answer for this long, which is within the grace window.
const PATIENCE: Duration = Duration::from_secs(25);

pub(super) struct Workload {
    http: reqwest::Client,
    names: NameServer,
    port: u16,
    client: Client,
    password: String,
    tenants: Vec<String>,
    users: Vec<String>,
    began: Instant,
    steps: AtomicU64,
    /// Requests that got 429, 503 or no reply.
    pub(super) unanswered: AtomicU64,
    /// Each that has been sent or received. For a JWT, its signature.
    pub(super) secrets: Mutex<HashSet<String>>,
}

/// A grant, with the secrets that its client holds now.
pub(super) struct Holder {
    pub(super) grant: Grant,
    email: String,
    code: String,
    access_token: String,
    refresh_token: Option<String>,
    pub(super) first_refresh_token: Option<String>,
    /// Sent with each request, if there is one.
    pub(super) traceparent: Option<String>,
}

/// A step, and the secrets that it gave.
type Reply = (Step, Value);

impl Workload {
    pub(super) async fn set_up(cluster: &Cluster) -> Result<Self> {
        let (operator, password) = (cluster.operator().await?, cluster.password.clone());
        let (mut tenants, mut users) = (Vec::new(), Vec::new());
        for n in 0..TENANTS {
            let tenant = json!({ "name": format!("Tenant {n}"), "slug": format!("tenant-{n}") });
            tenants.push(text(&operator.post("/tenants", tenant).await?, "id")?);
        }
        for n in 0..USERS {
            let user = json!({ "email": email(n), "password": password });
            users.push(text(&operator.post("/users", user).await?, "user_id")?);
            for (offset, role) in ROLES.iter().enumerate() {
                let path = format!("/tenants/{}/users", tenants[(n + offset) % TENANTS]);
                operator.post(&path, json!({ "email": email(n), "roles": [role] })).await?;
            }
        }
        let client = operator.client("ES256").await?;
        Ok(Self {
            http: cluster.http.clone(),
            names: cluster.names.clone(),
            port: cluster.port,
            secrets: Mutex::new([password.clone(), client.secret.clone()].into()),
            client,
            password,
            tenants,
            users,
            began: Instant::now(),
            steps: 0.into(),
            unanswered: 0.into(),
        })
    }

    /// One login in ten is tried for a tenant that the user is not in.
    pub(super) fn choose(&self, rng: &mut Rng) -> Holder {
        let (user, offset) =
            (rng.usize(..USERS), if rng.u8(..10) == 0 { 2 } else { rng.usize(..2) });
        let role = ROLES.get(offset).copied();
        let wanted = Identity {
            user: self.users[user].clone(),
            tenant: self.tenants[(user + offset) % TENANTS].clone(),
            role: role.unwrap_or_default().to_owned(),
        };
        Holder {
            grant: Grant { wanted, is_member: role.is_some(), steps: Vec::new() },
            email: email(user),
            code: String::new(),
            access_token: String::new(),
            refresh_token: None,
            first_refresh_token: None,
            traceparent: None,
        }
    }

    /// The life of one grant. Some codes and tokens are sent twice at once, and half the sessions
    /// are left open.
    pub(super) async fn live(&self, rng: &mut Rng) -> Result<Holder> {
        let mut holder = self.choose(rng);
        let (redeemers, logs_out) = (if rng.u8(..8) == 0 { 2 } else { 1 }, rng.bool());
        let refreshers: Vec<_> =
            (0..rng.u8(2..12)).map(|_| if rng.u8(..4) == 0 { 2 } else { 1 }).collect();
        if !self.log_in(&mut holder).await
            || !self.insist(&mut holder, Action::Redeem, redeemers).await?
        {
            return Ok(holder);
        }
        for copies in refreshers {
            self.refresh(&mut holder, copies).await?;
        }
        self.insist(&mut holder, Action::Check, 1).await?;
        if logs_out {
            self.insist(&mut holder, Action::Logout, 1).await?;
            self.insist(&mut holder, Action::Check, 1).await?;
            self.refresh(&mut holder, 1).await?;
        }
        Ok(holder)
    }

    /// A login is not repeated: a person would begin again.
    pub(super) async fn log_in(&self, holder: &mut Holder) -> bool {
        let reply = self.send(holder, Action::Login).await;
        self.record(holder, reply).await
    }

    pub(super) async fn refresh(&self, holder: &mut Holder, copies: usize) -> Result<bool> {
        let Some(token) = &holder.refresh_token else { return Ok(false) };
        self.insist(holder, Action::Refresh(fingerprint(token)), copies).await
    }

    /// Sends `copies` of a request at once, and again until one is answered.
    pub(super) async fn insist(
        &self,
        holder: &mut Holder,
        action: Action,
        copies: usize,
    ) -> Result<bool> {
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            let replies = join_all((0..copies).map(|_| self.send(holder, action.clone()))).await;
            let is_answered = replies.iter().any(|(step, _)| step.outcome != Outcome::Unknown);
            let mut is_acknowledged = false;
            for reply in replies {
                is_acknowledged |= self.record(holder, reply).await;
            }
            if is_answered {
                return Ok(is_acknowledged);
            }
        }
        bail!("{action:?} got no answer for {PATIENCE:?}")
    }

    async fn record(&self, holder: &mut Holder, (step, given): Reply) -> bool {
        for (name, value) in given.as_object().into_iter().flatten() {
            let value = value.as_str().unwrap_or_default().to_owned();
            let secret = value.rsplit('.').next().unwrap_or_default().to_owned();
            match name.as_str() {
                "code" => holder.code = value,
                "access_token" => holder.access_token = value,
                "refresh_token" => {
                    holder.first_refresh_token.get_or_insert_with(|| value.clone());
                    holder.refresh_token = Some(value);
                }
                _ => continue,
            }
            self.secrets.lock().await.insert(secret);
        }
        if step.outcome == Outcome::Unknown {
            self.unanswered.fetch_add(1, Relaxed);
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        let is_acknowledged = step.is_acknowledged();
        holder.grant.steps.push(step);
        is_acknowledged
    }

    async fn send(&self, holder: &Holder, action: Action) -> Reply {
        let (number, now) =
            (self.steps.fetch_add(1, Relaxed), || self.began.elapsed().as_micros() as u64);
        let (id, began) = (format!("chaos/{number}"), now());
        // As an ingress does, it takes the gateways that are ready in turn.
        let gateways = self.names.addresses("gateway");
        let base = format!("http://{}:{}", gateways[number as usize % gateways.len()], self.port);
        let mut request = self.request(&base, holder, &action).header(USER_AGENT, &id);
        if let Some(traceparent) = &holder.traceparent {
            request = request.header("traceparent", traceparent);
        }
        let (outcome, given) = match request.send().await {
            Ok(reply) => read(reply, &action).await,
            Err(_) => (Outcome::Unknown, Value::Null),
        };
        (Step { id, action, began, ended: now(), outcome }, given)
    }

    fn request(&self, base: &str, holder: &Holder, action: &Action) -> reqwest::RequestBuilder {
        let post = |endpoint: &str| self.http.post(format!("{base}/oauth2/{endpoint}"));
        let as_client =
            |endpoint| post(endpoint).basic_auth(&self.client.id, Some(&self.client.secret));
        let token = if *action == Action::Replay {
            &holder.first_refresh_token
        } else {
            &holder.refresh_token
        };
        let token = ("refresh_token", token.as_deref().unwrap_or_default());
        match action {
            Action::Login => post("code").form(&[
                ("client_id", &self.client.id),
                ("j_username", &holder.email),
                ("j_password", &self.password),
                ("tenant", &holder.grant.wanted.tenant),
            ]),
            Action::Redeem => as_client("token")
                .form(&[("grant_type", "authorization_code"), ("code", &holder.code)]),
            Action::Refresh(_) | Action::Replay => {
                as_client("token").form(&[("grant_type", "refresh_token"), token])
            }
            Action::Logout => as_client("logout").form(&[token]),
            Action::Check => (self
                .http
                .get(format!("{base}/auth/check"))
                .bearer_auth(&holder.access_token))
            .header("x-active-tenant", format!("Organization:{}", holder.grant.wanted.tenant)),
        }
    }
}

fn email(user: usize) -> String {
    format!("user{user}@example.test")
}

fn fingerprint(token: &str) -> String {
    Digest::of(token).to_base64url()
}

async fn read(reply: reqwest::Response, action: &Action) -> (Outcome, Value) {
    let (status, headers) = (reply.status().as_u16(), reply.headers().clone());
    let Ok(body) = reply.bytes().await else { return (Outcome::Unknown, Value::Null) };
    let header = |name: &str| {
        Ok::<_, anyhow::Error>(headers.get(name).context("no header")?.to_str()?.to_owned())
    };
    let acknowledged = |identity, refresh_token| Outcome::Acknowledged { identity, refresh_token };
    let understood = || -> Result<(Outcome, Value)> {
        Ok(match (action, status) {
            (_, 429 | 503) => (Outcome::Unknown, header("retry-after").map(|_| Value::Null)?),
            (Action::Login, 302) => {
                let location: url::Url = header(LOCATION.as_str())?.parse()?;
                let (_, code) =
                    location.query_pairs().find(|(name, _)| name == "code").context("no code")?;
                (acknowledged(None, None), json!({ "code": code }))
            }
            (Action::Redeem | Action::Refresh(_) | Action::Replay, 200) => {
                let tokens: Value = serde_json::from_slice(&body)?;
                let claims =
                    text(&tokens, "access_token")?.split('.').nth(1).and_then(from_base64url);
                let claims: Value = serde_json::from_slice(&claims.context("not a JWT")?)?;
                let identity = Identity {
                    user: text(&claims, "sub")?,
                    tenant: text(&claims, "host")?,
                    role: text(&claims, "role")?,
                };
                (
                    acknowledged(
                        Some(identity),
                        Some(fingerprint(&text(&tokens, "refresh_token")?)),
                    ),
                    tokens,
                )
            }
            (Action::Check, 200) => {
                let identity = Identity {
                    user: header("x-auth-user")?,
                    tenant: header("x-auth-tenant")?,
                    role: header("x-auth-roles")?,
                };
                (acknowledged(Some(identity), None), Value::Null)
            }
            (Action::Logout, 200) => (acknowledged(None, None), Value::Null),
            (Action::Login | Action::Check, 401)
            | (Action::Redeem | Action::Refresh(_) | Action::Replay, 400) => {
                (Outcome::Refused, Value::Null)
            }
            _ => bail!("an unexpected status"),
        })
    };
    understood().unwrap_or((Outcome::Wrong { status }, Value::Null))
}
