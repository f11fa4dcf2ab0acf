//! Imports in the test's own process, under its clock and its faults.

use anagrafe_core::Result;
use anagrafe_core::app::transfer::{Import, Line, Options, Tally};
use anagrafe_core::input::FromText;
use anagrafe_core::model::OrganizationCode;
use serde_json::{Value, json};

use super::TestApp;
use super::faults::Fault;

/// Puts an export's first and last line around the records.
pub fn as_export(records: Vec<Value>) -> Vec<Value> {
    let header = json!({"type": "anagrafe_export", "version": 1});
    let end = json!({"type": "end", "records": records.len()});
    [vec![header], records, vec![end]].concat()
}

pub fn lines_of(rows: &[Value]) -> impl Iterator<Item = Result<Line>> {
    (1..).zip(rows).map(|(number, row)| Ok(Line { number, content: Ok(row.clone()) }))
}

impl TestApp {
    /// The first pass, for the organization with this code. Missing groups will be created.
    pub async fn check_import(&self, code: &str, rows: &[Value]) -> Result<Import> {
        let organization = Some(OrganizationCode::parse(code).unwrap());
        let options = Options { organization, create_groups: true, ..Options::default() };
        self.stack.registry().check_import(options, lines_of(rows), |_| ()).await
    }

    pub async fn import_rows(&self, code: &str, rows: &[Value]) -> Result<Tally> {
        self.check_import(code, rows).await?.write(lines_of(rows), |_| ()).await
    }

    /// It gets as far as the write that holds `text`.
    pub async fn interrupt_import(&self, code: &str, rows: &[Value], text: &'static str) {
        self.faults().inject(move |call| {
            (call.is_write() && call.request.to_string().contains(text)).then_some(Fault::AccessDenied)
        });
        self.import_rows(code, rows).await.unwrap_err();
        self.faults().clear();
    }
}
