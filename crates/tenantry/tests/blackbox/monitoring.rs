//! Metrics, alerts, the dashboard and logs, with a real Prometheus.

use std::process::Command;
use std::time::Instant;

use serde_json::{Value, json};
use tenantry_system_tests::{Process, SERVICES};

use crate::chart::items;
use crate::harness::{Reply, cluster, eventually};

const FILES: &str = "../../deploy/helm/tenantry/files";

#[test]
fn each_alert_fires_on_its_symptom_and_is_in_the_runbook() {
    let alerts = format!("{FILES}/alerts.yaml");
    for arguments in
        [["check", "rules", &alerts], ["test", "rules", "../../deploy/prometheus/alerts-test.yaml"]]
    {
        let output =
            Command::new("promtool").args(arguments).output().expect("the tests need Prometheus");
        assert!(output.status.success(), "{output:?}");
    }
    let [alerts, runbook] = [&alerts, "../../docs/reference/monitoring.md"]
        .map(|path| std::fs::read_to_string(path).unwrap());
    let names: Vec<_> =
        alerts.lines().filter_map(|line| line.trim().strip_prefix("- alert: ")).collect();
    assert!(names.len() > 5 && names.iter().all(|name| runbook.contains(name)), "{names:?}");
}

#[tokio::test]
async fn prometheus_finds_every_metric_that_is_graphed_and_no_label_holds_an_id() {
    let mut cluster = cluster(&[]).await;
    cluster.start_all(1).await.unwrap();
    let operator = cluster.operator().await.unwrap();
    let base = cluster.url(("gateway", 0));
    let tenant =
        operator.post("/tenants", json!({ "name": "Acme", "slug": "acme" })).await.unwrap();
    let tenant = tenant["id"].as_str().unwrap();
    for path in
        [format!("/{tenant}/oauth2/jwks"), format!("/{tenant}/nothing"), "/metrics".to_owned()]
    {
        let traceparent = format!("00-{}-{}-01", "ab".repeat(16), "cd".repeat(8));
        let reply = Reply::of(
            cluster.http.get(format!("{base}{path}?secret=1")).header("traceparent", traceparent),
        )
        .await;
        assert_eq!(reply.status == 200, path.ends_with("jwks"));
    }
    let stranger =
        tonic::transport::Channel::from_shared(cluster.url(("token", 0))).unwrap().connect_lazy();
    crate::service_auth::call(stranger, "TokenService", &tenant.replace('-', ""), None).await;
    for service in SERVICES {
        assert!(!cluster.metrics((service, 0)).await.unwrap().contains(&tenant[24..]));
    }

    let log = cluster.log("gateway");
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = lines.iter().find(|line| line["trace_id"] == "ab".repeat(16)).unwrap();
    assert_eq!((&line["route"], &line["status"]), (&json!("/{tenant}/oauth2/jwks"), &json!(200)));
    assert!(!log.contains("secret=") && !log.contains(tenant));

    let targets = SERVICES.map(|service| cluster.probe_address((service, 0)));
    let scrape = json!({ "job_name": "tenantry", "scrape_interval": "500ms", "static_configs": [{ "targets": targets }] });
    std::fs::write(
        cluster.folder().join("prometheus.yml"),
        json!({ "scrape_configs": [scrape] }).to_string(),
    )
    .unwrap();
    let address = format!("127.0.0.1:{}", tenantry_localdb::free_port().unwrap());
    let mut command = Command::new("prometheus");
    command.args([
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=series",
        "--web.listen-address",
        &address,
    ]);
    let _prometheus =
        Process::start(command.current_dir(cluster.folder()), &cluster.folder().join("log"))
            .unwrap();
    let query = async |query: &str| {
        let reply = cluster
            .http
            .get(format!("http://{address}/api/v1/query"))
            .query(&[("query", query)])
            .send()
            .await;
        reply.ok()?.json::<Value>().await.ok()?["data"]["result"].as_array().cloned()
    };
    eventually("four scrapes", async || query("up == 1").await.is_some_and(|up| up.len() == 4))
        .await;

    let [alerts, dashboard] = ["alerts.yaml", "dashboard.json"]
        .map(|name| std::fs::read_to_string(format!("{FILES}/{name}")).unwrap());
    for panel in items(&serde_json::from_str::<Value>(&dashboard).unwrap()["panels"]) {
        let expression = panel["targets"][0]["expr"].as_str().unwrap();
        let expression = expression.replace("$namespace", ".*").replace("$__rate_interval", "1m");
        assert!(query(&expression).await.is_some(), "{expression}");
    }
    let both = alerts + &dashboard;
    for name in both
        .split(|c: char| !c.is_ascii_lowercase() && c != '_')
        .filter(|word| word.starts_with("tenantry_"))
    {
        eventually(name, async || query(name).await.is_some_and(|series| !series.is_empty())).await;
    }
}

#[tokio::test]
async fn a_fault_is_logged_under_one_trace_id_by_each_service_with_no_collector() {
    let mut cluster = cluster(&[]).await;
    cluster.start_all(1).await.unwrap();
    cluster.kill(("session", 0));
    let Err(_) = cluster.operator().await else { panic!("a login needs the session service") };
    let ids = ["gateway", "authorize"].map(|service| {
        let log = cluster.log(service);
        let line = log.lines().find(|line| line.contains("request failed")).unwrap();
        serde_json::from_str::<Value>(line).unwrap()["trace_id"].as_str().unwrap().to_owned()
    });
    assert_eq!((ids[0].len(), &ids[0]), (32, &ids[1]));
}

#[tokio::test]
async fn no_request_waits_for_a_collector_that_never_answers() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("http://{}", silent.local_addr().unwrap());
    let mut cluster = cluster(&[("telemetry.otlp_endpoint", &endpoint)]).await;
    // With these, the exporter is stuck and its queue is full after a few requests.
    cluster.settings.extend(
        [("OTEL_BSP_MAX_QUEUE_SIZE", "8"), ("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", "2")]
            .map(|(k, v)| (k.into(), v.into())),
    );
    cluster.start_all(1).await.unwrap();
    let began = Instant::now();
    for _ in 0..100 {
        Reply::of(cluster.http.get(format!("{}/jwks.json", cluster.url(("gateway", 0)))))
            .await
            .expect(200);
    }
    // One export takes 10 seconds to time out.
    assert!(began.elapsed().as_secs() < 9, "{:?}", began.elapsed());
    cluster.stop(("gateway", 0)).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn the_standard_opentelemetry_variables_are_heeded() {
    let collector = tenantry_system_tests::Collector::start().unwrap();
    let mut cluster = cluster(&[]).await;
    for (name, disabled, sampler, is_traced) in [
        ("traced", "false", "always_on", true),
        ("disabled", "true", "always_on", false),
        ("unsampled", "", "always_off", false),
    ] {
        let variables = [
            ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.endpoint.as_str()),
            ("OTEL_SERVICE_NAME", name),
            ("OTEL_SDK_DISABLED", disabled),
            ("OTEL_TRACES_SAMPLER", sampler),
        ];
        cluster.settings.extend(variables.map(|(name, value)| (name.into(), value.into())));
        cluster.start(("gateway", 0)).await.unwrap();
        Reply::of(cluster.http.get(format!("{}/jwks.json", cluster.url(("gateway", 0))))).await;
        // A process sends its last spans as it stops.
        cluster.stop(("gateway", 0)).await.unwrap();
        assert_eq!(collector.text().await.contains(&format!("(\"{name}\"")), is_traced, "{name}");
    }
}
