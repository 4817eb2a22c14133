//! The session service, over gRPC.

use async_trait::async_trait;
use tenantry_domain::clock::Time;
use tenantry_domain::credential::{Code, Ticket};
use tenantry_domain::grant::{
    BrowserLogin, Denial, FailedLogin, NewSession, Source, WorkspaceLogin,
};
use tenantry_domain::problem::Problem;
use tenantry_domain::{Failure, Fault, UserId};
use tenantry_proto::internal::grant_service_client::GrantServiceClient;
use tenantry_proto::internal::{
    FindBrowserLoginRequest, OpenOperatorLoginRequest, OpenSessionRequest,
    OpenWorkspaceLoginRequest, RecordFailedLoginRequest,
};
use tenantry_proto::parse;
use tenantry_proto::status::{answer, unrefused};
use tenantry_runtime::grpc::Link;

use crate::ports::Sessions;

pub struct RemoteSessions(pub Link);

impl RemoteSessions {
    fn client(&self) -> GrantServiceClient<Link> {
        GrantServiceClient::new(self.0.clone())
    }
}

#[async_trait]
impl Sessions for RemoteSessions {
    async fn open(&self, session: NewSession) -> Result<Code, Failure<Denial>> {
        let reply = answer(self.client().open_session(OpenSessionRequest::from(session)).await)?;
        Ok(parse("code", &reply.code)?)
    }

    async fn open_operator_login(
        &self,
        user: UserId,
        proved_at: Time,
        source: Source,
    ) -> Result<Ticket, Failure<Problem>> {
        let request = OpenOperatorLoginRequest {
            user_id: user.to_string(),
            proved_at: proved_at.timestamp_micros(),
            source: Some(source.into()),
        };
        Ok(parse("cookie", &answer(self.client().open_operator_login(request).await)?.cookie)?)
    }

    async fn open_workspace_login(&self, login: WorkspaceLogin) -> Result<(), Fault> {
        unrefused(self.client().open_workspace_login(OpenWorkspaceLoginRequest::from(login)).await)
            .map(drop)
    }

    async fn record_failed_login(&self, failed: FailedLogin) -> Result<(), Fault> {
        let request = RecordFailedLoginRequest::from(failed);
        unrefused(self.client().record_failed_login(request).await).map(drop)
    }

    async fn browser_login(&self, cookie: &Ticket) -> Result<Option<BrowserLogin>, Fault> {
        let request = FindBrowserLoginRequest { cookie: cookie.expose().to_owned() };
        let reply = unrefused(self.client().find_browser_login(request).await)?;
        Ok(reply.login.map(TryInto::try_into).transpose()?)
    }
}
