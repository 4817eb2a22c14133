//! Proof Key for Code Exchange (RFC 7636), with the S256 method only.

use serde::{Deserialize, Serialize};
use tenantry_crypto::Digest;

use crate::InvalidValue;
use crate::oauth::OAuthError;

pub const METHOD: &str = "S256";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CodeChallenge(String);

impl CodeChallenge {
    /// Parses `code_challenge` and `code_challenge_method` from an authorization request.
    pub fn requested(
        value: Option<&str>,
        method: Option<&str>,
    ) -> Result<Option<Self>, OAuthError> {
        match (value, method) {
            (None, None) => Ok(None),
            (Some(value), Some(METHOD)) if Digest::from_base64url(value).is_some() => {
                Ok(Some(Self(value.to_owned())))
            }
            (_, Some(METHOD)) => Err(OAuthError::invalid(
                "code_challenge",
                InvalidValue("must be a SHA-256 digest in base64url"),
            )),
            // An absent method means `plain` (RFC 7636 4.3), which is not supported.
            _ => Err(OAuthError::invalid("code_challenge_method", InvalidValue("must be S256"))),
        }
    }

    pub fn from_stored(value: String) -> Self {
        Self(value)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Says whether a token request's verifier matches the login's challenge, or both are absent.
pub fn verifier_matches(challenge: Option<&CodeChallenge>, verifier: Option<&str>) -> bool {
    match (challenge, verifier) {
        (None, None) => true,
        (Some(challenge), Some(verifier)) => {
            let unreserved = |b: u8| b.is_ascii_alphanumeric() || b"-._~".contains(&b);
            (43..=128).contains(&verifier.len())
                && verifier.bytes().all(unreserved)
                && Digest::from_base64url(&challenge.0) == Some(Digest::of(verifier))
        }
        // A verifier with no challenge means that the challenge was stripped (RFC 9700 4.8).
        (None, Some(_)) | (Some(_), None) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // RFC 7636 appendix B.
    const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
    const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

    #[test]
    fn only_the_matching_verifier_proves_a_challenge() {
        let challenge = CodeChallenge::requested(Some(CHALLENGE), Some("S256")).unwrap();
        assert!(verifier_matches(challenge.as_ref(), Some(VERIFIER)));
        assert!(!verifier_matches(challenge.as_ref(), Some(CHALLENGE)));
        assert!(!verifier_matches(challenge.as_ref(), None));
        assert!(!verifier_matches(None, Some(VERIFIER)));
    }

    #[test]
    fn the_plain_method_is_refused() {
        assert!(CodeChallenge::requested(Some(CHALLENGE), Some("plain")).is_err());
        assert!(CodeChallenge::requested(Some(CHALLENGE), None).is_err());
        assert!(CodeChallenge::requested(None, Some("S256")).is_err());
    }
}
