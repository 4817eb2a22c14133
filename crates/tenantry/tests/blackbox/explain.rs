//! "Explain this login", against real logins.

use serde_json::{Value, json};

use crate::harness::{Console, Reply, World};
use crate::sso_tenancy::{own_provider, set};

async fn explain(world: &World, caller: &Console, under: &str, question: [&str; 3]) -> Reply {
    let [user, client, more] = question;
    let client = world.app(client).id;
    caller
        .get(&format!("{under}/explain-login?email={user}@example.test&client_id={client}{more}"))
        .await
}

fn lasting(mut claims: Value) -> Value {
    let fleeting = ["at_hash", "auth_time", "exp", "iat", "jti", "nbf", "session_id", "sid"];
    claims.as_object_mut().unwrap().retain(|name, _| !fleeting.contains(&name.as_str()));
    claims
}

#[tokio::test]
async fn it_gives_the_claims_of_the_real_login_and_stores_nothing() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    for (user, client, tenant, why) in [
        ("bob", "portal", "", "the current tenant"),
        ("bob", "portal", "org-b", "it is named"),
        ("bob", "org_b_app", "", "bound to one tenant"),
        ("dave", "spa", "", "Sales is chosen"),
        ("admin", "portal", "", "platform admin"),
    ] {
        let app = world.app(client).at_root();
        let real = app.login(user, &[("tenant", tenant)]).await;
        let id_token = app.verify(&real.reply.text_at("id_token")).await.unwrap();
        let before = world.db.dump();
        let named = format!("&tenant={tenant}");
        let more = if tenant.is_empty() { "" } else { &named };
        let told =
            explain(&world, &admin, "", [user, client, more]).await.expect(200).mentions(why).json;
        assert_eq!(
            (&told["verdict"], &told["tenant_id"]),
            (&json!("granted"), &real.claims["host"])
        );
        assert_eq!(told["access_token"], lasting(real.claims));
        assert_eq!(told["id_token"], lasting(id_token));
        assert_eq!(world.db.dump(), before);
    }
}

#[tokio::test]
async fn it_says_why_a_login_is_refused_or_asks() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let _idp = own_provider(&world).await;
    set(&world, "org-a", json!({ "require_sso": true })).await;
    world.db.run("UPDATE user_host_t SET current = false WHERE user_id = $bob; UPDATE user_t SET locked = true WHERE user_id = $mia").await;
    for (question, verdict, why) in [
        (["bob", "portal", ""], "asked", "Org B"),
        (["carol", "portal", ""], "refused", "refused"),
        (["dave", "org_b_app", ""], "refused", "bound to one tenant"),
        (["mia", "portal", ""], "refused", "locked"),
        (["dave", "service", ""], "refused", "no grant"),
        (["dave", "portal", "&scope=unknown"], "refused", "scope"),
        (["alice", "portal", ""], "refused", "may be by own"),
        (["alice", "portal", "&provider=own"], "granted", "confined"),
    ] {
        let told = explain(&world, &admin, "", question).await.expect(200).mentions(why).json;
        assert_eq!(told["verdict"], verdict, "{told}");
        assert_eq!(told["access_token"].is_object(), verdict == "granted");
    }
    explain(&world, &admin, "", ["dave", "portal", ""])
        .await
        .mentions("requires its own single sign-on");
    world
        .db
        .run("DELETE FROM tenant_sso_t; UPDATE user_t SET password = NULL WHERE user_id = $dave")
        .await;
    explain(&world, &admin, "", ["dave", "portal", ""]).await.mentions("has no password");
    explain(&world, &admin, "", ["nobody", "portal", ""]).await.expect(404);
}

#[tokio::test]
async fn a_tenants_operator_learns_nothing_of_other_tenants() {
    let world = World::start().await;
    let alice = world.operator("alice").await;
    let own = world.tenant_path("org-a");
    let ask = async |question| explain(&world, &alice, &own, question).await;
    let with_another = ask(["bob", "portal", ""]).await.expect(200).omits(&world.tenant("org-b"));
    assert_eq!(with_another.json["access_token"]["role"], "USER");
    world.db.run("DELETE FROM user_host_t WHERE user_id = $bob AND host_id = $org_b").await;
    assert_eq!(ask(["bob", "portal", ""]).await.json, with_another.json);

    let unknown = ask(["nobody", "portal", ""]).await.expect(404).json;
    for stranger in ["carol", "dave", "admin"] {
        assert_eq!(ask([stranger, "portal", ""]).await.json, unknown);
    }
    ask(["bob", "org_b_app", ""]).await.expect(404);
    ask(["bob", "portal", "&tenant=org-b"]).await.expect(400);

    let page = format!(
        "/console{own}/explain?email=bob@example.test&client_id={}",
        world.app("portal").id
    );
    world
        .at_pages("/console", "alice")
        .await
        .open(&page)
        .await
        .says("Org A is chosen")
        .says(r#""role": "USER""#);
}
