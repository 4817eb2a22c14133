//! Someone who reads a backup can log in as nobody.

use std::collections::BTreeSet;

use tenantry_crypto::jwt::{Algorithm, SigningKey};
use tenantry_crypto::{from_base64, from_base64url};

use crate::harness::{Database, Reply, World};

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[tokio::test]
async fn a_dump_holds_no_usable_code_token_secret_or_private_key() {
    let world = World::start().await;
    let portal = world.app("portal");
    let browser = world.browser();
    let demo = Database::demo();

    // One of everything: a login page, cookies, spent and unspent codes, old and current tokens.
    let page = browser.authorize(&portal, &[]).await;
    browser.submit(&page, &format!("{}@example.test", demo.password), "a mistyped password").await;
    let redirect = browser.submit(&page, "alice@example.test", &demo.password).await;
    let first = portal.finish(&redirect).await;
    let second = portal.refreshed(&first.refresh).await;
    let unspent = portal.code("bob", &[]).await;

    let mut secrets =
        vec![page.flow().to_owned(), redirect.sent("code"), unspent.clone(), demo.password.clone()];
    secrets.extend(
        [&first.refresh, &second.refresh, &second.access, "a mistyped password"].map(str::to_owned),
    );
    secrets.extend(demo.clients.values().filter_map(|client| client.secret.clone()));
    let cookies =
        [&page, &redirect].into_iter().flat_map(|reply| reply.headers.get_all("set-cookie"));
    secrets.extend(
        cookies.map(|line| line.to_str().unwrap().split(['=', ';']).nth(1).unwrap().to_owned()),
    );

    let dump = world.db.dump();
    assert!(dump.contains("alice@example.test") && dump.contains(&first.session));
    for secret in &secrets {
        let decoded = from_base64url(secret).map(|bytes| hex(&bytes));
        let forms = [
            secret.clone(),
            secret.to_lowercase(),
            secret.replace('-', ""),
            hex(secret.as_bytes()),
        ];
        assert!(forms.into_iter().chain(decoded).all(|form| !dump.contains(&form)), "{secret}");
    }

    // Nor does anything that is in the dump work in their place.
    let cells: BTreeSet<&str> =
        dump.lines().filter(|line| line.contains('\t')).flat_map(|line| line.split('\t')).collect();
    let pieces = cells.iter().flat_map(|cell| [*cell, cell.rsplit(':').next().unwrap()]);
    let pieces: BTreeSet<&str> =
        pieces.filter(|piece| piece.len() >= 22 && !piece.contains(' ')).collect();
    assert!(pieces.len() > 50);
    for piece in pieces {
        portal.redeem(piece, &[]).await.expect_error(400, "invalid_grant");
        portal.refresh(piece).await.expect_error(400, "invalid_grant");
        let grant = [
            ("grant_type", "client_credentials"),
            ("client_id", &portal.id),
            ("client_secret", piece),
        ];
        Reply::of(portal.request("token").form(&grant)).await.expect_error(401, "invalid_client");
        for der in [from_base64(piece), from_base64url(piece)].into_iter().flatten() {
            assert!(
                Algorithm::ALL
                    .into_iter()
                    .all(|algorithm| SigningKey::from_pkcs8("", algorithm, &der).is_err())
            );
        }
    }
    for digest in world.db.rows("SELECT encode(cookie_digest, 'base64') FROM browser_login_t").await
    {
        let cookie = format!(
            "tenantry_login={}",
            tenantry_crypto::base64url(from_base64(digest.as_str().unwrap()).unwrap())
        );
        let form = [("client_id", portal.id.as_str()), ("response_type", "code")];
        assert!(
            Reply::of(portal.request("authorize").form(&form).header("cookie", cookie))
                .await
                .asks_for_password()
        );
    }

    // The real ones still do.
    portal.redeem(&unspent, &[]).await.expect(200);
    portal.refresh(&second.refresh).await.expect(200);
}

#[tokio::test]
async fn without_the_master_key_the_database_signs_nothing() {
    let world = World::start().await;
    let thief = world.replica(&format!("token.master_keys = '1:{}'", "x".repeat(32))).await;
    thief.app("service").own_token(&[]).await.expect_error(500, "server_error");
}
