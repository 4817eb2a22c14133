//! Reads certificates and keys, and picks up renewed files without a restart.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::server::danger::ClientCertVerifier;
use tokio_rustls::rustls::{self, CertificateError, RootCertStore, ServerConfig, crypto};

use crate::config::{Config, read_text};

const REREAD_AFTER: Duration = Duration::from_secs(1);

/// A value that is built from `N` PEM texts, and built again when their files change.
pub(crate) struct Reloading<T, const N: usize> {
    settings: [&'static str; N],
    files: [Option<PathBuf>; N],
    build: fn(&[String; N]) -> Result<T>,
    latest: Mutex<Latest<T, N>>,
}

struct Latest<T, const N: usize> {
    read_at: Instant,
    pem: [String; N],
    value: Arc<T>,
}

impl<T, const N: usize> Reloading<T, N> {
    /// `pem` holds the present values of the `settings`.
    pub(crate) fn new(
        config: &Config,
        settings: [&'static str; N],
        pem: [&str; N],
        build: fn(&[String; N]) -> Result<T>,
    ) -> Result<Self> {
        let pem = pem.map(str::to_owned);
        let value = build(&pem).with_context(|| format!("cannot use {}", settings.join(", ")))?;
        Ok(Self {
            settings,
            files: settings.map(|name| config.files.get(name).cloned()),
            build,
            latest: Mutex::new(Latest { read_at: Instant::now(), pem, value: Arc::new(value) }),
        })
    }

    /// Returns the value for a new connection. If the files are unreadable or half replaced, the
    /// previous value stays in use.
    pub(crate) fn current(&self) -> Arc<T> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.read_at.elapsed() > REREAD_AFTER {
            latest.read_at = Instant::now();
            if let Err(error) = self.reread(&mut latest) {
                tracing::warn!(%error, settings = self.settings.join(", "), "the TLS files have changed and are not usable");
            }
        }
        latest.value.clone()
    }

    fn reread(&self, latest: &mut Latest<T, N>) -> Result<()> {
        let mut pem = latest.pem.clone();
        for (text, file) in pem.iter_mut().zip(&self.files) {
            if let Some(file) = file {
                *text = read_text(file)?;
            }
        }
        if pem != latest.pem {
            latest.value = Arc::new((self.build)(&pem)?);
            latest.pem = pem;
        }
        Ok(())
    }
}

/// A certificate chain and its private key.
pub(crate) struct Identity {
    pub(crate) chain: Vec<CertificateDer<'static>>,
    pub(crate) key: PrivateKeyDer<'static>,
}

impl Identity {
    pub(crate) fn from_pem(certificate: &str, key: &str) -> Result<Self> {
        Ok(Self {
            chain: certificates(certificate)?,
            // The parser's own message may quote the key.
            key: PrivateKeyDer::from_pem_slice(key.as_bytes())
                .ok()
                .context("the key is not a PEM key")?,
        })
    }

    pub(crate) fn acceptor(
        &self,
        clients: Arc<dyn ClientCertVerifier>,
        protocol: &str,
    ) -> Result<TlsAcceptor> {
        let mut config =
            ServerConfig::builder_with_provider(Arc::new(crypto::aws_lc_rs::default_provider()))
                .with_safe_default_protocol_versions()?
                .with_client_cert_verifier(clients)
                .with_single_cert(self.chain.clone(), self.key.clone_key())?;
        config.alpn_protocols = vec![protocol.into()];
        Ok(Arc::new(config).into())
    }
}

/// Returns the certificates in a PEM text.
pub fn certificates(pem: &str) -> Result<Vec<CertificateDer<'static>>> {
    Ok(CertificateDer::pem_slice_iter(pem.as_bytes()).collect::<Result<_, _>>()?)
}

/// Returns the Unix time at which a certificate expires. rustls tells that only in the error for an
/// expired one, so this asks it about the year 9999.
pub fn expiry(certificate: &[u8]) -> Option<u64> {
    let certificate = CertificateDer::from(certificate);
    let end_of_time = UnixTime::since_unix_epoch(Duration::from_secs(253_402_300_800));
    let parsed = ParsedCertificate::try_from(&certificate).ok()?;
    match verify_server_cert_signed_by_trust_anchor(
        &parsed,
        &RootCertStore::empty(),
        &[],
        end_of_time,
        &[],
    ) {
        Err(rustls::Error::InvalidCertificate(CertificateError::ExpiredContext {
            not_after,
            ..
        })) => Some(not_after.as_secs()),
        _ => None,
    }
}

/// The `[tls]` settings as their files are now.
pub struct InternalCertificates {
    pub own: Vec<CertificateDer<'static>>,
    pub authorities: Vec<CertificateDer<'static>>,
}

impl InternalCertificates {
    pub fn read(config: &Config) -> Result<Option<Self>> {
        let Some([own, _, authorities]) = config.tls.pem_texts()? else { return Ok(None) };
        let read = |setting: &str, text: &str| match config.files.get(setting) {
            Some(file) => certificates(&read_text(file)?),
            None => certificates(text),
        };
        Ok(Some(Self {
            own: read("tls.certificate", own)?,
            authorities: read("tls.ca", authorities)?,
        }))
    }

    /// Checks the certificate as a service's callers will, under each name that they call it by.
    pub fn verify_for_server(&self, names: &[String]) -> Result<()> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(self.authorities.iter().cloned());
        let (own, intermediates) = self.own.split_first().context("there is no certificate")?;
        let own = ParsedCertificate::try_from(own)?;
        let algorithms =
            crypto::aws_lc_rs::default_provider().signature_verification_algorithms.all;
        verify_server_cert_signed_by_trust_anchor(
            &own,
            &roots,
            intermediates,
            UnixTime::now(),
            algorithms,
        )?;
        for name in names {
            verify_server_name(
                &own,
                &ServerName::try_from(name.trim_end_matches('.').trim_matches(['[', ']']))?,
            )?;
        }
        Ok(())
    }
}
