//! Tells an account's owner that the ways to log in to it have changed.

use tenantry_domain::{Email, Fault, UserId};

use super::change::Change;
use crate::Context;
use crate::mail::{AccountChange, Mail};

/// An owner who has had this many in an hour has been warned.
const NOTICES_PER_HOUR: u32 = 10;

impl Context {
    pub(super) async fn notify(
        &self,
        change: &mut Change,
        user: UserId,
        what: AccountChange<'_>,
    ) -> Result<(), Fault> {
        let address = change.tx.account(user).await?.and_then(|it| it.email.parse::<Email>().ok());
        let Some(address) = address.filter(|address| self.mailer.can_address(address)) else {
            return Ok(());
        };
        // Each tenant's providers have a count of their own, so that no tenant can silence the rest.
        let about = match what {
            AccountChange::Password => "password".to_owned(),
            AccountChange::Linked(provider) | AccountChange::Unlinked(provider) => {
                provider.tenant_id.map_or("platform".to_owned(), |tenant| tenant.to_string())
            }
        };
        if !self.allows_hourly(change, format!("notice {about} {user}"), NOTICES_PER_HOUR).await? {
            return Ok(());
        }
        let mail = Mail::of_change(&self.site, &address, what, change.audit_context.now);
        self.queue(change, mail, None).await
    }
}
