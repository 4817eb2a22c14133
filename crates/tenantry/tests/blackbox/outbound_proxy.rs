//! Outbound calls through `HTTPS_PROXY`, to a server whose certificate is from a private authority.

use std::sync::{Arc, Mutex};

use serde_json::json;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use crate::harness::{CertificateAuthority, Reply, World, cluster};

/// Starts a proxy that tunnels to one local port whatever it is asked for. Returns its URL and the requests.
async fn proxy(target: u16) -> (String, Arc<Mutex<Vec<String>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://localhost:{}", listener.local_addr().unwrap().port());
    let requests = Arc::new(Mutex::new(Vec::new()));
    let seen = requests.clone();
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            let mut client = BufReader::new(client);
            let mut head = String::new();
            while client.read_line(&mut head).await.unwrap() > 2 {}
            seen.lock().unwrap().push(head);
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").await.unwrap();
            let mut server = TcpStream::connect(("127.0.0.1", target)).await.unwrap();
            tokio::spawn(
                async move { tokio::io::copy_bidirectional(&mut client, &mut server).await },
            );
        }
    });
    (url, requests)
}

#[tokio::test]
async fn a_call_goes_through_the_proxy_only_if_its_target_is_allowed() {
    // Another installation's gateway is the outside issuer, because it can serve keys over HTTPS.
    let [ca, certificate, key] = CertificateAuthority::new().issue(&["localhost"]);
    let outside = World::with(&format!(
        "gateway.tls_certificate = '''{certificate}'''\ngateway.tls_key = '''{key}'''"
    ))
    .await;
    let port = outside.config.gateway.listen.port();
    let (proxy_url, requests) = proxy(port).await;

    let mut cluster = cluster(&[]).await;
    cluster.start_all(1).await.unwrap();
    let operator = cluster.operator().await.unwrap();
    let issuer = json!({ "issuer": "outside", "audience": "a", "email_claim": "email", "jwks_uri": format!("https://localhost:{port}/jwks.json") });
    operator.put("/outside-issuers/outside", issuer).await.unwrap();
    let grant = "urn:ietf:params:oauth:grant-type:token-exchange";
    let client = operator
        .post(
            "/clients",
            json!({ "name": "A", "grant_types": [grant], "outside_issuer": "outside" }),
        )
        .await
        .unwrap();
    let token = crate::harness::Idp::start().await.sign(&json!({}));
    cluster.settings.insert("HTTPS_PROXY".into(), proxy_url);

    // 400 means that the keys were fetched and did not fit the token, and 503 that they were not.
    let loopback = "127.0.0.0/8, ::1";
    for (use_proxy, no_proxy, allowed, trusted, status, is_proxied) in [
        (true, "", loopback, &ca, 400, true),
        (true, "localhost", loopback, &ca, 400, false),
        (false, "", loopback, &ca, 400, false),
        (true, "", "", &ca, 503, false),
        (true, "", loopback, &CertificateAuthority::new().issue(&[])[0], 503, true),
    ] {
        cluster.set("sso.use_proxy", use_proxy);
        cluster.set("sso.allowed_networks", allowed);
        cluster.set("sso.ca", trusted);
        cluster.settings.insert("NO_PROXY".into(), no_proxy.into());
        cluster.start(("token", 0)).await.unwrap();
        let form = [
            ("grant_type", grant),
            ("subject_token_type", "urn:ietf:params:oauth:token-type:jwt"),
            ("subject_token", &token),
        ];
        let request =
            cluster.http.post(format!("{}/oauth2/token", cluster.url(("gateway", 0)))).form(&form);
        Reply::of(request.basic_auth(client["id"].as_str().unwrap(), client["secret"].as_str()))
            .await
            .expect(status);
        let seen = std::mem::take(&mut *requests.lock().unwrap()).concat();
        assert_eq!(
            seen.starts_with(&format!("CONNECT localhost:{port}")),
            is_proxied,
            "{use_proxy} {no_proxy} {allowed}: {seen}"
        );
    }
}
