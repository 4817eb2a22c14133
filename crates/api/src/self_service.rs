//! What people do for themselves, on its way from the gateway to the service that decides.

use serde::{Deserialize, Serialize};
use tenantry_domain::credential::Ticket;
use tenantry_domain::grant::Source;
use tenantry_domain::{Email, Slug, TenantHostId, UserId};

use crate::account::AccountErrand;
use crate::brand::Brand;
use crate::invitations::NewInvitation;

/// Where a request arrived, and the cookies that it brought.
#[derive(Clone, Serialize, Deserialize)]
pub struct Visit {
    pub source: Source,
    /// What stands before the base domain in the host name.
    pub workspace: Option<String>,
    pub browser: Option<String>,
    pub login: Option<String>,
    pub device: Option<String>,
}

impl Visit {
    pub fn login(&self) -> Option<Ticket> {
        self.login.as_ref()?.parse().ok()
    }

    pub fn browser(&self) -> Option<Ticket> {
        self.browser.as_ref()?.parse().ok()
    }
}

/// Served by the directory.
#[derive(Serialize, Deserialize)]
pub enum Errand {
    /// Gives a [`Welcome`].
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
    /// Gives a [`Joined`].
    Verify(Verification),
    /// Gives an [`Invited`].
    ShowInvitation(String),
    /// Gives a [`Joined`].
    Accept(Acceptance),
    RequestReset(Address),
    ConfirmReset(NewPassword),
    Discover(Address),
    /// Gives the [`Brand`] of the workspace or else of the platform, if there is one.
    Brand,
    /// Gives the logo that has this digest, in base64.
    Logo(String),
    Account(AccountErrand),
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
    pub struct Credentials {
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

    pub struct Verification {
        pub token: String,
        pub password: String,
    }

    pub struct Acceptance {
        pub token: String,
        pub first_name: Option<String>,
        pub last_name: Option<String>,
        pub password: String,
    }

    pub struct SsoAcceptance {
        pub token: String,
        pub provider: Option<String>,
    }

    pub struct Address {
        pub email: Email,
    }

    pub struct NewPassword {
        pub token: String,
        pub new_password: String,
    }

    /// A provider as a page offers it.
    pub struct Offer {
        pub id: String,
        pub name: String,
    }

    pub struct Welcome {
        pub slug: Slug,
        /// Absent while the tenant is pending.
        pub name: Option<String>,
        pub providers: Vec<Offer>,
        pub takes_passwords: bool,
        /// Of whoever is signed in.
        pub email: Option<String>,
        pub may_invite: bool,
        /// The page invites with the role USER if the tenant has one.
        pub has_user_role: bool,
        pub brand: Option<Brand>,
    }

    pub struct Invited {
        pub email: Email,
        pub tenant_name: String,
        pub has_account: bool,
        pub brand: Option<Brand>,
        pub providers: Vec<Offer>,
    }

    pub struct Joined {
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
