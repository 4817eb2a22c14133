//! The directory asks for an account's password when its holder accepts an invitation or changes
//! that password. Those are logins too, with the same throttle and audit.

use async_trait::async_trait;
use tenantry_api::identity::Logins;
use tenantry_api::self_service::{Credentials, Visit};
use tenantry_domain::UserId;
use tenantry_domain::login::{Authenticated, Requirements};

use super::LoginOutcome;
use super::login_run::LoginRun;
use crate::Context;

#[async_trait]
impl Logins for Context {
    async fn prove_account(
        &self,
        visit: &Visit,
        user: UserId,
        Credentials { email, password }: Credentials,
    ) -> LoginOutcome<Authenticated> {
        let mut run = LoginRun::new(self, &visit.source, Requirements::of_account_holder(user));
        run.give_password(&email, password.into(), visit.device.as_deref()).await?;
        run.finish_without_page().await
    }
}
