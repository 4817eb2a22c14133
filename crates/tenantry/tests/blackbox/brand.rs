//! A tenant's name, logo and colour, on its pages and in its mail.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;

use crate::harness::{Reply, World};

/// One pixel.
const PNG: &str = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==";
const STYLESHEET: &str = "/assets/colours/0a6640.css";

#[tokio::test]
async fn a_look_shows_wherever_its_tenant_is_meant_and_nowhere_else() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let own = world.tenant_path("org-a");
    let login = async |tenant: &str| {
        world.browser().authorize(&world.app("portal"), &[("tenant", tenant)]).await
    };
    login("org-a").await.omits("Org A");

    let look = json!({ "colour": "#0a6640", "logo": PNG });
    let logo = alice.patch(&format!("{own}/brand"), look).await.expect(200).text_at("logo_path");
    let served = world.http.get(format!("{}{logo}", world.url)).send().await.unwrap();
    assert_eq!(served.headers()["content-type"], "image/png");
    assert_eq!(served.bytes().await.unwrap(), STANDARD.decode(PNG).unwrap());
    world.get(STYLESHEET).await.mentions("--accent: #0a6640");

    alice
        .post(&format!("{own}/invitations"), json!({ "email": "new@example.test" }))
        .await
        .expect(201);
    let letter = world.mail_to("new@example.test").await;
    assert!(letter.text.contains("#0a6640") && letter.text.contains(&logo), "{}", letter.text);
    for page in [login("org-a").await, world.workspace("org-a").open("/platform/welcome").await] {
        page.says("Org A").mentions(STYLESHEET).mentions(&logo);
    }
    for page in [login("org-b").await, login("").await, world.get("/console/login").await] {
        page.omits("Org A").omits(STYLESHEET).omits(&logo);
    }

    alice.patch(&format!("{own}/brand"), json!({ "colour": null, "logo": null })).await.expect(200);
    login("org-a").await.omits("Org A");
    world.get(&logo).await.expect(404);
}

#[tokio::test]
async fn the_master_hosts_look_is_the_default() {
    let world = World::start().await;
    let path = format!("/tenants/{}/brand", world.master());
    world.operator("admin").await.patch(&path, json!({ "colour": "#0a6640" })).await.expect(200);
    for page in ["/console/login", "/account/login", "/platform/forgot"] {
        world.get(page).await.mentions(STYLESHEET);
    }
    world.browser().authorize(&world.app("portal"), &[]).await.mentions(STYLESHEET);
    world
        .at_pages("/console", "alice")
        .await
        .open(&world.console_of("org-a"))
        .await
        .mentions(STYLESHEET);
}

#[tokio::test]
async fn only_a_colour_and_a_small_raster_image_are_taken() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let path = format!("{}/brand", world.tenant_path("org-a"));
    let large = [STANDARD.decode(PNG).unwrap(), vec![0; 41 * 1024]].concat();
    for (name, value) in [
        ("colour", "red;}body{display:none".to_owned()),
        ("logo", STANDARD.encode("<svg onload='x()'/>")),
        ("logo", STANDARD.encode(&large)),
        ("logo", "*".to_owned()),
    ] {
        alice.patch(&path, json!({ name: value })).await.expect(400).mentions(name);
    }
    world.get("/assets/colours/red.css").await.expect(404);

    let browser = world.at_pages("/console", "alice").await;
    let page = format!("{}/settings", world.console_of("org-a"));
    let csrf = browser.open(&page).await.forms()[0].fields["csrf"].clone();
    let part = |name: &str, more: &str| {
        format!("--cut\r\nContent-Disposition: form-data; name=\"{name}\"{more}\r\n\r\n")
    };
    let start = format!(
        "{}{csrf}\r\n{}look\r\n{}",
        part("csrf", ""),
        part("action", ""),
        part("logo", "; filename=\"a.png\"")
    );
    for file in [large, vec![0; 500 * 1024]] {
        let post = browser
            .http
            .post(format!("{}{page}", world.url))
            .header("content-type", "multipart/form-data; boundary=cut");
        let reply =
            Reply::of(post.body([start.as_bytes(), &file, b"\r\n--cut--\r\n"].concat())).await;
        assert_eq!(reply.says("40 KiB").status / 100, 4);
    }
    assert_eq!(world.db.count("tenant_brand_t").await, 0);
}
