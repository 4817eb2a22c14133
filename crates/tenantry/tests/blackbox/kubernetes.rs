//! The chart's life with real Helm, an API server and the controllers. There is no node, so pods are
//! admitted and stay pending, and the test says when the migration's pod has succeeded.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tenantry_localdb::free_port;
use tenantry_system_tests::{Process, within};

use crate::chart::{items, values};
use crate::harness::{CertificateAuthority, programs};

const CHART: &str = "../../deploy/helm/tenantry";
const RELEASED_CHART: &str = "tests/releases/5885350/chart.tgz";

struct ControlPlane {
    processes: Vec<Process>,
    folder: tempfile::TempDir,
}

impl ControlPlane {
    async fn start() -> Self {
        let mut plane = Self { processes: Vec::new(), folder: tempfile::tempdir().unwrap() };
        let folder = plane.folder.path().to_owned();
        let [clients, peers, api] = [(); 3].map(|()| free_port().unwrap());
        let token = tenantry_crypto::random::identifier();
        CertificateAuthority::new().issue_into(&folder, &["127.0.0.1"]);
        fs::write(folder.join("tokens.csv"), format!("{token},admin,1,system:masters\n")).unwrap();
        let kubeconfig = json!({
            "apiVersion": "v1", "kind": "Config", "current-context": "test",
            "clusters": [{ "name": "test", "cluster": { "server": format!("https://127.0.0.1:{api}"), "certificate-authority": "ca.crt" } }],
            "users": [{ "name": "test", "user": { "token": token } }],
            "contexts": [{ "name": "test", "context": { "cluster": "test", "user": "test", "namespace": "identity" } }],
        });
        fs::write(folder.join("kubeconfig"), kubeconfig.to_string()).unwrap();

        let etcd = format!("http://127.0.0.1:{clients}");
        plane.serve(&format!("etcd --data-dir=etcd --unsafe-no-fsync --listen-client-urls={etcd} --advertise-client-urls={etcd} --listen-peer-urls=http://127.0.0.1:{peers}"));
        plane.serve(&format!(
            "kube-apiserver --etcd-servers={etcd} --bind-address=127.0.0.1 --secure-port={api} --advertise-address=127.0.0.1 \
             --endpoint-reconciler-type=none --tls-cert-file=tls.crt --tls-private-key-file=tls.key --token-auth-file=tokens.csv \
             --service-account-issuer=test --service-account-key-file=tls.crt --service-account-signing-key-file=tls.key \
             --service-cluster-ip-range=10.0.0.0/24"
        ));
        plane
            .wait_for("the API server", |plane| plane.try_run("kubectl get --raw /readyz").is_ok())
            .await;
        plane.serve(
            "kube-controller-manager --kubeconfig=kubeconfig --secure-port=0 --leader-elect=false",
        );
        plane.run("kubectl create namespace identity");
        plane.run("kubectl label namespace identity pod-security.kubernetes.io/enforce=restricted");
        plane
            .wait_for("the controllers", |plane| {
                plane.try_run("kubectl get serviceaccount default").is_ok()
            })
            .await;
        plane
    }

    fn command(&self, line: &str) -> Command {
        let (program, arguments) = line.split_once(' ').unwrap();
        let mut command = Command::new(programs("tools").join(program));
        command
            .args(arguments.split_whitespace())
            .env_clear()
            .env("HOME", self.folder.path())
            .env("KUBECONFIG", self.folder.path().join("kubeconfig"));
        command
    }

    fn serve(&mut self, line: &str) {
        let process = Process::start(
            self.command(line).current_dir(&self.folder),
            &self.folder.path().join("log"),
        );
        self.processes.push(process.unwrap());
    }

    fn try_run(&self, line: &str) -> Result<String, String> {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    }

    fn run(&self, line: &str) -> String {
        self.try_run(line).unwrap_or_else(|error| panic!("{line}: {error}"))
    }

    fn list(&self, query: &str) -> Vec<Value> {
        items(
            &serde_json::from_str::<Value>(
                &self.run(&format!("kubectl get {query} --output json")),
            )
            .unwrap()["items"],
        )
        .to_vec()
    }

    async fn wait_for(&self, what: &str, happened: impl Fn(&Self) -> bool) {
        let waited = within(120, what, async || {
            tokio::time::sleep(std::time::Duration::from_millis(300)).await;
            happened(self)
        });
        if let Err(error) = waited.await {
            let log = fs::read_to_string(self.folder.path().join("log")).unwrap();
            panic!(
                "{error}\n{:?}\n{}",
                self.try_run("kubectl get events"),
                &log[log.floor_char_boundary(log.len().saturating_sub(3000))..]
            );
        }
    }

    /// Runs an installation or an upgrade. Returns Helm's notes, and the migration's pod.
    async fn helm_with_hook(&self, arguments: &str, more: Value) -> (String, Value) {
        let file = self.folder.path().join("values.json");
        fs::write(
            &file,
            values(crate::harness::with(json!({ "mutualTls": { "enabled": false } }), more)),
        )
        .unwrap();
        let line = format!("helm {arguments} --timeout 150s --values {}", file.display());
        let helm = self.command(&line).stdout(Stdio::piped()).spawn().unwrap();
        let waiting = "pods --selector app.kubernetes.io/component=migration --field-selector status.phase=Pending";
        self.wait_for("the migration's pod", |plane| !plane.list(waiting).is_empty()).await;
        let pod = self.list(waiting).remove(0);
        let name = pod["metadata"]["name"].as_str().unwrap();
        self.run(&format!(r#"kubectl patch pod {name} --subresource status --type merge --patch {{"status":{{"phase":"Succeeded"}}}}"#));
        let output = helm.wait_with_output().unwrap();
        assert!(output.status.success(), "{line}");
        (String::from_utf8(output.stdout).unwrap(), pod)
    }

    /// Waits until each Deployment's newest pods have been admitted.
    async fn wait_for_pods(&self, is_wanted: impl Fn(&Value) -> bool) {
        self.wait_for("a pod of each service", |plane| {
            let pods = plane.list("pods");
            tenantry_system_tests::SERVICES.iter().all(|service| {
                pods.iter()
                    .any(|pod| pod["spec"]["containers"][0]["name"] == *service && is_wanted(pod))
            })
        })
        .await;
    }

    /// Each Deployment's number of replicas and its pod template, by the service's name in order.
    fn deployments(&self) -> (Vec<Value>, Vec<Value>) {
        self.list("deployments")
            .iter()
            .map(|it| (it["spec"]["replicas"].clone(), it["spec"]["template"].clone()))
            .unzip()
    }

    async fn uninstall(&self) {
        self.run("helm uninstall demo");
        let kinds = "all,jobs,networkpolicies,ingresses,poddisruptionbudgets,serviceaccounts";
        self.wait_for("an empty namespace", |plane| {
            plane.list(&format!("{kinds} --selector app.kubernetes.io/instance=demo")).is_empty()
        })
        .await;
    }
}

#[tokio::test]
async fn the_chart_is_installed_upgraded_scaled_rolled_back_and_removed_in_a_restricted_namespace()
{
    let plane = ControlPlane::start().await;
    assert!(
        plane.try_run("kubectl run unrestricted --image x").unwrap_err().contains("PodSecurity")
    );

    let restricted =
        json!({ "allowPrivilegeEscalation": false, "capabilities": { "drop": ["ALL"] } });
    let everything = json!({
        "adminEmail": "admin@example.test",
        "serviceAccount": { "create": true },
        "extraContainers": [{ "name": "sql-proxy", "image": "proxy", "securityContext": restricted }],
    });
    let (notes, migration) =
        plane.helm_with_hook(&format!("install demo {CHART}"), everything.clone()).await;
    assert_eq!(migration["spec"]["serviceAccountName"], "demo-tenantry-migration");
    assert!(
        notes.contains("up to 32 with the fewest replicas, 72 with the most, and 95 during")
            && !notes.contains("WARNING"),
        "{notes}"
    );
    plane.wait_for_pods(|pod| pod["spec"]["serviceAccountName"] == "demo-tenantry").await;
    plane.uninstall().await;

    plane.helm_with_hook(&format!("install demo {RELEASED_CHART}"), json!({})).await;
    let (_, released) = plane.deployments();
    let new_image = json!({ "image": { "repository": "tenantry", "tag": "new" } });
    let upgrade = format!("upgrade demo {CHART}");
    plane.helm_with_hook(&format!("{upgrade} --reuse-values"), new_image).await;
    plane
        .wait_for_pods(|pod| {
            pod["spec"]["containers"][0]["image"] == "tenantry:new"
                && pod["spec"]["securityContext"]["fsGroup"] == 65532
        })
        .await;
    plane.helm_with_hook(&upgrade, everything.clone()).await;
    plane.wait_for_pods(|pod| pod["spec"]["serviceAccountName"] == "demo-tenantry").await;

    plane.wait_for("the autoscalers", |plane| plane.deployments().0 == [2, 2, 2, 2]).await;
    let (_, before) = plane.deployments();
    let (notes, _) = plane
        .helm_with_hook(
            &upgrade,
            crate::harness::with(everything, json!({ "token": { "replicas": 9 } })),
        )
        .await;
    assert!(notes.contains("WARNING"), "{notes}");
    plane.wait_for("more token pods", |plane| plane.deployments().0 == [2, 2, 2, 9]).await;
    assert_eq!(plane.deployments().1, before);

    plane.run("helm rollback demo 1");
    assert_eq!(plane.deployments().1, released);
    plane.uninstall().await;
}

#[test]
fn it_can_be_a_dependency_of_an_umbrella_chart() {
    let folder = tempfile::tempdir().unwrap();
    let dependency = json!({ "name": "tenantry", "version": "*", "condition": "tenantry.enabled" });
    fs::write(folder.path().join("Chart.yaml"), json!({ "apiVersion": "v2", "name": "all", "version": "1.0.0", "dependencies": [dependency] }).to_string()).unwrap();
    fs::create_dir(folder.path().join("charts")).unwrap();
    std::os::unix::fs::symlink(
        Path::new(CHART).canonicalize().unwrap(),
        folder.path().join("charts/tenantry"),
    )
    .unwrap();
    for enabled in [true, false] {
        let given =
            values(json!({ "enabled": enabled, "podSecurityContext": { "runAsUser": "" } }));
        fs::write(folder.path().join("values.yaml"), format!(r#"{{"tenantry": {given}}}"#))
            .unwrap();
        let output = Command::new(programs("tools").join("helm"))
            .arg("template")
            .arg(folder.path())
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success()
                && text.contains("kind: Deployment") == enabled
                && !text.contains("runAsUser"),
            "{output:?}"
        );
    }
}
