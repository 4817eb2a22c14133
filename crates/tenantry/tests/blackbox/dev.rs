//! `tenantry dev`, as a real process.

use std::collections::BTreeSet;
use std::process::Command;

use nix::sys::signal::Signal;
use tenantry_system_tests::Collector;

use crate::harness::{
    Browser, Database, Dev, Fields, Reply, binaries, eventually, is_running, signal, tenantry,
};

const SERVICES: [&str; 4] = ["gateway", "authorize", "token", "session"];

fn post(dev: &Dev, endpoint: &str, fields: Fields) -> reqwest::RequestBuilder {
    let request = Browser::client()
        .build()
        .unwrap()
        .post(format!("{}/oauth2/{endpoint}", dev.text("/base_url")));
    request
        .basic_auth(dev.text("/clients/portal/id"), Some(dev.text("/clients/portal/secret")))
        .form(fields)
}

fn refresh(dev: &Dev, token: &str) -> reqwest::RequestBuilder {
    post(dev, "token", &[("grant_type", "refresh_token"), ("refresh_token", token)])
}

/// Gives the code and the reply that it was redeemed for.
async fn log_in(dev: &Dev<'_>) -> (String, Reply) {
    let client = dev.text("/clients/portal/id");
    let password = dev.text("/password");
    let form = [
        ("client_id", client.as_str()),
        ("j_username", "alice@example.test"),
        ("j_password", &password),
    ];
    let code = Reply::of(post(dev, "code", &form)).await.sent("code");
    let tokens =
        Reply::of(post(dev, "token", &[("grant_type", "authorization_code"), ("code", &code)]))
            .await;
    (code, tokens.expect(200))
}

#[tokio::test]
async fn dev_serves_its_banner_keeps_its_data_and_leaves_no_process() {
    let folder = tempfile::tempdir().unwrap();
    let mut dev = Dev::start(folder.path(), &[], &[]).await;

    let banner = dev.output();
    let curl = banner.lines().find(|line| line.trim().starts_with("curl")).unwrap();
    let output = Command::new("sh").args(["-c", curl]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("access_token"), "{output:?}");
    let read = Command::new(binaries().program("psql"))
        .args([&dev.text("/database_url"), "-Atc", "SELECT count(*) FROM user_t"])
        .output();
    assert_eq!(read.unwrap().stdout, b"6\n");
    assert!(std::path::Path::new(&dev.text("/mail_dir")).is_dir());

    let port = tenantry_localdb::free_port().unwrap().to_string();
    let second = tenantry(&["dev", "--port", &port, "--data-dir", folder.path().to_str().unwrap()])
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&second.stderr).contains("another `tenantry dev`"),
        "{second:?}"
    );

    let token = log_in(&dev).await.1.text_at("refresh_token");
    let children = dev.children();
    assert!(dev.stop(Signal::SIGINT).success(), "{}", dev.output());
    assert!(!children.is_empty() && !children.into_iter().any(is_running));
    assert!(!folder.path().join("dev.json").exists());

    let dev =
        Dev::start(folder.path(), &[], &[("TENANTRY_TOKEN__ACCESS_TOKEN_SECONDS", "77")]).await;
    assert_eq!(Reply::of(refresh(&dev, &token)).await.expect(200).json["expires_in"], 77);
}

#[tokio::test]
async fn split_restarts_a_service_that_dies_and_even_a_kill_leaves_no_process() {
    let folder = tempfile::tempdir().unwrap();
    let mut dev = Dev::start(folder.path(), &["--split"], &[]).await;
    assert_eq!(
        SERVICES.map(|service| dev.pid(service)).into_iter().collect::<BTreeSet<_>>().len(),
        4
    );
    let token = log_in(&dev).await.1.text_at("refresh_token");

    for service in SERVICES {
        let old = dev.pid(service);
        signal(old, Signal::SIGKILL);
        eventually("a new process", async || dev.pid(service) != old).await;
    }
    eventually("a refresh", async || {
        let status =
            refresh(&dev, &token).send().await.map_or(503, |reply| reply.status().as_u16());
        assert!([200, 503].contains(&status), "{status}");
        status == 200
    })
    .await;

    let children = dev.children();
    dev.stop(Signal::SIGKILL);
    eventually("the children's end", async || !children.iter().copied().any(is_running)).await;
}

#[tokio::test]
async fn dev_uses_an_existing_server_when_told_to() {
    let db = Database::empty();
    let folder = tempfile::tempdir().unwrap();
    let dev = Dev::start(folder.path(), &[], &[("TENANTRY_DATABASE__URL", &db.url)]).await;
    log_in(&dev).await;
    assert_eq!((db.count("auth_session_t").await, dev.children()), (1, vec![]));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn one_trace_spans_the_grpc_hops_and_no_span_or_log_holds_a_secret() {
    let collector = Collector::start().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let settings = [
        ("TENANTRY_TELEMETRY__OTLP_ENDPOINT", collector.endpoint.as_str()),
        ("TENANTRY_TELEMETRY__LOG", "debug"),
    ];
    let mut dev = Dev::start(folder.path(), &["--split"], &settings).await;
    let output = dev.output();
    let banner =
        &output[output.find("Tenantry is ready").unwrap()..output.find("dev.json").unwrap()];
    let (code, tokens) = log_in(&dev).await;
    let traced = refresh(&dev, &tokens.text_at("refresh_token"))
        .header("traceparent", format!("00-{}-{}-01", "11".repeat(16), "22".repeat(8)));
    Reply::of(traced).await.expect(200);
    let mut secrets = vec![code, dev.text("/password"), dev.text("/clients/portal/secret")];
    secrets.extend(["refresh_token", "access_token"].map(|key| tokens.text_at(key)));
    // Links, master keys and database passwords all have 43 characters.
    let generated = std::fs::read_to_string(folder.path().join("settings.toml")).unwrap();
    secrets.extend(
        generated.split(['"', ':', '@']).filter(|piece| piece.len() == 43).map(str::to_owned),
    );
    assert!(dev.stop(Signal::SIGTERM).success());

    let path = collector.deepest_path(&[0x11; 16]).await;
    let names: Vec<_> = path.iter().map(|span| span.rsplit(['/', ':']).next().unwrap()).collect();
    assert_eq!(names[..3], ["token", "Issue", "RotateRefreshToken"]);
    assert!(names[3].starts_with(" SQL "), "{path:?}");

    // The banner shows the demo's password on purpose.
    let everything = collector.text().await + &dev.output().replacen(banner, "", 1);
    assert!(SERVICES.iter().all(|service| everything.contains(&format!("\"tenantry-{service}\""))));
    assert!(secrets.len() > 15);
    for secret in secrets {
        assert!(!everything.contains(&secret), "{secret}");
    }
}

#[tokio::test]
async fn dev_is_ready_within_five_seconds_from_an_empty_folder() {
    // Other tests compete for the cores, so a slow start gets two more tries.
    let mut times = Vec::new();
    while times.len() < 3 && !times.iter().any(|seconds| *seconds < 5.0) {
        let folder = tempfile::tempdir().unwrap();
        let started = std::time::Instant::now();
        let _dev = Dev::start(folder.path(), &[], &[]).await;
        times.push(started.elapsed().as_secs_f64());
    }
    assert!(times.iter().any(|seconds| *seconds < 5.0), "{times:?}");
}
