//! Makes a master host and a platform admin of it.

use tenantry_domain::clock::Time;
use tenantry_domain::operator::{Binding, OperatorRole};
use tenantry_domain::problem::{ProblemCode, field};
use tenantry_domain::{AuthHostId, DomainName, Email, UserId};

use super::Outcome;
use crate::ports::{NewHost, NewOrg, Store};

pub struct FirstAdmin {
    pub user: UserId,
    /// False if the address already had an account, which keeps its password.
    pub created: bool,
}

/// Safe to repeat.
pub async fn create_master_host(
    store: &dyn Store,
    master: AuthHostId,
    admin: &Email,
    password_hash: &str,
    now: Time,
) -> Outcome<FirstAdmin> {
    let mut tx = store.begin().await?;
    let new_id = UserId::generate(now);
    let user = tx.ensure_account(new_id, admin, password_hash).await?;
    if tx.lock_accounts(&[user]).await?.is_empty() {
        let message = format!("{admin} has an account that is locked, inactive or not verified");
        return Err(ProblemCode::Conflict.because(message).into());
    }

    let org = NewOrg {
        domain: DomainName::placeholder(master.as_tenant()),
        name: "Platform".to_owned(),
        description: "Owns the OAuth configuration".to_owned(),
        owner: user,
    };
    let host = NewHost {
        id: master.as_tenant(),
        domain: org.domain.clone(),
        sub_domain: field("sub_domain", "master")?,
        name: org.name.clone(),
        description: None,
        owner: user,
    };
    tx.insert_org(&org).await?;
    tx.insert_host(&host, None).await?;

    let wanted = Binding { role: OperatorRole::PlatformAdmin, host: host.id };
    if tx.bind_operator(user, wanted.role, wanted.host).await? != wanted {
        let message = format!("{admin} already operates another host, and a binding never moves");
        return Err(ProblemCode::Conflict.because(message).into());
    }
    tx.commit(user, &[], now).await?;
    Ok(FirstAdmin { user, created: user == new_id })
}
