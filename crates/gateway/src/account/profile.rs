//! A person's names, password and linked providers.

use std::sync::Arc;

use axum::http::StatusCode;
use tenantry_api::account::{AccountErrand, Link, Overview};
use tenantry_api::self_service::SignIn;

use super::{Outcome, Visitor, login};
use crate::reply::cell::{Cell, Tone};
use crate::reply::form::{FIRST_NAME, Fields, Input, LAST_NAME, NEW_PASSWORD};
use crate::reply::screen::{Done, Notice, Screen, Section};
use crate::routes::upstream::step;

const OLD_PASSWORD: Input =
    Input::new("password", "Current password", "password", "current-password");
/// It tells a password manager whose password changes.
const WHOSE: Input = Input::new("email", "Account", "email", "username").fixed();

pub(super) async fn show(visitor: Arc<Visitor>) -> Outcome<Screen> {
    let Overview { account, has_password, .. } = &visitor.own;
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

fn providers(visitor: &Visitor) -> Section {
    let Overview { links, providers, .. } = &visitor.own;
    let linked = links.iter().map(|(Link { provider, tenant_id }, label)| {
        let unlink = Fields::drastic(
            "Unlink",
            format!("Your logins through {label} end now. If it has your email address, a new one links it again."),
        )
        .action("unlink")
        .hidden("provider", provider)
        .hidden("tenantId", tenant_id.map(|id| id.to_string()).unwrap_or_default());
        let owner = tenant_id.map(|id| {
            format!("For {} only", visitor.tenant_name(id).unwrap_or("one organisation"))
        });
        [
            Cell::text(label).note(owner.unwrap_or_default()),
            Cell::badge("Linked", Tone::Good),
            Cell::forms([unlink]),
        ]
    });
    let is_linked = |name: &str| {
        links.iter().any(|(link, _)| link.tenant_id.is_none() && link.provider == name)
    };
    let others = providers.iter().filter(|offer| !is_linked(&offer.id)).map(|offer| {
        let link = Fields::quiet("Link").action("link").hidden("provider", &offer.id);
        [Cell::text(&offer.name), Cell::badge("Not linked", Tone::Plain), Cell::forms([link])]
    });
    Section::new("Providers").table(
        ["Provider", "Status", ""],
        linked.chain(others),
        "No provider is offered here.",
    )
}

pub(super) async fn act(visitor: Arc<Visitor>) -> Outcome<Done> {
    let form = &visitor.request.form;
    Ok(match visitor.request.action() {
        "password" => {
            visitor.run(AccountErrand::ChangePassword(form.typed()?)).await?;
            Done::Reply(login::go(Some("password"))?)
        }
        "link" => {
            let link = SignIn::AccountLink(form.get("provider").to_owned());
            Done::Reply(step(&visitor.gateway, &visitor.visit, link, StatusCode::SEE_OTHER).await?)
        }
        "unlink" => visitor
            .run(AccountErrand::Unlink(form.typed()?))
            .await
            .map(|()| Done::Stay(Notice::Removed))?,
        "rename" => visitor
            .run(AccountErrand::Rename(form.typed()?))
            .await
            .map(|()| Done::Stay(Notice::Saved))?,
        _ => return Err(visitor.request.unknown_action()),
    })
}
