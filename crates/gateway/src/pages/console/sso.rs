//! The page for upstream identity providers, and a tenant's single sign-on rules.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::operations::{
    CreateSsoProvider, DeleteSsoProvider, GetSsoSettings, ListSsoProviders, ReplaceSsoProvider,
    SetSsoSettings,
};
use tenantry_api::sso::{ClientAuthMethod, SsoProvider, SsoSettings, UpstreamKind};

use super::context::ConsoleContext;
use super::roles;
use crate::html::cell::Cell;
use crate::html::dashboard::{DashboardPage, Notice, Section};
use crate::html::form::{HtmlForm, Input};
use crate::pages::handler::{FormOutcome, PageResult};

const KINDS: [(UpstreamKind, &str); 5] = [
    (UpstreamKind::OpenId, "OpenID Connect"),
    (UpstreamKind::Google, "Google"),
    (UpstreamKind::Microsoft, "Microsoft"),
    (UpstreamKind::GitHub, "GitHub"),
    (UpstreamKind::Apple, "Apple"),
];

pub(super) async fn show(context: Arc<ConsoleContext>) -> PageResult<DashboardPage> {
    let providers = context.call_without_input::<ListSsoProviders>().await?.items;
    if let Some(provider) = providers
        .iter()
        .find(|provider| context.request.query.non_empty("edit") == Some(&provider.name))
    {
        let lead = "Give the secret again: it is never shown.";
        return Ok(DashboardPage::new(&provider.label, lead)
            .section(Section::default().form(form(Some(provider)))));
    }
    let base_url = &context.gateway().master.base_url;
    let rows = providers.iter().map(|provider| {
        let edit =
            context.is_owner().then(|| context.request.url_with(&[("edit", Some(&provider.name))]));
        let confirmation = format!(
            "Those who logged in with {} are logged out, and their links to it go.",
            provider.label
        );
        let delete = HtmlForm::destructive("Delete", confirmation)
            .action("delete")
            .hidden("name", &provider.name);
        [
            Cell::text(&provider.label).link(edit).note(&provider.issuer),
            Cell::code(format!("{base_url}{}", provider.callback_path)),
            Cell::forms(context.is_owner().then_some(delete)),
        ]
    });
    let list = Section::new("Identity providers").table(
        ["Provider", "Redirect address", ""],
        rows,
        "There are none yet.",
    );
    let add = Section::collapsible("New identity provider")
        .lead("Its redirect address is shown once it is added.")
        .form(form(None));
    let page = match (&context.tenant, context.is_owner()) {
        (None, _) => DashboardPage::new(
            "Single sign-on",
            "These are offered to every tenant that accepts them.",
        ),
        (_, true) => DashboardPage::new(
            "Single sign-on",
            "A login through one of these counts in this tenant only.",
        ),
        (_, false) => {
            DashboardPage::new("Single sign-on", "Only an owner of this tenant can change it.")
        }
    };
    let page = page.section(context.is_owner().then_some(add)).section(list);
    Ok(if context.tenant.is_some() { page.section(rules_section(&context).await?) } else { page })
}

fn form(provider: Option<&SsoProvider>) -> HtmlForm {
    let current = |read: fn(&SsoProvider) -> String| provider.map(read).unwrap_or_default();
    let name = Input::text("name", "Short name").hint("Letters, digits and hyphens.");
    let (button, action, name) = match provider {
        Some(_) => ("Save", "replace", name.read_only()),
        None => ("Add the provider", "add", name),
    };
    HtmlForm::new(button).action(action).fields([
        name.value(current(|provider| provider.name.clone())),
        Input::new("kind", "Kind", "select")
            .value(current(|provider| provider.kind.to_string()))
            .options(KINDS),
        Input::text("label", "Name on its button")
            .optional()
            .value(current(|provider| provider.label.clone())),
        Input::new("issuer", "Issuer", "url")
            .optional()
            .hint("Required for OpenID Connect.")
            .value(current(|provider| provider.issuer.clone())),
        Input::text("client_id", "Client id").value(current(|provider| provider.client_id.clone())),
        Input::with_autocomplete("client_secret", "Client secret", "password", "new-password")
            .optional()
            .hint("Required, unless you give Apple's key below.")
            .empty(),
        Input::new("token_endpoint_auth_method", "How the secret is sent", "select")
            .hint("LinkedIn needs it in the form.")
            .value(current(|provider| {
                provider.token_endpoint_auth_method.map(|it| it.to_string()).unwrap_or_default()
            }))
            .options([
                ("", "As the provider announces"),
                (ClientAuthMethod::Basic.as_str(), "In a header"),
                (ClientAuthMethod::Post.as_str(), "In the form"),
            ]),
        Input::with_autocomplete("private_key", "Apple: private key", "password", "new-password")
            .optional()
            .hint("The text of the .p8 file.")
            .empty(),
        Input::text("key_id", "Apple: key id")
            .optional()
            .value(current(|provider| provider.key_id.clone().unwrap_or_default())),
        Input::text("team_id", "Apple: team id")
            .optional()
            .value(current(|provider| provider.team_id.clone().unwrap_or_default())),
        Input::text("directories", "Directory ids")
            .optional()
            .hint("For Microsoft: those that may log in, with spaces between them.")
            .value(current(|provider| provider.directories.join(" "))),
        Input::new(
            "trust_email",
            "Take its addresses as verified, even if it does not say so",
            "checkbox",
        )
        .checked(provider.is_some_and(|provider| provider.trust_email)),
    ])
}

async fn rules_section(context: &ConsoleContext) -> PageResult<Section> {
    let SsoSettings { require_sso, platform_fallback, auto_provision, default_role } =
        context.call_without_input::<GetSsoSettings>().await?;
    let switches = [
        ("require_sso", "Passwords do not lead into this tenant", require_sso),
        ("platform_fallback", "The platform's providers are offered too", platform_fallback),
        ("auto_provision", "People from a proved domain join at their first login", auto_provision),
    ];
    if !context.is_owner() {
        let properties =
            switches.map(|(_, label, is_on)| (if is_on { "On" } else { "Off" }, Cell::text(label)));
        return Ok(Section::new("Rules").properties(properties));
    }
    let mut roles = roles::names(context).await?;
    roles.extend((!roles.contains(&default_role)).then(|| default_role.clone()));
    let role = Input::new("default_role", "The role that they get", "select").value(default_role);
    let form = HtmlForm::new("Save the rules")
        .action("rules")
        .fields(
            switches.map(|(name, label, is_on)| Input::new(name, label, "checkbox").checked(is_on)),
        )
        .fields([role.options(roles.iter().map(|role| (role, role)))]);
    Ok(Section::new("Rules")
        .lead("A way of logging in that is turned off ends the sessions that it began.")
        .form(form))
}

pub(super) async fn submit(context: Arc<ConsoleContext>) -> PageResult<FormOutcome> {
    let form = &context.request.form;
    let mut provider = json!({
        "name": form.non_empty("name"), "kind": form.get("kind"), "label": form.non_empty("label"),
        "issuer": form.non_empty("issuer"), "client_id": form.get("client_id"), "client_secret": form.non_empty("client_secret"),
        "token_endpoint_auth_method": form.non_empty("token_endpoint_auth_method"),
        "private_key": form.non_empty("private_key"), "key_id": form.non_empty("key_id"), "team_id": form.non_empty("team_id"),

        "directories": form.split_words("directories"), "trust_email": form.is_checked("trust_email"),
    });
    // During an upgrade the last release may answer, and it refuses fields that it does not know.
    if let Some(fields) = provider.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    match context.request.action() {
        "add" => context
            .call::<CreateSsoProvider>(provider)
            .await
            .map(|_| FormOutcome::Reload(Notice::Created)),
        "replace" => {
            context
                .call_with_path::<ReplaceSsoProvider>(&[("name", form.get("name"))], provider)
                .await?;
            Ok(FormOutcome::Redirect(context.url("/sso"), Notice::Saved))
        }
        "delete" => context
            .call_with_form_field::<DeleteSsoProvider>("name")
            .await
            .map(|()| FormOutcome::Reload(Notice::Removed)),
        "rules" if context.tenant.is_some() => {
            let settings = json!({
                "require_sso": form.is_checked("require_sso"), "platform_fallback": form.is_checked("platform_fallback"),
                "auto_provision": form.is_checked("auto_provision"), "default_role": form.get("default_role"),
            });
            context
                .call::<SetSsoSettings>(settings)
                .await
                .map(|_| FormOutcome::Reload(Notice::Saved))
        }
        _ => Err(context.request.unknown_action()),
    }
}
