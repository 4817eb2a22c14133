//! Starts npm's `oidc-provider` on the same PostgreSQL server, and builds the requests that load
//! it.

use std::net::SocketAddr;
use std::process::Command;

use anyhow::{Context, Result};
use jsonwebtoken::jwk::JwkSet;
use serde::Deserialize;
use sqlx::{Connection, PgConnection};
use tenantry_crypto::random;

use super::load::{Wanted, Work, post};
use super::machine::{cores, family, resident_megabytes};
use crate::{Client, Cluster, Process, within};

const SCRIPT: &str = "crates/system-tests/peer/server.js";

pub(super) struct Peer {
    _process: Process,
    workers: Vec<u32>,
    address: SocketAddr,
    secret: String,
    keys: JwkSet,
    access_tokens: Vec<String>,
    pub(super) refresh: Work,
    pub(super) version: String,
}

/// The file that the script writes once it is ready.
#[derive(Deserialize)]
struct Ready {
    version: String,
    refresh_tokens: Vec<String>,
    access_tokens: Vec<String>,
}

impl Peer {
    pub(super) async fn start(beside: &Cluster, sessions: i64) -> Result<Self> {
        let mut server = PgConnection::connect(&beside.database.url("postgres")).await?;
        sqlx::raw_sql("CREATE DATABASE peer").execute(&mut server).await?;
        let address = SocketAddr::from(([127, 0, 0, 1], tenantry_localdb::free_port()?));
        let secret = random::secret();
        let ready = beside.folder().join("peer.json");
        let log = beside.folder().join("peer.log");
        let mut command = Command::new("node");
        command.arg(SCRIPT).env("NODE_ENV", "production").env("READY_FILE", &ready).envs([
            ("DATABASE_URL", beside.database.url("peer")),
            ("PORT", address.port().to_string()),
            ("CLIENT_SECRET", secret.clone()),
            ("SESSIONS", sessions.to_string()),
            ("WORKERS", cores().to_string()),
        ]);
        let process = Process::start(&mut command, &log)?;
        within(120, "the peer", async || ready.exists())
            .await
            .with_context(|| beside.log("peer"))?;

        let Ready { version, refresh_tokens, access_tokens } =
            serde_json::from_slice(&std::fs::read(ready)?)?;
        let keys: JwkSet =
            beside.http.get(format!("http://{address}/jwks")).send().await?.json().await?;
        let client = Client { id: "RS256".into(), secret: secret.clone() };
        let request = |token| {
            post(
                "/token",
                Some(&client),
                &format!("grant_type=refresh_token&refresh_token={token}"),
            )
        };
        let refresh = Work::new(
            address,
            refresh_tokens.iter().map(request),
            Wanted::Rotation("RS256", keys.clone()),
        );
        let mut workers = family(process.id())?;
        workers.retain(|id| *id != process.id());
        Ok(Self {
            _process: process,
            workers,
            address,
            secret,
            keys,
            access_tokens,
            refresh,
            version,
        })
    }

    fn post(&self, path: &str, client: &str, form: &str) -> String {
        post(path, Some(&Client { id: client.into(), secret: self.secret.clone() }), form)
    }

    pub(super) fn client_credentials(&self, algorithm: &'static str) -> Work {
        let request = self.post("/token", algorithm, "grant_type=client_credentials&scope=api");
        Work::new(self.address, [request], Wanted::Token(algorithm, self.keys.clone()))
    }

    /// The peer does not introspect JWTs, so these tokens are opaque.
    pub(super) fn introspection(&self) -> Work {
        let request = |token| {
            self.post(
                "/token/introspection",
                "RS256",
                &format!("token={token}&token_type_hint=access_token"),
            )
        };
        Work::new(
            self.address,
            self.access_tokens.iter().map(request),
            Wanted::Text(200, r#""active":true"#),
        )
    }

    /// Returns the memory of the workers only. Their parent has generated the test data, which a
    /// deployed one would not do.
    pub(super) fn megabytes(&self) -> Result<f64> {
        resident_megabytes(&self.workers)
    }
}
