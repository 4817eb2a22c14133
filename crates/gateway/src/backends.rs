//! The gRPC clients of the services behind the gateway.

mod previous_release;

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde_json::json;
use tenantry_api::OwningService;
use tenantry_api::login::LoginAction;
use tenantry_api::self_service::{BrowserRequest, SelfServiceRequest};
use tenantry_domain::Failure;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::oauth::OAuthError;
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
use tenantry_runtime::grpc::{ServiceChannel, channel_between};

use crate::reply::Rejection;

pub(crate) struct Backends {
    authorize: ServiceChannel,
    token: ServiceChannel,
    session: ServiceChannel,
}

impl Backends {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        let to = |service| channel_between(config, Service::Gateway, service);
        Ok(Self {
            authorize: to(Service::Authorize)?,
            token: to(Service::Token)?,
            session: to(Service::Session)?,
        })
    }

    pub(crate) fn authorize(&self) -> AuthorizeServiceClient<ServiceChannel> {
        AuthorizeServiceClient::new(self.authorize.clone())
    }

    pub(crate) fn directory(&self) -> DirectoryServiceClient<ServiceChannel> {
        DirectoryServiceClient::new(self.authorize.clone())
    }

    pub(crate) async fn run<T: DeserializeOwned>(
        &self,
        browser_request: &BrowserRequest,
        action: SelfServiceRequest,
    ) -> Result<T, Failure<ApiError>> {
        let request = RunErrandRequest {
            browser_request_json: json!(browser_request).to_string(),
            self_service_request_json: json!(action).to_string(),
        };
        Ok(from_json("json", &api_answer(self.directory().run_errand(request).await)?.json)?)
    }

    pub(crate) async fn login(
        &self,
        browser_request: &BrowserRequest,
        action: LoginAction,
    ) -> Result<Step, Rejection> {
        let request = LoginRequest {
            browser_request_json: json!(browser_request).to_string(),
            login_action_json: json!(action).to_string(),
        };
        let step = match self.authorize().login(request).await {
            reply if is_unimplemented(&reply) => {
                previous_release::login(self, browser_request, action).await?
            }
            reply => api_answer(reply)?.step,
        };
        Ok(step.unwrap_or_default())
    }

    pub(crate) fn token(&self) -> TokenServiceClient<ServiceChannel> {
        TokenServiceClient::new(self.token.clone())
    }

    pub(crate) fn admin(&self, owner: OwningService) -> AdminServiceClient<ServiceChannel> {
        let link = match owner {
            OwningService::Directory => &self.authorize,
            OwningService::Token => &self.token,
            OwningService::Session => &self.session,
        };
        AdminServiceClient::new(link.clone())
    }

    pub(crate) fn grants(&self) -> GrantServiceClient<ServiceChannel> {
        GrantServiceClient::new(self.session.clone())
    }
}

/// The outcome of a call that refuses with OAuth errors.
pub(crate) fn oauth_answer<M>(reply: Reply<M>) -> Result<M, Failure<OAuthError>> {
    answer(reply)
}

/// The outcome of a call that refuses with the API's problems.
pub(crate) fn api_answer<M>(reply: Reply<M>) -> Result<M, Failure<ApiError>> {
    answer(reply)
}
