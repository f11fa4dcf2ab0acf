//! `anagrafe import` and `anagrafe export`, run as the real binary.

mod applications;
mod blocks;
mod checks;
mod connections;
mod containers;
mod csv_export;
mod existing;
mod factors;
mod files;
pub mod hashes;
mod interruptions;
mod invitations;
mod lists;
mod merging;
mod misreadings;
mod own_data;
mod ownership;
mod passwords;
mod products;
mod provisioning;
mod round_trip;
mod webhooks;

use std::io::Write;
use std::ops::Deref;
use std::path::Path;
use std::process::{Command, Stdio};

use anagrafe::local::{self, TABLE};

use crate::support::faults::Faults;
use crate::support::process::command;
use crate::support::{TestApp, Value, as_export, scratch_folder};

/// Of `PASSWORD`, by Python's bcrypt.
const BCRYPT: &str = "$2a$04$lXTMI1L0mTH/yHO4x3cI0u/Kvb..jUnuFzgLr1CJTEqRog/cK3x9a";

/// What a command printed, and how it ended.
struct Run {
    code: Option<i32>,
    output: String,
    remarks: String,
}

impl Run {
    async fn of(mut command: Command, input: &[u8]) -> Self {
        let input = input.to_vec();
        let run = move || {
            let mut child =
                command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            // A command that refuses its arguments reads nothing.
            let _ = child.stdin.take().unwrap().write_all(&input);
            child.wait_with_output().unwrap()
        };
        let ended = tokio::task::spawn_blocking(run).await.unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: ended.status.code(), output: text(ended.stdout), remarks: text(ended.stderr) }
    }

    #[track_caller]
    fn ends(self, code: i32, saying: &[&str]) -> Self {
        let printed = format!("{}{}", self.remarks, self.output);
        assert_eq!(self.code, Some(code), "{printed}");
        saying.iter().for_each(|words| assert!(printed.contains(words), "{words:?} is not in: {printed}"));
        self
    }

    #[track_caller]
    fn succeeds(self, saying: &[&str]) -> Self {
        self.ends(0, saying)
    }

    #[track_caller]
    fn never_says(self, words: &str) -> Self {
        assert!(!self.remarks.contains(words) && !self.output.contains(words), "{words:?} is in: {}", self.remarks);
        self
    }

    #[track_caller]
    fn fails(self, saying: &[&str]) -> Self {
        self.ends(1, saying)
    }
}

/// Somewhere that holds users.
trait Place {
    fn command(&self, name: &str) -> Command;

    async fn import(&self, file: impl AsRef<[u8]>, flags: &[&str]) -> Run {
        let mut import = self.command("import");
        import.arg("-").args(flags);
        Run::of(import, file.as_ref()).await
    }

    async fn export(&self, flags: &[&str]) -> String {
        let mut export = self.command("export");
        export.args(flags);
        Run::of(export, b"").await.succeeds(&[]).output
    }

    /// As exported.
    async fn users(&self) -> Vec<Value> {
        records(&self.export(&[]).await, "user")
    }

    /// By username or address.
    async fn user(&self, name: &str) -> Value {
        self.users().await.into_iter().find(|user| user["username"] == name || user["email"] == name).expect(name)
    }
}

impl Place for Path {
    fn command(&self, name: &str) -> Command {
        let mut anagrafe = command("anagrafe");
        anagrafe.args([name, "--data"]).arg(self);
        anagrafe
    }
}

/// A running Anagrafe whose table the commands reach as they would on AWS, with `--table`.
struct Deployment {
    app: TestApp,
    endpoint: String,
    /// Of the commands' calls alone.
    table_faults: Faults,
}

impl Deployment {
    async fn start() -> Self {
        Self::over(scratch_folder()).await
    }

    async fn over(folder: tempfile::TempDir) -> Self {
        Self::of(TestApp::in_folder(folder, &[]).await).await
    }

    async fn of(app: TestApp) -> Self {
        let table_faults = Faults::default();
        let listener = local::listen(0).await.unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(local::serve(listener, table_faults.around(app.stack.backend().services())));
        Self { app, endpoint, table_faults }
    }

    async fn refuses(&self, file: impl AsRef<[u8]>, flags: &[&str], saying: &[&str]) {
        self.assert_writes_nothing(async { drop(self.import(file, flags).await.fails(saying)) }).await;
    }
}

impl Deref for Deployment {
    type Target = TestApp;

    fn deref(&self) -> &TestApp {
        &self.app
    }
}

impl Place for Deployment {
    fn command(&self, name: &str) -> Command {
        let mut anagrafe = command("anagrafe");
        anagrafe.args([name, "--table", TABLE]).env("AWS_ENDPOINT_URL", &self.endpoint).envs([
            ("AWS_REGION", "local"),
            ("AWS_ACCESS_KEY_ID", "test"),
            ("AWS_SECRET_ACCESS_KEY", "test"),
            ("AWS_CONFIG_FILE", "/dev/null"),
            ("AWS_SHARED_CREDENTIALS_FILE", "/dev/null"),
        ]);
        anagrafe
    }
}

/// For an option that names a second file.
fn saved(content: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

fn records(export: &str, kind: &str) -> Vec<Value> {
    let all = export.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    all.filter(|record| record["type"] == kind).collect()
}

fn json_lines(records: impl IntoIterator<Item = Value>) -> String {
    records.into_iter().map(|record| format!("{record}\n")).collect()
}

/// An export that holds these records.
fn export_of(records: Vec<Value>) -> String {
    json_lines(as_export(records))
}
