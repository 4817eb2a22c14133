//! The authorize service's logins, over gRPC.

use std::collections::HashMap;

use async_trait::async_trait;
use secrecy::ExposeSecret;
use tenantry_api::explain::{Explanation, LoginQuestion};
use tenantry_domain::Failure;
use tenantry_domain::TenantHostId;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::Grant;
use tenantry_domain::grant::{Presenter, Testimony};
use tenantry_domain::oauth::OAuthError;
use tenantry_domain::problem::Problem;
use tenantry_proto::from_json;
use tenantry_proto::internal::ClientLoginRequest;
use tenantry_proto::internal::RehearseLoginRequest;
use tenantry_proto::internal::authorize_service_client::AuthorizeServiceClient;
use tenantry_proto::parse;
use tenantry_proto::status::answer;
use tenantry_runtime::grpc::Link;

use crate::ports::Logins;

pub struct RemoteLogins(pub Link);

#[async_trait]
impl Logins for RemoteLogins {
    async fn log_in(
        &self,
        presenter: Presenter,
        testimony: Testimony,
        parameters: HashMap<String, String>,
    ) -> Result<Code, Failure<OAuthError>> {
        let mut request = ClientLoginRequest {
            presenter: Some(presenter.into()),
            parameters,
            ..Default::default()
        };
        match testimony {
            Testimony::Password { email, password } => {
                (request.email, request.password) = (email, password.expose_secret().to_owned())
            }
            Testimony::Token(token) => {
                request.subject_token = Some(token.expose_secret().to_owned())
            }
            Testimony::Asserted { user, user_type } => {
                (request.asserted_user_id, request.asserted_user_type) =
                    (Some(user.to_string()), user_type)
            }
            Testimony::Address(email) => request.asserted_email = Some(email),
        }
        let reply = answer::<_, OAuthError>(
            AuthorizeServiceClient::new(self.0.clone()).client_login(request).await,
        )?;
        Ok(parse("code", &reply.code)?)
    }

    async fn rehearse(
        &self,
        presenter: Presenter,
        question: &LoginQuestion,
        held_to: Option<TenantHostId>,
    ) -> Result<(Explanation, Option<Grant>), Failure<Problem>> {
        let request = RehearseLoginRequest {
            presenter: Some(presenter.into()),
            login_question_json: serde_json::json!(question).to_string(),
            held_to_tenant_id: held_to.map(|tenant| tenant.to_string()),
        };
        let reply = answer::<_, Problem>(
            AuthorizeServiceClient::new(self.0.clone()).rehearse_login(request).await,
        )?;
        let grant = reply.grant.map(TryInto::try_into).transpose()?;
        Ok((from_json("explanation_json", &reply.explanation_json)?, grant))
    }
}
