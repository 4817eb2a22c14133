//! The last release's mailed links, and the mail that it had not sent yet.

use serde_json::json;

use super::fixture::{UpgradedWorld, after_upgrade};
use crate::harness::PASSWORD;

async fn assert_joins(world: &UpgradedWorld, token: &str, email: &str) {
    let acceptance = json!({ "token": token, "firstName": "New", "password": PASSWORD });
    world.send("/invitations/accept", acceptance.clone()).await.expect(200);
    world.send("/invitations/accept", acceptance).await.expect(409);
    world.assert_grants(world.password_grant(email, PASSWORD).await, email, "org-a").await;
}

#[tokio::test]
async fn an_invitation_is_accepted_once_whether_a_person_or_a_client_sent_it() {
    after_upgrade(async |world| {
        for sender in ["person", "client"] {
            let token = world.recorded(&format!("/mail/invitation_from_{sender}"));
            assert_joins(world, token, &format!("invited-by-{sender}@example.test")).await;
        }
    })
    .await;
}

#[tokio::test]
async fn a_reset_link_sets_the_password_once() {
    after_upgrade(async |world| {
        let token = world.recorded("/mail/password_reset");
        let reset = json!({ "token": token, "newPassword": PASSWORD });
        world.send("/password-reset/confirm", reset.clone()).await.expect(204);
        world.send("/password-reset/confirm", reset).await.expect(400);
        world.password_grant("mia@example.test", world.recorded("/password")).await.expect(400);
        world.password_grant("mia@example.test", PASSWORD).await.expect(200);
    })
    .await;
}

#[tokio::test]
async fn queued_mail_goes_out_with_a_link_that_works() {
    after_upgrade(async |world| {
        // The last release may have held it for a minute, to try it again.
        world.advance(61);
        let address = world.recorded("/mail/queued_for");
        assert_joins(world, &world.mail_to(address).await.token, address).await;
    })
    .await;
}
