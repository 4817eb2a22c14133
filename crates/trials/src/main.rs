//! What `cargo xtask chaos` runs.

use anyhow::Result;
use clap::Parser;
use tenantry_trials::chaos;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Trial {
    /// Kill services and PostgreSQL under load, and check the history.
    Chaos(chaos::Options),
}

#[tokio::main]
async fn main() -> Result<()> {
    let tenantry = std::env::current_exe()?.with_file_name("tenantry");
    match Trial::parse() {
        Trial::Chaos(options) => chaos::run(options, &tenantry).await,
    }
}
