//! Upstream providers, and a tenant's rules for them.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{
    CreateSsoProvider, DeleteSsoProvider, GetSsoSettings, ListSsoProviders, ReplaceSsoProvider,
    SetSsoSettings,
};
use tenantry_api::sso::{SsoProvider, SsoSettings, UpstreamKind};

use super::desk::Desk;
use super::{PageResult, roles};
use crate::reply::cell::Cell;
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

const KINDS: [(UpstreamKind, &str); 4] = [
    (UpstreamKind::OpenId, "OpenID Connect"),
    (UpstreamKind::Google, "Google"),
    (UpstreamKind::Microsoft, "Microsoft"),
    (UpstreamKind::GitHub, "GitHub"),
];

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let providers = desk.run::<ListSsoProviders>().await?.items;
    if let Some(provider) =
        providers.iter().find(|it| desk.request.query.given("edit") == Some(&it.name))
    {
        let lead = "Give the secret again: it is never shown.";
        return Ok(
            Screen::new(&provider.label, lead).with(Section::default().form(form(Some(provider))))
        );
    }
    let base_url = &desk.caller.gateway.master.base_url;
    let rows = providers.iter().map(|provider| {
        let edit = desk.is_owner().then(|| desk.request.with(&[("edit", Some(&provider.name))]));
        let question = format!(
            "Those who logged in with {} are logged out, and their links to it go.",
            provider.label
        );
        let delete =
            Fields::drastic("Delete", question).action("delete").hidden("name", &provider.name);
        [
            Cell::text(&provider.label).link(edit).note(&provider.issuer),
            Cell::code(format!("{base_url}{}", provider.callback_path)),
            Cell::forms(desk.is_owner().then_some(delete)),
        ]
    });
    let list = Section::new("Identity providers").table(
        ["Provider", "Redirect address", ""],
        rows,
        "There are none yet.",
    );
    let add = Section::folded("New identity provider")
        .lead("Its redirect address is shown once it is added.")
        .form(form(None));
    let screen = match (&desk.tenant, desk.is_owner()) {
        (None, _) => {
            Screen::new("Single sign-on", "These are offered to every tenant that accepts them.")
        }
        (_, true) => Screen::new(
            "Single sign-on",
            "A login through one of these counts in this tenant only.",
        ),
        (_, false) => Screen::new("Single sign-on", "Only an owner of this tenant can change it."),
    };
    let screen = screen.with(desk.is_owner().then_some(add)).with(list);
    Ok(if desk.tenant.is_some() { screen.with(rules(&desk).await?) } else { screen })
}

fn form(provider: Option<&SsoProvider>) -> Fields {
    let of = |read: fn(&SsoProvider) -> String| provider.map(read).unwrap_or_default();
    let name = Input::text("name", "Short name").hint("Letters, digits and hyphens.");
    let (button, action, name) = match provider {
        Some(_) => ("Save", "replace", name.fixed()),
        None => ("Add the provider", "add", name),
    };
    Fields::new(button).action(action).fields([
        name.with(of(|it| it.name.clone())),
        Input::of("kind", "Kind", "select").with(of(|it| it.kind.to_string())).among(KINDS),
        Input::text("label", "Name on its button").optional().with(of(|it| it.label.clone())),
        Input::of("issuer", "Issuer", "url")
            .optional()
            .hint("Required for OpenID Connect.")
            .with(of(|it| it.issuer.clone())),
        Input::text("client_id", "Client id").with(of(|it| it.client_id.clone())),
        Input::new("client_secret", "Client secret", "password", "new-password").empty(),
        Input::text("directories", "Directory ids")
            .optional()
            .hint("For Microsoft: those that may log in, with spaces between them.")
            .with(of(|it| it.directories.join(" "))),
        Input::of(
            "trust_email",
            "Take its addresses as verified, even if it does not say so",
            "checkbox",
        )
        .ticked(provider.is_some_and(|it| it.trust_email)),
    ])
}

async fn rules(desk: &Desk) -> PageResult<Section> {
    let SsoSettings { require_sso, platform_fallback, auto_provision, default_role } =
        desk.run::<GetSsoSettings>().await?;
    let switches = [
        ("require_sso", "Passwords do not lead into this tenant", require_sso),
        ("platform_fallback", "The platform's providers are offered too", platform_fallback),
        ("auto_provision", "People from a proved domain join at their first login", auto_provision),
    ];
    if !desk.is_owner() {
        let facts =
            switches.map(|(_, label, is_on)| (if is_on { "On" } else { "Off" }, Cell::text(label)));
        return Ok(Section::new("Rules").facts(facts));
    }
    let mut roles = roles::names(desk).await?;
    roles.extend((!roles.contains(&default_role)).then(|| default_role.clone()));
    let role = Input::of("default_role", "The role that they get", "select").with(default_role);
    let form = Fields::new("Save the rules")
        .action("rules")
        .fields(
            switches.map(|(name, label, is_on)| Input::of(name, label, "checkbox").ticked(is_on)),
        )
        .fields([role.among(roles.iter().map(|role| (role, role)))]);
    Ok(Section::new("Rules")
        .lead("A way of logging in that is turned off ends the sessions that it began.")
        .form(form))
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let provider = json!({
        "name": form.given("name"), "kind": form.get("kind"), "label": form.given("label"),
        "issuer": form.given("issuer"), "client_id": form.get("client_id"), "client_secret": form.get("client_secret"),
        "directories": form.words("directories"), "trust_email": form.is_ticked("trust_email"),
    });
    match desk.request.action() {
        "add" => {
            desk.call::<CreateSsoProvider>(provider).await.map(|_| Done::Stay(Notice::Created))
        }
        "replace" => {
            desk.call_at::<ReplaceSsoProvider>(&[("name", form.get("name"))], provider).await?;
            Ok(Done::Go(desk.at("/sso"), Notice::Saved))
        }
        "delete" => {
            desk.run_on::<DeleteSsoProvider>("name").await.map(|()| Done::Stay(Notice::Removed))
        }
        "rules" if desk.tenant.is_some() => {
            let rules = json!({
                "require_sso": form.is_ticked("require_sso"), "platform_fallback": form.is_ticked("platform_fallback"),
                "auto_provision": form.is_ticked("auto_provision"), "default_role": form.get("default_role"),
            });
            desk.call::<SetSsoSettings>(rules).await.map(|_| Done::Stay(Notice::Saved))
        }
        _ => Err(desk.request.unknown_action()),
    }
}
