//! The OpenAPI 3.1 document, made from the operations and their types.

use serde_json::{Map, Value, json};
use tenantry_domain::api_error::ApiErrorCode;
use tenantry_domain::operator::AccessLevel;

use crate::OperationSpec;
use crate::entitlements::EntitlementKind;
use crate::people::{LoggedIn, Login};
use crate::schema::TypeSchema;

#[derive(Default)]
struct Schemas(Map<String, Value>);

impl Schemas {
    /// Adds a type's schemas to the components, and returns a `content` object that refers to it.
    fn content(&mut self, body: TypeSchema) -> Value {
        let TypeSchema { name, schema, nested } = body;
        self.0.extend(nested);
        self.0.insert(name.clone(), schema);
        json!({ "application/json": { "schema": { "$ref": format!("#/components/schemas/{name}") } } })
    }

    fn responses(&mut self, status: u16, output: TypeSchema) -> Value {
        let mut success = json!({ "description": "Done." });
        if status != 204 {
            success["content"] = self.content(output);
        }
        json!({ status.to_string(): success, "default": { "$ref": "#/components/responses/Problem" } })
    }

    fn operation(
        &mut self,
        spec: &OperationSpec,
        path: &str,
        kind: Option<EntitlementKind>,
    ) -> Value {
        let in_tenant = path.contains("{tenant_id}");
        let open_to = match spec.access_level {
            AccessLevel::AnyOperator => "any operator",
            AccessLevel::Tenant if in_tenant => "that tenant's operators and platform admins",
            AccessLevel::Tenant | AccessLevel::Platform => "platform admins",
        };
        let tenant_suffix = (in_tenant && spec.paths.len() > 1).then_some("InTenant");
        let id =
            [Some(spec.name), kind.map(|_| "_"), kind.map(EntitlementKind::as_str), tenant_suffix];

        let names = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
        let mut parameters: Vec<Value> = names
            .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } }))
            .collect();
        let mut operation = json!({
            "operationId": id.into_iter().flatten().collect::<String>(),
            "summary": spec.summary,
            "description": format!("Open to {open_to}."),
            "responses": self.responses(spec.status, (spec.output)()),
        });

        let input = (spec.input)();
        let fields = input.schema["properties"].as_object().cloned().unwrap_or_default();
        if spec.method.has_body() && !fields.is_empty() {
            operation["requestBody"] = json!({ "content": self.content(input) });
        } else {
            self.0.extend(input.nested);
            let required = input.schema["required"].as_array().cloned().unwrap_or_default();
            parameters.extend(fields.into_iter().map(|(name, schema)| {
                let required = required.contains(&json!(name));
                json!({ "name": name, "in": "query", "required": required, "schema": schema })
            }));
        }
        operation["parameters"] = parameters.into();
        operation
    }
}

/// Builds the document. `cookie` is the name of the operator cookie.
pub fn document(base_url: &str, cookie: &str) -> Value {
    let mut schemas = Schemas::default();
    let mut paths = json!({
        "/auth/login": { "post": {
            "operationId": "LogIn",
            "summary": "Logs an operator in, and sets the cookie. The tenant comes from the account.",
            "security": [],
            "requestBody": { "content": schemas.content(TypeSchema::of::<Login>("Login")) },
            "responses": schemas.responses(200, TypeSchema::of::<LoggedIn>("LoggedIn")),
        } },
        "/auth/logout": { "post": {
            "operationId": "LogOut",
            "summary": "Ends the operator's login.",
            "security": [{ "cookie": [], "csrf": [] }],
            "responses": schemas.responses(204, TypeSchema::of::<()>("")),
        } },
    });
    for spec in crate::operations::all() {
        for (path, kind) in spec.routes() {
            paths[&path][spec.method.as_str().to_lowercase()] =
                schemas.operation(spec, &path, kind);
        }
    }

    let mut codes: Vec<_> = ApiErrorCode::ALL.iter().map(|code| code.as_str()).collect();
    codes.extend(["SERVER_ERROR", "TEMPORARILY_UNAVAILABLE"]);
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Tenantry admin API", "version": env!("CARGO_PKG_VERSION") },
        "servers": [{ "url": base_url }],
        "security": [{ "cookie": [], "csrf": [] }, { "client": [] }],
        "paths": paths,
        "components": {
            "schemas": schemas.0,
            "responses": { "Problem": {
                "description": "The request was refused, or failed.",
                "content": { "application/json": { "schema": {
                    "type": "object",
                    "required": ["error", "code", "status"],
                    "properties": {
                        "error": { "type": "string" },
                        "code": { "type": "string", "examples": codes },
                        "status": { "type": "integer" },
                    },
                } } },
            } },
            "securitySchemes": {
                "cookie": { "type": "apiKey", "in": "cookie", "name": cookie },
                "csrf": {
                    "type": "apiKey", "in": "header", "name": "X-CSRF-Token",
                    "description": "From the login. Every method but GET needs it.",
                },
                "client": {
                    "type": "http", "scheme": "bearer",
                    "description": "A client's own token with the scope admin, or admin.read for GET.",
                },
            },
        },
    })
}
