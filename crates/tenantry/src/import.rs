//! `tenantry import` reads files into the directory and reports the errors in them.

mod cells;
mod csv;
mod file;
mod headings;
mod json_document;
mod json_lines;
mod layout;
mod lines;
mod notes;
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
use tenantry_domain::tenancy::TenantName;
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
    /// Exports from Keycloak, Auth0, Firebase, Supabase and others are recognised by their content.
    /// For Firebase, add a file that holds the project's password hash parameters.
    #[arg(required = true, value_name = "FILE", num_args = 1..=1000)]
    files: Vec<PathBuf>,
    /// Check the files and say what would be added, and add nothing.
    #[arg(long)]
    dry_run: bool,
    /// Make the users members of this tenant, unless their rows name one.
    #[arg(long, value_name = "SLUG_OR_ID")]
    tenant: Option<TenantName>,
    /// Pass over a column, even if it looks as if it might matter.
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
    let mut import = Import::begin(&store, audit_context, options.tenant.clone()).await?;

    let sizes = options.files.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len());
    let bar = ProgressBar::new(sizes.sum()).with_finish(ProgressFinish::AndClear);
    bar.set_style(ProgressStyle::with_template("{msg:9} {wide_bar} {percent:>3}%  {elapsed}")?);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar.set_message("Reading");
    let mut formatters = Vec::new();
    let mut shown = Vec::new();
    let mut error_count = 0;
    let mut firebase = None;
    let mut notes = String::new();
    // The Firebase parameters must be read before the users that need them.
    let mut paths: Vec<_> = options.files.iter().collect();
    paths.sort_by_cached_key(|path| !file::holds_firebase_parameters(path));
    for path in paths {
        let Some(mut file) =
            ImportFile::open(formatters.len() as u16, path, &options, &bar, &mut firebase)?
        else {
            continue;
        };
        while let Some(row) = file.next_row(firebase.as_ref())? {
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
        notes += &file.notes.summary(&file.formatter.path);
        // Every doubtful heading is shown, however many rows are wrong.
        for error in file.notes.doubtful_headings() {
            shown.push(file.formatter.format(error));
            error_count += 1;
        }
        formatters.push(file.formatter);
    }
    if error_count > 0 {
        return fail_with(shown, error_count, &notes);
    }

    bar.set_message("Checking");
    let plan = match import.plan(MAX_ERRORS_SHOWN, options.dry_run).await? {
        Ok(plan) => plan,
        Err((row_errors, count)) => {
            let messages = row_errors.into_iter().map(|row_error| {
                formatters[usize::from(row_error.place.file)].format(row_error.into())
            });
            return fail_with(messages.collect(), count, &notes);
        }
    };
    let report = report(plan.counts, &notes, options.dry_run);
    if !options.dry_run {
        bar.set_position(0);
        bar.set_length(plan.size());
        bar.set_message("Writing");
        plan.apply(|count| bar.inc(count)).await?;
    }
    Ok(report)
}

fn fail_with(mut shown: Vec<String>, count: u64, notes: &str) -> Result<String> {
    let more = count - shown.len() as u64;
    shown.extend((more > 0).then(|| format!("and {more} more")));
    shown.extend(notes.lines().map(str::to_owned));
    bail!("nothing was imported\n{}", shown.join("\n"))
}

fn report(
    Counts { tenants, users, memberships, roles }: Counts,
    notes: &str,
    dry_run: bool,
) -> String {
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
        + notes
        + if dry_run { "This was a dry run: nothing was imported.\n" } else { "" }
}
