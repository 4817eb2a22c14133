//! Locks and manages the data folder of `dev`.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::demo::Demo;

const DESCRIPTION: &str = "dev.json";
const DEMO: &str = "demo.json";

/// A data folder that no other `dev` is using.
pub(super) struct DataFolder {
    path: PathBuf,
    _lock: File,
}

impl DataFolder {
    pub(super) fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(path.join("mail"))
            .with_context(|| format!("cannot create {}", path.display()))?;
        let lock = File::create(path.join("lock"))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                bail!("another `tenantry dev` is using {}", path.display())
            }
            Err(TryLockError::Error(error)) => return Err(error.into()),
        }
        let folder = Self { path: path.canonicalize()?, _lock: lock };
        folder.remove_description();
        Ok(folder)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn demo(&self) -> Result<Demo> {
        if !self.path.join(DEMO).exists() {
            write_private(
                &self.path.join(DEMO),
                &serde_json::to_string_pretty(&Demo::generate())?,
            )?;
        }
        Self::demo_in(&self.path)
    }

    pub(super) fn demo_in(folder: &Path) -> Result<Demo> {
        let path = folder.join(DEMO);
        serde_json::from_slice(&fs::read(&path)?)
            .with_context(|| format!("cannot read {}", path.display()))
    }

    pub(super) fn settings_in(folder: &Path) -> PathBuf {
        folder.join("settings.toml")
    }

    pub(super) fn write_settings(&self, settings: &toml::Table) -> Result<PathBuf> {
        let path = Self::settings_in(&self.path);
        write_private(&path, &format!("# Written again at every start.\n\n{settings}"))?;
        Ok(path)
    }

    pub(super) fn mail_path(&self) -> PathBuf {
        self.path().join("mail")
    }

    pub(super) fn description_path(&self) -> PathBuf {
        self.path.join(DESCRIPTION)
    }

    /// Writes `dev.json`. The file exists only while the server is ready, so a script can wait for
    /// it.
    pub(super) fn write_description(&self, description: &serde_json::Value) -> Result<()> {
        write_private(&self.description_path(), &format!("{description:#}\n"))
    }

    fn remove_description(&self) {
        let _ = fs::remove_file(self.description_path());
    }
}

impl Drop for DataFolder {
    fn drop(&mut self) {
        self.remove_description();
    }
}

/// Atomically writes a file that only its owner can read.
fn write_private(path: &Path, text: &str) -> Result<()> {
    let unfinished = path.with_extension("new");
    let mut file =
        File::options().write(true).create(true).truncate(true).mode(0o600).open(&unfinished)?;
    file.write_all(text.as_bytes())?;
    fs::rename(unfinished, path).with_context(|| format!("cannot write {}", path.display()))
}
