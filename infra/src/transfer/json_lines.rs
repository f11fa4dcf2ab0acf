//! JSON Lines: an export, or one user's fields on each line.

use std::collections::BTreeSet;
use std::io::{BufRead, Write};

use anagrafe_core::app::transfer::{FORMAT_NAME, Line};
use anagrafe_core::model::Organization;
use anagrafe_core::{Error, Registry};
use anyhow::{Result, ensure};
use serde_json::{Map, Value};

use super::columns::{Column, Columns, fill};

const MAX_KEYS: usize = 1000;

pub async fn write_json_lines(
    registry: &Registry,
    organizations: &[Organization],
    mut output: impl Write,
) -> Result<()> {
    registry.export(organizations, |record| anyhow::Ok(output.write_all(format!("{record}\n").as_bytes())?)).await?;
    Ok(output.flush()?)
}

fn parse(line: &str) -> Result<Map<String, Value>, Error> {
    match serde_json::from_str(line.trim()) {
        Ok(Value::Object(record)) => Ok(record),
        Ok(_) => Err(Error::Malformed("Each line must be a JSON object.".to_owned())),
        Err(error) if error.is_eof() => Err(Error::Malformed("The JSON object is cut short.".to_owned())),
        Err(error) => Err(Error::Malformed(format!("This is not valid JSON, from column {} on.", error.column()))),
    }
}

pub fn begins_an_export(first_line: &str) -> Result<bool> {
    let record = parse(first_line).unwrap_or_default();
    let kind = record.get("type").and_then(Value::as_str).unwrap_or_default();
    let is_exported = kind == "organization" || !kind.is_empty() && record.contains_key("organization_id");
    ensure!(!is_exported, "this is part of an export: its first line, of the type {FORMAT_NAME:?}, is missing");
    Ok(kind == FORMAT_NAME)
}

/// Every key of any line.
pub fn keys(reader: impl BufRead) -> Result<BTreeSet<String>> {
    let mut keys = BTreeSet::new();
    for line in reader.lines() {
        keys.extend(parse(&line?).unwrap_or_default().into_iter().map(|(key, _)| key));
        ensure!(
            keys.len() <= MAX_KEYS,
            "the lines have over {MAX_KEYS} different keys: each must be one user's fields"
        );
    }
    Ok(keys)
}

pub fn is_blank_or_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.is_empty() || line.starts_with('#') || line.starts_with("//")
}

/// With `columns`, each object is read like a row of a CSV file.
pub fn read(reader: impl BufRead, columns: Option<&Columns>) -> impl Iterator<Item = Result<Line, Error>> {
    reader.lines().zip(1..).filter_map(move |(text, number)| match text {
        Err(error) => Some(Err(Error::internal(error))),
        Ok(text) if is_blank_or_comment(&text) => None,
        Ok(text) => {
            let content = parse(&text).and_then(|record| match columns {
                Some(columns) => as_row(record, columns),
                None => Ok(record),
            });
            Some(Ok(Line { number, content: content.map(Value::Object) }))
        }
    })
}

fn as_row(object: Map<String, Value>, columns: &Columns) -> Result<Map<String, Value>, Error> {
    let mut record = Map::new();
    for (name, value) in object {
        if let Column::Field(field) = columns.named(&name) {
            fill(&mut record, field, value)?;
        }
    }
    Ok(record)
}
