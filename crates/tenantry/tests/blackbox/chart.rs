//! What the chart renders, and the linters of the other files under `deploy/`.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tenantry_runtime::Service;
use tenantry_runtime::grpc::CALL_GRAPH;

use crate::harness::{python_tool, with};

pub fn try_render(argument: &str) -> Result<Value, String> {
    let output =
        python_tool("python").args(["tests/clients/render.py", argument]).output().unwrap();
    serde_json::from_slice(&output.stdout)
        .map_err(|_| String::from_utf8_lossy(&output.stderr).into())
}

pub fn values(more: Value) -> String {
    let least = json!({ "host": "auth.example.test", "trustedProxies": ["10.0.0.0/8"], "image": { "repository": "tenantry" } });
    with(least, more).to_string()
}

pub struct Manifests(Vec<Value>);

impl Manifests {
    pub fn render(more: Value) -> Self {
        Self(items(&try_render(&values(more)).unwrap_or_else(|error| panic!("{error}"))).to_vec())
    }

    pub fn all(&self, kind: &str) -> Vec<&Value> {
        self.0.iter().filter(|manifest| manifest["kind"] == kind).collect()
    }

    #[track_caller]
    pub fn spec(&self, kind: &str, component: impl std::fmt::Display) -> &Value {
        let name = format!("demo-tenantry-{component}");
        &self.all(kind).into_iter().find(|found| found["metadata"]["name"] == name).unwrap()["spec"]
    }
}

pub fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

#[test]
fn with_everything_on_each_service_is_scaled_restricted_and_given_only_its_own_secrets() {
    let chart = Manifests::render(json!({
        "baseDomain": "example.test", "adminEmail": "admin@example.test", "mail": true,
        "database": { "caSecretName": "database-ca" },
        "httpRoute": { "enabled": true, "parentRefs": [{ "name": "edge" }] },
        "monitoring": { "prometheusOperator": true, "dashboard": true, "labels": { "release": "metrics" } },
        "token": { "replicas": 5, "nodeSelector": { "pool": "compute" } },
    }));
    let hosts = json!(["auth.example.test", "*.example.test"]);
    assert_eq!(chart.spec("HTTPRoute", "gateway")["hostnames"], hosts);
    let rules = items(&chart.spec("Ingress", "gateway")["rules"]).iter();
    assert_eq!(rules.map(|rule| rule["host"].clone()).collect::<Value>(), hosts);

    assert_eq!(chart.all("Deployment").len(), 4);
    for &service in Service::ALL {
        let deployment = chart.spec("Deployment", service);
        assert_eq!(chart.spec("PodDisruptionBudget", service)["selector"], deployment["selector"]);
        let least = &chart.spec("HorizontalPodAutoscaler", service)["minReplicas"];
        assert_eq!(least, if service == Service::Token { 5 } else { 2 });
        assert_eq!(
            chart.spec("Service", service)["clusterIP"] == "None",
            service != Service::Gateway
        );

        let arrows = CALL_GRAPH.iter().filter(|(from, to)| [*from, *to].contains(&service));
        let mut own: BTreeSet<_> =
            arrows.map(|(from, to)| format!("links__{from}_to_{to}")).collect();
        if service != Service::Gateway {
            own.extend(["master_keys", "database_url"].map(|key| format!("{service}__{key}")));
        }
        own.extend((service == Service::Authorize).then(|| "mail__smtp_url".to_owned()));
        let volumes = items(&deployment["template"]["spec"]["volumes"]);
        let ours =
            volumes.iter().find(|volume| volume["secret"]["secretName"] == "tenantry").unwrap();
        let keys = items(&ours["secret"]["items"]).iter().map(|item| item["key"].as_str().unwrap());
        assert_eq!(
            keys.map(|key| key["TENANTRY_".len()..].to_lowercase()).collect::<BTreeSet<_>>(),
            own
        );
    }

    for owner in [chart.all("Deployment"), chart.all("Job")].concat() {
        let pod = &owner["spec"]["template"]["spec"];
        assert_eq!(pod["securityContext"]["runAsNonRoot"], true);
        assert_eq!(pod["securityContext"]["seccompProfile"]["type"], "RuntimeDefault");
        for container in [items(&pod["containers"]), items(&pod["initContainers"])].concat() {
            let restricted = json!({
                "allowPrivilegeEscalation": false, "readOnlyRootFilesystem": true, "capabilities": { "drop": ["ALL"] },
            });
            assert_eq!(container["securityContext"], restricted);
            assert!(container["resources"]["limits"]["memory"].is_string());
        }
    }
}

#[test]
fn the_usual_values_reach_every_pod_and_the_job_can_end_beside_a_sidecar() {
    let digest = format!("sha256:{}", "0".repeat(64));
    let chart = Manifests::render(json!({
     "enabled": true,
     "adminEmail": "admin@example.test",
     "image": { "repository": "tenantry", "digest": digest },
     "serviceAccount": { "create": true, "name": "ours", "annotations": { "role": "a" } },
     "podLabels": { "team": "identity" },
     "podAnnotations": { "note": "all" },
     "priorityClassName": "high",
     "extraEnv": [{ "name": "HTTPS_PROXY", "value": "http://proxy:3128" }],
     "extraVolumes": [{ "name": "sockets", "emptyDir": {} }],
     "extraVolumeMounts": [{ "name": "sockets", "mountPath": "/sockets" }],
     "extraContainers": [{ "name": "sql-proxy", "image": "proxy" }],
     "podSecurityContext": { "runAsUser": null, "runAsGroup": null, "fsGroup": null },
     "service": { "annotations": { "neg": "yes" } },
     "settings": { "session": { "api_tls": true } },
    }));
    let last = |list: &Value| items(list).last().unwrap().clone();
    let accounts = chart.all("ServiceAccount");
    for owner in [chart.all("Deployment"), chart.all("Job")].concat() {
        let template = &owner["spec"]["template"];
        let pod = &template["spec"];
        let ours = &pod["containers"][0];
        assert_eq!(
            json!([
                template["metadata"]["labels"]["team"],
                template["metadata"]["annotations"]["note"],
                pod["priorityClassName"],
                ours["image"]
            ]),
            json!(["identity", "all", "high", format!("tenantry@{digest}")])
        );
        assert_eq!(
            [&ours["env"], &ours["volumeMounts"], &pod["volumes"]]
                .map(|list| last(list)["name"].clone()),
            ["HTTPS_PROXY", "sockets", "sockets"]
        );
        assert_eq!(
            pod["securityContext"],
            json!({ "runAsNonRoot": true, "seccompProfile": { "type": "RuntimeDefault" } })
        );
        let account =
            accounts.iter().find(|it| it["metadata"]["name"] == pod["serviceAccountName"]).unwrap();
        assert_eq!(account["metadata"]["annotations"]["role"], "a");
        if owner["kind"] == "Job" {
            assert_eq!(
                pod["initContainers"][0],
                json!({ "name": "sql-proxy", "image": "proxy", "restartPolicy": "Always" })
            );
            assert_eq!(items(&pod["containers"]).len(), 1);
        } else {
            assert_eq!(last(&pod["containers"])["name"], "sql-proxy");
        }
    }
    assert_eq!(
        chart
            .all("Service")
            .iter()
            .filter(|it| it["metadata"]["annotations"]["neg"] == "yes")
            .count(),
        1
    );
    for service in ["token", "session-api"] {
        assert_eq!(chart.spec("Service", service)["ports"][0]["appProtocol"], "tls");
    }
    assert!(
        items(&chart.spec("Certificate", "session")["dnsNames"])
            .contains(&json!("demo-tenantry-session-api.identity.svc.cluster.local"))
    );
}

#[test]
fn a_pod_outlasts_the_dns_cache_and_the_gateway_is_probed_where_it_serves() {
    let chart = Manifests::render(json!({ "mutualTls": { "enabled": false } }));
    let pod = &chart.spec("Deployment", "gateway")["template"]["spec"];
    let delay = json!({ "name": "TENANTRY_SHUTDOWN__DELAY_SECONDS", "value": tenantry_system_tests::chaos::CHART_SHUTDOWN_DELAY_SECONDS.to_string() });
    assert!(items(&pod["containers"][0]["env"]).contains(&delay));
    assert_eq!(pod["terminationGracePeriodSeconds"], 35 + 15 + 5);
    assert_eq!(
        pod["containers"][0]["readinessProbe"]["httpGet"],
        json!({ "path": "/health", "port": 8080 })
    );
    assert_eq!(chart.spec("Service", "token")["ports"][0]["appProtocol"], "grpc");
}

#[test]
fn the_network_policies_are_the_call_graph() {
    let chart = Manifests::render(
        json!({ "mutualTls": { "issuerRef": { "name": "ours", "kind": "ClusterIssuer" } } }),
    );
    assert!(chart.all("Issuer").is_empty());
    let port = |service| &chart.spec("Service", service)["ports"][0]["port"];
    let allows = |on: Service, (direction, peers): (&str, &str), peer: Service, port: &Value| {
        items(&chart.spec("NetworkPolicy", on)[direction]).iter().any(|rule| {
            let selects =
                |given: &Value| given["podSelector"] == chart.spec("Deployment", peer)["selector"];
            let is_open = items(&rule[peers]).iter().all(|given| given["podSelector"].is_null());
            items(&rule["ports"]).iter().any(|open| open["port"] == *port)
                && (is_open || items(&rule[peers]).iter().any(selects))
        })
    };
    for &from in Service::ALL {
        for &to in Service::BACKENDS {
            let is_drawn = CALL_GRAPH.contains(&(from, to));
            assert_eq!(allows(from, ("egress", "to"), to, port(to)), is_drawn, "{from} to {to}");
            assert_eq!(allows(to, ("ingress", "from"), from, port(to)), is_drawn, "{from} to {to}");
        }
        assert_eq!(allows(from, ("egress", "to"), from, &json!(5432)), from != Service::Gateway);
    }
}

#[test]
fn the_schema_names_a_value_that_is_missing_misspelt_or_a_secret() {
    for (wrong, named) in [
        (json!({ "host": "https://auth.example.test" }), "host"),
        (json!({ "trustedProxies": [] }), "trustedProxies"),
        (json!({ "token": { "replica": 3 } }), "replica"),
        (json!({ "settings": { "token": { "master_keys": "1:x" } } }), "master_keys"),
        (json!({ "httpRoute": { "enabled": true } }), "parentRefs"),
        // These two pass the schema, so the manifests' own validation must catch them.
        (json!({ "token": { "tolerations": [{ "kee": "x" }] } }), "kee"),
        (
            json!({ "httpRoute": { "enabled": true, "parentRefs": [{ "port": 443 }] } }),
            "required property",
        ),
    ] {
        let error = try_render(&values(wrong)).unwrap_err();
        assert!(error.contains(named), "{error}");
    }
}

#[test]
fn the_dockerfile_the_compose_file_and_the_workflow_pass_their_linters() {
    for (tool, arguments) in [
        ("hadolint", "deploy/Dockerfile"),
        ("check-jsonschema", "--builtin-schema vendor.compose-spec deploy/compose.yaml"),
        ("check-jsonschema", "--builtin-schema vendor.github-workflows .github/workflows/ci.yaml"),
    ] {
        let output =
            python_tool(tool).args(arguments.split(' ')).current_dir("../..").output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

#[test]
fn the_migration_job_finishes_an_upgrade_only_for_the_tag_that_is_named() {
    for (finish_tag, args) in [
        ("", json!(["migrate"])),
        ("1.0", json!(["migrate"])),
        ("1.1", json!(["migrate", "--finish"])),
    ] {
        let image = json!({ "repository": "tenantry", "tag": "1.1" });
        let chart =
            Manifests::render(json!({ "image": image, "migration": { "finishTag": finish_tag } }));
        assert_eq!(
            chart.spec("Job", "migration")["template"]["spec"]["containers"][0]["args"],
            args
        );
    }
}
