//! The admin API, the public gRPC API, the settings, the command line and the migrations.

use std::path::Path;

use tenantry_runtime::config::Sources;
use tenantry_system_tests::Interface;

use super::RELEASE;
use crate::harness::World;

#[tokio::test]
async fn nothing_that_was_released_is_gone_changed_or_newly_required() {
    let world = World::start().await;
    let binary = Path::new(env!("CARGO_BIN_EXE_tenantry"));
    let session_grpc = world.config.session.api_listen.to_string();
    let present = Interface::of(binary, &world.url, &session_grpc, &world.db.url).await.unwrap();
    let breaks = Interface::read(Path::new(RELEASE)).unwrap().breaks_in(&present).unwrap();
    assert!(breaks.is_empty(), "this build breaks the release's interface:\n{}", breaks.join("\n"));
}

/// The comparison above reads the examples in `config defaults`, and this one asks the parser.
#[test]
fn each_released_default_and_example_still_loads() {
    let released = std::fs::read_to_string(format!("{RELEASE}/settings.toml")).unwrap();
    let uncomment = |line: &str| match line.strip_prefix("# ").and_then(|it| it.split_once(" = ")) {
        Some((key, example)) if !key.contains(' ') => {
            let example = example.replace("...", &tenantry_crypto::random::secret());
            // With the example of [tls], the services' URLs must be HTTPS.
            let example = example.replace("http://", "https://");
            // The examples' files do not exist, so their names stand in for their content.
            format!("{} = {example}\n", key.trim_end_matches("_file"))
        }
        _ => format!("{line}\n"),
    };
    let settings: String = released.lines().map(uncomment).collect();
    let config = Sources::new().unwrap().text("the release", &settings).unwrap().load().unwrap();
    assert_eq!(config.audit.retention_days, Some(400));
}
