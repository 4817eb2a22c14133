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

use crate::Shared;
use crate::backends::api_answer;
use crate::reply::{Reply, json};
use crate::request::{ExtractOrigin, Form, Operator, Segments, json_object};

#[derive(Clone, Copy)]
struct Route {
    spec: &'static OperationSpec,
    kind: Option<EntitlementKind>,
}

pub(super) fn routes() -> Router<Shared> {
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
            let route = Route { spec, kind };
            let handler = move |gateway, operator, origin, path, request| {
                route.call(gateway, operator, origin, path, request)
            };
            router = router.route(&path, on(method, handler));
        }
    }
    router
}

impl Route {
    async fn call(
        self,
        State(gateway): State<Shared>,
        Operator(credential): Operator,
        ExtractOrigin(origin): ExtractOrigin,
        Segments(mut path): Segments,
        request: Request,
    ) -> Reply {
        path.extend(self.kind.map(|kind| ("kind".to_owned(), kind.to_string())));

        let input = if self.spec.method.has_body() {
            json_object(request).await?
        } else {
            let Form(mut query) = Form::of_query(request.uri())?;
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
        let reply = api_answer(gateway.backends.admin(self.spec.owner).administer(request).await)?;
        Ok(match StatusCode::from_u16(self.spec.status).map_err(Fault::internal)? {
            StatusCode::NO_CONTENT => StatusCode::NO_CONTENT.into_response(),
            status => (status, json(reply.json)).into_response(),
        })
    }
}

pub(super) async fn document(State(gateway): State<Shared>) -> Response {
    json(gateway.api_document.clone())
}
