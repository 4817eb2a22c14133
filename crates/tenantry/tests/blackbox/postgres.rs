//! PostgreSQL as people run it: with TLS, one role, a standby, a pooler and backups.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::process::Command;

use serde_json::json;
use sqlx::{Connection, PgConnection};
use tenantry_localdb::{Binaries, Server, free_port};
use tenantry_system_tests::{Client, Cluster, Process};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

use crate::harness::{
    CertificateAuthority, Database, Reply, binaries, cluster, eventually, programs,
};

fn run(program: &str, arguments: &[&str]) {
    let output = Command::new(binaries().program(program)).args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

/// Hands files to the account that owns `like`.
fn give(path: &Path, like: &Path) {
    let owner = like.metadata().unwrap().uid().to_string();
    assert!(Command::new("chown").args(["-R", &owner]).arg(path).status().unwrap().success());
}

async fn is_true(url: &str, sql: &str) -> bool {
    let query = sqlx::query_scalar(sqlx::AssertSqlSafe(sql.to_owned()));
    query.fetch_one(&mut PgConnection::connect(url).await.unwrap()).await.unwrap()
}

/// The platform admin, logged in through a client.
struct Login {
    client: Client,
    token: String,
}

impl Login {
    async fn at(cluster: &Cluster) -> Self {
        let client = cluster.operator().await.unwrap().client("RS256").await.unwrap();
        let form = [
            ("client_id", &*client.id),
            ("j_username", "admin@example.test"),
            ("j_password", &cluster.password),
        ];
        let url = format!("{}/oauth2/code", cluster.url(("gateway", 0)));
        let code = Reply::of(cluster.http.post(url).form(&form)).await.sent("code");
        let mut login = Self { client, token: String::new() };
        assert_eq!(
            login.grant(cluster, [("grant_type", "authorization_code"), ("code", &code)]).await,
            200
        );
        login
    }

    async fn grant(&mut self, cluster: &Cluster, form: [(&str, &str); 2]) -> u16 {
        let request = cluster.http.post(format!("{}/oauth2/token", cluster.url(("gateway", 0))));
        let reply =
            Reply::of(request.basic_auth(&self.client.id, Some(&self.client.secret)).form(&form))
                .await;
        reply.json["refresh_token"].as_str().inspect(|token| self.token = token.to_string());
        reply.status
    }

    async fn refresh(&mut self, cluster: &Cluster) -> u16 {
        self.grant(
            cluster,
            [("grant_type", "refresh_token"), ("refresh_token", &self.token.clone())],
        )
        .await
    }
}

#[tokio::test]
async fn it_runs_over_verified_tls_as_one_role_that_may_only_own_its_database() {
    let mut cluster = cluster(&[]).await;
    let data = cluster.folder().join("postgres/data");
    let superuser = cluster.database.url("postgres");
    CertificateAuthority::new().issue_into(&data, &["localhost"]);
    std::fs::set_permissions(data.join("tls.key"), PermissionsExt::from_mode(0o600)).unwrap();
    give(&data.join("tls.key"), &data);
    for sql in [
        "CREATE ROLE customer LOGIN PASSWORD 'p'",
        "CREATE DATABASE managed OWNER customer",
        "ALTER SYSTEM SET ssl_cert_file = 'tls.crt'",
        "ALTER SYSTEM SET ssl_key_file = 'tls.key'",
        "ALTER SYSTEM SET ssl = on",
        "SELECT pg_reload_conf()",
    ] {
        Database::try_run_as(&superuser, sql).await.unwrap();
    }
    eventually("TLS", async || is_true(&superuser, "SELECT current_setting('ssl')::boolean").await)
        .await;
    let port = cluster.database.port();
    let stranger = cluster.folder().join("stranger");
    CertificateAuthority::new().issue_into(&stranger, &["localhost"]);
    let url = |host: &str, trusted: &Path| {
        format!(
            "postgres://customer:p@{host}:{port}/managed?sslmode=verify-full&sslrootcert={}/ca.crt",
            trusted.display()
        )
    };

    for wrong in [url("localhost", &stranger), url("127.0.0.1", &data)] {
        cluster.set("database.url", wrong);
        let error = cluster.run(&["migrate"]).unwrap_err().to_string();
        assert!(error.contains("certificate"), "{error}");
    }
    cluster.set("database.url", url("localhost", &data));
    cluster.set("database.role_prefix", "new");
    assert!(cluster.run(&["migrate"]).unwrap_err().to_string().contains("role_prefix"));
    cluster.set("database.role_prefix", "");
    cluster.run(&["migrate"]).unwrap();
    cluster.run(&["bootstrap", "--admin-email", "admin@example.test"]).unwrap();
    cluster.start_all(1).await.unwrap();
    assert_eq!(Login::at(&cluster).await.refresh(&cluster).await, 200);
    let all_use_tls = "SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE usename = 'customer'";
    assert!(is_true(&superuser, all_use_tls).await);
}

/// One address for whichever server is the primary. At a change, the connections to the old one
/// fall silent and stay open, as when its host vanishes.
async fn floating_address(mut primary: watch::Receiver<u16>) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = listener.local_addr().unwrap().port();
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let target = *primary.borrow_and_update();
            let mut primary = primary.clone();
            tokio::spawn(async move {
                let Ok(mut server) = TcpStream::connect(("127.0.0.1", target)).await else {
                    return;
                };
                tokio::select! {
                    _ = tokio::io::copy_bidirectional(&mut client, &mut server) => {}
                    _ = primary.changed() => std::future::pending().await,
                }
            });
        }
    });
    port
}

#[tokio::test]
async fn a_session_outlives_a_failover_in_which_the_primary_falls_silent() {
    let mut cluster = cluster(&[]).await;
    let url = cluster.database.url("postgres");
    let port = cluster.database.port();
    let folder = cluster.folder().join("standby");
    run(
        "pg_basebackup",
        &["-d", &url, "-R", "-c", "fast", "--no-sync", "-D", folder.join("data").to_str().unwrap()],
    );
    give(&folder, &cluster.folder().join("postgres"));
    let standby = Server::start(&binaries(), &folder, "", &["fsync=off"]).unwrap();
    let at = |other: u16| url.replace(&format!(":{port}/"), &format!(":{other}/"));
    for sql in ["ALTER SYSTEM SET synchronous_standby_names = '*'", "SELECT pg_reload_conf()"] {
        Database::try_run_as(&url, sql).await.unwrap();
    }

    let (primary, watcher) = watch::channel(port);
    cluster.set("database.url", at(floating_address(watcher).await));
    cluster.start_all(1).await.unwrap();
    let mut login = Login::at(&cluster).await;
    assert_eq!(login.refresh(&cluster).await, 200);

    primary.send(standby.port()).unwrap();
    assert_eq!(login.refresh(&cluster).await, 503);
    eventually("a complaint", async || cluster.log("session").contains("read-only")).await;
    assert!(is_true(&at(standby.port()), "SELECT pg_promote()").await);
    eventually("a refresh", async || {
        let status = login.refresh(&cluster).await;
        assert!([200, 503].contains(&status), "{status}");
        status == 200
    })
    .await;
}

async fn behind_pgbouncer(mode: &str) -> (Cluster, Process, tempfile::TempDir) {
    let mut cluster = cluster(&[]).await;
    let folder = tempfile::tempdir().unwrap();
    let port = free_port().unwrap();
    let mut url = url::Url::parse(&cluster.database.url("postgres")).unwrap();
    let settings = format!(
        "[databases]\npostgres = host=127.0.0.1 port={} user={} password={}\n\
         [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
         auth_type = any\npool_mode = {mode}\ndefault_pool_size = 60\n",
        cluster.database.port(),
        url.username(),
        url.password().unwrap(),
    );
    std::fs::write(folder.path().join("pgbouncer.ini"), settings).unwrap();
    let mut command = Command::new("pgbouncer");
    command
        .args(nix::unistd::geteuid().is_root().then_some("--user=nobody"))
        .arg(folder.path().join("pgbouncer.ini"));
    let pooler =
        Process::start(&mut command, &folder.path().join("log")).expect("the tests need PgBouncer");
    url.set_port(Some(port)).unwrap();
    cluster.set("database.url", url);
    (cluster, pooler, folder)
}

#[tokio::test]
async fn session_pooling_works() {
    let (mut cluster, _pooler, _folder) = behind_pgbouncer("session").await;
    // The second set of processes gets the server connections of the first.
    for _ in 0..2 {
        cluster.start_all(1).await.unwrap();
        assert_eq!(Login::at(&cluster).await.refresh(&cluster).await, 200);
    }
}

#[tokio::test]
async fn transaction_pooling_is_refused_by_name() {
    let (mut cluster, _pooler, _folder) = behind_pgbouncer("transaction").await;
    cluster.launch(("session", 0)).unwrap();
    cluster.launch(("session", 1)).unwrap();
    eventually("advice", async || cluster.log("session").contains("use session pooling")).await;
}

#[tokio::test]
async fn a_backup_is_restored_on_a_new_server_with_its_master_keys_and_not_without() {
    let mut cluster = cluster(&[]).await;
    cluster.start_all(1).await.unwrap();
    let mut login = Login::at(&cluster).await;
    let key_set = async |cluster: &Cluster| {
        Reply::of(cluster.http.get(format!("{}/jwks.json", cluster.url(("gateway", 0))))).await
    };
    let keys = key_set(&cluster).await.expect(200).json;
    let backup = cluster.folder().join("backup");
    run(
        "pg_dump",
        &["--format=custom", "--file", backup.to_str().unwrap(), &cluster.database.url("postgres")],
    );

    cluster.database =
        Server::start(&binaries(), &cluster.folder().join("new"), "p", &["fsync=off"]).unwrap();
    // The new server is a managed one, on which the owner is no superuser.
    for sql in [
        "CREATE ROLE customer LOGIN CREATEROLE PASSWORD 'p'",
        "CREATE DATABASE restored OWNER customer",
    ] {
        Database::try_run_as(&cluster.database.url("postgres"), sql).await.unwrap();
    }
    let url = cluster.database.url("restored").replace("tenantry:", "customer:");
    run(
        "pg_restore",
        &[
            "--no-comments",
            "--no-owner",
            "--no-privileges",
            "--single-transaction",
            "--dbname",
            &url,
            backup.to_str().unwrap(),
        ],
    );
    cluster.set("database.url", &url);
    cluster.run(&["migrate"]).unwrap();
    assert!(!is_true(&url, "SELECT has_function_privilege('tenantry_token', 'purge_audit(uuid, bigint)', 'EXECUTE')").await);

    let saved = cluster.settings.clone();
    cluster.set("token.master_keys", format!("1:{}", "x".repeat(43)));
    cluster.launch(("token", 0)).unwrap();
    eventually("a complaint", async || cluster.log("token").contains("token.master_keys")).await;
    assert!(!cluster.is_ready(("token", 0)).await);

    cluster.settings = saved;
    cluster.start_all(1).await.unwrap();
    eventually("the new processes", async || login.refresh(&cluster).await == 200).await;
    assert_eq!(key_set(&cluster).await.json, keys);
    cluster
        .operator()
        .await
        .unwrap()
        .post("/tenants", json!({ "name": "New", "slug": "new" }))
        .await
        .unwrap();
}

#[tokio::test]
async fn the_oldest_and_the_newest_postgresql_take_the_migrations_and_a_login() {
    for major in [14, 18] {
        let mut cluster = cluster(&[]).await;
        let binaries = Binaries::at(&programs(&format!("postgresql-{major}"))).unwrap();
        cluster.database =
            Server::start(&binaries, &cluster.folder().join("other"), "p", &["fsync=off"]).unwrap();
        let superuser = cluster.database.url("postgres");
        assert!(
            is_true(
                &superuser,
                &format!("SELECT current_setting('server_version') LIKE '{major}.%'")
            )
            .await
        );
        for sql in [
            "CREATE ROLE customer LOGIN CREATEROLE PASSWORD 'p'",
            "CREATE DATABASE managed OWNER customer",
        ] {
            Database::try_run_as(&superuser, sql).await.unwrap();
        }
        cluster
            .set("database.url", cluster.database.url("managed").replace("tenantry:", "customer:"));
        assert!(!cluster.run(&["migrate"]).unwrap().contains("warning"));
        cluster.run(&["bootstrap", "--admin-email", "admin@example.test"]).unwrap();
        cluster.start_all(1).await.unwrap();
        assert_eq!(Login::at(&cluster).await.refresh(&cluster).await, 200);
    }
}

#[tokio::test]
async fn migrate_reports_a_missing_extension_and_bootstrap_a_role_that_it_may_not_take() {
    let mut cluster = cluster(&[]).await;
    // This user may create tables, but no extension, and the services' roles were made by another.
    for (database, sql) in [
        ("postgres", "CREATE ROLE guest LOGIN PASSWORD 'p'"),
        ("postgres", "CREATE DATABASE lent"),
        ("lent", "GRANT CREATE ON SCHEMA public TO guest"),
    ] {
        Database::try_run_as(&cluster.database.url(database), sql).await.unwrap();
    }
    cluster.set(
        "database.url",
        format!("postgres://guest:p@127.0.0.1:{}/lent", cluster.database.port()),
    );
    assert!(cluster.run(&["migrate"]).unwrap().contains("pg_trgm"));
    let error =
        cluster.run(&["bootstrap", "--admin-email", "admin@example.test"]).unwrap_err().to_string();
    assert!(error.contains("permission denied to set role"), "{error}");

    Database::try_run_as(&cluster.database.url("lent"), "CREATE EXTENSION pg_trgm").await.unwrap();
    assert!(!cluster.run(&["migrate"]).unwrap().contains("pg_trgm"));
}
