//! The mail that an installation has written into its folder.

use super::{World, eventually};

pub struct Letter {
    /// With quoted-printable's line breaks and equals signs undone.
    pub text: String,
    pub token: String,
}

impl World {
    async fn drain_mail(&self) {
        eventually("the mail is out", async || {
            self.db.rows("SELECT id FROM mail_outbox_t").await.is_empty()
        })
        .await;
    }

    /// Takes the mail to an address that has a link with a token, or the mail that has none.
    async fn take_mail(&self, address: &str, has_token: bool) -> Vec<String> {
        self.drain_mail().await;
        let mut texts = Vec::new();
        for path in std::fs::read_dir(&self.mail).unwrap().map(|entry| entry.unwrap().path()) {
            let text =
                std::fs::read_to_string(&path).unwrap().replace("=\r\n", "").replace("=3D", "=");
            if text.contains(&format!("\nTo: {address}\r\n"))
                && text.contains("token=") == has_token
            {
                std::fs::remove_file(path).unwrap();
                texts.push(text);
            }
        }
        texts
    }

    /// Takes the notices that an address has had about changes to its account.
    pub async fn notices_to(&self, address: &str) -> Vec<String> {
        self.take_mail(address, false).await
    }

    /// Takes all the mailed links that have gone to an address.
    pub async fn all_mail_to(&self, address: &str) -> Vec<Letter> {
        let letter = |text: String| Letter {
            token: text.split_once("token=").unwrap().1[..43].to_owned(),
            text,
        };
        self.take_mail(address, true).await.into_iter().map(letter).collect()
    }

    /// Takes the one mailed link that has gone to an address.
    pub async fn mail_to(&self, address: &str) -> Letter {
        let mut letters = self.all_mail_to(address).await;
        assert_eq!(letters.len(), 1, "mail to {address}");
        letters.remove(0)
    }
}
