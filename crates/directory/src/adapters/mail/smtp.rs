//! Hands a mail to an SMTP server. It sends the commands one by one, because a refusal means
//! something different at each.

use std::net::IpAddr;

use anyhow::{Context, Result, bail};
use lettre::Message;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, Certificate, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension, MailBodyParameter, MailParameter};
use percent_encoding::percent_decode_str;
use tenantry_runtime::config::require_encoded_password;
use url::Url;

use crate::mail::ports::Delivery;

const SHAPE: &str = "mail.smtp_url must be smtps://host, smtp://host or smtp://host?tls=none";
/// The server wants us to log in first, which says nothing about the recipient.
const AUTHENTICATION_REQUIRED: u16 = 530;
const MAX_ANSWER_CHARS: usize = 200;

pub(super) struct SmtpServer {
    host: String,
    port: u16,
    /// The TLS settings, if the connection is encrypted from its start.
    implicit_tls: Option<TlsParameters>,
    starttls: Option<TlsParameters>,
    credentials: Option<Credentials>,
    /// Our name in `EHLO`. Some relays refuse a greeting from a loopback address.
    own_name: ClientId,
}

impl SmtpServer {
    /// No error repeats the URL, because that may hold a password.
    pub(super) fn new(url: &str, ca_certificate: Option<&str>, own_host: &str) -> Result<Self> {
        require_encoded_password("mail.smtp_url", url)?;
        let url = Url::parse(url).context(SHAPE)?;
        let host = url.host_str().context(SHAPE)?.trim_matches(['[', ']']);
        let tls = || {
            let mut tls = TlsParameters::builder(host.to_owned());
            if let Some(pem) = ca_certificate {
                tls = tls.add_root_certificate(
                    Certificate::from_pem(pem.as_bytes()).context("mail.ca")?,
                );
            }
            tls.build().map(Some).context("cannot set up TLS for mail.smtp_url")
        };
        let (implicit_tls, starttls, port) = match (url.scheme(), url.query()) {
            ("smtps", None) => (tls()?, None, 465),
            ("smtp", None) => (None, tls()?, 587),
            ("smtp", Some("tls=none")) => (None, None, 25),
            _ => bail!(SHAPE),
        };
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = url
            .password()
            .map(|password| Credentials::new(decode(url.username()), decode(password)));
        let own_name = match own_host.trim_matches(['[', ']']).parse() {
            Ok(IpAddr::V4(address)) => ClientId::Ipv4(address),
            Ok(IpAddr::V6(address)) => ClientId::Ipv6(address),
            Err(_) => ClientId::Domain(own_host.to_owned()),
        };
        Ok(Self {
            host: host.to_owned(),
            port: url.port().unwrap_or(port),
            implicit_tls,
            starttls,
            credentials,
            own_name,
        })
    }

    /// Connects, and logs in if there are credentials.
    pub(super) async fn connect(&self) -> Result<AsyncSmtpConnection> {
        let address = (self.host.as_str(), self.port);
        let mut connection = AsyncSmtpConnection::connect_tokio1(
            address,
            None,
            &self.own_name,
            self.implicit_tls.clone(),
            None,
        )
        .await?;
        if let Some(tls) = &self.starttls {
            connection.starttls(tls.clone(), &self.own_name).await?;
        }
        if let Some(credentials) = &self.credentials {
            connection.auth(DEFAULT_MECHANISMS, credentials).await?;
        }
        Ok(connection)
    }

    pub(super) async fn send(&self, message: &Message) -> Result<Delivery> {
        let mut connection = self.connect().await?;
        let delivery = transfer(&mut connection, message).await;
        connection.abort().await;
        delivery
    }
}

async fn transfer(connection: &mut AsyncSmtpConnection, message: &Message) -> Result<Delivery> {
    let envelope = message.envelope();
    let recipient = envelope.to().first().context("the mail has no recipient")?;
    let content = message.formatted();
    let mut options = Vec::new();
    if !content.is_ascii() {
        let server = connection.server_info();
        if !recipient.user().is_ascii() && !server.supports_feature(Extension::SmtpUtfEight) {
            let answer = "the mail server takes only ASCII addresses, because it lacks SMTPUTF8";
            return Ok(Delivery::RecipientRefused(answer.to_owned()));
        }
        options.extend(
            server.supports_feature(Extension::SmtpUtfEight).then_some(MailParameter::SmtpUtfEight),
        );
        options.push(MailParameter::Body(MailBodyParameter::EightBitMime));
    }
    connection.command(Mail::new(envelope.from().cloned(), options)).await?;
    match connection.command(Rcpt::new(recipient.clone(), Vec::new())).await {
        Err(error)
            if error.is_permanent()
                && error.status().map(u16::from) != Some(AUTHENTICATION_REQUIRED) =>
        {
            let answer = error.to_string().replace(char::is_control, " ");
            return Ok(Delivery::RecipientRefused(answer.chars().take(MAX_ANSWER_CHARS).collect()));
        }
        answer => answer?,
    };
    connection.command(Data).await?;
    connection.message(&content).await?;
    Ok(Delivery::Accepted)
}
