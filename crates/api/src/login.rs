//! What a browser does during a login, on its way from the gateway to the authorize service.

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
    /// A provider has sent the browser back.
    Callback { segment: String, parameters: HashMap<String, String> },
    /// A workspace asks for the address of the page on which its member can link a provider.
    RequestLink(ProviderChoice),
    /// The browser opens that page, with the sealed request from its address.
    OpenLinkRequest(String),
    /// The account pages link a provider.
    Link(LinkedIdentity),
}

/// The server's own pages that begin a login.
#[derive(Serialize, Deserialize)]
pub enum LoginPage {
    /// The browser then goes to `callback_url`, or else to the welcome page.
    Workspace {
        callback_url: Option<String>,
    },
    Account,
    /// The browser then goes to this page of the console.
    Console {
        next: String,
    },
}

#[derive(Serialize, Deserialize)]
pub enum LoginAnswer {
    Password(PasswordCredentials),
    /// With no name, the email address decides which provider it is.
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

/// The last release sends this in place of [`LoginAction`]. It stays until the next release.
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
