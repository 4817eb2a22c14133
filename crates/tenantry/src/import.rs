//! `tenantry import` reads files into the directory and reports the errors in them.

mod csv;
mod file;
mod headings;
mod json;
mod lines;
mod row;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use encoding_rs::Encoding;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tenantry_directory::adapters::postgres::Postgres;
use tenantry_directory::import::Import;
use tenantry_directory::import::rows::{Count, Counts};
use tenantry_domain::clock::Clock;
use tenantry_domain::network::RequestOrigin;
use tenantry_domain::operator::{Actor, AuditContext};
use tenantry_runtime::config::Config;
use tenantry_runtime::database::Pool;
use tenantry_runtime::{Service, SystemClock};

use self::file::ImportFile;
use self::row::InputError;

const MAX_ERRORS_SHOWN: u16 = 50;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Tenants have the columns slug, name, type, parent and id. Users have email, first_name,
    /// last_name, password_hash, verified, locked and id. Memberships have email, tenant and roles.
    #[arg(required = true, value_name = "FILE", num_args = 1..=1000)]
    files: Vec<PathBuf>,
    /// Check the files and say what would be added, and add nothing.
    #[arg(long)]
    dry_run: bool,
    /// Pass over a column. Without this, an unknown one is an error.
    #[arg(long, value_name = "HEADING")]
    ignore: Vec<String>,
    /// For files that are neither UTF-8 nor UTF-16, such as windows-1252.
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

fn encoding(name: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| anyhow!("no such encoding"))
}

/// Runs the import and returns the text to print.
pub(crate) async fn run(config: &Config, options: Options) -> Result<String> {
    crate::migrate::require_current(config).await?;
    let store = Postgres::new(Pool::new(config, Service::Authorize)?);
    let master = config.master.host_id;
    let now = SystemClock.now();
    let audit_context =
        AuditContext { master, actor: Actor::CommandLine, origin: RequestOrigin::default(), now };
    let mut import = Import::begin(&store, audit_context).await?;

    let sizes = options.files.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len());
    let bar = ProgressBar::new(sizes.sum()).with_finish(ProgressFinish::AndClear);
    bar.set_style(ProgressStyle::with_template("{msg:9} {wide_bar} {percent:>3}%  {elapsed}")?);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar.set_message("Reading");
    let mut formatters = Vec::new();
    let mut shown = Vec::new();
    let mut error_count = 0;
    for (number, path) in (0..).zip(&options.files) {
        let mut file = ImportFile::open(number, path, &options, &bar)?;
        while let Some(row) = file.next_row()? {
            let error = match row {
                Ok(cells) => import.add(cells).await?.map(InputError::from),
                Err(error) => Some(error),
            };
            error_count += u64::from(error.is_some());
            shown.extend(
                error
                    .filter(|_| error_count <= MAX_ERRORS_SHOWN.into())
                    .map(|error| file.formatter.format(error)),
            );
        }
        formatters.push(file.formatter);
    }
    if error_count > 0 {
        return fail_with(shown, error_count);
    }

    bar.set_message("Checking");
    let plan = match import.plan(MAX_ERRORS_SHOWN, options.dry_run).await? {
        Ok(plan) => plan,
        Err((row_errors, count)) => {
            let messages = row_errors.into_iter().map(|row_error| {
                formatters[usize::from(row_error.place.file)].format(row_error.into())
            });
            return fail_with(messages.collect(), count);
        }
    };
    let report = report(plan.counts, options.dry_run);
    if !options.dry_run {
        bar.set_position(0);
        bar.set_length(plan.size());
        bar.set_message("Writing");
        plan.apply(|count| bar.inc(count)).await?;
    }
    Ok(report)
}

fn fail_with(mut shown: Vec<String>, count: u64) -> Result<String> {
    let more = count - shown.len() as u64;
    shown.extend((more > 0).then(|| format!("and {more} more")));
    bail!("nothing was imported\n{}", shown.join("\n"))
}

fn report(Counts { tenants, users, memberships, roles }: Counts, dry_run: bool) -> String {
    let line = |(name, Count { named, new }): (&str, Count)| {
        format!("{name:<12} {new:>9} new {:>9} left as they are\n", named - new)
    };
    let kinds = [
        ("tenants", tenants),
        ("users", users),
        ("memberships", memberships),
        ("roles given", roles),
    ];
    kinds.map(line).concat()
        + if dry_run { "This was a dry run: nothing was imported.\n" } else { "" }
}
