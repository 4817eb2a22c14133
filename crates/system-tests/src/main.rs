//! The program behind `cargo xtask chaos`, `bench` and `record-release`.

use anyhow::Result;
use clap::Parser;
use tenantry_system_tests::{bench, chaos, release};
use tokio::runtime::Builder;

/// This is the server's allocator, so that the bare Argon2id benchmark allocates in the same way.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Kill services and PostgreSQL under load, and check the history.
    Chaos(chaos::Options),
    /// Measure Tenantry beside oidc-provider, and at two sizes.
    Bench(bench::Options),
    /// Record a released binary's interface, and a database that it has filled.
    RecordRelease(release::Options),
}

fn main() -> Result<()> {
    let tenantry = std::env::current_exe()?.with_file_name("tenantry");
    match Command::parse() {
        Command::Chaos(options) => Builder::new_multi_thread()
            .enable_all()
            .build()?
            .block_on(chaos::run(options, &tenantry)),
        Command::RecordRelease(options) => {
            Builder::new_multi_thread().enable_all().build()?.block_on(release::record(options))
        }
        // The load generator gets one thread, because it shares cores with what it measures.
        Command::Bench(options) => Builder::new_current_thread()
            .enable_all()
            .build()?
            .block_on(bench::run(options, &tenantry)),
    }
}
