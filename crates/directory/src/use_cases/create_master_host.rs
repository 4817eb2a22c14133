//! Makes a master host and a platform admin of it.

use serde_json::json;
use tenantry_domain::operator::{Binding, OperatorRole};
use tenantry_domain::problem::{ProblemCode, field};
use tenantry_domain::{Email, UserId};

use super::Outcome;
use super::change::Change;
use crate::event::{Event, Stamp, Verb};
use crate::ports::{NewHost, NewOrg, Store};

pub struct FirstAdmin {
    pub user: UserId,
    /// False if the address already had an account, which keeps its password.
    pub created: bool,
}

/// Safe to repeat.
pub async fn create_master_host(
    store: &dyn Store,
    stamp: Stamp,
    admin: &Email,
    password_hash: &str,
) -> Outcome<FirstAdmin> {
    let host = stamp.master.as_tenant();
    let mut change = Change::begin(store, stamp).await?;
    let (user, created) = change.account_for(admin.as_str(), admin, Some(password_hash)).await?;

    let org = NewOrg::placeholder(host, "Platform".to_owned(), Some(user));
    change.tx.insert_org(&org).await?;
    if change.tx.insert_host(&NewHost::of(&org, host, field("sub_domain", "master")?), None).await?
    {
        change.events.push(Event::host(Verb::Created, host, json!({ "name": org.name })));
    }

    if !change.bind(user, Binding { role: OperatorRole::PlatformAdmin, host }).await? {
        let message = format!("{admin} already operates another host, and a binding never moves");
        return Err(ProblemCode::Conflict.because(message).into());
    }
    change.commit().await?;
    Ok(FirstAdmin { user, created })
}
