//! An operator's request for a page, and the calls that it makes for them.

use std::collections::HashMap;

use axum::extract::{FromRequestParts, Request};
use axum::http::{Method, StatusCode};
use serde_json::{Value, json};
use tenantry_api::Operation;
use tenantry_api::brand::Brand;
use tenantry_api::operations::{GetBrand, GetMe};
use tenantry_api::people::Me;
use tenantry_domain::api_error::field;
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::operator::OperatorRole;
use tenantry_domain::site::CONSOLE_PATH;
use tenantry_domain::{Fault, TenantHostId, UserId};
use tenantry_proto::from_json;
use tenantry_proto::internal::{AdministerRequest, OperatorCredential, RequestOrigin};

use super::{PLATFORM_MENU, PageResult, TENANT_MENU, login};
use crate::Shared;
use crate::backends::api_answer;
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Frame, Section};
use crate::reply::{Look, Rejection, Reply, redirect};
use crate::request::{PageRequest, SameOrigin, Segments};
use crate::routes::link_pages::brand;

pub(super) struct Desk {
    pub(super) caller: Caller,
    pub(super) request: PageRequest,
    pub(super) me: Me,
    /// The tenant whose pages these are. The platform's have none.
    pub(super) tenant: Option<(TenantHostId, Brand)>,
    look: Look,
    csrf: String,
}

pub(super) struct Caller {
    pub(super) gateway: Shared,
    pub(super) credential: OperatorCredential,
    pub(super) origin: RequestOrigin,
    /// The page's own, which are named as the API's are.
    path: HashMap<String, String>,
}

impl Caller {
    async fn call<O: Operation>(
        &self,
        more: &[(&str, &str)],
        input: Value,
    ) -> PageResult<O::Reply> {
        let mut path = self.path.clone();
        path.extend(more.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned())));
        let request = AdministerRequest {
            operation: O::NAME.to_owned(),
            path,
            input_json: input.to_string(),
            credential: Some(self.credential.clone()),
            origin: Some(self.origin.clone()),
        };
        Ok(from_json("json", &self.send(O::OWNER, request).await?).map_err(Fault::from)?)
    }

    async fn send(
        &self,
        owner: tenantry_api::OwningService,
        request: AdministerRequest,
    ) -> PageResult<String> {
        Ok(api_answer(self.gateway.backends.admin(owner).administer(request).await)?.json)
    }
}

impl Desk {
    /// Or gives the way to the login page, or to the operator's own tenant.
    pub(super) async fn admit(
        gateway: Shared,
        request: Request,
    ) -> PageResult<Result<Self, Reply>> {
        let (mut parts, body) = request.into_parts();
        let SameOrigin(browser_request) =
            SameOrigin::from_request_parts(&mut parts, &gateway).await?;
        if let Some(elsewhere) =
            gateway.leave_workspace(browser_request.workspace.as_ref(), CONSOLE_PATH)
        {
            return Ok(Err(elsewhere));
        }
        let wanted = parts.uri.path_and_query().filter(|_| parts.method == Method::GET);
        let to_login = login::go(wanted.map(|wanted| wanted.as_str()));
        let cookie =
            gateway.cookies.operator(&parts.headers).and_then(|it| it.parse::<OpaqueToken>().ok());
        let Some(cookie) = cookie else { return Ok(Err(to_login)) };

        let Segments(path) = Segments::from_request_parts(&mut parts, &gateway).await?;
        let credential = OperatorCredential {
            cookie: Some(cookie.expose().to_owned()),
            ..OperatorCredential::default()
        };
        let mut caller =
            Caller { gateway, credential, origin: browser_request.origin.clone().into(), path };
        let me = match caller.call::<GetMe>(&[], json!({})).await {
            Err(Rejection { status: StatusCode::UNAUTHORIZED, .. }) => return Ok(Err(to_login)),
            me => me?,
        };
        let tenant: Option<(_, Brand)> = match (caller.path.get("tenant_id"), &me.current_tenant) {
            (Some(id), _) => {
                Some((field("tenant_id", id)?, caller.call::<GetBrand>(&[], json!({})).await?))
            }
            (None, Some(own)) => {
                return Ok(Err(redirect(StatusCode::SEE_OTHER, tenant_page(own.tenant_id))));
            }
            (None, None) => None,
        };
        let request = PageRequest::read(Request::from_parts(parts, body), &cookie).await?;
        caller.credential.csrf_token = request.form.given("csrf").map(str::to_owned);
        let look = Look::of(match &tenant {
            Some((_, own)) if own.is_set() => Some(own.clone()),
            _ => brand(&caller.gateway, &browser_request).await,
        });
        Ok(Ok(Self { caller, request, me, tenant, look, csrf: cookie.csrf_token() }))
    }

    pub(super) fn frame(&self) -> Frame {
        let brand = self.tenant.as_ref().map(|(_, brand)| brand);
        let menu = if brand.is_some() { TENANT_MENU } else { PLATFORM_MENU };
        let is_guest = brand.is_some() && self.is_platform_admin();
        Frame {
            heading: brand.map_or("Platform", |brand| &brand.name).to_owned(),
            look: self.look.clone(),
            back: is_guest.then(|| (format!("{CONSOLE_PATH}/tenants"), "All tenants")),
            menu: menu.iter().map(|(path, text)| (self.at(path), *text)).collect(),
            email: self.me.operator.email.clone(),
            csrf: self.csrf.clone(),
        }
    }

    pub(super) fn is_platform_admin(&self) -> bool {
        self.me.operator.role == OperatorRole::PlatformAdmin
    }

    pub(super) fn is_owner(&self) -> bool {
        self.me.operator.role >= OperatorRole::TenantOwner
    }

    pub(super) fn segment(&self, name: &str) -> &str {
        self.caller.path.get(name).map_or("", String::as_str)
    }

    /// A page of this tenant's, or of the platform's.
    pub(super) fn at(&self, path: &str) -> String {
        let home = self
            .tenant
            .as_ref()
            .map_or_else(|| CONSOLE_PATH.to_owned(), |(id, _)| tenant_page(*id));
        format!("{home}{path}")
    }

    pub(super) fn user_page(&self, user: UserId) -> String {
        self.at(&format!("/{}/{user}", if self.tenant.is_some() { "members" } else { "users" }))
    }

    /// With the parameters of the page's path, and `more`.
    pub(super) async fn call_at<O: Operation>(
        &self,
        more: &[(&str, &str)],
        input: Value,
    ) -> PageResult<O::Reply> {
        self.caller.call::<O>(more, input).await
    }

    pub(super) async fn call<O: Operation>(&self, input: Value) -> PageResult<O::Reply> {
        self.call_at::<O>(&[], input).await
    }

    /// An operation that takes no input, on what the page's path names.
    pub(super) async fn run<O: Operation>(&self) -> PageResult<O::Reply> {
        self.call::<O>(json!({})).await
    }

    /// The same, on what the posted form names in this field.
    pub(super) async fn run_on<O: Operation>(&self, name: &str) -> PageResult<O::Reply> {
        self.call_at::<O>(&[(name, self.request.form.get(name))], json!({})).await
    }

    /// The input of a list: the page's search and cursor, and these filters.
    pub(super) fn window(&self, filters: &[&str]) -> Value {
        let names = ["q", "cursor"].iter().chain(filters);
        names.filter_map(|name| Some((*name, self.request.query.given(name)?))).collect()
    }

    pub(super) fn search(&self, label: &'static str) -> Fields {
        Fields::query("Search")
            .inputs(&[Input::of("q", label, "search").optional()], &self.request.query)
    }

    /// A section for a list that a link may have held to one user or client. Its search keeps that.
    pub(super) fn narrowed(&self, search: Fields, names: &[&'static str]) -> Section {
        let held = names.iter().filter_map(|name| Some((*name, self.request.query.given(name)?)));
        let held = held.collect::<Vec<_>>();
        let section = Section::default();
        let search = held.iter().fold(search, |search, (name, id)| search.hidden(name, id));
        let all = held.first().map(|(name, _)| match *name {
            "user_id" => "These are one user's. Show everyone's",
            _ => "These are one client's. Show every client's",
        });
        section.form(search).links(all.map(|text| (self.request.path.clone(), text)))
    }

    /// What an empty list says.
    pub(super) fn if_empty(&self, unfiltered: &'static str) -> &'static str {
        if self.request.query.0.keys().all(|name| name == "kind") {
            unfiltered
        } else {
            "Nothing matches. Try a wider search."
        }
    }
}

pub(super) fn tenant_page(tenant: TenantHostId) -> String {
    format!("{CONSOLE_PATH}/tenants/{tenant}")
}
