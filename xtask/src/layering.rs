//! Checks the direction of dependencies, between crates and inside each service.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::{files, metadata};

const HEXAGONS: &[&str] = &["authorize", "directory", "session", "token"];
const SHARED: &[&str] = &["api", "crypto", "domain", "fair-queue", "proto", "runtime"];

/// The names that a use case or a port must not refer to.
const OUTSIDE: &[&str] =
    &["adapters::", "axum", "sqlx", "tenantry_proto", "tenantry_runtime", "tonic"];

/// Returns whether the crate `name` may depend on `dependency`.
fn may_depend(name: &str, dependency: &str) -> bool {
    let does_io = ["axum", "sqlx", "tokio", "tonic"].contains(&dependency);
    match (name.trim_start_matches("tenantry-"), dependency.strip_prefix("tenantry-")) {
        ("tenantry", _) => true,
        ("api" | "crypto" | "domain", None) => !does_io,
        ("gateway", None) => dependency != "sqlx",
        (_, None) => true,
        ("domain", Some(ours)) => ours == "crypto",
        ("proto", Some(ours)) => ["api", "crypto", "domain"].contains(&ours),
        ("runtime", Some(ours)) => ["api", "crypto", "domain", "proto"].contains(&ours),
        ("api" | "fair-queue", Some(ours)) => ["crypto", "domain"].contains(&ours),
        ("system-tests", Some(ours)) => ["crypto", "localdb"].contains(&ours),
        ("xtask", Some(ours)) => ours == "localdb",
        (name, Some(ours)) => {
            (name == "gateway" || HEXAGONS.contains(&name)) && SHARED.contains(&ours)
        }
    }
}

fn outside_name(source: &str) -> Option<&'static str> {
    let mut code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    code.find_map(|line| OUTSIDE.iter().copied().find(|name| line.contains(name)))
}

pub(crate) fn check() -> Result<()> {
    let mut faults = Vec::new();

    let metadata = metadata()?;
    for package in metadata["packages"].as_array().context("no packages")? {
        let name = package["name"].as_str().context("a package has no name")?;
        for dependency in package["dependencies"].as_array().context("no dependencies")? {
            let on = dependency["name"].as_str().context("a dependency has no name")?;
            if dependency["kind"] != "dev" && !may_depend(name, on) {
                faults.push(format!("{name} must not depend on {on}"));
            }
        }
    }

    for hexagon in HEXAGONS {
        let source = Path::new("crates").join(hexagon).join("src");
        for file in files(&source, "rs")? {
            if file.with_extension("").starts_with(source.join("adapters")) {
                continue;
            }
            if let Some(name) = outside_name(&fs::read_to_string(&file)?) {
                faults.push(format!("{} must not use {name}", file.display()));
            }
        }
    }

    ensure!(faults.is_empty(), "dependencies point the wrong way:\n  {}", faults.join("\n  "));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn services_depend_on_shared_crates_and_never_on_each_other() {
        assert!(may_depend("tenantry-token", "tenantry-domain"));
        assert!(!may_depend("tenantry-token", "tenantry-session"));
        assert!(!may_depend("tenantry-gateway", "tenantry-authorize"));
        assert!(!may_depend("tenantry-gateway", "sqlx"));
        assert!(!may_depend("tenantry-domain", "tokio"));
        assert!(!may_depend("tenantry-domain", "tenantry-proto"));
    }

    #[test]
    fn a_use_case_may_not_name_an_adapter() {
        assert_eq!(outside_name("use crate::adapters::postgres;"), Some("adapters::"));
        assert_eq!(outside_name("let pool: sqlx::PgPool;"), Some("sqlx"));
        assert_eq!(outside_name("// not sqlx\nuse crate::ports::Store;"), None);
    }
}
