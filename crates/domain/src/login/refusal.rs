//! The reasons why a login fails, and their wording as OAuth errors and as API errors.

use crate::Failure;
use crate::api_error::{ApiError, ApiErrorCode};
use crate::oauth::{OAuthError, OAuthErrorCode};
use crate::tenancy::TenancyError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LoginRefusal {
    /// An unknown or disabled account gets this answer too.
    WrongPassword,
    Throttled,
    /// The route has no page on which it could ask for a first factor.
    LoginRequired,
    /// The login expects one account, and the person authenticated as another.
    AnotherAccount,
    Tenancy(TenancyError),
    SsoRequired,
    ConsentRequired,
    ConsentDenied,
    /// The first factor is confined to one tenant, but the login would act on the whole account.
    Confined,
    NotAnOperator,
    AccessWithdrawn,
    /// The directory or an upstream provider refused.
    Other(ApiError),
}

impl From<LoginRefusal> for OAuthError {
    fn from(refusal: LoginRefusal) -> Self {
        use OAuthErrorCode::{AccessDenied, ConsentRequired, LoginRequired, SlowDown};
        match refusal {
            LoginRefusal::WrongPassword => AccessDenied.because("wrong email or password"),
            LoginRefusal::Throttled => {
                SlowDown.because("too many failed logins; try again in a few minutes")
            }
            LoginRefusal::LoginRequired => LoginRequired.because("the person must log in"),
            LoginRefusal::AnotherAccount => {
                LoginRequired.because("this login is for another account")
            }
            LoginRefusal::Tenancy(error) => error.into(),
            LoginRefusal::SsoRequired => AccessDenied.because(ApiError::sso_required().message),
            LoginRefusal::ConsentRequired => ConsentRequired.because("the person must agree first"),
            LoginRefusal::ConsentDenied => AccessDenied.because("the person did not agree"),
            LoginRefusal::Confined => AccessDenied
                .because("a login through an organisation's own provider cannot do that"),
            LoginRefusal::NotAnOperator => AccessDenied.because("the account is not an operator"),
            LoginRefusal::AccessWithdrawn => {
                AccessDenied.because("access was withdrawn during the login")
            }
            LoginRefusal::Other(error) => AccessDenied.because(error.message),
        }
    }
}

impl From<LoginRefusal> for ApiError {
    fn from(refusal: LoginRefusal) -> Self {
        let code = match refusal {
            LoginRefusal::Other(error) => return error,
            LoginRefusal::Tenancy(_) => return Self::no_access(),
            LoginRefusal::SsoRequired => ApiErrorCode::SsoRequired,
            LoginRefusal::WrongPassword | LoginRefusal::LoginRequired => ApiErrorCode::Unauthorized,
            LoginRefusal::Throttled => ApiErrorCode::TooManyRequests,
            LoginRefusal::Confined => ApiErrorCode::ConfinedToken,
            LoginRefusal::AnotherAccount
            | LoginRefusal::ConsentRequired
            | LoginRefusal::ConsentDenied
            | LoginRefusal::NotAnOperator
            | LoginRefusal::AccessWithdrawn => ApiErrorCode::Forbidden,
        };
        code.because(OAuthError::from(refusal).description)
    }
}

impl From<LoginRefusal> for Failure<LoginRefusal> {
    fn from(refusal: LoginRefusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<ApiError> for Failure<LoginRefusal> {
    fn from(error: ApiError) -> Self {
        Self::Refused(LoginRefusal::Other(error))
    }
}

impl From<Failure<ApiError>> for Failure<LoginRefusal> {
    fn from(failure: Failure<ApiError>) -> Self {
        failure.map(LoginRefusal::Other)
    }
}

impl From<Failure<LoginRefusal>> for Failure<ApiError> {
    fn from(failure: Failure<LoginRefusal>) -> Self {
        failure.map(ApiError::from)
    }
}

impl From<Failure<LoginRefusal>> for Failure<OAuthError> {
    fn from(failure: Failure<LoginRefusal>) -> Self {
        failure.map(OAuthError::from)
    }
}
