//! A process with a wrong secret or certificate stays unready, and its log names the setting.

use tenantry_system_tests::{Cluster, SERVICES};

use crate::harness::{CertificateAuthority, Reply, cluster, eventually};

async fn assert_stays_unready(
    cluster: &mut Cluster,
    service: &'static str,
    settings: &[(&str, &str)],
    named: &str,
) {
    let pod = (service, 1);
    let log_start = cluster.log(service).len();
    cluster.launch_with(pod, settings).unwrap();
    let is_unverified = async || {
        cluster.metrics(pod).await.is_ok_and(|text| {
            text.contains(&format!("settings_verified{{component=\"{service}\"}} 0"))
        })
    };
    eventually("its metrics", is_unverified).await;
    let log = cluster.log(service).split_off(log_start);
    assert!(
        log.lines().any(|line| line.contains("stays unready") && line.contains(named)),
        "{named}: {log}"
    );
    assert!(!cluster.is_ready(pod).await, "{named}");
    if service == "gateway" {
        Reply::of(cluster.http.get(format!("{}/health", cluster.url(pod)))).await.expect(503);
    }
    cluster.kill(pod);
}

#[tokio::test]
async fn a_wrong_secret_is_named_and_a_rotation_or_a_deliberate_replacement_passes() {
    let mut cluster = cluster(&[]).await;
    let new = "x".repeat(43);
    let key = format!("1:{new}");
    // Nothing has been recorded yet, as after an upgrade.
    assert_stays_unready(
        &mut cluster,
        "token",
        &[("token.master_keys", &key)],
        "token.master_keys",
    )
    .await;
    cluster.start_all(1).await.unwrap();
    for (service, setting, value) in [
        ("authorize", "authorize.master_keys", &key),
        ("session", "session.master_keys", &format!("2:{new}")),
        ("session", "links.gateway_to_session", &new),
        ("token", "links.token_to_authorize", &new),
        ("gateway", "links.gateway_to_token", &new),
    ] {
        assert_stays_unready(&mut cluster, service, &[(setting, value)], setting).await;
    }

    let pod = ("session", 1);
    let old = cluster.settings["TENANTRY_SESSION__MASTER_KEYS"].clone();
    for keys in [format!("{old},2:{new}"), format!("2:{new}")] {
        cluster.launch_with(pod, &[("session.master_keys", &keys)]).unwrap();
        cluster.register_when_ready(pod).await.unwrap();
    }
    assert_stays_unready(
        &mut cluster,
        "session",
        &[("session.master_keys", &old)],
        "session.master_keys",
    )
    .await;
    let mistyped = format!("2:{},{old}", "y".repeat(43));
    assert_stays_unready(
        &mut cluster,
        "session",
        &[("session.master_keys", &mistyped)],
        "session.master_keys",
    )
    .await;

    // The running token service still refuses this secret, and must not hold up its own replacement.
    let pod = ("authorize", 1);
    cluster.set("links.authorize_to_token", &new);
    cluster.launch(pod).unwrap();
    assert_eq!(
        cluster.run(&["config", "accept", "authorize"]).unwrap(),
        "accepted the new links.authorize_to_token\n"
    );
    cluster.register_when_ready(pod).await.unwrap();
    for service in SERVICES {
        assert!(cluster.is_ready((service, 0)).await, "{service} became unready because of a peer");
    }
}

#[tokio::test]
async fn a_wrong_certificate_is_named() {
    let mut cluster = cluster(&[]).await;
    let names = ["session.cluster.test", "token.cluster.test", "authorize.cluster.test"];
    let authority = CertificateAuthority::new();
    let [ca, certificate, key] = authority.issue(&names);
    for (setting, value) in [("tls.ca", ca), ("tls.certificate", certificate), ("tls.key", key)] {
        cluster.set(setting, value);
    }
    for service in ["session", "token", "authorize"] {
        cluster.set(
            &format!("{service}.url"),
            format!("https://{service}.cluster.test:{}", cluster.port),
        );
    }
    cluster.start_all(1).await.unwrap();

    let [ca, certificate, key] = CertificateAuthority::new().issue(&names);
    let foreign = [("tls.certificate", certificate.as_str()), ("tls.key", &key), ("tls.ca", &ca)];
    for service in ["gateway", "session"] {
        assert_stays_unready(&mut cluster, service, &foreign[..2], "tls.certificate").await;
        assert_stays_unready(&mut cluster, service, &foreign, "tls.ca").await;
    }
    let [_, certificate, key] = authority.issue(&["another.cluster.test"]);
    assert_stays_unready(
        &mut cluster,
        "session",
        &[("tls.certificate", &certificate), ("tls.key", &key)],
        "tls.certificate",
    )
    .await;
}
