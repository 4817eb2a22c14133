//! Generates the secrets for a new installation.

use tenantry_crypto::random;
use tenantry_runtime::Service;
use tenantry_runtime::grpc::CALL_GRAPH;
use toml::Table;

/// Returns settings with a master key for each backend service and a secret for each link.
pub fn generate() -> Table {
    let mut settings = Table::new();
    for service in Service::BACKENDS {
        let key = format!("1:{}", random::secret());
        settings.insert(service.to_string(), toml::toml! { master_keys = [key] }.into());
    }
    let links =
        CALL_GRAPH.iter().map(|(from, to)| (format!("{from}_to_{to}"), random::secret().into()));
    settings.insert("links".to_owned(), links.collect::<Table>().into());
    settings
}

/// Formats settings as the lines of an environment file. Their values must be strings or lists of
/// strings.
pub fn as_variables(settings: &Table) -> String {
    let mut lines = String::new();
    for (section, keys) in settings {
        for (key, value) in keys.as_table().into_iter().flatten() {
            let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            let items: Vec<_> = items.iter().filter_map(toml::Value::as_str).collect();
            let name = format!("TENANTRY_{section}__{key}").to_uppercase();
            lines.push_str(&format!("{name}={}\n", items.join(",")));
        }
    }
    lines
}
