//! One address names one account however it is spelled, and can be used again after a deletion.

use serde_json::json;

use crate::harness::{Database, Idp, PASSWORD, PKCE, World};
use crate::import::import;
use crate::sso_tenancy::{approve, own_provider, set};

const UNICODE: &str = "ana@bücher.test";
const PUNYCODE: &str = "ana@xn--bcher-kva.test";

#[tokio::test]
async fn a_row_in_any_spelling_is_found_by_every_other_and_gets_no_twin() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let alice = world.user("alice").await;
    let members = format!("{}/users", world.tenant_path("org-a"));
    for stored in [UNICODE, PUNYCODE, "ana@bu\u{308}cher.test"] {
        world
            .db
            .run(&format!("UPDATE user_t SET email = '{stored}' WHERE user_id = '{alice}'"))
            .await;
        for typed in [UNICODE, PUNYCODE, "\u{a0}Ana\u{200b}@BÜCHER.test"] {
            assert_eq!(
                world.app("portal").login("", &[("j_username", typed)]).await.claims["sub"],
                alice
            );
            admin.post("/users", json!({ "email": typed })).await.expect(409);
            assert_eq!(
                admin.list(&format!("{members}?q={typed}"), "user_id").await,
                [alice.as_str()]
            );
            let summary =
                import(&world.db, &[], &[format!("email\n{typed}\n").as_bytes()]).unwrap();
            assert_eq!(summary.matches(" 0 new").count(), 4);
        }
    }
    world.send("/password-reset/request", json!({ "email": UNICODE })).await.expect(202);
    world.mail_to(PUNYCODE).await;

    // An earlier release could make two accounts of one address. Each goes on logging in.
    let dave = world.user("dave").await;
    for (user, email) in [(&alice, UNICODE), (&dave, PUNYCODE)] {
        world
            .db
            .run(&format!("UPDATE user_t SET email = '{email}' WHERE user_id = '{user}'"))
            .await;
    }
    for (user, email) in [(&alice, UNICODE), (&dave, PUNYCODE)] {
        assert_eq!(
            world.app("portal").login("", &[("j_username", email)]).await.claims["sub"],
            *user
        );
    }
}

#[tokio::test]
async fn a_user_id_finds_its_user_in_that_tenant_only() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let alice = world.user("alice").await;
    world.app("portal").login("alice", &[]).await;
    for list in ["users", "operators", "sessions"] {
        let found = async |slug| {
            admin
                .list(
                    &format!("{}/{list}?q={}", world.tenant_path(slug), alice.to_uppercase()),
                    "user_id",
                )
                .await
        };
        assert_eq!(found("org-a").await, [alice.as_str()], "{list}");
        assert!(found("org-b").await.is_empty(), "{list}");
    }
    assert_eq!(admin.list(&format!("/users?q={alice}"), "user_id").await, [alice.as_str()]);
}

#[tokio::test]
async fn a_deleted_person_comes_back_only_when_someone_asks_and_with_no_old_role() {
    let world = World::start().await;
    let admin = world.operator("admin").await;
    let idp = own_provider(&world).await;
    approve(&world, "org-a", "a.test").await.expect(200);
    set(&world, "org-a", json!({ "auto_provision": true })).await;
    let id = "5b1c7c52-8f0e-4b55-9d0e-3f6f2d7a9c11";
    let file = format!(
        "id,email,tenant,roles\n{id},eve@a.test,org-a,ADMIN\n{id},eve@a.test,org-b,ADMIN\n"
    );
    import(&world.db, &[], &[file.as_bytes()]).unwrap();
    let by_provider = async |subject| {
        let browser = world.workspace("org-a");
        browser.sign_in_by("own", &idp, Idp::person(subject, "eve@a.test")).await;
        !browser.session().await.is_null()
    };
    assert!(by_provider("eve").await);

    admin.delete(&format!("/users/{id}")).await.expect(204);
    let stays_out = async || {
        assert_eq!(
            import(&world.db, &[], &[file.as_bytes()]).unwrap().matches(" 0 new").count(),
            4
        );
        assert!(!by_provider("eve").await && !by_provider("another subject").await);
    };
    stays_out().await;

    admin
        .post(
            &format!("{}/invitations", world.tenant_path("org-b")),
            json!({ "email": "eve@a.test", "roles": ["USER"] }),
        )
        .await
        .expect(201);
    let token = world.mail_to("eve@a.test").await.token;
    world
        .send("/invitations/accept", json!({ "token": token, "password": PASSWORD }))
        .await
        .expect(200);
    stays_out().await;
    let login = [("j_username", "eve@a.test"), ("j_password", PASSWORD)];
    let claims = world.app("portal").login("", &login).await.claims;
    assert!(
        claims["sub"] != id
            && claims["role"] == "USER"
            && claims["tenant_chain"].as_array().unwrap().len() == 1,
        "{claims}"
    );

    // The last release kept no digest when it deleted an account.
    world.db.run("UPDATE user_t SET active = false WHERE user_id = $bob").await;
    admin
        .post("/users", json!({ "email": "bob@example.test", "password": PASSWORD }))
        .await
        .expect(201);
    world
        .app("portal")
        .form_login("bob", &[PKCE, &[("j_password", &Database::demo().password)]].concat())
        .await
        .expect(401);
    world
        .app("portal")
        .form_login("bob", &[("j_password", PASSWORD)])
        .await
        .expect(401)
        .mentions("no tenant assigned");
}
