//! Runs the released binary's `dev` command in a temporary folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use nix::sys::signal::Signal;
use serde_json::Value;
use sqlx::{Connection, PgConnection};
use tempfile::TempDir;
use tenantry_localdb::{Binaries, free_port};

use super::browser::Browser;
use crate::operator::text;
use crate::process::stdout_of;
use crate::{Operator, Process, within};

pub(super) struct Installation {
    process: Process,
    /// The content of `dev.json`.
    pub(super) description: Value,
    pub(super) base_url: String,
    pub(super) password: String,
    pub(super) master_keys: BTreeMap<String, String>,
    folder: TempDir,
}

impl Installation {
    pub(super) async fn start(binary: &Path) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let secrets = stdout_of(Command::new(binary).args(["config", "secrets", "--env"]))?;
        let secrets: Vec<_> = secrets.lines().filter_map(|line| line.split_once('=')).collect();
        let master_keys = secrets.iter().filter_map(|(name, keys)| {
            let service = name.strip_prefix("TENANTRY_")?.strip_suffix("__MASTER_KEYS")?;
            Some((service.to_lowercase(), (*keys).to_owned()))
        });
        let master_keys = master_keys.collect();

        let mut command = Command::new(binary);
        command.args(["dev", "--port", &free_port()?.to_string(), "--data-dir"]).arg(folder.path());
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap_or_default()).envs(secrets);
        let log = folder.path().join("output");
        let process = Process::start(&mut command, &log)?;
        let description = folder.path().join("dev.json");
        let ready = within(60, "dev to be ready", async || description.exists()).await;
        ready.with_context(|| fs::read_to_string(&log).unwrap_or_default())?;

        let description: Value = serde_json::from_slice(&fs::read(description)?)?;
        Ok(Self {
            process,
            base_url: text(&description, "base_url")?,
            password: text(&description, "password")?,
            description,
            master_keys,
            folder,
        })
    }

    pub(super) async fn stop(self) -> Result<()> {
        self.process.signal(Signal::SIGTERM)?;
        self.process.finish().await
    }

    /// Returns the string at a JSON pointer into `dev.json`.
    pub(super) fn demo(&self, pointer: &str) -> Result<String> {
        let found = self.description.pointer(pointer).and_then(Value::as_str);
        Ok(found.with_context(|| format!("dev.json has no {pointer}"))?.to_owned())
    }

    pub(super) fn browser(&self) -> Result<Browser> {
        Browser::new(&self.base_url, None)
    }

    pub(super) fn workspace(&self, slug: &str) -> Result<Browser> {
        Browser::new(&self.base_url, Some(slug))
    }

    pub(super) async fn operator(&self, user: &str) -> Result<Operator> {
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build()?;
        Operator::log_in(&http, &self.base_url, &email(user), &self.password).await
    }

    fn mail_folder(&self) -> PathBuf {
        self.folder.path().join("mail")
    }

    /// Waits for an email to an address, and returns the token in its link.
    pub(super) async fn mailed_token(&self, address: &str) -> Result<String> {
        let find = || {
            fs::read_dir(self.mail_folder()).ok()?.find_map(|file| {
                let mail = fs::read_to_string(file.ok()?.path()).ok()?;
                let mail = mail.replace("=\r\n", "").replace("=3D", "=");
                let (_, link) =
                    mail.split_once(&format!("To: {address}"))?.1.split_once("token=")?;
                link.split_whitespace().next().map(str::to_owned)
            })
        };
        within(30, &format!("a mail to {address}"), async || find().is_some()).await?;
        find().context("a mail has gone")
    }

    /// Puts a file in place of the mail folder, so that later mail stays in the outbox.
    pub(super) async fn block_mail(&self) -> Result<()> {
        let is_empty = "SELECT 1::bigint WHERE NOT EXISTS (SELECT FROM mail_outbox_t)";
        within(30, "an empty outbox", async || self.number(is_empty).await.is_ok()).await?;
        fs::remove_dir_all(self.mail_folder())?;
        Ok(fs::write(self.mail_folder(), "")?)
    }

    /// Returns a Unix time that is later than every stored timestamp.
    pub(super) async fn time(&self) -> Result<i64> {
        self.number("SELECT ceil(extract(epoch FROM now()))::bigint").await
    }

    async fn number(&self, sql: &'static str) -> Result<i64> {
        let mut database = PgConnection::connect(&self.demo("/database_url")?).await?;
        Ok(sqlx::query_scalar(sql).fetch_one(&mut database).await?)
    }

    /// Returns a dump that any supported PostgreSQL can restore. It omits the privileges, which
    /// `migrate` sets.
    pub(super) fn dump(&self) -> Result<String> {
        let binaries = Binaries::find(&self.folder.path().join("postgres"));
        let mut command = Command::new(binaries.context("no PostgreSQL")?.program("pg_dump"));
        command.args(["--no-owner", "--no-privileges", &self.demo("/database_url")?]);
        let dump = stdout_of(&mut command)?;
        // Older versions know neither these commands of psql nor this setting.
        let unwanted = ["\\restrict ", "\\unrestrict ", "SET transaction_timeout", "--"];
        let mut kept = String::new();
        let mut is_data = false;
        for line in dump.lines() {
            // A row of data is kept whatever it begins with.
            if is_data || !(line.is_empty() || unwanted.iter().any(|start| line.starts_with(start)))
            {
                kept.extend([line, "\n"]);
            }
            is_data = if is_data { line != "\\." } else { line.starts_with("COPY ") };
        }
        Ok(kept)
    }
}

pub(super) fn email(user: &str) -> String {
    format!("{user}@example.test")
}
