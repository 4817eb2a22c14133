//! A DNS server on loopback that answers as a cluster's does for a headless Service.

use std::collections::{BTreeSet, HashMap};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio::net::UdpSocket;
use tokio::sync::watch;

const HEADER_BYTES: usize = 12;

type Records = HashMap<String, BTreeSet<Ipv4Addr>>;

/// The server stops when the last clone is dropped.
#[derive(Clone)]
pub struct NameServer {
    pub address: SocketAddr,
    records: Arc<watch::Sender<Records>>,
    /// These answers hide the current ones, as a cache would.
    cached: Arc<watch::Sender<Records>>,
}

impl NameServer {
    pub async fn start() -> Result<Self> {
        let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = socket.local_addr()?;
        let (records, known) = watch::channel(Records::new());
        let (cached, stale) = watch::channel(Records::new());
        tokio::spawn(async move {
            let mut query = [0; 512];
            while let Ok((length, peer)) = socket.recv_from(&mut query).await
                && known.has_changed().is_ok()
            {
                let reply = answer(&query[..length], [&stale.borrow(), &known.borrow()])
                    .unwrap_or_default();
                let _ = socket.send_to(&reply, peer).await;
            }
        });
        Ok(Self { address, records: Arc::new(records), cached: Arc::new(cached) })
    }

    pub fn add(&self, name: &str, address: Ipv4Addr) {
        self.records
            .send_if_modified(|all| all.entry(name.to_owned()).or_default().insert(address));
    }

    pub fn remove(&self, name: &str, address: Ipv4Addr) {
        self.records
            .send_if_modified(|all| all.entry(name.to_owned()).or_default().remove(&address));
    }

    /// Keeps giving the present answer for a name, until the returned future has waited out `duration`.
    pub fn cache(&self, name: &str, duration: Duration) -> impl Future<Output = ()> + use<> {
        let cached = self.cached.clone();
        cached.send_replace([(name.to_owned(), self.addresses(name).into_iter().collect())].into());
        async move {
            tokio::time::sleep(duration).await;
            cached.send_replace(Records::new());
        }
    }

    pub fn addresses(&self, name: &str) -> Vec<Ipv4Addr> {
        self.records.borrow().get(name).into_iter().flatten().copied().collect()
    }
}

/// Builds the reply to a query (RFC 1035 4.1). Only a name's first label is looked up.
fn answer(query: &[u8], records: [&Records; 2]) -> Option<Vec<u8>> {
    let question = query.get(HEADER_BYTES..)?;
    let question = question.get(..question.iter().position(|byte| *byte == 0)? + 5)?;
    let label = String::from_utf8_lossy(question.get(1..=usize::from(question[0]))?).to_lowercase();
    let asks_for_ipv4 = question.ends_with(&[0, 1, 0, 1]);
    let found: Vec<_> = records
        .iter()
        .find_map(|records| records.get(&label))
        .into_iter()
        .flatten()
        .filter(|_| asks_for_ipv4)
        .collect();
    let mut reply = vec![query[0], query[1], 0x81, 0x80, 0, 1, 0, found.len() as u8, 0, 0, 0, 0];
    reply.extend(question);
    for address in found {
        // The record has the question's name, type A, class IN, a TTL of 30 and four data bytes.
        reply.extend([0xc0, HEADER_BYTES as u8, 0, 1, 0, 1, 0, 0, 0, 30, 0, 4]);
        reply.extend(address.octets());
    }
    Some(reply)
}
