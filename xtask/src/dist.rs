//! The two ways to get a binary. Each is tried as a user would, outside the checkout.

use std::fs;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tenantry_localdb::free_port;

use crate::{cargo, run, target};

/// What the archive holds beside the binary.
const CONTENTS: &[&str] = &["LICENSE", "README.md", "deploy", "docs", "proto/tenantry/session"];

pub(crate) fn archive(binaries: &Path) -> Result<()> {
    let (scratch, folder) = (tempfile::tempdir()?, target()?.join("dist"));
    let platform = format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS);
    let name = format!("tenantry-{}-{platform}", env!("CARGO_PKG_VERSION"));
    let (staged, archive) = (scratch.path().join(&name), folder.join(format!("{name}.tar.gz")));

    // Only what git knows, so that a file of secrets under deploy/ cannot get in.
    let listed =
        Command::new("git").arg("ls-files").args(CONTENTS).output().context("cannot run git")?;
    ensure!(listed.status.success(), "an archive is made from a git checkout");
    for file in String::from_utf8(listed.stdout)?.lines() {
        fs::create_dir_all(staged.join(file).parent().context("no folder")?)?;
        fs::copy(file, staged.join(file))?;
    }
    run(Command::new("strip")
        .arg("-o")
        .arg(staged.join("tenantry"))
        .arg(binaries.join("tenantry")))?;
    fs::create_dir_all(&folder)?;
    run(Command::new("tar").arg("-czf").arg(&archive).arg(&name).current_dir(scratch.path()))?;

    fs::remove_dir_all(&staged)?;
    run(Command::new("tar").arg("-xzf").arg(&archive).current_dir(scratch.path()))?;
    try_dev(&staged.join("tenantry"))?;
    println!("{} ({:.1} MB)", archive.display(), archive.metadata()?.len() as f64 / 1e6);
    Ok(())
}

pub(crate) fn try_install() -> Result<()> {
    let (scratch, url) =
        (tempfile::tempdir()?, format!("file://{}", std::env::current_dir()?.display()));
    let mut install = cargo();
    install
        .args(["install", "--locked", "--debug", "--git", &url, "tenantry", "--root"])
        .arg(scratch.path());
    // With our own target folder, cargo would find everything built and compile nothing.
    install.arg("--target-dir").arg(scratch.path().join("target")).current_dir(scratch.path());
    // Many shells have one, and the build must not care.
    run(install.env("DATABASE_URL", "postgres://127.0.0.1:1/none"))?;
    try_dev(&scratch.path().join("bin/tenantry"))?;
    println!("the installed binary runs `tenantry dev`");
    Ok(())
}

/// Starts `dev` in an empty folder, and asks for something that needs the database.
fn try_dev(binary: &Path) -> Result<()> {
    let (folder, port, began) = (tempfile::tempdir()?, free_port()?, Instant::now());
    let mut dev = Command::new(binary);
    dev.args(["dev", "--port", &port.to_string()]).current_dir(folder.path()).stdout(Stdio::null());
    let mut dev = dev.spawn()?;
    while !folder.path().join(".tenantry/dev.json").exists() && began.elapsed().as_secs() < 60 {
        ensure!(dev.try_wait()?.is_none(), "`tenantry dev` ended");
        std::thread::sleep(Duration::from_millis(50));
    }
    let reply = get(port, "/jwks.json");
    run(Command::new("sh").args(["-c", r#"kill "$0""#, &dev.id().to_string()]))?;
    ensure!(dev.wait()?.success(), "`tenantry dev` did not stop cleanly");
    ensure!(reply?.contains(r#""kty":"RSA""#), "`tenantry dev` published no key");
    Ok(())
}

fn get(port: u16, path: &str) -> Result<String> {
    let (mut stream, mut reply) = (TcpStream::connect((Ipv4Addr::LOCALHOST, port))?, String::new());
    write!(stream, "GET {path} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n")?;
    stream.read_to_string(&mut reply)?;
    Ok(reply)
}
