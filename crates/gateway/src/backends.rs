//! The gRPC clients of the services behind the gateway.

mod released;

use anyhow::Result;
use tenantry_api::login::LoginAction;

use serde::de::DeserializeOwned;
use serde_json::json;
use tenantry_api::Owner;
use tenantry_api::self_service::{Errand, Visit};
use tenantry_domain::Failure;
use tenantry_domain::oauth::OAuthError;
use tenantry_domain::problem::Problem;
use tenantry_proto::from_json;
use tenantry_proto::internal::admin_service_client::AdminServiceClient;
use tenantry_proto::internal::authorize_service_client::AuthorizeServiceClient;
use tenantry_proto::internal::directory_service_client::DirectoryServiceClient;
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::internal::token_service_client::TokenServiceClient;
use tenantry_proto::internal::{LoginRequest, RunErrandRequest, Step};
use tenantry_proto::status::{Reply, answer, is_unimplemented};
use tenantry_runtime::Service;
use tenantry_runtime::config::Config;
use tenantry_runtime::grpc::{Link, link};

use crate::reply::Rejection;

pub(crate) struct Backends {
    authorize: Link,
    token: Link,
    session: Link,
}

impl Backends {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        let to = |service| link(config, Service::Gateway, service);
        Ok(Self {
            authorize: to(Service::Authorize)?,
            token: to(Service::Token)?,
            session: to(Service::Session)?,
        })
    }

    pub(crate) fn authorize(&self) -> AuthorizeServiceClient<Link> {
        AuthorizeServiceClient::new(self.authorize.clone())
    }

    pub(crate) fn directory(&self) -> DirectoryServiceClient<Link> {
        DirectoryServiceClient::new(self.authorize.clone())
    }

    pub(crate) async fn run<T: DeserializeOwned>(
        &self,
        visit: &Visit,
        errand: Errand,
    ) -> Result<T, Failure<Problem>> {
        let request = RunErrandRequest {
            visit_json: json!(visit).to_string(),
            errand_json: json!(errand).to_string(),
        };
        Ok(from_json("json", &api_answer(self.directory().run_errand(request).await)?.json)?)
    }

    pub(crate) async fn login(
        &self,
        visit: &Visit,
        action: LoginAction,
    ) -> Result<Step, Rejection> {
        let request = LoginRequest {
            visit_json: json!(visit).to_string(),
            login_action_json: json!(action).to_string(),
        };
        let step = match self.authorize().login(request).await {
            reply if is_unimplemented(&reply) => released::login(self, visit, action).await?,
            reply => api_answer(reply)?.step,
        };
        Ok(step.unwrap_or_default())
    }

    pub(crate) fn token(&self) -> TokenServiceClient<Link> {
        TokenServiceClient::new(self.token.clone())
    }

    pub(crate) fn admin(&self, owner: Owner) -> AdminServiceClient<Link> {
        let link = match owner {
            Owner::Directory => &self.authorize,
            Owner::Token => &self.token,
            Owner::Session => &self.session,
        };
        AdminServiceClient::new(link.clone())
    }

    pub(crate) fn grants(&self) -> GrantServiceClient<Link> {
        GrantServiceClient::new(self.session.clone())
    }
}

/// The outcome of a call that refuses with OAuth errors.
pub(crate) fn oauth_answer<M>(reply: Reply<M>) -> Result<M, Failure<OAuthError>> {
    answer(reply)
}

/// The outcome of a call that refuses with the API's problems.
pub(crate) fn api_answer<M>(reply: Reply<M>) -> Result<M, Failure<Problem>> {
    answer(reply)
}
