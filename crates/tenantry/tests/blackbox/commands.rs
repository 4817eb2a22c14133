//! `migrate`, `bootstrap`, `config` and `serve`, as an operator runs them.

use std::process::Command;

use nix::sys::signal::Signal;
use tenantry_localdb::free_port;

use crate::harness::{Browser, Database, eventually, signal, tenantry};

/// Standard output if the command succeeds, and standard error if it fails.
fn run(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

#[tokio::test]
async fn an_operator_gets_from_an_empty_database_to_a_serving_installation() {
    let db = Database::empty();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, run(&mut tenantry(&["config", "secrets"])).unwrap()).unwrap();
    let addresses =
        ["GATEWAY__", "AUTHORIZE__", "TOKEN__", "SESSION__", "SESSION__API_"].map(|service| {
            (format!("TENANTRY_{service}LISTEN"), format!("127.0.0.1:{}", free_port().unwrap()))
        });
    let command = |arguments: &[&str]| {
        let mut command = tenantry(arguments);
        command.arg("--config").arg(file.path()).envs(addresses.clone());
        command
            .env("TENANTRY_DATABASE__URL", &db.url)
            .env("TENANTRY_MASTER__BASE_URL", "https://auth.test");
        command
    };
    let bootstrap = ["bootstrap", "--admin-email", "Root@Example.test"];

    assert_eq!(run(&mut command(&["config", "check"])).unwrap(), "the configuration is valid\n");
    assert!(run(&mut command(&bootstrap)).unwrap_err().contains("run `tenantry migrate` first"));
    run(&mut command(&["migrate"])).unwrap();

    let first = run(&mut command(&bootstrap)).unwrap();
    let password = first.lines().last().unwrap().split_whitespace().nth(1).unwrap();
    let hash = db.row("SELECT password FROM user_t WHERE email = 'root@example.test'").await;
    assert!(tenantry_crypto::password::verify(&password.into(), hash.as_str()), "{first}");
    let before = db.dump();
    assert!(run(&mut command(&bootstrap)).unwrap().ends_with("unchanged\n"));
    assert_eq!(
        db.dump().lines().collect::<std::collections::BTreeSet<_>>(),
        before.lines().collect()
    );

    let other_key = format!("1:{}", "x".repeat(32));
    let refused =
        run(command(&bootstrap).env("TENANTRY_TOKEN__MASTER_KEYS", other_key)).unwrap_err();
    assert!(refused.contains("token.master_keys"), "{refused}");

    let mut server =
        command(&["serve", "all"]).env("TENANTRY_TELEMETRY__LOG", "off").spawn().unwrap();
    let http = Browser::client().build().unwrap();
    let url = format!("http://{}/jwks.json", addresses[0].1);
    eventually("serving", async || {
        http.get(&url).send().await.is_ok_and(|reply| reply.status() == 200)
    })
    .await;
    signal(server.id(), Signal::SIGTERM);
    assert!(server.wait().unwrap().success());
}

#[test]
fn outside_dev_a_missing_secret_stops_start_up_with_its_name() {
    for command in ["serve", "config check"] {
        let for_service = |service| {
            run(tenantry(&command.split(' ').collect::<Vec<_>>()).arg(service)).unwrap_err()
        };
        let token = for_service("token");
        for name in [
            "token.master_keys",
            "database.url",
            "links.gateway_to_token",
            "links.token_to_session",
            "master.base_url",
        ] {
            assert!(token.contains(name), "{token}");
        }
        // Each service needs its own secrets and no others.
        assert!(
            !token.contains("session.master_keys") && !token.contains("authorize_to_session"),
            "{token}"
        );
        let gateway = for_service("gateway");
        assert!(!gateway.contains("master_keys") && !gateway.contains("database"), "{gateway}");
    }
}

#[test]
fn a_wrong_setting_is_named() {
    for (variable, value, name) in [
        ("TENANTRY_SESSION__GRACE", "1", "session.grace"),
        ("TENANTRY_SESSION__CODE_SECONDS", "soon", "session.code_seconds"),
        ("TENANTRY_SESSION__CODE_SECONDS", "0", "session.code_seconds"),
        ("TENANTRY_MASTER__BASE_URL", "auth.test", "master.base_url"),
        ("TENANTRY_GATEWAY__TRUSTED_PROXIES", "10.0.0.0/8,nginx", "gateway.trusted_proxies"),
        ("TENANTRY_TOKEN__MASTER_KEYS_FILE", "/nonexistent", "token.master_keys_file"),
        ("TENANTRY_TLS__CA", "x", "tls.certificate"),
    ] {
        let error = run(tenantry(&["config", "check"]).env(variable, value)).unwrap_err();
        assert!(error.contains(name), "{error}");
    }
}

#[tokio::test]
async fn bootstrap_does_not_appoint_a_removed_admin_again() {
    let world = crate::harness::World::start().await;
    let bootstrap = async |email: &str| {
        tenantry::bootstrap::run(&world.config, &email.parse().unwrap()).await.unwrap().to_string()
    };
    bootstrap("carol@example.test").await;
    let carol = format!("/tenants/{}/operators/{}", world.master(), world.user("carol").await);
    world.operator("admin").await.delete(&carol).await.expect(204);
    // The last release recorded a removal only as an event.
    for _ in 0..2 {
        assert!(bootstrap("carol@example.test").await.contains("not appointed again"));
        assert_eq!(world.db.count("operator_t WHERE user_id = $carol").await, 0);
        world.db.run("UPDATE user_t SET admin_removed_ts = NULL").await;
    }
    world.db.run("UPDATE user_t SET locked = true WHERE user_id = $admin").await;
    bootstrap("carol@example.test").await;
    assert_eq!(world.db.count("operator_t WHERE user_id = $carol").await, 1);
}
