//! Reads TXT records through the system's resolver or one configured name server.

use std::net::SocketAddr;
use std::time::Duration;

use async_trait::async_trait;
use hickory_resolver::proto::rr::RData;
use tenantry_domain::Fault;
use tenantry_runtime::dns;

use crate::sso::ports::Dns;

const TIMEOUT: Duration = Duration::from_secs(5);

pub struct NameServer(pub Option<SocketAddr>);

#[async_trait]
impl Dns for NameServer {
    async fn txt(&self, name: &str) -> Result<Vec<String>, Fault> {
        let failed = |cause: &dyn std::fmt::Display| Fault::Unavailable(format!("DNS: {cause}"));
        let resolver = dns::resolver(self.0).map_err(|error| failed(&error))?;
        let lookup = tokio::time::timeout(TIMEOUT, resolver.txt_lookup(format!("{name}."))).await;
        let records = match lookup.map_err(|error| failed(&error))? {
            Ok(records) => records,
            Err(error) if error.is_no_records_found() => return Ok(Vec::new()),
            Err(error) => return Err(failed(&error)),
        };
        let texts = records.answers().iter().filter_map(|record| match &record.data {
            RData::TXT(txt) => Some(String::from_utf8_lossy(&txt.txt_data.concat()).into_owned()),
            _ => None,
        });
        Ok(texts.collect())
    }
}
