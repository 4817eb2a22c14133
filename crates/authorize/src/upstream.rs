//! A login that is away at a provider.

use serde::{Deserialize, Serialize};
use tenantry_api::identity::Intent;
use tenantry_crypto::{Digest, Keyring};
use tenantry_domain::Slug;
use tenantry_domain::clock::{Span, Time};
use tenantry_domain::credential::Ticket;
use tenantry_domain::login::Method;

pub const LIFETIME: Span = Span::minutes(10);
const STATE: &str = "upstream state";

/// What the server keeps until the browser comes back.
#[derive(Serialize, Deserialize)]
pub struct Departure {
    pub method: Method,
    pub issuer: String,
    pub intent: Intent,
    pub landing: Landing,
}

#[derive(Serialize, Deserialize)]
pub enum Landing {
    /// Signs the browser on at its workspace, and goes to this address.
    Workspace(String),
    /// Signs the browser on at the account pages.
    Account,
    /// Goes to this address and signs nobody on.
    Address(String),
    /// Goes on with the login page that has this handle.
    LoginPage(String),
}

/// The `state` parameter. All workspaces share one callback, so it says which to return to.
pub struct State {
    pub handle: Ticket,
    pub workspace: Option<Slug>,
    pub expires_at: i64,
}

impl State {
    pub fn wrap(&self, keys: &Keyring) -> String {
        let workspace = self.workspace.as_ref().map_or("", Slug::as_str);
        let body = format!("{}.{workspace}.{}", self.handle.expose(), self.expires_at);
        format!("{body}.{}", keys.mac(STATE, body.as_bytes()).to_base64url())
    }

    pub fn open(text: &str, keys: &Keyring, now: Time) -> Option<Self> {
        let (body, mac) = text.rsplit_once('.')?;
        keys.macs(STATE, body.as_bytes()).contains(&Digest::from_base64url(mac)?).then_some(())?;
        let [handle, workspace, expires_at] = body.split('.').collect::<Vec<_>>()[..] else {
            return None;
        };
        let expires_at = expires_at.parse().ok().filter(|at| now.timestamp() < *at)?;
        Some(Self { handle: handle.parse().ok()?, workspace: workspace.parse().ok(), expires_at })
    }

    /// The nonce and the PKCE verifier are derived, so that the database holds neither.
    pub fn handshake(&self, keys: &Keyring, redirect_uri: String) -> Handshake {
        let derive = |purpose| keys.mac(purpose, self.handle.expose().as_bytes()).to_base64url();
        Handshake {
            redirect_uri,
            state: self.wrap(keys),
            nonce: derive("upstream nonce"),
            verifier: derive("upstream verifier"),
        }
    }
}

/// What both legs of the exchange with a provider need.
pub struct Handshake {
    pub redirect_uri: String,
    pub state: String,
    pub nonce: String,
    pub verifier: String,
}
