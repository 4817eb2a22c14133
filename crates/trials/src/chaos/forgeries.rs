//! Proves that the checker can fail: a good history is falsified in one way at a time.

use anyhow::{Context, Result, ensure};

use super::checker::{Breach, check};
use super::history::{Action, Grant, History, Outcome, Step};

/// Changes a history, given a grant in it that was redeemed once, refreshed and logged out.
type Forgery = fn(&mut History, usize) -> Option<()>;

const FORGERIES: &[(Breach, Forgery)] = &[
    (Breach::LoginLost, |history, at| {
        let login = history.grants[at].steps.first()?.id.clone();
        history.sessions.retain(|row| row.login != login);
        Some(())
    }),
    (Breach::LoginLost, |history, at| {
        acknowledged(&mut history.grants[at], is_refresh)?.outcome = Outcome::Refused;
        Some(())
    }),
    (Breach::LoginDoubled, |history, at| {
        let login = &history.grants[at].steps.first()?.id;
        history.sessions.push(history.sessions.iter().find(|row| row.login == *login)?.clone());
        Some(())
    }),
    (Breach::CodeSpentTwice, |history, at| {
        repeat(&mut history.grants[at], |action| *action == Action::Redeem, |_| {})
    }),
    (Breach::ChainForked, |history, at| {
        let other = Outcome::Acknowledged { identity: None, refresh_token: Some("another".into()) };
        repeat(&mut history.grants[at], is_refresh, |step| step.outcome = other)
    }),
    (Breach::RevokedButAlive, |history, at| {
        repeat(&mut history.grants[at], is_refresh, |step| {
            (step.began, step.ended) = (u64::MAX, u64::MAX)
        })
    }),
    (Breach::RevokedButAlive, |history, at| {
        let login = &history.grants[at].steps.first()?.id;
        history.sessions.iter_mut().find(|row| row.login == *login)?.is_active = true;
        Some(())
    }),
    (Breach::AuditMissing, |history, at| {
        let step = acknowledged(&mut history.grants[at], is_refresh)?.id.clone();
        history.audit.retain(|row| row.step != step);
        Some(())
    }),
    (Breach::WrongTenant, |history, at| {
        let step = acknowledged(&mut history.grants[at], is_refresh)?;
        let Outcome::Acknowledged { identity, .. } = &mut step.outcome else { return None };
        identity.as_mut()?.tenant = "another".into();
        Some(())
    }),
    (Breach::WrongReply, |history, at| {
        repeat(&mut history.grants[at], is_refresh, |step| {
            step.outcome = Outcome::Wrong { status: 500 }
        })
    }),
];

fn is_refresh(action: &Action) -> bool {
    matches!(action, Action::Refresh(_))
}

fn acknowledged(grant: &mut Grant, is_wanted: fn(&Action) -> bool) -> Option<&mut Step> {
    grant.steps.iter_mut().find(|step| step.is_acknowledged() && is_wanted(&step.action))
}

fn repeat(
    grant: &mut Grant,
    is_wanted: fn(&Action) -> bool,
    change: impl FnOnce(&mut Step),
) -> Option<()> {
    let mut again = acknowledged(grant, is_wanted)?.clone();
    change(&mut again);
    grant.steps.push(again);
    Some(())
}

/// Gives the number of forgeries, all of which were caught.
pub(super) fn require_caught(history: &History) -> Result<usize> {
    let is_whole = |grant: &Grant| {
        let count = |is_wanted: fn(&Action) -> bool| {
            grant.steps.iter().filter(|step| is_wanted(&step.action)).count()
        };
        grant.steps.iter().all(|step| step.outcome != Outcome::Unknown)
            && count(|action| *action == Action::Redeem) == 1
            && count(|action| *action == Action::Logout) == 1
    };
    let at = history.grants.iter().position(is_whole).context("no grant ran its whole course")?;
    for (breach, forge) in FORGERIES {
        let mut forged = history.clone();
        forge(&mut forged, at).context("the history cannot be falsified")?;
        let found: Vec<_> = check(&forged).into_iter().map(|(found, _)| found).collect();
        ensure!(found == [*breach], "for a history with {breach:?}, the checker found {found:?}");
    }
    Ok(FORGERIES.len())
}
