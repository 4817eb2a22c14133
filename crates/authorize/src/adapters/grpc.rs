//! Serves `AuthorizeService`. Each method first says who may call it.

use std::sync::Arc;

use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::Testimony;
use tenantry_proto::internal::authorize_service_server::{
    AuthorizeService, AuthorizeServiceServer,
};
use tenantry_proto::internal::*;
use tenantry_proto::status::{Reply, reply, to_message};
use tenantry_proto::{Malformed, from_json, parse_optional, required};
use tenantry_runtime::Service::{Gateway, Token};
use tenantry_runtime::grpc::Callers;
use tonic::Request;

use crate::use_cases::{self, Farewell, Review};
use crate::{Context, flow};

pub struct Server {
    context: Arc<Context>,
    callers: Callers,
}

pub fn server(context: Arc<Context>, callers: Callers) -> AuthorizeServiceServer<Server> {
    AuthorizeServiceServer::new(Server { context, callers })
}

#[tonic::async_trait]
impl AuthorizeService for Server {
    async fn authorize(&self, request: Request<AuthorizeRequest>) -> Reply<AuthorizeResponse> {
        let AuthorizeRequest { request, cookies: sent } =
            self.callers.admit(request, &[Gateway])?;
        let next =
            use_cases::authorize(&self.context, required("request", request)?, cookies(sent));
        reply(next.await, |next| AuthorizeResponse { step: Some(step(next)) })
    }

    async fn submit_password(
        &self,
        request: Request<SubmitPasswordRequest>,
    ) -> Reply<SubmitPasswordResponse> {
        let form = self.callers.admit(request, &[Gateway])?;
        let submission = submission(form.source, form.cookies, &form.flow)?;
        let next = use_cases::submit_password(
            &self.context,
            submission,
            &form.email,
            form.password.into(),
        );
        reply(next.await, |next| SubmitPasswordResponse { step: Some(step(next)) })
    }

    async fn choose_tenant(
        &self,
        request: Request<ChooseTenantRequest>,
    ) -> Reply<ChooseTenantResponse> {
        let form = self.callers.admit(request, &[Gateway])?;
        let submission = submission(form.source, form.cookies, &form.flow)?;
        let next = use_cases::choose_tenant(&self.context, submission, &form.tenant);
        reply(next.await, |next| ChooseTenantResponse { step: Some(step(next)) })
    }

    async fn decide_consent(
        &self,
        request: Request<DecideConsentRequest>,
    ) -> Reply<DecideConsentResponse> {
        let form = self.callers.admit(request, &[Gateway])?;
        let next = use_cases::decide_consent(
            &self.context,
            submission(form.source, form.cookies, &form.flow)?,
            form.allow,
        );
        reply(next.await, |next| DecideConsentResponse { step: Some(step(next)) })
    }

    async fn manage_consents(
        &self,
        request: Request<ManageConsentsRequest>,
    ) -> Reply<ManageConsentsResponse> {
        let request = self.callers.admit(request, &[Gateway])?;
        let consents = use_cases::manage_consents(
            &self.context,
            request.access_token.into(),
            request.revoked_client_id,
        );
        reply(consents.await, |items| ManageConsentsResponse {
            json: serde_json::json!({ "items": items }).to_string(),
        })
    }

    async fn form_login(&self, request: Request<FormLoginRequest>) -> Reply<FormLoginResponse> {
        let request = required("request", self.callers.admit(request, &[Gateway])?.request)?;
        let redirect = use_cases::form_login(&self.context, request).await;
        reply(redirect, |redirect| FormLoginResponse { redirect })
    }

    async fn sign_in(&self, request: Request<SignInRequest>) -> Reply<SignInResponse> {
        let request = self.callers.admit(request, &[Gateway])?;
        let visit = from_json("visit_json", &request.visit_json)?;
        let next = use_cases::sign_in(
            &self.context,
            &visit,
            from_json("sign_in_json", &request.sign_in_json)?,
        );
        reply(next.await, |next| SignInResponse { step: Some(step(next)) })
    }

    async fn log_out(&self, request: Request<LogOutRequest>) -> Reply<LogOutResponse> {
        let LogOutRequest { request, cookies: sent, confirmed } =
            self.callers.admit(request, &[Gateway])?;
        let farewell = use_cases::log_out(
            &self.context,
            required("request", request)?,
            cookies(sent),
            confirmed,
        );
        reply(farewell.await, |farewell| match farewell {
            Farewell::Ask => LogOutResponse { done: false, redirect: None },
            Farewell::Done(redirect) => LogOutResponse { done: true, redirect },
        })
    }

    async fn review_device(
        &self,
        request: Request<ReviewDeviceRequest>,
    ) -> Reply<ReviewDeviceResponse> {
        let request = self.callers.admit(request, &[Gateway])?;
        let bearer = match request.access_token {
            Some(token) => Some((token.into(), required("issuer", request.issuer)?)),
            None => None,
        };
        let review = Review {
            source: required("source", request.source)?,
            cookies: cookies(request.cookies),
            user_code: request.user_code,
            approve: request.approve,
            remember: request.remember,
            bearer,
        };
        reply(
            use_cases::review_device(&self.context, review).await,
            |(device, client_name, next)| ReviewDeviceResponse {
                client_name,
                scope: device.scope.to_string(),
                requested_from: device.address.map(|address| address.to_string()),
                age_seconds: (self.context.clock.now() - device.requested_at).num_seconds(),
                step: next.map(step),
            },
        )
    }

    async fn operator_login(
        &self,
        request: Request<OperatorLoginRequest>,
    ) -> Reply<OperatorLoginResponse> {
        let form = self.callers.admit(request, &[Gateway])?;
        let (source, device) = (required("source", form.source)?, form.device_cookie.as_deref());
        let login = use_cases::operator_login(
            &self.context,
            source,
            &form.email,
            form.password.into(),
            device,
        );
        reply(login.await, |login| OperatorLoginResponse {
            user_id: login.user.to_string(),
            email: login.email,
            cookie: login.cookie.expose().to_owned(),
            csrf_token: login.cookie.csrf_token(),
            device_cookie: login.device_cookie,
        })
    }

    async fn client_login(
        &self,
        request: Request<ClientLoginRequest>,
    ) -> Reply<ClientLoginResponse> {
        let login = self.callers.admit(request, &[Token])?;
        let asserted = parse_optional("asserted_user_id", login.asserted_user_id)?;
        let testimony = match (login.subject_token, asserted, login.asserted_email) {
            (Some(token), ..) => Testimony::Token(token.into()),
            (_, Some(user), _) => Testimony::Asserted { user, user_type: login.asserted_user_type },
            (.., Some(email)) => Testimony::Address(email),
            _ => Testimony::Password { email: login.email, password: login.password.into() },
        };
        let presenter = required("presenter", login.presenter)?;
        let code =
            use_cases::client_login(&self.context, presenter, testimony, login.parameters.into());
        reply(code.await, |code| ClientLoginResponse { code: code.expose().to_owned() })
    }
}

fn cookies(sent: Option<Cookies>) -> flow::Cookies {
    let Cookies { browser, login, device } = sent.unwrap_or_default();
    flow::Cookies::parse(browser.as_deref(), login.as_deref(), device)
}

fn submission(
    source: Option<Source>,
    sent: Option<Cookies>,
    handle: &str,
) -> Result<flow::Submission, Malformed> {
    let source = required("source", source)?;
    Ok(flow::Submission { source, cookies: cookies(sent), handle: handle.parse().ok() })
}

fn step(flow::Step { next, set_cookies }: flow::Step) -> Step {
    let text = |ticket: Ticket| ticket.expose().to_owned();
    let next = match next {
        flow::Next::Redirect(location) => step::Next::Redirect(location),
        flow::Next::Post { address, fields } => {
            step::Next::FormPost(FormPost { address, fields: fields.into_iter().collect() })
        }
        flow::Next::Password { page, refusal, providers, may_discover } => {
            step::Next::PasswordPage(PasswordPage {
                flow: text(page.handle),
                client_name: page.client_name,
                email: page.email,
                refusal: refusal.as_ref().map(to_message),
                providers: providers
                    .into_iter()
                    .map(|provider| ProviderOption { name: provider.name, label: provider.label })
                    .collect(),
                may_discover,
            })
        }
        flow::Next::Consent { page, tenant_name, scope } => step::Next::ConsentPage(ConsentPage {
            flow: text(page.handle),
            client_name: page.client_name,
            email: page.email,
            tenant_name,
            scopes: scope.names().to_vec(),
        }),
        flow::Next::Tenant { page, options } => step::Next::TenantPage(TenantPage {
            flow: text(page.handle),
            client_name: page.client_name,
            email: page.email,
            options: options.into_iter().map(Into::into).collect(),
        }),
    };
    let flow::Cookies { browser, login, device } = set_cookies;
    let set_cookies = Cookies { browser: browser.map(text), login: login.map(text), device };
    Step { next: Some(next), set_cookies: Some(set_cookies) }
}
