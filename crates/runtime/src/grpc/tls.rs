//! Configures TLS between the services. A renewed certificate file is picked up without a restart.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig, crypto};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use crate::config::{Config, read_text};

const SETTINGS: [&str; 3] = ["tls.certificate", "tls.key", "tls.ca"];
const REREAD_AFTER: Duration = Duration::from_secs(1);

pub(crate) struct ReloadingTls {
    files: [Option<PathBuf>; 3],
    latest: Mutex<(Instant, Arc<TlsEndpoints>)>,
}

pub(crate) struct TlsEndpoints {
    pem: [String; 3],
    pub(crate) client: TlsConnector,
    /// Accepts only client certificates that the configured CA signed.
    pub(crate) mutual: TlsAcceptor,
    pub(crate) server_only: TlsAcceptor,
}

impl ReloadingTls {
    pub(crate) fn of(config: &Config) -> Result<Option<Self>> {
        let Some(pem) = config.tls.pem_texts()? else { return Ok(None) };
        let endpoints =
            TlsEndpoints::new(pem.map(str::to_owned)).context("the [tls] section is not usable")?;
        Ok(Some(Self {
            files: SETTINGS.map(|name| config.files.get(name).cloned()),
            latest: Mutex::new((Instant::now(), Arc::new(endpoints))),
        }))
    }

    /// Returns the configuration for a new connection. If the files are unreadable or half
    /// replaced, the previous configuration stays in use.
    pub(crate) fn current(&self) -> Arc<TlsEndpoints> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let (read_at, endpoints) = &mut *latest;
        if read_at.elapsed() > REREAD_AFTER {
            *read_at = Instant::now();
            if let Err(error) = self.reread(endpoints) {
                tracing::warn!(%error, "the [tls] files have changed and are not usable");
            }
        }
        endpoints.clone()
    }

    fn reread(&self, endpoints: &mut Arc<TlsEndpoints>) -> Result<()> {
        let mut pem = endpoints.pem.clone();
        for (text, file) in pem.iter_mut().zip(&self.files) {
            if let Some(file) = file {
                *text = read_text(file)?;
            }
        }
        if pem != endpoints.pem {
            *endpoints = Arc::new(TlsEndpoints::new(pem)?);
        }
        Ok(())
    }
}

impl TlsEndpoints {
    fn new(pem: [String; 3]) -> Result<Self> {
        let [certificate, key, ca] = pem.each_ref().map(String::as_bytes);
        let chain: Vec<_> =
            CertificateDer::pem_slice_iter(certificate).collect::<Result<_, _>>()?;
        // The parser's own message may quote the key.
        let key = PrivateKeyDer::from_pem_slice(key).ok().context("tls.key is not a PEM key")?;
        let mut roots = RootCertStore::empty();
        for root in CertificateDer::pem_slice_iter(ca) {
            roots.add(root?)?;
        }

        let roots = Arc::new(roots);
        let provider = Arc::new(crypto::aws_lc_rs::default_provider());
        let server = |verifier| -> Result<TlsAcceptor> {
            let mut config = ServerConfig::builder_with_provider(provider.clone())
                .with_safe_default_protocol_versions()?
                .with_client_cert_verifier(verifier)
                .with_single_cert(chain.clone(), key.clone_key())?;
            config.alpn_protocols = vec![b"h2".to_vec()];
            Ok(Arc::new(config).into())
        };
        let client_verifier =
            WebPkiClientVerifier::builder_with_provider(roots.clone(), provider.clone());
        let mutual = server(client_verifier.build()?)?;
        let server_only = server(WebPkiClientVerifier::no_client_auth())?;
        let mut client = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_client_auth_cert(chain, key)?;
        client.alpn_protocols = vec![b"h2".to_vec()];
        Ok(Self { pem, client: Arc::new(client).into(), mutual, server_only })
    }
}
