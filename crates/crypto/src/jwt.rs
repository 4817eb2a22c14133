//! Signing and verifying JWTs.
//!
//! Signing uses a key pair that is parsed once. `jsonwebtoken::encode` parses the key on every
//! call, which doubles the cost of a token.

mod signature_cache;

use std::str::FromStr;

use aws_lc_rs::encoding::{AsDer, Pkcs8V1Der, PublicKeyX509Der};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa;
use aws_lc_rs::signature::{self, ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair as _};
use base64::Engine as _;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use jsonwebtoken::{DecodingKey, Validation};
use secrecy::SecretSlice;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
pub use signature_cache::SignatureCache;

use crate::{Digest, base64url, from_base64url};

/// Every P-256 SubjectPublicKeyInfo is these bytes, then the two coordinates (RFC 5480 2).
const P256_SPKI_PREFIX: &[u8] = b"\x30\x59\x30\x13\x06\x07\x2a\x86\x48\xce\x3d\x02\x01\
    \x06\x08\x2a\x86\x48\xce\x3d\x03\x01\x07\x03\x42\x00\x04";

const TYPICAL_TOKEN_BYTES: usize = 1536;

#[derive(Debug, thiserror::Error)]
#[error("signing key error: {0}")]
pub struct KeyError(&'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Algorithm {
    Rs256,
    Es256,
}

impl Algorithm {
    pub const ALL: [Self; 2] = [Self::Rs256, Self::Es256];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Rs256 => "RS256",
            Self::Es256 => "ES256",
        }
    }
}

impl FromStr for Algorithm {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        Self::ALL.into_iter().find(|a| a.as_str() == text).ok_or(KeyError("unknown algorithm"))
    }
}

enum PrivateKey {
    Rsa(rsa::KeyPair),
    Ec(EcdsaKeyPair),
}

/// A private key with its key id.
pub struct SigningKey {
    kid: String,
    pair: PrivateKey,
}

impl SigningKey {
    /// Generates an RSA-2048 or P-256 key. RSA is slow, so call this on a blocking thread.
    pub fn generate(algorithm: Algorithm) -> Result<Self, KeyError> {
        let pair = match algorithm {
            Algorithm::Rs256 => rsa::KeyPair::generate(rsa::KeySize::Rsa2048).map(PrivateKey::Rsa),
            Algorithm::Es256 => {
                EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).map(PrivateKey::Ec)
            }
        };
        let pair = pair.map_err(|_| KeyError("generation failed"))?;
        Ok(Self { kid: crate::random::identifier(), pair })
    }

    pub fn from_pkcs8(kid: &str, algorithm: Algorithm, der: &[u8]) -> Result<Self, KeyError> {
        let pair = match algorithm {
            Algorithm::Rs256 => rsa::KeyPair::from_pkcs8(der).map(PrivateKey::Rsa),
            Algorithm::Es256 => {
                EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, der).map(PrivateKey::Ec)
            }
        };
        Ok(Self { kid: kid.to_owned(), pair: pair.map_err(|_| KeyError("unreadable PKCS#8"))? })
    }

    /// Reads a PKCS#8 key in PEM form. Line breaks may have been lost, or written as `\n`.
    pub fn from_pem(kid: &str, algorithm: Algorithm, pem: &str) -> Result<Self, KeyError> {
        let body = pem.split("-----").nth(2).unwrap_or(pem).replace("\\n", "");
        let der = STANDARD.decode(body.split_whitespace().collect::<String>());
        Self::from_pkcs8(kid, algorithm, &der.map_err(|_| KeyError("unreadable PEM"))?)
    }

    pub fn kid(&self) -> &str {
        &self.kid
    }

    pub fn algorithm(&self) -> Algorithm {
        match self.pair {
            PrivateKey::Rsa(_) => Algorithm::Rs256,
            PrivateKey::Ec(_) => Algorithm::Es256,
        }
    }

    pub fn to_pkcs8(&self) -> Result<SecretSlice<u8>, KeyError> {
        let der = match &self.pair {
            PrivateKey::Rsa(pair) => {
                AsDer::<Pkcs8V1Der>::as_der(pair).map(|der| der.as_ref().to_vec())
            }
            PrivateKey::Ec(pair) => pair.to_pkcs8v1().map(|der| der.as_ref().to_vec()),
        };
        der.map(Into::into).map_err(|_| KeyError("export failed"))
    }

    /// Returns the public key as it is stored: SubjectPublicKeyInfo DER in standard base64.
    pub fn public_text(&self) -> Result<String, KeyError> {
        let der = match &self.pair {
            PrivateKey::Rsa(pair) => AsDer::<PublicKeyX509Der>::as_der(pair.public_key()),
            PrivateKey::Ec(pair) => AsDer::<PublicKeyX509Der>::as_der(pair.public_key()),
        };
        der.map(|der| STANDARD.encode(der.as_ref())).map_err(|_| KeyError("export failed"))
    }

    /// Signs `claims` as a compact JWT whose header has the given `typ`.
    pub fn sign(&self, typ: &str, claims: &impl Serialize) -> Result<String, KeyError> {
        #[derive(Serialize)]
        struct Header<'a> {
            alg: &'a str,
            kid: &'a str,
            typ: &'a str,
        }
        let header = Header { alg: self.algorithm().as_str(), kid: &self.kid, typ };
        let mut message = String::with_capacity(TYPICAL_TOKEN_BYTES);
        append_json(&mut message, &header)?;
        message.push('.');
        append_json(&mut message, claims)?;
        let random = SystemRandom::new();
        let signature = match &self.pair {
            PrivateKey::Rsa(pair) => {
                let mut out = vec![0; pair.public_modulus_len()];
                pair.sign(&signature::RSA_PKCS1_SHA256, &random, message.as_bytes(), &mut out)
                    .map(|()| base64url(out))
            }
            PrivateKey::Ec(pair) => pair.sign(&random, message.as_bytes()).map(base64url),
        };
        Ok(message + "." + &signature.map_err(|_| KeyError("signing failed"))?)
    }
}

fn append_json(token: &mut String, part: &impl Serialize) -> Result<(), KeyError> {
    let mut json = Vec::with_capacity(TYPICAL_TOKEN_BYTES);
    serde_json::to_writer(&mut json, part).map_err(|_| KeyError("claims are not JSON"))?;
    URL_SAFE_NO_PAD.encode_string(json, token);
    Ok(())
}

/// A public key with its key id.
pub struct VerifyingKey {
    jwk: Value,
    fingerprint: [u8; 16],
    key: DecodingKey,
    validation: Validation,
}

impl VerifyingKey {
    /// Reads the form that [`SigningKey::public_text`] writes.
    pub fn from_stored(kid: &str, algorithm: Algorithm, text: &str) -> Result<Self, KeyError> {
        let unreadable = || KeyError("unreadable public key");
        let der = STANDARD.decode(text).map_err(|_| unreadable())?;
        let (mut jwk, key, mut validation) = match algorithm {
            Algorithm::Rs256 => {
                let key = rsa::PublicKey::from_der(&der).map_err(|_| unreadable())?;
                let n = base64url(key.modulus().big_endian_without_leading_zero());
                let e = base64url(key.exponent().big_endian_without_leading_zero());
                let key = DecodingKey::from_rsa_components(&n, &e);
                let validation = Validation::new(jsonwebtoken::Algorithm::RS256);
                (json!({ "kty": "RSA", "n": n, "e": e }), key, validation)
            }
            Algorithm::Es256 => {
                let point = der.strip_prefix(P256_SPKI_PREFIX).filter(|point| point.len() == 64);
                let (x, y) = point.ok_or_else(unreadable)?.split_at(32);
                let x = base64url(x);
                let y = base64url(y);
                let key = DecodingKey::from_ec_components(&x, &y);
                let validation = Validation::new(jsonwebtoken::Algorithm::ES256);
                (json!({ "kty": "EC", "crv": "P-256", "x": x, "y": y }), key, validation)
            }
        };
        jwk["kid"] = kid.into();
        jwk["alg"] = algorithm.as_str().into();
        jwk["use"] = "sig".into();
        validation.validate_exp = false;
        validation.validate_aud = false;
        Ok(Self {
            jwk,
            fingerprint: Digest::of(der).short(),
            key: key.map_err(|_| unreadable())?,
            validation,
        })
    }

    /// Returns this key as a JWK (RFC 7517).
    pub fn jwk(&self) -> &Value {
        &self.jwk
    }

    /// Returns the claims if this key signed the token. The caller checks times, issuer and
    /// audience.
    pub fn verify<T: DeserializeOwned>(&self, token: &str) -> Option<T> {
        jsonwebtoken::decode(token, &self.key, &self.validation).ok().map(|data| data.claims)
    }
}

/// Returns the key id and the claims of a token whose header has the given `typ`, without verifying
/// anything.
pub fn peek<T: DeserializeOwned>(token: &str, typ: &str) -> Option<(String, T)> {
    #[derive(Deserialize)]
    struct Header {
        kid: String,
        typ: String,
    }
    let mut parts = token.split('.').map(from_base64url);
    let header: Header = serde_json::from_slice(&parts.next()??).ok()?;
    let claims = serde_json::from_slice(&parts.next()??).ok()?;
    (header.typ == typ).then_some((header.kid, claims))
}

#[cfg(test)]
mod tests {
    use secrecy::ExposeSecret;

    use super::*;

    #[test]
    fn a_stored_key_signs_what_only_its_public_half_verifies() {
        for algorithm in Algorithm::ALL {
            let public = |key: &SigningKey| {
                VerifyingKey::from_stored(key.kid(), algorithm, &key.public_text().unwrap())
                    .unwrap()
            };
            let key = SigningKey::generate(algorithm).unwrap();
            let der = key.to_pkcs8().unwrap();
            let loaded = SigningKey::from_pkcs8(key.kid(), algorithm, der.expose_secret()).unwrap();
            let claims = json!({ "exp": 1, "iss": "a" });
            let token = loaded.sign("at+jwt", &claims).unwrap();

            assert_eq!(public(&key).verify::<Value>(&token), Some(claims.clone()));
            let stranger = SigningKey::generate(algorithm).unwrap();
            assert_eq!(public(&stranger).verify::<Value>(&token), None);
            assert_eq!(peek(&token, "at+jwt"), Some((key.kid().into(), claims)));
            assert_eq!(peek::<Value>(&token, "JWT"), None);
        }
    }
}
