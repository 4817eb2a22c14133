//! Refusals of the JSON API.

use std::borrow::Cow;
use std::str::FromStr;

use crate::oauth::{ErrorCode, OAuthError};
use crate::{Invalid, Refusal, vocabulary};

/// Never a source of the tenant. A route that authenticates its caller refuses it.
pub const TENANT_HEADER: &str = "x-tenant-id";

vocabulary! {
    pub enum ProblemCode {
        InvalidRequest = "INVALID_REQUEST",
        Unauthorized = "UNAUTHORIZED",
        Forbidden = "FORBIDDEN",
        /// The token is held to one tenant and the route acts on the whole account.
        ConfinedToken = "CONFINED_TOKEN",
        NotAMember = "NOT_A_MEMBER",
        NotFound = "NOT_FOUND",
        Conflict = "CONFLICT",
        /// The change would leave a tenant with no owner, or the platform with no admin.
        LastOwner = "LAST_OWNER",
        TooManyRequests = "TOO_MANY_REQUESTS",
        CsrfTokenInvalid = "CSRF_TOKEN_INVALID",
        TenantHintRefused = "TENANT_HINT_REFUSED",
        /// The token that was sent to be checked, as opposed to the caller's own.
        InvalidToken = "INVALID_TOKEN",
        ActiveTenantRequired = "ACTIVE_TENANT_REQUIRED",
        ActiveTenantInvalid = "ACTIVE_TENANT_INVALID",
        ActiveTenantForbidden = "ACTIVE_TENANT_FORBIDDEN",
        /// light-portal owns what the request would change.
        ReadOnly = "READ_ONLY",
        /// The tenant does not accept that way of logging in.
        SsoRequired = "SSO_REQUIRED",
        /// An identity provider or a name server gave no usable answer.
        UpstreamFailed = "UPSTREAM_FAILED",
        /// The change takes a login from the last few minutes.
        ReauthenticationRequired = "REAUTHENTICATION_REQUIRED",
        /// The last release may still be running, and could not enforce what was asked for.
        UpgradeUnfinished = "UPGRADE_UNFINISHED",
    }
}

impl ProblemCode {
    pub fn http_status(self) -> u16 {
        match self {
            Self::InvalidRequest
            | Self::TenantHintRefused
            | Self::ActiveTenantRequired
            | Self::ActiveTenantInvalid => 400,
            Self::Unauthorized | Self::InvalidToken | Self::ReauthenticationRequired => 401,
            Self::Forbidden
            | Self::ConfinedToken
            | Self::NotAMember
            | Self::CsrfTokenInvalid
            | Self::SsoRequired
            | Self::ReadOnly
            | Self::ActiveTenantForbidden => 403,
            Self::NotFound => 404,
            Self::Conflict | Self::LastOwner | Self::UpgradeUnfinished => 409,
            Self::TooManyRequests => 429,
            Self::UpstreamFailed => 502,
        }
    }

    pub fn because(self, message: impl Into<Cow<'static, str>>) -> Problem {
        Problem { code: self, message: message.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub code: ProblemCode,
    pub message: Cow<'static, str>,
}

impl Problem {
    pub fn invalid_token() -> Self {
        ProblemCode::Unauthorized.because("the access token is missing or not valid")
    }

    pub fn not_logged_in() -> Self {
        ProblemCode::Unauthorized.because("log in as an operator, or send a client's token")
    }

    pub fn not_found(what: &str) -> Self {
        ProblemCode::NotFound.because(format!("there is no such {what}"))
    }

    pub fn sso_required() -> Self {
        ProblemCode::SsoRequired.because("this organisation requires its own single sign-on")
    }

    pub fn read_only() -> Self {
        ProblemCode::ReadOnly.because(
            "the directory is read-only here, because light-portal owns it: make the change there",
        )
    }

    /// `what` is the subject of the sentence, such as "a second factor".
    pub fn upgrade_unfinished(what: &str) -> Self {
        ProblemCode::UpgradeUnfinished.because(format!(
            "{what} works only once the upgrade is finished: run `tenantry migrate --finish`"
        ))
    }

    pub fn no_access() -> Self {
        ProblemCode::NotAMember.because("that account has no access here; ask for an invitation")
    }

    pub fn tenant_header() -> Self {
        ProblemCode::TenantHintRefused
            .because("X-Tenant-ID is not accepted: the tenant comes from the login")
    }

    pub fn invalid(field: &str, problem: Invalid) -> Self {
        ProblemCode::InvalidRequest.because(format!("{field} {problem}"))
    }
}

/// For the JSON routes that log in or refresh.
impl From<OAuthError> for Problem {
    fn from(error: OAuthError) -> Self {
        let code = match error.code {
            ErrorCode::AccessDenied | ErrorCode::InvalidGrant => ProblemCode::Unauthorized,
            ErrorCode::SlowDown => ProblemCode::TooManyRequests,
            ErrorCode::NotFound => ProblemCode::NotFound,
            _ => ProblemCode::InvalidRequest,
        };
        code.because(error.description)
    }
}

impl Refusal for Problem {
    fn code(&self) -> &str {
        self.code.as_str()
    }

    fn description(&self) -> &str {
        &self.message
    }

    fn from_parts(code: &str, description: &str) -> Option<Self> {
        Some(code.parse::<ProblemCode>().ok()?.because(description.to_owned()))
    }
}

/// Parses a field, and names it if that fails.
pub fn field<T: FromStr<Err = Invalid>>(name: &str, value: &str) -> Result<T, Problem> {
    value.parse().map_err(|problem| Problem::invalid(name, problem))
}

/// One line of a person's text, of at most `max` characters.
pub fn text_field(name: &str, value: &str, max: usize) -> Result<String, Problem> {
    crate::plain_text(value, max).map(str::to_owned).map_err(|problem| {
        ProblemCode::InvalidRequest.because(format!("{name} {problem} (1 to {max} characters)"))
    })
}

/// Optional text that may run over several lines, of at most `max` characters.
pub fn paragraph_field(
    name: &str,
    value: Option<&str>,
    max: usize,
) -> Result<Option<String>, Problem> {
    let Some(text) = value.map(str::trim).filter(|text| !text.is_empty()) else { return Ok(None) };
    text_field(name, &text.replace(['\n', '\r', '\t'], " "), max)?;
    Ok(Some(text.to_owned()))
}
