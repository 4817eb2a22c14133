//! Serves `DirectoryService` and `AdminService`, to the gateway alone.

use std::sync::Arc;

use tenantry_proto::from_json;
use tenantry_proto::internal::admin_service_server::{AdminService, AdminServiceServer};
use tenantry_proto::internal::directory_service_server::{
    DirectoryService, DirectoryServiceServer,
};
use tenantry_proto::internal::*;
use tenantry_proto::status::{Reply, reply};
use tenantry_runtime::Service::Gateway;
use tenantry_runtime::grpc::Callers;
use tonic::Request;
use tonic::service::Routes;

use crate::Context;
use crate::use_cases::{self, Claim};

#[derive(Clone)]
pub struct Server {
    context: Arc<Context>,
    callers: Callers,
}

pub fn routes(context: Arc<Context>, callers: Callers) -> Routes {
    let server = Server { context, callers };
    Routes::new(DirectoryServiceServer::new(server.clone()))
        .add_service(AdminServiceServer::new(server))
}

#[tonic::async_trait]
impl AdminService for Server {
    async fn administer(&self, request: Request<AdministerRequest>) -> Reply<AdministerResponse> {
        let request = self.callers.admit(request, &[Gateway])?.try_into()?;
        reply(use_cases::administer(&self.context, request).await, |json| AdministerResponse {
            json,
        })
    }
}

#[tonic::async_trait]
impl DirectoryService for Server {
    async fn claim_org(&self, request: Request<ClaimOrgRequest>) -> Reply<ClaimOrgResponse> {
        let request = self.callers.admit(request, &[Gateway])?;
        let claim = Claim {
            domain: request.domain,
            org_name: request.org_name,
            sub_domain: request.sub_domain,
            org_desc: request.org_desc,
            host_desc: request.host_desc,
            org_owner: request.org_owner,
            host_owner: request.host_owner,
        };
        let claimed = use_cases::claim_org(&self.context, request.access_token.into(), claim).await;
        reply(claimed, |claimed| ClaimOrgResponse {
            host_id: claimed.tenant.to_string(),
            slug: claimed.slug.to_string(),
            relogin_required: claimed.relogin_required,
            has_operator: claimed.has_operator,
        })
    }

    async fn list_my_tenants(
        &self,
        request: Request<ListMyTenantsRequest>,
    ) -> Reply<ListMyTenantsResponse> {
        let token = self.callers.admit(request, &[Gateway])?.access_token.into();
        reply(use_cases::list_my_tenants(&self.context, token).await, |memberships| {
            ListMyTenantsResponse { memberships: memberships.into_iter().map(Into::into).collect() }
        })
    }

    async fn run_errand(&self, request: Request<RunErrandRequest>) -> Reply<RunErrandResponse> {
        let request = self.callers.admit(request, &[Gateway])?;
        let visit = from_json("visit_json", &request.visit_json)?;
        let errand = from_json("errand_json", &request.errand_json)?;
        reply(use_cases::run_errand(&self.context, &visit, errand).await, |json| {
            RunErrandResponse { json: json.to_string() }
        })
    }

    async fn switch_tenant(
        &self,
        request: Request<SwitchTenantRequest>,
    ) -> Reply<SwitchTenantResponse> {
        let SwitchTenantRequest { access_token, tenant_id } =
            self.callers.admit(request, &[Gateway])?;
        let switched =
            use_cases::switch_tenant(&self.context, access_token.into(), &tenant_id).await;
        reply(switched, |()| SwitchTenantResponse {})
    }
}
