//! Finds an installed PostgreSQL.

use std::path::{Path, PathBuf};
use std::process::Command;

const OLDEST_MAJOR: u32 = 14;

/// Folders that hold a subfolder for each version, with the prefix of those subfolders' names.
const VERSIONED_FOLDERS: &[(&str, &str)] = &[
    ("/usr/lib/postgresql", ""),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/home/linuxbrew/.linuxbrew/opt", "postgresql"),
    ("/usr", "pgsql-"),
];

/// A folder with `initdb` and `postgres` in it.
#[derive(Clone, Debug)]
pub struct Binaries {
    folder: PathBuf,
    major: u32,
}

impl Binaries {
    /// Looks on `PATH`, then in Debian's, Homebrew's and Red Hat's folders, newest first. Only the
    /// version that created a cluster can open it, so an existing `cluster` narrows the search.
    pub fn find(cluster: &Path) -> Option<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let on_path = std::env::split_paths(&path).filter_map(|folder| Self::at(&folder));
        let wanted = Self::major_of(cluster);
        let mut found = on_path.chain(std::iter::once_with(versioned_installs).flatten());
        found.find(|binaries| wanted.is_none_or(|major| binaries.major == major))
    }

    /// Returns the binaries in `folder`, if they are there and new enough.
    pub fn at(folder: &Path) -> Option<Self> {
        // A folder on `PATH` may hold links to only some of the programs.
        let postgres = folder.join("postgres").canonicalize().ok()?;
        let folder = postgres.parent()?;
        if !folder.join("initdb").is_file() {
            return None;
        }
        let output = Command::new(&postgres).arg("--version").output().ok()?;
        let major = major_version(&String::from_utf8_lossy(&output.stdout))?;
        (major >= OLDEST_MAJOR).then(|| Self { folder: folder.to_owned(), major })
    }

    /// Returns the major version that created the cluster in a [`Server`](crate::Server)'s folder.
    pub fn major_of(cluster: &Path) -> Option<u32> {
        major_version(&std::fs::read_to_string(cluster.join("data/PG_VERSION")).ok()?)
    }

    pub fn program(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Returns the command that installs PostgreSQL on this kind of machine.
    pub fn install_command() -> &'static str {
        if cfg!(target_os = "macos") {
            "brew install postgresql@17"
        } else if Path::new("/etc/redhat-release").exists() {
            "sudo dnf install postgresql-server"
        } else {
            "sudo apt-get install postgresql"
        }
    }
}

fn versioned_installs() -> Vec<Binaries> {
    let mut found = Vec::new();
    for (parent, prefix) in VERSIONED_FOLDERS {
        let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let named = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix));
        found.extend(named.filter_map(|entry| Binaries::at(&entry.path().join("bin"))));
    }
    found.sort_by_key(|binaries| std::cmp::Reverse(binaries.major));
    found
}

/// Returns the first number in text such as `postgres (PostgreSQL) 15.18 (Debian 15.18-0)`.
fn major_version(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}
