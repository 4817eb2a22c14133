//! What people do for themselves, on its way from the gateway to the service that decides.

use serde::{Deserialize, Serialize};
use tenantry_domain::credential::OpaqueToken;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::{Email, Slug, TenantHostId, UserId};

use crate::account::AccountRequest;
use crate::brand::Brand;
use crate::invitations::NewInvitation;

/// Where a request arrived, and the cookies that it brought.
#[derive(Clone, Serialize, Deserialize)]
pub struct BrowserRequest {
    #[serde(rename = "source")]
    pub origin: RequestOrigin,
    /// What stands before the base domain in the host name.
    pub workspace: Option<String>,
    pub browser: Option<String>,
    pub login: Option<String>,
    pub device: Option<String>,
}

impl BrowserRequest {
    pub fn login(&self) -> Option<OpaqueToken> {
        self.login.as_ref()?.parse().ok()
    }

    pub fn browser(&self) -> Option<OpaqueToken> {
        self.browser.as_ref()?.parse().ok()
    }
}

/// Served by the directory.
#[derive(Serialize, Deserialize)]
pub enum SelfServiceRequest {
    /// Gives a [`WelcomePage`].
    Welcome,
    Session,
    Providers,
    SignOut,
    Onboard(Onboarding),
    Invite(NewInvitation),
    Unlink(ProviderChoice),
    /// Refused while sign-up is off.
    MaySignUp,
    Register(Registration),
    /// Gives a [`JoinedTenant`].
    Verify(EmailVerification),
    /// Gives an [`InvitationDetails`].
    ShowInvitation(String),
    /// Gives a [`JoinedTenant`].
    Accept(InvitationAcceptance),
    RequestReset(EmailInput),
    ConfirmReset(NewPassword),
    Discover(EmailInput),
    /// Gives the [`Brand`] of the workspace or else of the platform, if there is one.
    Brand,
    /// Gives the logo that has this digest, in base64.
    Logo(String),
    Account(AccountRequest),
}

macro_rules! messages {
    ($($item:item)+) => {$(
        #[derive(Clone, Serialize, Deserialize)]
        #[serde(rename_all = "camelCase")]
        $item
    )+};
}

pub(crate) use messages;

messages! {
    pub struct PasswordCredentials {
        pub email: String,
        pub password: String,
    }

    pub struct ProviderChoice {
        pub provider: String,
        #[serde(rename = "callbackURL")]
        pub callback_url: Option<String>,
    }

    pub struct Onboarding {
        pub name: String,
    }

    pub struct Registration {
        pub email: Email,
        pub first_name: Option<String>,
        pub last_name: Option<String>,
        pub password: String,
        pub tenant_name: String,
        pub tenant_domain: Slug,
    }

    pub struct SsoRegistration {
        pub provider: Option<String>,
        pub tenant_name: String,
        pub tenant_domain: Slug,
    }

    pub struct EmailVerification {
        pub token: String,
        pub password: String,
    }

    pub struct InvitationAcceptance {
        pub token: String,
        pub first_name: Option<String>,
        pub last_name: Option<String>,
        pub password: String,
    }

    pub struct SsoInvitationAcceptance {
        pub token: String,
        pub provider: Option<String>,
    }

    pub struct EmailInput {
        pub email: Email,
    }

    pub struct NewPassword {
        pub token: String,
        pub new_password: String,
    }

    /// A provider as a page offers it.
    pub struct ProviderButton {
        pub id: String,
        pub name: String,
    }

    pub struct WelcomePage {
        pub slug: Slug,
        /// Absent while the tenant is pending.
        pub name: Option<String>,
        pub providers: Vec<ProviderButton>,
        pub takes_passwords: bool,
        /// Of whoever is signed in.
        pub email: Option<String>,
        pub may_invite: bool,
        /// The page invites with the role USER if the tenant has one.
        pub has_user_role: bool,
        pub brand: Option<Brand>,
    }

    pub struct InvitationDetails {
        pub email: Email,
        pub tenant_name: String,
        pub has_account: bool,
        pub brand: Option<Brand>,
        pub providers: Vec<ProviderButton>,
    }

    pub struct JoinedTenant {
        pub user_id: UserId,
        pub tenant_id: TenantHostId,
        pub tenant_name: String,
        /// The workspace, if the tenant has one.
        pub url: Option<String>,
        /// They can manage the tenant in the console.
        pub is_operator: bool,
        pub brand: Option<Brand>,
    }
}
