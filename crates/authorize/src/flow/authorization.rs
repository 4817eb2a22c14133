//! What a client asked for, and where its answer goes.

use serde::{Deserialize, Serialize};
use tenantry_domain::client::{Client, GrantType};
use tenantry_domain::credential::Code;
use tenantry_domain::device::{self, UserCode};
use tenantry_domain::grant::{Aim, Presenter, Source};
use tenantry_domain::issuer::{Issuer, MasterHost};
use tenantry_domain::oauth::{OAuthError, Parameters};
use tenantry_domain::pkce::Challenge;
use tenantry_domain::redirect::VerifiedRedirect;
use tenantry_domain::scope::{self, Scope};
use tenantry_domain::tenancy::{TenantName, named_tenant};
use tenantry_domain::{ClientId, Invalid, UserId};

use super::Next;

pub const MAX_STATE_BYTES: usize = 2048;
const MAX_NONCE_BYTES: usize = 512;

/// Where the answer to a request goes. Once this is known, errors go there too.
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
                    Invalid("must be one that the client has registered"),
                )
            })?;
        let state = parameters.bounded("state", MAX_STATE_BYTES)?;
        let form_post = parameters.get("response_mode") == Some("form_post");
        Ok(Self { issuer: issuer.clone(), redirect, state, form_post })
    }

    /// The page that says how a device's login ended.
    pub fn of_device(issuer: &Issuer, master: &MasterHost) -> Option<Self> {
        let redirect = VerifiedRedirect::select(
            &[format!("{}{}/done", master.base_url, device::PAGE_PATH)],
            None,
        )?;
        Some(Self { issuer: issuer.clone(), redirect, state: None, form_post: false })
    }

    pub fn with_code(&self, master: &MasterHost, code: &Code) -> Next {
        self.with(master, &[("code", code.expose())])
    }

    pub fn with_error(&self, master: &MasterHost, error: &OAuthError) -> Next {
        self.with(
            master,
            &[("error", error.code.as_str()), ("error_description", &error.description)],
        )
    }

    /// RFC 9207 adds `iss`, so that a client of several issuers can tell who answered.
    fn with(&self, master: &MasterHost, outcome: &[(&str, &str)]) -> Next {
        let issuer = master.issuer_url(&self.issuer);
        let mut parameters = outcome.to_vec();
        parameters.extend(self.state.as_deref().map(|state| ("state", state)));
        parameters.push(("iss", &issuer));
        if !self.form_post {
            return Next::Redirect(self.redirect.with(&parameters));
        }
        let fields = parameters.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        Next::Post { address: self.redirect.as_str().to_owned(), fields: fields.collect() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Consent {
    /// The client is the platform's own, or the person has just agreed.
    Settled,
    /// What the person agreed to earlier will do.
    Remembered,
    Fresh,
}

/// What a new session will be, once it is known whose it is.
#[derive(Clone, Serialize, Deserialize)]
pub struct Terms {
    pub issuer: Issuer,
    pub client: ClientId,
    pub scope: Scope,
    pub nonce: Option<String>,
    pub challenge: Option<Challenge>,
    /// The address that the token request must repeat.
    pub redirect_uri: Option<String>,
    pub tenant: Option<TenantName>,
    pub confined: bool,
    pub remember: bool,
    pub resource: Option<String>,
    pub consent: Consent,
    /// The only user whom the client expects.
    pub hinted: Option<UserId>,
    /// The device that the session is for.
    pub device: Option<UserCode>,
}

impl Terms {
    pub fn read(
        issuer: &Issuer,
        client: &Client,
        parameters: &Parameters,
    ) -> Result<Self, OAuthError> {
        let method = parameters.get("code_challenge_method");
        let challenge = Challenge::requested(parameters.get("code_challenge"), method)?;
        if client.requires_pkce && challenge.is_none() {
            return Err(OAuthError::invalid(
                "code_challenge",
                Invalid("is required of this client"),
            ));
        }
        let scope = client.scope.grant(Scope::requested(parameters.get("scope"))?)?;
        Ok(Self {
            issuer: issuer.clone(),
            client: client.id,
            nonce: parameters.bounded("nonce", MAX_NONCE_BYTES)?,
            challenge,
            redirect_uri: None,
            tenant: named_tenant(client.bound_to.as_ref(), parameters.optional("tenant")?)?,
            // A third party acts on the whole account only with the person's word for it.
            confined: client.bound_to.is_some()
                || (client.third_party && !scope.contains(scope::TENANTS)),
            resource: client.resource(parameters)?,
            consent: if client.third_party { Consent::Remembered } else { Consent::Settled },
            scope,
            remember: parameters.get("remember") == Some("Y"),
            hinted: None,
            device: None,
        })
    }

    pub fn presenter(&self, source: &Source) -> Presenter {
        Presenter { issuer: self.issuer.clone(), client: self.client, source: source.clone() }
    }

    /// For the audit of a login that fails.
    pub fn aim(&self) -> Aim {
        Aim { client: Some((self.issuer.clone(), self.client)), tenant: self.tenant.clone() }
    }
}

/// An authorization request that has passed every check.
#[derive(Clone, Serialize, Deserialize)]
pub struct Authorization {
    pub address: ReturnAddress,
    pub client_name: String,
    pub terms: Terms,
}

impl Authorization {
    pub fn read(
        address: ReturnAddress,
        client: &Client,
        parameters: &Parameters,
    ) -> Result<Self, OAuthError> {
        client.require(GrantType::AuthorizationCode)?;
        let redirect_uri = address.redirect.requested().map(str::to_owned);
        let terms = Terms { redirect_uri, ..Terms::read(&address.issuer, client, parameters)? };
        Ok(Self { address, client_name: client.name.clone(), terms })
    }
}
