//! The admin API. Its routes come from the list of operations, and share one handler.

use axum::Router;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, on};
use serde_json::json;
use tenantry_api::entitlements::EntitlementKind;
use tenantry_api::{HttpMethod, OperationSpec, operations};
use tenantry_domain::Fault;
use tenantry_proto::internal::AdministerRequest;

use crate::SharedGateway;
use crate::backends::api_result;
use crate::reply::{Reply, json};
use crate::request::{FormData, OperatorAuth, PathParams, RequesterInfo, json_object};

#[derive(Clone, Copy)]
struct AdminRoute {
    spec: &'static OperationSpec,
    kind: Option<EntitlementKind>,
}

pub(crate) fn routes() -> Router<SharedGateway> {
    let mut router = Router::new();
    for spec in operations::all() {
        let method = match spec.method {
            HttpMethod::Get => MethodFilter::GET,
            HttpMethod::Post => MethodFilter::POST,
            HttpMethod::Put => MethodFilter::PUT,
            HttpMethod::Patch => MethodFilter::PATCH,
            HttpMethod::Delete => MethodFilter::DELETE,
        };
        for (path, kind) in spec.routes() {
            let route = AdminRoute { spec, kind };
            let handler = move |gateway, operator, origin, path, request| {
                route.call(gateway, operator, origin, path, request)
            };
            router = router.route(&path, on(method, handler));
        }
    }
    router
}

impl AdminRoute {
    async fn call(
        self,
        State(gateway): State<SharedGateway>,
        OperatorAuth(credential): OperatorAuth,
        RequesterInfo(origin): RequesterInfo,
        PathParams(mut path): PathParams,
        request: Request,
    ) -> Reply {
        path.extend(self.kind.map(|kind| ("kind".to_owned(), kind.to_string())));

        let input = if self.spec.method.has_body() {
            json_object(request).await?
        } else {
            let FormData(mut query) = FormData::from_query(request.uri())?;
            query.retain(|_, value| !value.is_empty());
            json!(query)
        };
        let request = AdministerRequest {
            operation: self.spec.name.to_owned(),
            path,
            input_json: input.to_string(),
            credential: Some(credential),
            origin: Some(origin),
        };
        let reply = api_result(gateway.backends.admin(self.spec.owner).administer(request).await)?;
        Ok(match StatusCode::from_u16(self.spec.status).map_err(Fault::internal)? {
            StatusCode::NO_CONTENT => StatusCode::NO_CONTENT.into_response(),
            status => (status, json(reply.json)).into_response(),
        })
    }
}

pub(crate) async fn document(State(gateway): State<SharedGateway>) -> Response {
    json(gateway.api_document.clone())
}
