//! The real binaries, run as a user would.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Once;

use super::{Client, PASSWORD, holds_a_secret};

/// A binary of this workspace, in an environment that holds nothing of the machine's.
pub fn command(binary: &str) -> Command {
    static BUILD: Once = Once::new();
    super::gateway::stay_out();
    // `cargo test` builds the binaries of no package but the one that a test is in.
    BUILD.call_once(|| {
        let mut build = Command::new(env!("CARGO"));
        build
            .args(["build", "--quiet", "--workspace", "--bins"])
            .args((!cfg!(debug_assertions)).then_some("--release"));
        // Build scripts watch some of what cargo sets for a test, and would run again.
        for (name, _) in
            std::env::vars().filter(|(name, _)| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            build.env_remove(name);
        }
        assert!(build.status().unwrap().success());
    });
    let folder: PathBuf = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().into();
    let mut command = Command::new(folder.join(binary));
    command.env_clear().env("AWS_EC2_METADATA_DISABLED", "true");
    command
}

/// Runs `command`, asserts that it fails, and gives all that it printed.
pub fn failure_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(!output.status.success(), "{command:?} succeeded: {printed}");
    printed
}

pub fn serve_command(data: &Path) -> Command {
    let mut serve = command("anagrafe");
    serve.args(["serve", "--port", "0", "--data"]).arg(data);
    serve
}

/// A running `anagrafe serve`. Dropping it is a `kill -9`.
pub struct Server {
    pub url: String,
    /// What it printed at the start.
    pub greeting: String,
    child: Child,
    log: tempfile::NamedTempFile,
}

impl Server {
    pub fn start(data: &Path) -> Self {
        Self::run(serve_command(data).env("ANAGRAFE_ADMIN_PASSWORD", PASSWORD))
    }

    pub fn run(serve: &mut Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut child = serve.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let greeting = lines.take_while(|line| !line.contains("Ctrl-C")).collect::<Vec<_>>().join("\n");
        let url = greeting.split([' ', ',', '\n']).find(|word| word.starts_with("http://127.0.0.1:"));
        let url = url
            .unwrap_or_else(|| panic!("it did not start: {}", std::fs::read_to_string(log.path()).unwrap()))
            .to_owned();
        Self { url, greeting, child, log }
    }

    pub fn client(&self) -> Client {
        Client::new(&self.url)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
        let log = std::fs::read_to_string(self.log.path()).unwrap();
        assert!(std::thread::panicking() || !log.lines().any(holds_a_secret), "the log holds a secret");
    }
}
