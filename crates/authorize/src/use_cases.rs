//! One use case to a file, and the steps that several share.

mod advance;
mod authorize;
mod check_password;
mod choose_tenant;
mod enter_tenant;
mod form_login;
mod operator_login;
mod password_login;
mod submit_password;
mod sweep;

pub use authorize::authorize;
pub use choose_tenant::choose_tenant;
pub use form_login::form_login;
pub use operator_login::operator_login;
pub use password_login::password_login;
pub use submit_password::submit_password;
pub use sweep::sweep;
use tenantry_domain::client::Client;
use tenantry_domain::clock::Time;
use tenantry_domain::grant::{FailedLogin, Source};
use tenantry_domain::issuer::Issuer;
use tenantry_domain::oauth::{ErrorCode, OAuthError, OAuthRequest};
use tenantry_domain::{ClientId, Failure, Fault, Invalid, UserId};

use crate::Context;
use crate::flow::{Flow, FlowKey, Submission};

pub type Outcome<T> = Result<T, Failure<OAuthError>>;

impl Context {
    async fn client_of(&self, request: &OAuthRequest) -> Outcome<Client> {
        let unknown =
            || OAuthError::invalid("client_id", Invalid("is not a client of this issuer"));
        let id = request.parameters.required("client_id")?.parse().map_err(|_| unknown())?;
        Ok(self.clients.find(&request.issuer, id).await?.ok_or_else(unknown)?)
    }

    async fn flow_of(&self, submission: &Submission, now: Time) -> Outcome<(FlowKey, Flow)> {
        let lost = || {
            ErrorCode::InvalidRequest
                .because("this page has expired, or it was opened in another browser")
        };
        let (handle, browser) = (submission.handle.clone(), submission.cookies.browser.clone());
        let key = FlowKey { handle: handle.ok_or_else(lost)?, browser: browser.ok_or_else(lost)? };
        let flow = self.store.flow(self.master.id, &key, now).await?.ok_or_else(lost)?;
        Ok((key, flow))
    }

    async fn save(&self, key: &FlowKey, flow: &Flow, now: Time) -> Result<(), Fault> {
        self.store.save_flow(self.master.id, key, flow, now + self.flow_lifetime).await
    }

    async fn audit_failure(
        &self,
        source: &Source,
        client: Option<(Issuer, ClientId)>,
        user: Option<UserId>,
        reason: &str,
    ) -> Result<(), Fault> {
        let failed =
            FailedLogin { source: source.clone(), client, user, reason: reason.to_owned() };
        self.sessions.record_failed_login(failed).await
    }
}
