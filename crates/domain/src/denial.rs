//! Why the session service refuses a code or a token.

use crate::oauth::{OAuthError, OAuthErrorCode};
use crate::{Refusal, string_enum};

string_enum! {
    /// The exact reason for a refusal. The audit log records it, and clients are told less.
    pub enum GrantDenial {
        Unknown = "UNKNOWN",
        WrongIssuer = "WRONG_ISSUER",
        WrongClient = "WRONG_CLIENT",
        Expired = "EXPIRED",
        Ended = "SESSION_ENDED",
        Replayed = "REPLAYED",
        /// A refresh token was retried within the grace period, but its successor was already used.
        Superseded = "SUPERSEDED",
        RedirectMismatch = "REDIRECT_MISMATCH",
        VerifierMismatch = "VERIFIER_MISMATCH",
        ScopeTooWide = "SCOPE_TOO_WIDE",
        WrongResource = "WRONG_RESOURCE",
        NotAMember = "NOT_A_MEMBER",
        ClientDisabled = "CLIENT_DISABLED",
        /// The token is a client credentials token, so it has no session to end.
        NoSession = "NO_SESSION",
    }
}

impl Refusal for GrantDenial {
    fn code(&self) -> &str {
        self.as_str()
    }

    fn description(&self) -> &str {
        self.as_str()
    }

    fn from_parts(code: &str, _: &str) -> Option<Self> {
        code.parse().ok()
    }
}

impl GrantDenial {
    /// Returns the error that the client sees at the token endpoint.
    pub fn at_token_endpoint(self) -> OAuthError {
        match self {
            Self::ScopeTooWide => {
                OAuthErrorCode::InvalidScope.because("scope is wider than the grant's")
            }
            Self::WrongResource => {
                OAuthErrorCode::InvalidTarget.because("resource is not among the login's")
            }
            Self::RedirectMismatch => {
                OAuthErrorCode::InvalidGrant.because("redirect_uri differs from the login's")
            }
            Self::VerifierMismatch => OAuthErrorCode::InvalidGrant
                .because("code_verifier does not match the login's challenge"),
            Self::Unknown
            | Self::WrongIssuer
            | Self::WrongClient
            | Self::Expired
            | Self::Ended
            | Self::Replayed
            | Self::Superseded
            | Self::NotAMember
            | Self::ClientDisabled
            | Self::NoSession => OAuthErrorCode::InvalidGrant.because("the grant is not valid"),
        }
    }
}
