//! Proved domains, and what follows from them: provisioning and discovery.

use serde_json::{Value, json};

use crate::harness::{Idp, World};
use crate::sso_tenancy::{approve, own_provider, set};
use crate::upstream::with_provider;

#[tokio::test]
async fn a_proved_domain_provisions_with_its_role_and_revives_nobody() {
    let (world, idp) = with_provider("", "oidc").await;
    let admin = world.operator("admin").await;
    let org_a = world.tenant_path("org-a");
    let sign_in = async |slug: &str, name: &str| {
        let browser = world.workspace(slug);
        browser.sign_in_by("corp", &idp, Idp::person(name, &format!("{name}@a.test"))).await;
        browser.session().await["user"].clone()
    };
    admin.post(&format!("{org_a}/domains"), json!({ "domain": "a.test" })).await.expect(201);
    set(&world, "org-a", json!({ "auto_provision": true })).await;
    assert!(sign_in("org-a", "ann").await.is_null());
    admin.post(&format!("{org_a}/domains/a.test/approve"), json!({})).await.expect(200);
    assert!(sign_in("org-b", "ann").await.is_null());
    assert_eq!(world.db.row("SELECT count(*) FROM user_t WHERE email = 'ann@a.test'").await, 0);

    let ann = sign_in("org-a", "ann").await;
    assert_eq!(ann["roles"], json!(["USER"]));
    admin
        .put(&format!("{org_a}/sso"), json!({ "auto_provision": true, "default_role": "NONE" }))
        .await
        .expect(400);
    set(&world, "org-a", json!({ "auto_provision": true, "default_role": "ADMIN" })).await;
    let ben = sign_in("org-a", "ben").await;
    assert_eq!(
        (&ben["roles"], &sign_in("org-a", "ann").await["roles"]),
        (&json!(["ADMIN"]), &ann["roles"])
    );

    admin.delete(&format!("{org_a}/users/{}", ann["id"].as_str().unwrap())).await.expect(204);
    admin
        .patch(&format!("/users/{}", ben["id"].as_str().unwrap()), json!({ "locked": true }))
        .await
        .expect(200);
    assert!(sign_in("org-a", "ann").await.is_null() && sign_in("org-a", "ben").await.is_null());
    set(&world, "org-a", json!({})).await;
    assert!(sign_in("org-a", "cat").await.is_null());

    approve(&world, "org-b", "a.test").await.expect_problem(409, "CONFLICT");
    admin
        .post(&format!("{org_a}/domains"), json!({ "domain": "GMail.com" }))
        .await
        .expect(400)
        .mentions("public");
    world
        .operator("alice")
        .await
        .post(&format!("{org_a}/domains/a.test/approve"), json!({}))
        .await
        .expect(403);
}

#[tokio::test]
async fn a_txt_record_proves_a_domain_for_the_tenant_that_it_names() {
    let socket = tokio::net::UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let world = World::with(&format!("sso.name_server = '{}'", socket.local_addr().unwrap())).await;
    let admin = world.operator("admin").await;
    let domains = |slug| format!("{}/domains", world.tenant_path(slug));
    let ours = admin.post(&domains("org-a"), json!({ "domain": "a.test" })).await.expect(201);
    admin.post(&domains("org-b"), json!({ "domain": "a.test" })).await.expect(201);
    admin.post(&domains("org-a"), json!({ "domain": "none.test" })).await.expect(201);
    assert_eq!(ours.json["record_name"], "_tenantry.a.test");

    let value = ours.text_at("record_value").into_bytes();
    let name_server = tokio::spawn(async move {
        let mut query = [0; 512];
        while let Ok((_, peer)) = socket.recv_from(&mut query).await {
            let question = &query[12..17 + query[12..].iter().position(|byte| *byte == 0).unwrap()];
            let known = question.to_ascii_lowercase().starts_with(b"\x09_tenantry\x01a\x04test\0");
            let header = [
                query[0],
                query[1],
                0x81,
                if known { 0x80 } else { 0x83 },
                0,
                1,
                0,
                known.into(),
                0,
                0,
                0,
                0,
            ];
            let record = [
                &[0xc0, 12, 0, 16, 0, 1, 0, 0, 0, 0, 0, value.len() as u8 + 1, value.len() as u8],
                &value[..],
            ]
            .concat();
            socket
                .send_to(&[&header[..], question, if known { &record } else { &[] }].concat(), peer)
                .await
                .unwrap();
        }
    });
    for (slug, domain) in [("org-b", "a.test"), ("org-a", "none.test")] {
        admin
            .post(&format!("{}/{domain}/verify", domains(slug)), json!({}))
            .await
            .expect(409)
            .mentions("no TXT record");
    }
    let proved = world
        .operator("alice")
        .await
        .post(&format!("{}/a.test/verify", domains("org-a")), json!({}))
        .await;
    assert_eq!(proved.expect(200).json["proved_by"], "dns");
    name_server.abort();
}

#[tokio::test]
async fn discovery_answers_from_proved_domains_and_from_accounts_only_when_set_to() {
    let world = World::with("discovery = { reveal_accounts = false, per_network = 4 }").await;
    let _idp = own_provider(&world).await;
    approve(&world, "org-a", "a.test").await.expect(200);
    set(&world, "org-a", json!({ "require_sso": true })).await;
    let answer = |email: &str, known: bool, tenant: Value, ways: &[&str]| json!({ "email": email, "has_existing_accounts": known, "tenant_id": tenant, "auth_providers": ways });
    for email in ["alice@example.test", "nobody@example.test"] {
        assert_eq!(
            world.get(&format!("/tenant/discover?email={email}")).await.json,
            answer(email, false, Value::Null, &["password"])
        );
    }
    assert_eq!(
        world.get("/tenant/discover?email=X@a.test").await.json,
        answer("x@a.test", false, json!(world.tenant("org-a")), &["own"])
    );
    world.get("/tenant/discover?email=x").await.expect(400).mentions("email");

    let telling = world.replica("discovery.per_network = 4").await;
    let path = "/tenant/discover?email=alice@example.test";
    assert_eq!(
        telling.get(path).await.json,
        answer("alice@example.test", true, json!(world.tenant("org-a")), &["own"])
    );
    world.get(path).await.expect_problem(429, "TOO_MANY_REQUESTS");
    world.advance(301);
    world.get(path).await.expect(200);
}
