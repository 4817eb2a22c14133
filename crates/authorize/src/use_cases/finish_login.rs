//! The last step of a login in a browser, which is the only one that depends on its purpose.

use tenantry_domain::Failure;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::SignOn;
use tenantry_domain::login::Authenticated;
use tenantry_domain::site::ACCOUNT_PATH;

use super::LoginOutcome;
use super::browser_flow::BrowserFlow;
use super::link_identity::start_link;
use super::operator_login::open_operator_login;
use crate::flow::{Next, Purpose, Step};

impl BrowserFlow<'_> {
    pub(super) async fn finish(mut self, login: Authenticated) -> LoginOutcome<Step> {
        let (context, visit) = (self.context, self.visit);
        let next = match self.flow.purpose.clone() {
            Purpose::Grant(authorization) => {
                // A password or a provider gets the browser a new cookie. Single sign-on keeps the old one.
                let sign_on = login.source().is_none().then(|| self.sign_on());
                let cookie = sign_on.as_ref().map(|sign_on| sign_on.cookie.clone());
                let code = match self.run.open_session(&login, sign_on).await {
                    Err(Failure::Refused(refusal)) => return self.refuse(refusal).await,
                    opened => opened?,
                };
                self.set_cookies.login = cookie;
                authorization.address.with_code(&context.master, &code)
            }
            Purpose::Workspace { return_to } => {
                self.open_page_login(&login).await?;
                Next::Redirect(return_to)
            }
            Purpose::Account => {
                self.open_page_login(&login).await?;
                Next::Redirect(ACCOUNT_PATH.to_owned())
            }
            Purpose::Console { return_to } => {
                let cookie = open_operator_login(context, &self.run, &login, &visit.source).await?;
                self.set_cookies.operator = Some(cookie);
                Next::Redirect(return_to)
            }
            Purpose::Link(request) => {
                self.open_page_login(&login).await?;
                let step = start_link(context, visit, request).await?;
                self.set_cookies.browser = step.set_cookies.browser;
                step.next
            }
        };
        self.forget_person().await?;
        Ok(self.step(next))
    }

    fn sign_on(&self) -> SignOn {
        SignOn { cookie: Ticket::generate(), replaces: self.visit.login() }
    }

    /// Gives the browser a cookie with no session. At a workspace it counts for that tenant alone.
    async fn open_page_login(&mut self, login: &Authenticated) -> LoginOutcome<()> {
        let pending = match self.workspace.as_ref().filter(|workspace| workspace.active.is_none()) {
            Some(workspace) => {
                Some(self.context.directory.hold(&workspace.slug, login.user()).await?)
            }
            None => None,
        };
        let sign_on = self.sign_on();
        self.set_cookies.login = Some(sign_on.cookie.clone());
        Ok(self
            .context
            .sessions
            .open_page_login(login, pending, sign_on, &self.visit.source)
            .await?)
    }
}
