//! Who a single sign-on cookie stands for.

use tenantry_domain::Fault;
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::BrowserLogin;

use crate::Context;

pub async fn find_browser_login(
    context: &Context,
    cookie: Ticket,
) -> Result<Option<BrowserLogin>, Fault> {
    context.store.browser_login(context.master.id, &cookie, context.clock.now()).await
}
