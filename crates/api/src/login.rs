//! The steps of a browser login, as the gateway sends them to the authorize service.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::account::LinkedIdentity;
use crate::self_service::{
    PasswordCredentials, ProviderChoice, SsoInvitationAcceptance, SsoRegistration,
};

#[derive(Serialize, Deserialize)]
pub enum LoginAction {
    /// Begins a login at one of the server's own pages, with its first answer.
    Begin { page: LoginPage, answer: LoginAnswer },
    /// Gives a paused login its next answer. `flow` is the hidden field of its page.
    Continue { flow: String, answer: LoginAnswer },
    /// Registers a tenant through a provider, and logs in to its workspace.
    Register(SsoRegistration),
    /// Accepts an invitation through a provider, and logs in to its workspace if it has one.
    AcceptInvitation(SsoInvitationAcceptance),
    /// Handles a provider's redirect back. `segment` is the last part of the callback's path.
    Callback { segment: String, parameters: HashMap<String, String> },
    /// Returns the URL of the page on which a workspace's member can link a provider.
    RequestLink(ProviderChoice),
    /// Opens that page. The value is the encrypted request from the page's URL.
    OpenLinkRequest(String),
    /// Links a provider from the account pages.
    Link(LinkedIdentity),
}

/// The server's own pages that begin a login.
#[derive(Serialize, Deserialize)]
pub enum LoginPage {
    /// After this login the browser goes to `callback_url`, or else to the welcome page.
    Workspace {
        callback_url: Option<String>,
    },
    Account,
    /// After this login the browser goes to the console page `next`.
    Console {
        next: String,
    },
}

/// What the person submitted on a login page.
#[derive(Serialize, Deserialize)]
pub enum LoginAnswer {
    Password(PasswordCredentials),
    /// The person chose an upstream provider. If `name` is absent, the email address decides which.
    Provider {
        name: Option<String>,
        email: String,
    },
    Tenant(String),
    Consent {
        allow: bool,
    },
}

impl LoginAnswer {
    pub fn provider_named(name: &str) -> Self {
        Self::Provider { name: Some(name.to_owned()), email: String::new() }
    }
}

/// The previous release sends this in place of [`LoginAction`]. It stays until the next release.
#[derive(Serialize, Deserialize)]
pub enum PreviousSignIn {
    Password(PasswordCredentials),
    Provider(ProviderChoice),
    Link(ProviderChoice),
    AccountPassword(PasswordCredentials),
    AccountProvider(String),
    AccountLink(String),
    Register(SsoRegistration),
    Accept(SsoInvitationAcceptance),
    FromLoginPage { flow: String, provider: Option<String>, email: String },
    Callback { segment: String, parameters: HashMap<String, String> },
}
