//! Configures TLS between the services.

use std::sync::Arc;

use anyhow::Result;

use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use crate::config::Config;
use crate::tls::{Identity, Reloading, certificates};

pub(crate) type ReloadingTls = Reloading<TlsEndpoints, 3>;

pub(crate) struct TlsEndpoints {
    pub(crate) client: TlsConnector,
    /// Accepts only client certificates that the configured CA signed.
    pub(crate) mutual: TlsAcceptor,
    pub(crate) server_only: TlsAcceptor,
}

impl ReloadingTls {
    pub(crate) fn of(config: &Config) -> Result<Option<Self>> {
        let settings = ["tls.certificate", "tls.key", "tls.ca"];
        config
            .tls
            .pem_texts()?
            .map(|pem| Self::new(config, settings, pem, TlsEndpoints::new))
            .transpose()
    }
}

impl TlsEndpoints {
    fn new([certificate, key, ca]: &[String; 3]) -> Result<Self> {
        let identity = Identity::from_pem(certificate, key)?;
        let mut roots = RootCertStore::empty();
        for root in certificates(ca)? {
            roots.add(root)?;
        }
        let roots = Arc::new(roots);
        let provider = Arc::new(crypto::aws_lc_rs::default_provider());
        let client_verifier =
            WebPkiClientVerifier::builder_with_provider(roots.clone(), provider.clone());
        let mutual = identity.acceptor(client_verifier.build()?, "h2")?;
        let server_only = identity.acceptor(WebPkiClientVerifier::no_client_auth(), "h2")?;
        let mut client = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_client_auth_cert(identity.chain, identity.key)?;
        client.alpn_protocols = vec![b"h2".to_vec()];
        Ok(Self { client: Arc::new(client).into(), mutual, server_only })
    }
}
