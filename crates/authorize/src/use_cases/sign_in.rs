//! The steps of logins at workspaces, at the account pages and through providers.

use tenantry_api::self_service::{SignIn, Visit};

use super::come_back::come_back;
use super::{ApiOutcome, depart, page_login};
use crate::Context;
use crate::flow::Step;

pub async fn sign_in(context: &Context, visit: &Visit, step: SignIn) -> ApiOutcome<Step> {
    match step {
        SignIn::Password(credentials) => {
            page_login::at_workspace(context, visit, credentials).await
        }
        SignIn::Provider(choice) => depart::from_workspace(context, visit, choice, None).await,
        SignIn::Link(choice) => {
            let holder = context.directory.account_holder(visit).await?;
            depart::from_workspace(context, visit, choice, Some(holder)).await
        }
        SignIn::AccountPassword(credentials) => {
            page_login::at_account(context, visit, credentials).await
        }
        SignIn::AccountProvider(name) => depart::from_account(context, visit, &name, None).await,
        SignIn::AccountLink(name) => {
            let holder = context.directory.account_holder(visit).await?;
            depart::from_account(context, visit, &name, Some(holder)).await
        }
        SignIn::Register(wanted) => depart::to_register(context, visit, wanted).await,
        SignIn::Accept(acceptance) => depart::to_accept(context, visit, acceptance).await,
        SignIn::FromLoginPage { flow, provider, email } => {
            depart::from_login_page(context, visit, flow, provider, &email).await
        }
        SignIn::Callback { segment, parameters } => {
            come_back(context, visit, &segment, parameters).await
        }
    }
}
