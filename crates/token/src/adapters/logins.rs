//! The authorize service's password check, over gRPC.

use async_trait::async_trait;
use secrecy::ExposeSecret;
use tenantry_domain::Failure;
use tenantry_domain::credential::Code;
use tenantry_domain::grant::Presenter;
use tenantry_domain::oauth::OAuthError;
use tenantry_proto::internal::PasswordLoginRequest;
use tenantry_proto::internal::authorize_service_client::AuthorizeServiceClient;
use tenantry_proto::parse;
use tenantry_proto::status::answer;
use tenantry_runtime::grpc::Link;

use crate::ports::{Logins, PasswordLogin};

pub struct RemoteLogins(pub Link);

#[async_trait]
impl Logins for RemoteLogins {
    async fn log_in(
        &self,
        presenter: Presenter,
        login: PasswordLogin,
    ) -> Result<Code, Failure<OAuthError>> {
        let request = PasswordLoginRequest {
            presenter: Some(presenter.into()),
            email: login.email,
            password: login.password.expose_secret().to_owned(),
            tenant: login.tenant,
            workspace: login.workspace,
        };
        let reply =
            answer(AuthorizeServiceClient::new(self.0.clone()).password_login(request).await)?;
        Ok(parse("code", &reply.code)?)
    }
}
