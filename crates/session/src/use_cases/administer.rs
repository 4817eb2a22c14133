//! The session service's part of the admin API.

use tenantry_api::operations::SessionCall;
use tenantry_api::{AdminRequest, dispatch};

use super::{ApiResult, authorize_admin_call, history, revoke};
use crate::Context;

pub async fn administer(context: &Context, request: AdminRequest) -> ApiResult<String> {
    let call = authorize_admin_call(context, request.access_request(SessionCall::SPECS)?).await?;
    Ok(dispatch!(SessionCall::parse(&request), context, &call;
        ListSessions => history::list_sessions,
        GetSession => history::get_session,
        ListAudit => history::list_audit,
        CountLogins => history::count_logins,
        RevokeSession => revoke::revoke_session,
        RevokeUserSessions => revoke::revoke_user_sessions,
    ))
}
