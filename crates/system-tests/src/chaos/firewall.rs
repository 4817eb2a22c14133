//! A TCP relay that forgets idle connections without telling either end, as some firewalls do.

use std::time::Duration;

use anyhow::Result;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

pub(super) const IDLE_LIMIT: Duration = Duration::from_secs(2);

/// The relay stops when this is dropped.
pub(super) struct Firewall {
    pub(super) port: u16,
    _listener: JoinSet<()>,
}

impl Firewall {
    pub(super) async fn before(target_port: u16) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let port = listener.local_addr()?.port();
        let mut task = JoinSet::new();
        task.spawn(async move {
            let mut relays = JoinSet::new();
            while let Ok((client, _)) = listener.accept().await {
                relays.spawn(relay(client, target_port));
            }
        });
        Ok(Self { port, _listener: task })
    }
}

async fn relay(mut client: TcpStream, target_port: u16) -> Result<()> {
    let mut server = TcpStream::connect(("127.0.0.1", target_port)).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let mut request = [0; 8192];
    let mut reply = [0; 8192];
    loop {
        let (bytes, to) = tokio::select! {
            read = client.read(&mut request) => (&request[..read?], &mut server),
            read = server.read(&mut reply) => (&reply[..read?], &mut client),
            () = tokio::time::sleep(IDLE_LIMIT) => break,
        };
        if bytes.is_empty() {
            return Ok(());
        }
        to.write_all(bytes).await?;
    }
    drop(server);
    tokio::io::copy(&mut client, &mut tokio::io::sink()).await?;
    Ok(())
}
