//! A client's authorization request, and the address that its response goes to.

use serde::{Deserialize, Serialize};
use tenantry_domain::client::{Client, GrantType};
use tenantry_domain::credential::AuthorizationCode;
use tenantry_domain::issuer::{Issuer, MasterHost};
use tenantry_domain::login::GrantRequest;
use tenantry_domain::oauth::{OAuthError, Parameters};
use tenantry_domain::redirect::VerifiedRedirect;
use tenantry_domain::{InvalidValue, device};

use super::NextAction;

pub const MAX_STATE_BYTES: usize = 2048;

/// The verified redirect URI of a request, with what its response must repeat. Once this is known,
/// errors are sent there too.
#[derive(Clone, Serialize, Deserialize)]
pub struct ReturnAddress {
    pub issuer: Issuer,
    pub redirect: VerifiedRedirect,
    state: Option<String>,
    form_post: bool,
}

impl ReturnAddress {
    pub fn read(
        issuer: &Issuer,
        client: &Client,
        parameters: &Parameters,
    ) -> Result<Self, OAuthError> {
        let requested = parameters.get("redirect_uri");
        let redirect =
            VerifiedRedirect::select(&client.redirect_uris, requested).ok_or_else(|| {
                OAuthError::invalid(
                    "redirect_uri",
                    InvalidValue("must be one that the client has registered"),
                )
            })?;
        let state = parameters.bounded("state", MAX_STATE_BYTES)?;
        let form_post = parameters.get("response_mode") == Some("form_post");
        Ok(Self { issuer: issuer.clone(), redirect, state, form_post })
    }

    /// A device has no redirect URI, so its login ends at our own page that reports the result.
    pub fn of_device(issuer: &Issuer, master: &MasterHost) -> Option<Self> {
        let redirect = VerifiedRedirect::select(
            &[format!("{}{}/done", master.base_url, device::PAGE_PATH)],
            None,
        )?;
        Some(Self { issuer: issuer.clone(), redirect, state: None, form_post: false })
    }

    pub fn with_code(&self, master: &MasterHost, code: &AuthorizationCode) -> NextAction {
        self.with(master, &[("code", code.expose())])
    }

    pub fn with_error(&self, master: &MasterHost, error: &OAuthError) -> NextAction {
        self.with(
            master,
            &[("error", error.code.as_str()), ("error_description", &error.description)],
        )
    }

    /// RFC 9207 adds `iss`, so that a client of several issuers can tell who answered.
    fn with(&self, master: &MasterHost, outcome: &[(&str, &str)]) -> NextAction {
        let issuer = master.issuer_url(&self.issuer);
        let mut parameters = outcome.to_vec();
        parameters.extend(self.state.as_deref().map(|state| ("state", state)));
        parameters.push(("iss", &issuer));
        if !self.form_post {
            return NextAction::Redirect(self.redirect.with(&parameters));
        }
        let fields = parameters.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        NextAction::Post { address: self.redirect.as_str().to_owned(), fields: fields.collect() }
    }
}

/// An authorization request that has passed every check.
#[derive(Clone, Serialize, Deserialize)]
pub struct AuthorizationRequest {
    pub address: ReturnAddress,
    pub client_name: String,
    #[serde(rename = "terms")]
    pub request: GrantRequest,
}

impl AuthorizationRequest {
    pub fn read(
        address: ReturnAddress,
        client: &Client,
        parameters: &Parameters,
    ) -> Result<Self, OAuthError> {
        client.require(GrantType::AuthorizationCode)?;
        let redirect_uri = address.redirect.requested().map(str::to_owned);
        let request = GrantRequest {
            redirect_uri,
            ..GrantRequest::read(&address.issuer, client, parameters)?
        };
        Ok(Self { address, client_name: client.name.clone(), request })
    }
}
