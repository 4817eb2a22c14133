//! What the clients asked and were told, and what the database held in the end. It has no secret:
//! tokens appear as digests.

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct History {
    pub(super) grants: Vec<Grant>,
    pub(super) sessions: Vec<Session>,
    pub(super) audit: Vec<AuditRow>,
}

/// One login, and each request that followed from it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Grant {
    /// What each token must say.
    pub(super) wanted: Identity,
    /// If not, the login must be refused.
    pub(super) is_member: bool,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Identity {
    pub(super) user: String,
    pub(super) tenant: String,
    pub(super) role: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Step {
    /// Sent as the User-Agent, which the audit records.
    pub(super) id: String,
    pub(super) action: Action,
    /// Microseconds since the run began.
    pub(super) began: u64,
    pub(super) ended: u64,
    pub(super) outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Action {
    Login,
    Redeem,
    /// With this refresh token.
    Refresh(String),
    /// With the first refresh token, whose successor has been used.
    Replay,
    Check,
    Logout,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Outcome {
    Acknowledged {
        identity: Option<Identity>,
        refresh_token: Option<String>,
    },
    Refused,
    /// 429, 503 or no reply. The step may or may not have happened.
    Unknown,
    Wrong {
        status: u16,
    },
}

impl Step {
    pub(super) fn is_acknowledged(&self) -> bool {
        matches!(self.outcome, Outcome::Acknowledged { .. })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Session {
    /// The id of the step that opened it.
    pub(super) login: String,
    pub(super) tenant: String,
    pub(super) is_active: bool,
    pub(super) end_reason: Option<String>,
    pub(super) refresh_tokens: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct AuditRow {
    pub(super) step: String,
    pub(super) event: String,
    pub(super) tenant: String,
}
