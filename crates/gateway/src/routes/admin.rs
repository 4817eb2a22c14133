//! The admin API. Its routes come from the list of operations, and share one handler.

use std::collections::HashMap;

use axum::Router;
use axum::extract::rejection::PathRejection;
use axum::extract::{FromRequest, Path, Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, on};
use serde_json::json;
use tenantry_api::entitlements::Kind;
use tenantry_api::operations::{DirectoryCall, SessionCall, TokenCall};
use tenantry_api::{Method, Spec};
use tenantry_domain::Fault;
use tenantry_proto::internal::AdministerRequest;

use crate::Shared;
use crate::backends::{Owner, api_answer};
use crate::reply::{Rejection, Reply, json};
use crate::request::{Form, Operator, Origin, json_object};

type Parameters = Result<Path<HashMap<String, String>>, PathRejection>;

#[derive(Clone, Copy)]
struct Route {
    owner: Owner,
    spec: &'static Spec,
    kind: Option<Kind>,
}

pub(super) fn routes() -> Router<Shared> {
    let owners = [
        (Owner::Directory, DirectoryCall::SPECS),
        (Owner::Token, TokenCall::SPECS),
        (Owner::Session, SessionCall::SPECS),
    ];
    let mut router = Router::new();
    for (owner, spec) in
        owners.into_iter().flat_map(|(owner, specs)| specs.iter().map(move |spec| (owner, spec)))
    {
        let method = match spec.method {
            Method::Get => MethodFilter::GET,
            Method::Post => MethodFilter::POST,
            Method::Put => MethodFilter::PUT,
            Method::Patch => MethodFilter::PATCH,
            Method::Delete => MethodFilter::DELETE,
        };
        for (path, kind) in spec.routes() {
            let route = Route { owner, spec, kind };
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
        Origin(source): Origin,
        path: Parameters,
        request: Request,
    ) -> Reply {
        let Path(mut path) = path.map_err(|error| Rejection::bad_request(error.body_text()))?;
        if let Some((name, _)) = path.iter().find(|(_, value)| value.contains('\0')) {
            return Err(Rejection::bad_request(format!("{name} must not hold a NUL character")));
        }
        path.extend(self.kind.map(|kind| ("kind".to_owned(), kind.to_string())));

        let input = if self.spec.method.has_body() {
            json_object(request).await?
        } else {
            let Form(mut query) = Form::from_request(request, &gateway).await?;
            query.retain(|_, value| !value.is_empty());
            json!(query)
        };
        let request = AdministerRequest {
            operation: self.spec.name.to_owned(),
            path,
            input_json: input.to_string(),
            credential: Some(credential),
            source: Some(source),
        };
        let reply = api_answer(gateway.backends.admin(self.owner).administer(request).await)?;
        Ok(match StatusCode::from_u16(self.spec.status).map_err(Fault::internal)? {
            StatusCode::NO_CONTENT => StatusCode::NO_CONTENT.into_response(),
            status => (status, json(reply.json)).into_response(),
        })
    }
}

pub(super) async fn document(State(gateway): State<Shared>) -> Response {
    json(gateway.api_document.clone())
}
