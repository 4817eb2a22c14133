//! A certificate authority.

use std::path::Path;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

pub struct CertificateAuthority(CertifiedIssuer<'static, KeyPair>);

impl CertificateAuthority {
    pub fn new() -> Self {
        let mut params = CertificateParams::new([]).unwrap();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, "test authority");
        Self(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    /// The authority's certificate, and a certificate and key that it signed, as PEM.
    pub fn issue(&self, names: &[&str]) -> [String; 3] {
        let key = KeyPair::generate().unwrap();
        let params =
            CertificateParams::new(names.iter().map(|name| name.to_string()).collect::<Vec<_>>());
        [self.0.pem(), params.unwrap().signed_by(&key, &self.0).unwrap().pem(), key.serialize_pem()]
    }

    /// The same, as the files that cert-manager writes.
    pub fn issue_into(&self, folder: &Path, names: &[&str]) {
        std::fs::create_dir_all(folder).unwrap();
        for (file, text) in ["ca.crt", "tls.crt", "tls.key"].iter().zip(self.issue(names)) {
            std::fs::write(folder.join(file), text).unwrap();
        }
    }
}
