//! JSON Lines: an export, or one user's fields on each line.

use std::io::{BufRead, Write};

use anagrafe_core::app::transfer::{FORMAT_NAME, Line};
use anagrafe_core::model::Organization;
use anagrafe_core::{Error, Registry};
use anyhow::{Result, ensure};
use serde_json::{Map, Value};

use super::columns::{Column, Columns, fill, note_unused};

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

pub fn note_unused_fields(first_line: &str, columns: &Columns, notes: &mut Vec<String>) {
    note_unused(parse(first_line).unwrap_or_default().keys().map(String::as_str), columns, notes);
}

/// With `columns`, each object is read like a row of a CSV file.
pub fn read(reader: impl BufRead, columns: Option<&Columns>) -> impl Iterator<Item = Result<Line, Error>> {
    reader.lines().zip(1..).filter_map(move |(text, number)| match text {
        Err(error) => Some(Err(Error::internal(error))),
        Ok(text) if text.trim().is_empty() => None,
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
        match columns.named(&name) {
            Column::Field(field) => fill(&mut record, field, value)?,
            Column::Unused | Column::Ignored => {}
            // The common crate names it, along with the row's other faults.
            Column::Unknown => drop(record.insert(name, Value::Null)),
        }
    }
    Ok(record)
}
