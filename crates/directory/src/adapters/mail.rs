//! Sends mail as text and HTML, by SMTP or into a folder.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use askama::Template;
use async_trait::async_trait;
use lettre::message::{Mailbox, MultiPart};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Certificate, Tls, TlsParameters};
use lettre::{Address, AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use percent_encoding::percent_decode_str;
use tenantry_crypto::random;
use tenantry_domain::{Colour, Email, Fault};
use tenantry_runtime::config::Config;
use url::Url;

use crate::mail::message::Mail;
use crate::mail::ports::Mailer;

/// This is shorter than a queued mail's lease, so that two replicas do not both send it.
const TIMEOUT: Duration = Duration::from_secs(30);

type Smtp = AsyncSmtpTransport<Tokio1Executor>;

pub struct MailSender {
    from: Mailbox,
    route: Option<Transport>,
}

enum Transport {
    Smtp(Box<Smtp>),
    Folder(PathBuf),
}

#[derive(Template)]
#[template(path = "mail.html")]
struct Html<'a> {
    mail: &'a Mail,
    sender: &'a str,
    logo: Option<&'a str>,
    accent: String,
}

impl<'a> Html<'a> {
    fn of(mail: &'a Mail) -> Self {
        let brand = mail.brand.as_ref();
        let colour = brand.and_then(|brand| brand.colour.as_ref());
        Self {
            mail,
            sender: brand.map_or("Tenantry", |brand| &brand.name),
            logo: brand.and_then(|brand| brand.logo_path.as_deref()),
            accent: colour.map_or_else(|| "#2f5bd3".to_owned(), Colour::on_light),
        }
    }
}

impl MailSender {
    pub fn new(config: &Config) -> Result<Self> {
        let settings = &config.mail;
        let from = match &settings.from {
            Some(from) => from.parse().context("mail.from must be a mail address")?,
            None => format!("no-reply@{}", config.site()?.base_domain)
                .parse()
                .context("mail.from is not set")?,
        };
        let route = match &settings.smtp_url {
            Some(url) => Some(Transport::Smtp(smtp(url.expose(), settings.ca.as_deref())?.into())),
            None => settings.directory.clone().map(Transport::Folder),
        };
        Ok(Self { from, route })
    }

    fn message(&self, mail: &Mail) -> Result<Message> {
        let text =
            format!("{}\n\n{}:\n{}\n\n{}\n", mail.lead, mail.action, mail.link, mail.closing);
        Ok(Message::builder()
            .from(self.from.clone())
            .to(mail.to.as_str().parse::<Address>()?.into())
            .subject(&mail.subject)
            .message_id(Some(format!("<{}@{}>", random::identifier(), self.from.email.domain())))
            .multipart(MultiPart::alternative_plain_html(text, Html::of(mail).render()?))?)
    }

    async fn deliver(&self, mail: &Mail) -> Result<()> {
        let message = self.message(mail)?;
        match self.route.as_ref().context("mail.smtp_url is not set")? {
            Transport::Smtp(smtp) => {
                drop(tokio::time::timeout(TIMEOUT, smtp.send(message)).await??)
            }
            Transport::Folder(folder) => {
                tokio::fs::create_dir_all(folder).await?;
                // The file is renamed into place, so that whoever watches the folder never reads
                // half a mail.
                let draft = folder.join(random::identifier());
                tokio::fs::write(&draft, message.formatted()).await?;
                tokio::fs::rename(&draft, draft.with_extension("eml")).await?;
                println!("Mail to {}: {}\n  {}", mail.to, mail.subject, mail.link);
            }
        }
        Ok(())
    }
}

#[async_trait]
impl Mailer for MailSender {
    fn can_address(&self, to: &Email) -> bool {
        to.as_str().parse::<Address>().is_ok()
    }

    async fn send(&self, mail: &Mail) -> Result<(), Fault> {
        self.deliver(mail).await.map_err(|error| Fault::Unavailable(format!("mail: {error:#}")))
    }
}

/// Builds the SMTP transport. No error repeats the URL, because that may hold a password.
fn smtp(url: &str, ca_certificate: Option<&str>) -> Result<Smtp> {
    const SHAPE: &str = "mail.smtp_url must be smtps://host, smtp://host or smtp://host?tls=none";
    let url = Url::parse(url).context(SHAPE)?;
    let host = url.host_str().context(SHAPE)?.trim_matches(['[', ']']);
    let secured = || {
        let mut tls = TlsParameters::builder(host.to_owned());
        if let Some(pem) = ca_certificate {
            tls =
                tls.add_root_certificate(Certificate::from_pem(pem.as_bytes()).context("mail.ca")?);
        }
        tls.build().context("cannot set up TLS for mail.smtp_url")
    };
    let (tls, port) = match (url.scheme(), url.query()) {
        ("smtps", None) => (Tls::Wrapper(secured()?), 465),
        ("smtp", None) => (Tls::Required(secured()?), 587),
        ("smtp", Some("tls=none")) => (Tls::None, 25),
        _ => bail!(SHAPE),
    };
    let mut builder = Smtp::builder_dangerous(host).port(url.port().unwrap_or(port)).tls(tls);
    if let Some(password) = url.password() {
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        builder = builder.credentials(Credentials::new(decode(url.username()), decode(password)));
    }
    Ok(builder.build())
}
