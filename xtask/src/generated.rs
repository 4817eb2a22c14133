//! Keeps a committed file or folder equal to a freshly generated one.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

#[derive(Clone, Copy)]
pub(crate) enum Mode {
    Write,
    Check,
}

impl Mode {
    fn allow_change(self, path: &Path) -> Result<()> {
        ensure!(
            matches!(self, Self::Write),
            "{} is out of date: run `cargo xtask generate`",
            path.display()
        );
        Ok(())
    }
}

pub(crate) fn sync(fresh: &Path, committed: &Path, mode: Mode) -> Result<()> {
    fs::create_dir_all(committed)?;
    let fresh = read(fresh)?;
    for name in read(committed)?.keys().filter(|name| !fresh.contains_key(*name)) {
        mode.allow_change(committed)?;
        fs::remove_file(committed.join(name))?;
    }
    fresh.iter().try_for_each(|(name, content)| sync_file(content, &committed.join(name), mode))
}

pub(crate) fn sync_file(fresh: &[u8], committed: &Path, mode: Mode) -> Result<()> {
    if fs::read(committed).ok().as_deref() != Some(fresh) {
        mode.allow_change(committed)?;
        fs::write(committed, fresh)?;
    }
    Ok(())
}

fn read(folder: &Path) -> Result<BTreeMap<OsString, Vec<u8>>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        files.insert(entry.file_name(), fs::read(entry.path())?);
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_or_leftover_file_fails_the_check_until_it_is_generated() {
        let fresh = tempfile::tempdir().unwrap();
        let committed = tempfile::tempdir().unwrap();
        let sync = |mode| sync(fresh.path(), committed.path(), mode);
        fs::write(fresh.path().join("a"), "new").unwrap();
        for stale in ["a", "leftover"] {
            fs::write(committed.path().join(stale), "old").unwrap();
            assert!(sync(Mode::Check).is_err());
            sync(Mode::Write).unwrap();
            assert!(sync(Mode::Check).is_ok());
        }
    }
}
