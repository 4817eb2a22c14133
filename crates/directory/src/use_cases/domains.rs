//! The mail domains that a tenant asks for and proves.

use serde_json::json;
use tenantry_api::operations::{AddDomain, ApproveDomain, DeleteDomain, ListDomains, VerifyDomain};
use tenantry_api::paging::Page;
use tenantry_api::sso::{Domain, DomainProof};
use tenantry_crypto::random;
use tenantry_domain::api_error::{ApiError, ApiErrorCode};
use tenantry_domain::operator::{AuthorizedCall, OperatorRole};
use tenantry_domain::{DomainName, InvalidValue};

use super::ApiResult;
use crate::Context;
use crate::event::{Event, Verb};
use crate::ports::Transaction;

/// Anyone can have an address at these, so none stands for an organisation.
const PUBLIC_MAIL: &str = "126.com 163.com aol.com duck.com fastmail.com free.fr gmail.com gmx.com gmx.de \
    gmx.net googlemail.com hey.com hotmail.co.uk hotmail.com hotmail.fr icloud.com live.com mac.com \
    mail.com mail.ru me.com msn.com naver.com orange.fr outlook.com pm.me proton.me protonmail.com \
    qq.com t-online.de tuta.com tutanota.com web.de yahoo.co.jp yahoo.co.uk yahoo.com yahoo.fr \
    yandex.com yandex.ru ymail.com zoho.com";

pub(super) async fn list(
    context: &Context,
    call: &AuthorizedCall,
    list: ListDomains,
) -> ApiResult<Page<Domain>> {
    let pagination = list.input.pagination()?;
    let domains = context.read().await?.domains(call.tenant, &pagination).await?;
    Ok(pagination.page(domains, |domain| (domain.domain.clone(), domain.tenant_id)))
}

pub(super) async fn add(
    context: &Context,
    call: &AuthorizedCall,
    add: AddDomain,
) -> ApiResult<Domain> {
    let name = add.input.domain;
    let (mut change, tenant) = context.change_sso(call).await?;
    refuse_public(context, &name)?;
    let challenge = format!("tenantry-verification={}", random::identifier());
    if !change.tx.insert_domain(tenant, &name, &challenge).await? {
        return Err(ApiErrorCode::Conflict
            .in_field("domain", "is on the tenant's list already")
            .into());
    }
    let domain = find(change.tx.as_mut(), call, &name).await?;
    change.events.push(Event::named("Domain", Verb::Created, tenant, name.as_str(), json!({})));
    context.finish(change).await?;
    Ok(domain)
}

pub(super) async fn verify(
    context: &Context,
    call: &AuthorizedCall,
    verify: VerifyDomain,
) -> ApiResult<Domain> {
    call.require(OperatorRole::TenantOwner, "prove a domain")?;
    let domain = find(context.read().await?.as_mut(), call, &verify.domain).await?;
    let records = context.dns.txt(&domain.record_name).await.map_err(|fault| {
        tracing::warn!(%fault, "a domain's record could not be read");
        ApiErrorCode::UpstreamFailed.because("the domain's name servers gave no answer")
    })?;
    if !records.contains(&domain.record_value) {
        let message =
            format!("{} has no TXT record {} yet", domain.record_name, domain.record_value);
        return Err(ApiErrorCode::Conflict.because(message).into());
    }
    prove(context, call, &verify.domain, DomainProof::Dns).await
}

pub(super) async fn approve(
    context: &Context,
    call: &AuthorizedCall,
    approve: ApproveDomain,
) -> ApiResult<Domain> {
    prove(context, call, &approve.domain, DomainProof::Platform).await
}

pub(super) async fn delete(
    context: &Context,
    call: &AuthorizedCall,
    delete: DeleteDomain,
) -> ApiResult<()> {
    let (mut change, tenant) = context.change_sso(call).await?;
    let domain = find(change.tx.as_mut(), call, &delete.domain).await?;
    change.tx.delete_domain(&domain).await?;
    change.events.push(Event::named("Domain", Verb::Deleted, tenant, &domain.domain, json!({})));
    context.finish(change).await
}

async fn prove(
    context: &Context,
    call: &AuthorizedCall,
    name: &DomainName,
    proof: DomainProof,
) -> ApiResult<Domain> {
    let (mut change, tenant) = context.change_sso(call).await?;
    let domain = find(change.tx.as_mut(), call, name).await?;
    refuse_public(context, name)?;
    if !change.tx.prove_domain(&domain, proof).await? {
        return Err(ApiErrorCode::Conflict.because("another tenant has proved the domain").into());
    }
    change.events.push(Event::named(
        "Domain",
        Verb::Updated,
        tenant,
        name.as_str(),
        json!({ "provedBy": proof }),
    ));
    context.finish(change).await?;
    Ok(Domain { proved_by: Some(proof), ..domain })
}

async fn find(
    tx: &mut dyn Transaction,
    call: &AuthorizedCall,
    name: &DomainName,
) -> ApiResult<Domain> {
    Ok(tx.domain(call.tenant()?, name).await?.ok_or_else(|| ApiError::not_found("domain"))?)
}

fn refuse_public(context: &Context, name: &DomainName) -> Result<(), ApiError> {
    let more = context.settings.public_mail_domains.iter().map(String::as_str);
    if PUBLIC_MAIL
        .split_whitespace()
        .chain(more)
        .any(|public| public.eq_ignore_ascii_case(name.as_str()))
    {
        return Err(ApiError::invalid("domain", InvalidValue("is a public mail service's")));
    }
    Ok(())
}
