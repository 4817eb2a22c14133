//! OAuth clients: all of them, or those that are bound to a tenant.

use std::sync::Arc;

use serde_json::json;
use tenantry_api::clients::{Client, ClientType, SigningAlgorithm};
use tenantry_api::operations::{
    CreateClient, DeleteClient, GetClient, ListClients, RotateSecret, UpdateClient,
};
use tenantry_api::paging::Page;
use tenantry_domain::InvalidValue;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::client::GrantType;

use super::desk::{Desk, tenant_page};
use super::{PageResult, explain};
use crate::reply::cell::{Cell, Tone, time, words};
use crate::reply::form::{Fields, Input};
use crate::reply::screen::{Done, Notice, Screen, Section};

const NAME: Input = Input::text("name", "Name").hint("People see it on the login page.");
const REDIRECTS: Input = Input::of("redirect_uris", "Redirect addresses", "area")
    .optional()
    .hint("One on each line. A client with none gets tokens for itself, and logs nobody in.");
const SCOPES: Input = Input::text("scopes", "Scopes").optional().hint("With spaces between them.");

fn status(client: &Client) -> Cell {
    Cell::badge(if client.enabled { "Enabled" } else { "Disabled" }, Tone::good_if(client.enabled))
}

fn serves(desk: &Desk, client: &Client) -> Cell {
    match client.tenant_id {
        None => Cell::text("Every tenant"),
        Some(_) if desk.tenant.is_some() => Cell::text("This tenant"),
        Some(id) => Cell::text("One tenant").link(tenant_page(id)),
    }
}

fn own_page(desk: &Desk, client: &Client) -> String {
    desk.at(&format!("/clients/{}", client.id))
}

pub(super) async fn list(desk: Arc<Desk>) -> PageResult<Screen> {
    let Page { items, next } = desk.call::<ListClients>(desk.window(&[])).await?;
    let rows = items.iter().map(|client| {
        let name = Cell::text(&client.name).link(own_page(&desk, client)).note(client.id);
        [name, Cell::text(words(client.r#type.as_str())), serves(&desk, client), status(client)]
    });
    let list = Section::default()
        .form(desk.search("Name or id"))
        .table(
            ["Client", "Type", "Serves", "Status"],
            rows,
            desk.if_empty("There are none yet. Register your application above."),
        )
        .paged(&desk.request, next);

    let types = [
        (ClientType::Confidential, "On a server, with a secret"),
        (ClientType::Public, "In a browser or on a device, with no secret"),
        (ClientType::Trusted, "Trusted: it may see passwords"),
    ];
    let types = types
        .into_iter()
        .filter(|(kind, _)| *kind != ClientType::Trusted || desk.is_platform_admin());
    let create = Fields::new("Register the client").action("create").once().fields([
        NAME.empty(),
        Input::of("type", "Where it runs", "select").empty().among(types),
        REDIRECTS.empty(),
        SCOPES.with("openid profile email offline_access"),
    ]);
    let lead = match desk.tenant {
        Some(_) => "Applications and services that serve this tenant alone.",
        None => "Applications and services. One that is registered here serves every tenant.",
    };
    Ok(Screen::new("Clients", lead).with(Section::folded("New client").form(create)).with(list))
}

pub(super) async fn create(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let redirects = Some(form.words("redirect_uris")).filter(|addresses| !addresses.is_empty());
    let input = json!({
        "name": form.get("name"), "type": form.given("type"), "redirect_uris": redirects, "scopes": form.words("scopes"),
    });
    if redirects.is_none() && form.get("type") == ClientType::Public.as_str() {
        return Err(ApiError::invalid(
            "redirect_uris",
            InvalidValue("are required of a client with no secret"),
        )
        .into());
    }
    let created = desk.call::<CreateClient>(input).await?;
    let title = format!("{} is registered", created.client.name);
    Ok(match created.secret {
        Some(secret) => Done::Show(reveal(
            &desk,
            &created.client,
            Screen::new(title, "Give these to the application."),
            secret,
        )),
        None => Done::Go(own_page(&desk, &created.client), Notice::Created),
    })
}

fn issuer(desk: &Desk, client: &Client) -> Cell {
    let master = &desk.caller.gateway.master;
    Cell::code(master.issuer_url(&master.usual_issuer(&client.providers)))
}

fn reveal(desk: &Desk, client: &Client, screen: Screen, secret: String) -> Screen {
    screen.with(
        Section::new("Copy the secret now")
            .lead("It is shown only this once. We keep no copy that can be read.")
            .facts([
                ("Issuer", issuer(desk, client)),
                ("Client id", Cell::code(client.id)),
                ("Secret", Cell::code(secret)),
            ])
            .links([(own_page(desk, client), "Go on to the client")]),
    )
}

pub(super) async fn show(desk: Arc<Desk>) -> PageResult<Screen> {
    let client = desk.run::<GetClient>().await?;
    let Client { id, name, .. } = &client;
    let details = Section::new("Details")
        .facts([
            ("Status", status(&client)),
            ("Issuer", issuer(&desk, &client)),
            ("Client id", Cell::code(id)),
            ("Serves", serves(&desk, &client)),
        ])
        .links([
            (desk.at(&format!("/sessions?client_id={id}")), "Sessions"),
            explain::link(&desk, "", Some(*id)),
        ]);

    let rotate = Fields::drastic("Replace the secret", "The old one works for one more day.")
        .action("secret")
        .once();
    let switch = match client.enabled {
        true => Fields::drastic("Disable", format!("This ends every session of {name}."))
            .action("disable"),
        false => Fields::quiet("Enable").action("enable"),
    };
    let delete = Fields::drastic("Delete", format!("{name} goes for good, and its sessions end."))
        .action("delete");
    let buttons =
        (client.r#type != ClientType::Public).then_some(rotate).into_iter().chain([switch, delete]);
    Ok(Screen::new(name, format!("A {} client.", client.r#type))
        .with(details)
        .with(Section::new("Settings").form(settings(&desk, &client)))
        .with(Section::new("Access").buttons(buttons)))
}

fn settings(desk: &Desk, client: &Client) -> Fields {
    let grants = GrantType::ALL.iter().filter(|grant| {
        client.grant_types.contains(grant)
            || !grant.needs_trust()
            || client.r#type == ClientType::Trusted
    });
    let short = |grant: &GrantType| {
        words(&grant.as_str().rsplit(':').next().unwrap_or_default().replace('-', "_"))
    };
    let held: Vec<_> = client.grant_types.iter().map(|grant| grant.as_str()).collect();
    let providers: Vec<_> = client.providers.iter().map(|provider| provider.as_str()).collect();
    let platform_only = [
        Input::text("providers", "Providers")
            .hint("Their ids, with spaces between them.")
            .with(providers.join(" ")),
        Input::of("custom_claims", "Custom claims", "area")
            .optional()
            .hint("A JSON object, whose members go into access tokens.")
            .with(client.custom_claims.clone().unwrap_or_default()),
    ];
    Fields::new("Save")
        .action("save")
        .fields([
            NAME.with(&client.name),
            REDIRECTS.with(client.redirect_uris.join("\n")),
            Input::of("post_logout_redirect_uris", "Addresses after logout", "area")
                .optional()
                .with(client.post_logout_redirect_uris.join("\n")),
            Input::of("backchannel_logout_uri", "Back-channel logout address", "url")
                .optional()
                .with(client.backchannel_logout_uri.clone().unwrap_or_default()),
            SCOPES.with(client.scopes.join(" ")),
            Input::of("grant_types", "Grants", "boxes")
                .with(held.join("\n"))
                .among(grants.map(|grant| (grant, short(grant)))),
            Input::of("signing_algorithm", "Token signature", "select")
                .with(client.signing_algorithm.as_str())
                .among(SigningAlgorithm::ALL.iter().map(|name| (name, name))),
            Input::of("require_pkce", "It must use PKCE", "checkbox").ticked(client.require_pkce),
            Input::of(
                "third_party",
                "It is a third party's: ask people for their consent",
                "checkbox",
            )
            .ticked(client.third_party),
        ])
        .fields(platform_only.into_iter().filter(|_| desk.is_platform_admin()))
}

pub(super) async fn act(desk: Arc<Desk>) -> PageResult<Done> {
    let form = &desk.request.form;
    let mut change = match desk.request.action() {
        action @ ("enable" | "disable") => json!({ "enabled": action == "enable" }),
        "save" => json!({
            "name": form.get("name"),
            "redirect_uris": form.words("redirect_uris"),
            "post_logout_redirect_uris": form.words("post_logout_redirect_uris"),
            "backchannel_logout_uri": form.given("backchannel_logout_uri"),
            "scopes": form.words("scopes"),
            "grant_types": form.ticked("grant_types"),
            "signing_algorithm": form.given("signing_algorithm"),
            "require_pkce": form.is_ticked("require_pkce"),
            "third_party": form.is_ticked("third_party"),
        }),
        "secret" => {
            // Read first, so that nothing can fail between making the secret and showing it.
            let client = desk.run::<GetClient>().await?;
            let new = desk.run::<RotateSecret>().await?;
            let lead = format!("The old one works until {} UTC.", time(new.previous_expires_at));
            let screen = Screen::new(format!("{} has a new secret", client.name), lead);
            return Ok(Done::Show(reveal(&desk, &client, screen, new.secret)));
        }
        "delete" => {
            return desk
                .run::<DeleteClient>()
                .await
                .map(|()| Done::Go(desk.at("/clients"), Notice::Removed));
        }
        _ => return Err(desk.request.unknown_action()),
    };
    if form.0.contains_key("providers") {
        change["providers"] = json!(form.words("providers"));
        change["custom_claims"] = json!(form.given("custom_claims"));
    }
    desk.call::<UpdateClient>(change).await.map(|_| Done::Stay(Notice::Saved))
}
