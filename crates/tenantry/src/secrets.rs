//! Fresh secrets for a new installation.

use tenantry_crypto::random;
use tenantry_runtime::Service;
use tenantry_runtime::grpc::CALL_GRAPH;
use toml::Table;

/// A master key for each service that has one and a secret for each link, as settings.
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
