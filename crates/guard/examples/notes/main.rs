//! Serves the notes on port 3000, guarded by a `tenantry dev` on port 8080.

mod app;

use tenantry_guard::GuardLayer;

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:3000").await?;
    println!("serving http://127.0.0.1:3000/notes");
    Ok(axum::serve(listener, app::app(GuardLayer::new("http://localhost:8080")?)).await?)
}
