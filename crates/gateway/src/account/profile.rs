//! A person's names, password and linked providers.

use std::sync::Arc;

use axum::http::StatusCode;
use tenantry_api::account::{AccountOverview, AccountRequest, LinkedIdentity};
use tenantry_api::login::LoginAction;

use super::{PageResult, Visitor, login};
use crate::reply::Rejection;
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::{FIRST_NAME, Fields, Input, LAST_NAME, NEW_PASSWORD};
use crate::reply::screen::{Done, Notice, Screen, Section};
use crate::routes;

const OLD_PASSWORD: Input =
    Input::new("password", "Current password", "password", "current-password");
/// It tells a password manager whose password changes.
const WHOSE: Input = Input::new("email", "Account", "email", "username").fixed();

pub(super) async fn show(visitor: Arc<Visitor>) -> PageResult<Screen> {
    let AccountOverview { account, has_password, .. } = &visitor.own;
    let names = Fields::new("Save").action("rename").fields([
        FIRST_NAME.with(account.first_name.clone().unwrap_or_default()),
        LAST_NAME.with(account.last_name.clone().unwrap_or_default()),
    ]);
    let password = if *has_password {
        let fields = [WHOSE.with(&account.email), OLD_PASSWORD.empty(), NEW_PASSWORD.empty()];
        Section::new("Password")
            .lead("Changing it logs you out everywhere, and unlinks the providers that you linked yourself.")
            .form(Fields::new("Change the password").action("password").fields(fields))
    } else {
        Section::new("Password")
            .lead("You have none, and log in through a provider.")
            .links([("/platform/forgot".to_owned(), "Set one by mail")])
    };
    Ok(Screen::new("Profile", format!("You log in as {}.", account.email))
        .with(Section::new("Name").form(names))
        .with(password)
        .with(providers(&visitor)))
}

/// Lists every linked identity, and then the providers that could be linked.
fn providers(visitor: &Visitor) -> Section {
    let AccountOverview { links, unlinked, providers, .. } = &visitor.own;
    let name = |link: &LinkedIdentity, label: &str| {
        let owner = link.tenant_id.map(|id| {
            format!("For {} only", visitor.tenant_name(id).unwrap_or("one organisation"))
        });
        Cell::text(label).note(owner.unwrap_or_default())
    };
    let form = |fields: Fields, action, link: &LinkedIdentity| {
        let tenant = link.tenant_id.map(|id| id.to_string()).unwrap_or_default();
        fields.action(action).hidden("provider", &link.provider).hidden("tenantId", tenant)
    };
    let linked = links.iter().map(|(link, label)| {
        let question = format!("Your logins through {label} end now. This identity logs in again only if you link it here.");
        let subject = link.subject.clone().unwrap_or_default();
        let identity = link.email.clone().unwrap_or_else(|| subject.clone());
        let unlink = form(Fields::drastic("Unlink", question), "unlink", link).hidden("subject", subject);
        [name(link, label), Cell::text(identity), Cell::badge("Linked", Tone::Good), Cell::forms([unlink])]
    });
    let of_platform = providers
        .iter()
        .map(|it| (LinkedIdentity::of_provider(None, it.id.clone()), it.name.clone()));
    let others = of_platform
        .chain(unlinked.iter().cloned())
        .filter(|(other, _)| links.iter().all(|(link, _)| link.method() != other.method()))
        .map(|(link, label)| {
            let button = form(Fields::quiet("Link"), "link", &link);
            [
                name(&link, &label),
                Cell::default(),
                Cell::badge("Not linked", Tone::Plain),
                Cell::forms([button]),
            ]
        });
    Section::new("Providers").table(
        ["Provider", "Identity", "Status", ""],
        linked.chain(others),
        "No provider is offered here.",
    )
}

pub(super) async fn act(visitor: Arc<Visitor>) -> PageResult<Done> {
    let form = &visitor.request.form;
    Ok(match visitor.request.action() {
        "password" => {
            visitor.run(AccountRequest::ChangePassword(form.typed()?)).await?;
            Done::Reply(login::go(Some("password"))?)
        }
        "link" => {
            let link = LoginAction::Link(form.typed()?);
            Done::Reply(
                routes::login::act(
                    &visitor.gateway,
                    &visitor.browser_request,
                    link,
                    StatusCode::SEE_OTHER,
                )
                .await?,
            )
        }
        "unlink" => match visitor.run(AccountRequest::Unlink(form.typed()?)).await {
            Err(Rejection { status: StatusCode::UNAUTHORIZED, .. }) => {
                Done::Reply(login::go(Some("again"))?)
            }
            unlinked => unlinked.map(|()| Done::Stay(Notice::Removed))?,
        },
        "rename" => visitor
            .run(AccountRequest::Rename(form.typed()?))
            .await
            .map(|()| Done::Stay(Notice::Saved))?,
        _ => return Err(visitor.request.unknown_action()),
    })
}
