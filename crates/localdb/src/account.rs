//! PostgreSQL refuses to run as root, so root runs it as an unprivileged account.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::unistd::{User, geteuid};

/// The system account that runs the server, and the path by which it reaches the server's folder.
pub(crate) struct SystemAccount {
    user: Option<User>,
    folder: PathBuf,
    _open_folder: Option<File>,
}

impl SystemAccount {
    /// Picks the account that will run the server, and makes it the owner of `folder`.
    pub(crate) fn owning(folder: &Path) -> Result<Self> {
        let folder = folder.canonicalize()?;
        if !geteuid().is_root() {
            return Ok(Self { user: None, folder, _open_folder: None });
        }
        let user =
            ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok()?);
        let user =
            user.context("PostgreSQL cannot run as root, and there is no `nobody` account")?;
        let mut account = Self { user: Some(user), folder, _open_folder: None };
        account.chown(&account.folder)?;

        // The account cannot traverse a private folder such as /root. An inherited descriptor takes
        // it straight to its own folder, so no permissions need to be loosened.
        let open_to_all =
            |path: &Path| path.metadata().is_ok_and(|m| m.permissions().mode() & 1 == 1);
        if cfg!(target_os = "linux") && !account.folder.ancestors().skip(1).all(open_to_all) {
            let open = File::open(&account.folder)?;
            fcntl(&open, FcntlArg::F_SETFD(FdFlag::empty()))?;
            account.folder = format!("/proc/self/fd/{}", open.as_raw_fd()).into();
            account._open_folder = Some(open);
        }
        Ok(account)
    }

    /// Returns a path in the server's folder, in a form that the account can reach.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    pub(crate) fn chown(&self, path: &Path) -> Result<()> {
        let Some(user) = &self.user else { return Ok(()) };
        std::os::unix::fs::chown(path, Some(user.uid.as_raw()), Some(user.gid.as_raw()))
            .with_context(|| format!("cannot give {} to {}", path.display(), user.name))
    }

    /// Returns a command that runs as the account. It has its own process group, so that Ctrl-C
    /// reaches only this process, which then stops things in order.
    pub(crate) fn command(&self, program: PathBuf) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("LC_ALL", "C").current_dir("/").process_group(0);
        if let Some(user) = &self.user {
            command.uid(user.uid.as_raw()).gid(user.gid.as_raw());
        }
        command
    }
}
