//! Stops a child process even when this process is killed and runs no destructor.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// A shell that waits on a pipe from this process. The system closes the pipe however this process
/// ends, and the shell then sends SIGINT to the child.
pub struct OrphanGuard(Child);

impl OrphanGuard {
    pub fn watch(child: &Child) -> io::Result<Self> {
        Command::new("/bin/sh")
            .args(["-c", r#"read -r _; kill -INT "$0""#, &child.id().to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .map(Self)
    }

    /// Ends the shell without signalling the child, whose process id may soon be reused.
    pub fn disarm(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
