//! This build, on a database that the last release filled.

use std::ops::Deref;
use std::sync::Arc;

use reqwest::cookie::Jar;
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use tenantry_crypto::Keyring;
use tenantry_runtime::config::{Config, Sources};

use super::RELEASE;
use crate::harness::{App, Browser, Database, Idp, Reply, World, with};

/// The release's database, not yet migrated.
pub struct ReleasedDatabase {
    pub db: Database,
    pub config: Config,
    fixture: Value,
    idp: Idp,
}

impl ReleasedDatabase {
    pub async fn new() -> Self {
        let read = |file| std::fs::read_to_string(format!("{RELEASE}/{file}")).unwrap();
        let recorded: Value = serde_json::from_str(&read("fixture.json")).unwrap();
        // The recorded provider's port may be taken, so its address is replaced wherever it stands.
        let idp = Idp::start().await;
        let old_url = recorded["upstream_url"].as_str().unwrap();
        let moved = |file| read(file).replace(old_url, &idp.url);
        let db = Database::restored(&moved("database.sql"));
        let keys = Keyring::parse(recorded["master_keys"]["authorize"].as_str()).unwrap();
        reseal_provider_secrets(&db, &keys, old_url, &idp.url).await;
        let fixture = serde_json::from_str(&moved("fixture.json")).unwrap();
        let owner = format!("database.url = '{}'", db.url);
        let config = Sources::new().unwrap().text("test", &owner).unwrap().load().unwrap();
        Self { db, config, fixture, idp }
    }

    /// Migrates it, and starts the services at the time when it was recorded.
    pub async fn upgrade(self) -> UpgradedWorld {
        let Self { db, config, fixture, idp } = self;
        tenantry::migrate::run(&config, false).await.unwrap();
        let mut settings = format!("master.base_url = {}\n", fixture["base_url"]);
        for (service, keys) in fixture["master_keys"].as_object().unwrap() {
            settings += &format!("{service}.master_keys = {keys}\n");
        }
        let world = World::on_at(db, &settings, fixture["time"].as_i64().unwrap()).await;
        UpgradedWorld { world, fixture, idp }
    }
}

/// A provider's secret is sealed to its address. The context is spelled here as the release spelled
/// it, so a build that spells it in another way cannot open the result.
async fn reseal_provider_secrets(db: &Database, keys: &Keyring, old_url: &str, new_url: &str) {
    let providers = "SELECT name, settings -> 'tenant_id', sealed_secret FROM sso_provider_t";
    for row in db.rows(providers).await {
        let (name, tenant, old): (String, Option<String>, String) =
            serde_json::from_value(row).unwrap();
        let method = tenant.map_or(format!("platform:{name}"), |id| format!("{id}:{name}"));
        let context = |url| format!("upstream secret {method} {url}/oidc");
        let secret = keys.open(&context(old_url), &old).unwrap();
        let new = keys.seal(&context(new_url), secret.expose_secret()).unwrap();
        db.run(&format!(
            "UPDATE sso_provider_t SET sealed_secret = '{new}' WHERE sealed_secret = '{old}'"
        ))
        .await;
    }
}

/// Runs a test after each step of the upgrade. Each run has a database of its own, because a test
/// spends what it uses.
pub async fn after_upgrade(test: impl AsyncFn(&UpgradedWorld)) {
    println!("before `migrate --finish`");
    test(&ReleasedDatabase::new().await.upgrade().await).await;

    println!("after `migrate --finish`");
    let released = ReleasedDatabase::new().await;
    let config = released.config.clone();
    let world = released.upgrade().await;
    tenantry::migrate::finish(&config, false).await.unwrap();
    test(&world).await;
}

pub struct UpgradedWorld {
    world: World,
    fixture: Value,
    pub idp: Idp,
}

impl Deref for UpgradedWorld {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl UpgradedWorld {
    /// The text at a JSON pointer into `fixture.json`.
    #[track_caller]
    pub fn recorded(&self, pointer: &str) -> &str {
        self.fixture.pointer(pointer).and_then(Value::as_str).expect(pointer)
    }

    pub fn tenant_id(&self, slug: &str) -> &str {
        self.recorded(&format!("/tenants/{slug}"))
    }

    /// The client that is recorded at a pointer.
    pub fn client(&self, pointer: &str) -> App {
        let mut app = self.app("portal").at_root();
        app.id = self.recorded(&format!("{pointer}/id")).to_owned();
        app.secret = Some(self.recorded(&format!("{pointer}/secret")).to_owned());
        app
    }

    pub fn portal(&self) -> App {
        self.client("/clients/portal")
    }

    /// A browser at the server's own host or at a workspace, with the cookies of a recorded one.
    pub fn recorded_browser(&self, workspace: Option<&str>, pointer: Option<&str>) -> Browser {
        let subdomain = workspace.map(|slug| format!("{slug}.")).unwrap_or_default();
        let base = self.recorded("/base_url").replace("//", &format!("//{subdomain}"));
        let jar = Jar::default();
        let cookies = pointer.map(|pointer| self.recorded(&format!("{pointer}/cookies")));
        for cookie in cookies.into_iter().flat_map(|cookies| cookies.split("; ")) {
            jar.add_cookie_str(cookie, &base.parse().unwrap());
        }
        // Tokens name the recorded URL, so it stays. With the gateway as the proxy, no request
        // goes to that URL's port.
        let client = Browser::client().proxy(reqwest::Proxy::all(&self.url).unwrap());
        Browser { http: client.cookie_provider(Arc::new(jar)).build().unwrap(), base }
    }

    /// What the provider asserts. Its token expires by the test's clock.
    pub fn person(&self, subject: &str, email: &str) -> Value {
        with(Idp::person(subject, email), json!({ "exp": self.now() + 600 }))
    }

    /// Asserts that the ingress check takes an access token as a user's, in a tenant. The harness
    /// would verify it by the real date.
    pub async fn assert_admits(&self, token: &str, email: &str, slug: &str) {
        let tenant = self.tenant_id(slug);
        let kind = if slug == "sales" { "Department" } else { "Organization" };
        let check = self.check(token, Some(&format!("{kind}:{tenant}"))).await.expect(200);
        let user = format!("SELECT user_id FROM user_t WHERE email = '{email}'");
        assert_eq!(self.db.row(&user).await, check.header("x-auth-user"));
        assert_eq!(claims(token)["host"], tenant);
    }

    /// Asserts the same of the token in a reply of the token endpoint.
    pub async fn assert_grants(&self, tokens: Reply, email: &str, slug: &str) {
        self.assert_admits(&tokens.expect(200).text_at("access_token"), email, slug).await;
    }

    pub async fn password_grant(&self, email: &str, password: &str) -> Reply {
        let grant = [("grant_type", "password"), ("username", email), ("password", password)];
        self.portal().post("token", &grant).await
    }
}

/// A token's claims, unverified.
pub fn claims(token: &str) -> Value {
    let payload = tenantry_crypto::from_base64url(token.split('.').nth(1).unwrap());
    serde_json::from_slice(&payload.unwrap()).unwrap()
}
