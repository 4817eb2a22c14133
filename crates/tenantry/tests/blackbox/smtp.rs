//! Mail through a real server, aiosmtpd.

use std::path::Path;
use std::process::Child;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use serde_json::json;

use crate::harness::{World, eventually, python_tool};

/// `tests/clients/mail_server.py`, which keeps what it gets in `folder/inbox`.
pub struct MailServer(Child);

impl MailServer {
    /// Writes a certificate for `localhost` into the folder, and its authority's as `ca.pem`.
    pub fn certify(folder: &Path) {
        let mut authority = CertificateParams::default();
        authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let authority =
            CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new(["localhost".to_owned()])
            .unwrap()
            .signed_by(&key, &authority)
            .unwrap();
        std::fs::write(folder.join("ca.pem"), authority.pem()).unwrap();
        std::fs::write(folder.join("server.pem"), certificate.pem() + &key.serialize_pem())
            .unwrap();
    }

    pub async fn start(folder: &Path, port: u16, mode: &str) -> Self {
        let mut command = python_tool("python");
        let server = Self(
            command
                .arg("tests/clients/mail_server.py")
                .arg(folder)
                .args([&port.to_string(), mode])
                .spawn()
                .unwrap(),
        );
        eventually("the mail server listens", async || folder.join("inbox").exists()).await;
        server
    }
}

impl Drop for MailServer {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

/// A world that has queued one mail, for a server that is not up yet.
async fn queued(scheme: &str, trusts: bool) -> (World, tempfile::TempDir, u16) {
    let folder = tempfile::tempdir().unwrap();
    let port = tenantry_localdb::free_port().unwrap();
    MailServer::certify(folder.path());
    let authority = if trusts {
        format!("ca_file = '{}/ca.pem'", folder.path().display())
    } else {
        String::new()
    };
    let world = World::with(&format!(
        "[mail]\nsmtp_url = '{scheme}://tenantry:p%40ss@localhost:{port}'\n{authority}"
    ))
    .await;
    world.send("/password-reset/request", json!({ "email": "bob@example.test" })).await.expect(202);
    (world, folder, port)
}

/// Lets time pass until the mail has been tried twice more, and says whether it has gone.
async fn goes_out(world: &World) -> bool {
    let attempts = async || {
        world.db.rows("SELECT attempts FROM mail_outbox_t").await.pop().map(|n| n.as_i64().unwrap())
    };
    let before = attempts().await.unwrap_or_default();
    eventually("the mail is tried", async || {
        world.advance(5);
        attempts().await.is_none_or(|now| now >= before + 2)
    })
    .await;
    attempts().await.is_none()
}

fn inbox(folder: &Path) -> Vec<String> {
    std::fs::read_dir(folder.join("inbox"))
        .unwrap()
        .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
        .collect()
}

#[tokio::test]
async fn mail_waits_encrypted_for_a_server_that_is_down_and_then_arrives_once() {
    for (scheme, mode) in [("smtp", "starttls"), ("smtps", "tls")] {
        let (world, folder, port) = queued(scheme, true).await;
        assert!(!goes_out(&world).await);
        let while_queued = world.db.dump();
        let _replica = world.replica(&format!("[mail]\nsmtp_url = '{scheme}://tenantry:p%40ss@localhost:{port}'\nca_file = '{}/ca.pem'", folder.path().display())).await;
        let _server = MailServer::start(folder.path(), port, mode).await;
        assert!(goes_out(&world).await);

        let mails = inbox(folder.path());
        assert_eq!(mails.len(), 1);
        let mail: serde_json::Value = serde_json::from_str(&mails[0]).unwrap();
        let token = &mail["text"].as_str().unwrap().split_once("token=").unwrap().1[..43];
        assert!(
            mail["to"] == json!(["bob@example.test"])
                && mail["html"].as_str().unwrap().contains(token)
        );
        assert!(!while_queued.contains(token));
    }
}

#[tokio::test]
async fn mail_is_not_sent_in_the_clear_or_to_a_server_that_is_not_trusted() {
    for (mode, trusts) in [("plain", true), ("starttls", false)] {
        let (world, folder, port) = queued("smtp", trusts).await;
        let _server = MailServer::start(folder.path(), port, mode).await;
        assert!(!goes_out(&world).await && inbox(folder.path()).is_empty(), "{mode}");
    }
}

#[tokio::test]
async fn a_refused_recipient_is_final_and_the_inviter_sees_it() {
    let (world, folder, port) = queued("smtp", true).await;
    let _server = MailServer::start(folder.path(), port, "starttls").await;
    let alice = world.operator("alice").await;
    let invitations = format!("{}/invitations", world.tenant_path("org-a"));
    for email in ["nobody@example.test", "later@example.test", "jörg@bücher.test"] {
        alice.post(&invitations, json!({ "email": email })).await.expect(201);
    }
    eventually("only the deferred mail is left", async || {
        world.advance(1);
        world.db.count("mail_outbox_t").await == 1 && inbox(folder.path()).len() == 2
    })
    .await;
    let errors = alice.list(&invitations, "delivery_error").await;
    assert_eq!(
        errors
            .iter()
            .filter_map(|error| error.as_str())
            .map(|text| text.contains("No such mailbox"))
            .collect::<Vec<_>>(),
        [true]
    );
    let console = world.at_pages("/console", "alice").await;
    console
        .open(&format!("{}/invitations", world.console_of("org-a")))
        .await
        .says("No such mailbox");
    let mails = inbox(folder.path()).concat();
    assert!(
        mails.contains("@xn--bcher-kva.test")
            && mails.matches(r#""greeting": "localhost""#).count() == 2,
        "{mails}"
    );
}
