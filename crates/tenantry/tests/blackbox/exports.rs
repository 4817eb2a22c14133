//! Other systems' exports, from `tests/exports`. Python's libraries made their hashes, and each
//! password is `secret-of-NAME`.

use serde_json::json;

use crate::harness::{Database, PKCE, World, tenantry};
use crate::import::import;

fn export(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/exports/{name}")).unwrap()
}

#[tokio::test]
async fn each_export_is_recognised_and_keeps_passwords_and_states() {
    let world = World::start().await;
    let portal = world.app("portal");
    // The columns are: the files, who logs in, who is unverified, who is locked, and what is said.
    for (files, logs_in, unverified, locked, said) in [
        ("auth0.csv", "", "niall", "", "\"logins_count\""),
        ("auth0.ndjson", "olga", "omar", "", "\"tenant\""),
        ("django.csv", "pia per pavel", "", "poppy", "ids that are not UUIDs: 4"),
        ("aspnet.csv", "quinn qiu qasim", "", "queenie", "\"TwoFactorEnabled\""),
        ("spring.csv", "rosa ravi", "", "", ""),
        ("keycloak.json", "sara sven sol", "suki", "saul", "service accounts: 1"),
        ("firebase.json firebase-parameters.txt", "tess", "tove", "theo", "no email address: 1"),
        ("supabase.csv", "uma", "ugo", "uri", "deleted users: 1"),
        ("google.csv", "", "", "vik", ""),
        ("entra.csv", "", "", "wen", ""),
    ] {
        world.db.run("UPDATE user_t SET verified = true, locked = false").await;
        let contents: Vec<_> = files.split(' ').map(export).collect();
        let contents: Vec<&[u8]> = contents.iter().map(Vec::as_slice).collect();
        let summary =
            import(&world.db, &["--tenant", "org-a", "--ignore", "email_verified"], &contents)
                .unwrap();
        assert!(summary.contains(said), "{summary}");
        for (condition, expected) in [("NOT verified", unverified), ("locked", locked)] {
            let sql = format!(
                "SELECT coalesce(string_agg(split_part(email, '@', 1), ' '), '') FROM user_t WHERE {condition}"
            );
            assert_eq!(world.db.row(&sql).await, expected, "{files}");
        }
        for name in logs_in.split_whitespace() {
            assert_eq!(portal.form_login(name, PKCE).await.status, 401, "{name}");
            let tokens = portal.login(name, &[("j_password", &format!("secret-of-{name}"))]).await;
            assert_eq!(tokens.claims["host"], world.tenant("org-a"));
            assert_eq!(tokens.claims["role"], "");
        }
        assert_eq!(
            import(&world.db, &["--tenant", "org-a"], &contents).unwrap().matches(" 0 new").count(),
            4
        );
    }

    let names = "SELECT first_name, last_name FROM user_t
                 WHERE split_part(email, '@', 1) IN ('niall', 'noor', 'tess', 'vera', 'wim') ORDER BY email";
    assert_eq!(
        json!(world.db.rows(names).await),
        json!([
            ["Niall", "O'Dea"],
            ["Noor", "'t Hoen"],
            ["Tess", "van Dam"],
            ["Vera", "Lund"],
            ["Wim", "Bos"]
        ])
    );
    assert_eq!(
        world.db.row("SELECT user_id FROM user_t WHERE email = 'uma@example.test'").await,
        "5b1c7c52-8f0e-4b55-9d0e-3f6f2d7a9c11"
    );
}

#[tokio::test]
async fn firebase_needs_its_parameters_and_its_signer_key_is_not_stored() {
    let db = Database::seeded();
    let users = export("firebase.json");
    assert!(import(&db, &[], &[&users]).unwrap_err().contains("Password hash parameters"));

    let parameters = String::from_utf8(export("firebase-parameters.txt")).unwrap();
    let files = [&users, parameters.as_bytes()];
    db.run("UPDATE tenantry_upgrade_t SET finished_version = 12").await;
    assert!(import(&db, &[], &files).unwrap_err().contains("migrate --finish"));
    db.run("UPDATE tenantry_upgrade_t SET finished_version = 999").await;
    import(&db, &[], &files).unwrap();
    assert!(!db.dump().contains(&parameters.split_once("signer_key: ").unwrap().1[..40]));
}

#[tokio::test]
async fn ordinary_files_need_no_flag() {
    let db = Database::seeded();
    let sheet = "Email,First name,Last name,Remarks,Tenant,Roles\n\
                 a@example.test,NULL,Null,x,org-a,\"Geschäftsführung, VIEWER\"\n\
                 b@example.test,'t,\\N,y,org-a,OWNER VIEWER\n";
    let array = json!([{ "email": "c@example.test", "name": "Cy Ng", "team": { "of": [1] } }]);
    let summary = import(&db, &[], &[sheet.as_bytes(), format!("{array:#}").as_bytes()]).unwrap();
    assert!(
        summary.contains("a: passed over the columns \"Remarks\"")
            && summary.contains("b: passed over the columns \"team\""),
        "{summary}"
    );
    let people = "SELECT first_name, last_name, ARRAY(SELECT role_id FROM role_user_t r WHERE r.user_id = u.user_id ORDER BY 1)
                  FROM user_t u WHERE email LIKE '_@%' ORDER BY email";
    assert_eq!(
        json!(db.rows(people).await),
        json!([
            [null, "Null", ["Geschäftsführung", "VIEWER"]],
            ["'t", null, ["OWNER", "VIEWER"]],
            ["Cy", "Ng", []]
        ])
    );

    let lines = "{\"email\":\"d@example.test\",\"emial\":1,\"shoe\":2}\n{\"email\":\"e@example.test\",\"was_banned\":1}\n";
    let said = import(&db, &[], &[lines.as_bytes()]).unwrap_err();
    assert!(["emial", "shoe", "was_banned"].iter().all(|key| said.contains(key)), "{said}");
    import(&db, &["--ignore", "emial", "--ignore", "was_banned"], &[lines.as_bytes()]).unwrap();
}

#[tokio::test]
async fn rows_about_one_account_add_up_and_a_title_never_makes_an_owner() {
    let db = Database::seeded();
    let names = json!({ "email": "a@example.test", "given_name": "Ana", "family_name": "Ng", "logins_count": 3 });
    let hash = "$2b$04$abcdefghijklmnopqrstuuABCDEFGHIJKLMNOPQRSTUVWXYZ01232";
    let hashes = json!({ "email": "a@example.test", "passwordHash": hash, "connection": "db" });
    let spring = "username,password,enabled\nb@example.test,,true\n";
    import(
        &db,
        &[],
        &[names.to_string().as_bytes(), hashes.to_string().as_bytes(), spring.as_bytes()],
    )
    .unwrap();
    let people =
        "SELECT first_name, password, verified FROM user_t WHERE email LIKE '_@%' ORDER BY email";
    assert_eq!(json!(db.rows(people).await), json!([["Ana", hash, false], [null, null, true]]));

    let roles =
        "email,tenant,roles\na@example.test,org-a,PROJECT\nb@example.test,org-a,PROJECT OWNER\n";
    assert!(import(&db, &[], &[roles.as_bytes()]).unwrap_err().contains("may be one name"));
}

#[test]
fn a_document_on_one_line_may_be_larger_than_the_memory_that_the_import_gets() {
    let db = Database::seeded();
    let file = tempfile::NamedTempFile::new().unwrap();
    let padding = "x".repeat(20_000);
    let users: Vec<_> = (0..3000)
        .map(|n| json!({ "email": format!("u{n}@example.test"), "notes": padding }))
        .collect();
    std::fs::write(
        &file,
        json!({ "realm": "big", "clients": padding.repeat(500), "users": users }).to_string(),
    )
    .unwrap();
    let mut command = tenantry(&["import", "--dry-run"]);
    let mut child = command
        .arg(file.path())
        .env("TENANTRY_DATABASE__URL", &db.url)
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut most_kib = 0;
    while child.try_wait().unwrap().is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let anonymous = status.lines().find_map(|line| {
            line.strip_prefix("RssAnon:")?.split_whitespace().next()?.parse().ok()
        });
        most_kib = most_kib.max(anonymous.unwrap_or(0));
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(
        String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap().contains("3000 new")
    );
    assert!((1..35_000).contains(&most_kib), "{most_kib} KiB for a file of 70 MB");
}

#[test]
fn a_slash_in_the_database_password_is_named_and_not_shown() {
    for url in [
        "postgres://me:hun/ter2@localhost/db",
        "postgres://me:12/hunter2@localhost/db",
        "postgres://me:hun#ter2@localhost/db",
    ] {
        let output =
            tenantry(&["import", "file"]).env("TENANTRY_DATABASE__URL", url).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(said.contains("%2F") && !said.contains("ter2"), "{said}");
    }
}
