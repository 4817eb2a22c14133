//! The real services, started from what the chart renders and from the Compose file. A container
//! becomes a process at a loopback address of its own, and a volume becomes a folder.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use tenantry_system_tests::{NameServer, Process};

use crate::chart::{Manifests, items, try_render};
use crate::harness::{
    Browser, CertificateAuthority, Database, PASSWORD, Reply, eventually, tenantry,
};

const ADMIN: &str = "admin@example.test";

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// What an operator makes before installing.
fn secrets() -> BTreeMap<String, String> {
    let printed =
        String::from_utf8(tenantry(&["config", "secrets", "--env"]).output().unwrap().stdout)
            .unwrap();
    printed
        .lines()
        .map(|line| line.split_once('=').unwrap())
        .map(|(k, v)| (k.into(), v.into()))
        .collect()
}

struct Node {
    names: NameServer,
    folder: tempfile::TempDir,
    network: [u8; 2],
    running: Vec<Process>,
}

impl Node {
    async fn new() -> Self {
        let [a, b] = tenantry_crypto::random::bytes();
        let names = NameServer::start().await.unwrap();
        Self {
            names,
            folder: tempfile::tempdir().unwrap(),
            network: [a | 1, b],
            running: Vec::new(),
        }
    }

    fn next_address(&self) -> Ipv4Addr {
        Ipv4Addr::new(127, self.network[0], self.network[1], self.running.len() as u8 + 1)
    }

    fn command(
        &self,
        arguments: &Value,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Command {
        let mut command = tenantry(&items(arguments).iter().map(text).collect::<Vec<_>>());
        let own = format!("{}:", self.next_address());
        // The gateway's default is every address.
        command.env("TENANTRY_GATEWAY__LISTEN", format!("{own}8080"));
        command.env("TENANTRY_CLUSTER__NAME_SERVER", self.names.address.to_string());
        command.envs(
            variables.into_iter().map(|(name, value)| (name, value.replace("0.0.0.0:", &own))),
        );
        command
    }

    fn log(&self) -> PathBuf {
        self.folder.path().join("log")
    }

    async fn finish(&self, mut command: Command) {
        let finished = Process::start(&mut command, &self.log()).unwrap().finish().await;
        assert!(finished.is_ok(), "{}", std::fs::read_to_string(self.log()).unwrap());
    }

    /// The admin registers a client, logs in through it and refreshes. That takes every service.
    async fn serves_a_login(&self, gateway: &str) {
        let base = format!("http://{}:8080", self.names.addresses(gateway)[0]);
        let http = Browser::client().build().unwrap();
        let log_in = || {
            http.post(format!("{base}/auth/login"))
                .json(&json!({ "email": ADMIN, "password": PASSWORD }))
        };
        eventually("a login", async || {
            log_in().send().await.is_ok_and(|reply| reply.status() == 200)
        })
        .await;
        let login = Reply::of(log_in()).await;
        let client = json!({ "name": "App", "type": "trusted", "grant_types": ["password", "refresh_token"] });
        let cookie = login.header("set-cookie").split(';').next().unwrap();
        let request =
            http.post(format!("{base}/api/v1/clients")).header("cookie", cookie).json(&client);
        let client = Reply::of(request.header("x-csrf-token", login.text_at("csrf_token")))
            .await
            .expect(201);
        let token = || {
            http.post(format!("{base}/oauth2/token"))
                .basic_auth(client.text_at("id"), Some(client.text_at("secret")))
        };
        let grant = [("grant_type", "password"), ("username", ADMIN), ("password", PASSWORD)];
        let first = Reply::of(token().form(&grant)).await.expect(200).text_at("refresh_token");
        Reply::of(token().form(&[("grant_type", "refresh_token"), ("refresh_token", &first)]))
            .await
            .expect(200);
    }
}

async fn install(values: Value, mut secret: BTreeMap<String, String>) {
    let chart = Manifests::render(crate::harness::with(values, json!({ "adminEmail": ADMIN })));
    let mut node = Node::new().await;
    let authority = CertificateAuthority::new();
    secret.insert("TENANTRY_BOOTSTRAP__ADMIN_PASSWORD".into(), PASSWORD.into());

    let container = |node: &Node, pod: &Value, container: &Value| {
        let root = node.folder.path().join(text(&container["name"]));
        for mount in items(&container["volumeMounts"]) {
            let folder = root.join(&text(&mount["mountPath"])[1..]);
            let source = &items(&pod["volumes"])
                .iter()
                .find(|volume| volume["name"] == mount["name"])
                .unwrap()["secret"];
            std::fs::create_dir_all(&folder).unwrap();
            match chart
                .all("Certificate")
                .iter()
                .find(|made| made["spec"]["secretName"] == source["secretName"])
            {
                Some(made) => authority.issue_into(
                    &folder,
                    &items(&made["spec"]["dnsNames"]).iter().map(text).collect::<Vec<_>>(),
                ),
                None => items(&source["items"]).iter().for_each(|item| {
                    std::fs::write(folder.join(text(&item["path"])), &secret[text(&item["key"])])
                        .unwrap();
                }),
            }
        }
        let variables = items(&container["env"]).iter().map(|variable| {
            let value =
                text(&variable["value"]).replace("/run/", &format!("{}/run/", root.display()));
            (text(&variable["name"]).to_owned(), value)
        });
        node.command(&container["args"], variables)
    };

    let job = &chart.spec("Job", "migration")["template"]["spec"];
    for step in [items(&job["initContainers"]), items(&job["containers"])].concat() {
        node.finish(container(&node, job, &step)).await;
    }
    for deployment in chart.all("Deployment") {
        let template = &deployment["spec"]["template"];
        let address = node.next_address();
        let spec = &template["spec"]["containers"][0];
        node.running.push(
            Process::start(&mut container(&node, &template["spec"], spec), &node.log()).unwrap(),
        );
        let port = |name: &Value| {
            &items(&spec["ports"])
                .iter()
                .find(|port| port["name"] == *name || port["containerPort"] == *name)
                .unwrap()["containerPort"]
        };
        for probe in ["livenessProbe", "readinessProbe"].map(|probe| &spec[probe]["httpGet"]) {
            let url = format!("http://{address}:{}{}", port(&probe["port"]), text(&probe["path"]));
            eventually(&url, async || {
                reqwest::get(&url).await.is_ok_and(|reply| reply.status() == 200)
            })
            .await;
        }
        for service in chart
            .all("Service")
            .iter()
            .filter(|service| service["spec"]["selector"] == template["metadata"]["labels"])
        {
            let target = port(&service["spec"]["ports"][0]["targetPort"]);
            std::net::TcpStream::connect(format!("{address}:{target}")).unwrap();
            node.names.add(text(&service["metadata"]["name"]), address);
        }
    }
    node.serves_a_login("demo-tenantry-gateway").await;
}

#[tokio::test]
async fn the_chart_runs_with_mutual_tls_and_a_database_login_for_each_service() {
    let db = Database::empty();
    let mut secret = secrets();
    let generated =
        Database::demo().settings("127.0.0.1:1".parse().unwrap(), Some(&db.url)).unwrap();
    secret.extend(tenantry::secrets::as_variables(&generated).lines().filter_map(|line| {
        let (name, value) = line.split_once('=')?;
        name.ends_with("URL").then(|| (name.into(), value.into()))
    }));
    let settings = json!({ "session": { "absolute_seconds": 7776000 }, "signup": { "enabled": true }, "sso": { "public_mail_domains": ["a.test", "b.test"] } });
    install(json!({ "settings": settings }), secret).await;
    assert_eq!(db.rows("SELECT update_user FROM auth_session_t").await, ["tenantry_session"]);
}

#[tokio::test]
async fn the_chart_runs_with_one_database_role_and_no_cert_manager() {
    let db = Database::empty();
    let mut secret = secrets();
    secret.insert("TENANTRY_DATABASE__URL".into(), db.url.clone());
    install(
        json!({ "database": { "singleRole": true }, "mutualTls": { "enabled": false } }),
        secret,
    )
    .await;
    assert_eq!(db.count("auth_session_t WHERE refresh_count = 1").await, 1);
}

#[tokio::test]
async fn the_compose_file_runs() {
    let db = Database::empty();
    let mut node = Node::new().await;
    let mut variables = secrets();
    variables
        .extend([("ADMIN_EMAIL".into(), ADMIN.into()), ("ADMIN_PASSWORD".into(), PASSWORD.into())]);
    let file = (try_render("compose").unwrap().to_string())
        .replace("postgres://tenantry:${POSTGRES_PASSWORD:?}@postgres:5432/tenantry", &db.url)
        .replace("${BASE_URL:-http://localhost:8080}", "http://localhost:8080");
    let file = variables
        .iter()
        .fold(file, |file, (name, value)| file.replace(&format!("${{{name}:?}}"), value));
    let file: Value = serde_json::from_str(&file).unwrap();

    for name in ["migrate", "bootstrap", "gateway", "authorize", "token", "session"] {
        let service = &file["services"][name];
        let variables = service["environment"].as_object().unwrap().iter();
        let mut command = node
            .command(&service["command"], variables.map(|(k, v)| (k.clone(), text(v).to_owned())));
        if service["restart"].is_null() {
            node.finish(command).await;
        } else {
            node.names.add(name, node.next_address());
            node.running.push(Process::start(&mut command, &node.log()).unwrap());
        }
    }
    node.serves_a_login("gateway").await;
}
