//! Tests of tables.

mod choices;
mod command;
mod delimited;
mod folder;
mod headers;
mod lookups;
mod numbers;
mod output;
mod parts;
mod totals;
mod typed;
mod workbooks;

use std::io::Cursor;

use parametra::table::{Format, Rows, TableOptions};
use parametra::{Catalog, Compiled, Engine, Result};
use serde_json::Value as Json;

const PANEL: &str = "product panel { input width: mm  input Höhe: mm default 500  output area: m^2 = width * Höhe }";
/// What the two rows `1200.5, 400` and `800` with the default come to.
const AREAS: [f64; 2] = [0.4802, 0.4];

fn compiled(catalog: &str) -> Compiled {
    Catalog::parse(catalog).unwrap().product(None).unwrap().compile(Engine::Auto).unwrap()
}

/// A product whose output `y` is its input `x`, declared as `declaration`.
fn echo(declaration: &str) -> String {
    format!("unit EUR  product echo {{ input x: {declaration}  output y = x }}")
}

/// The result, and the warnings as one text.
fn convert_with(
    compiled: &Compiled,
    table: &[u8],
    options: &TableOptions,
    format: Format,
) -> Result<(Vec<u8>, String)> {
    let rows = Rows::from_reader(compiled, Cursor::new(table.to_vec()), &[], options)?;
    let mut out = Vec::new();
    let outcome = rows.write(format, &mut out, |_| {})?;
    Ok((out, rows.warnings().iter().chain(outcome.warnings()).map(ToString::to_string).collect()))
}

fn convert(catalog: &str, table: impl AsRef<[u8]>, format: Format) -> Vec<u8> {
    convert_with(&compiled(catalog), table.as_ref(), &TableOptions::new(), format).unwrap().0
}

fn to_csv(catalog: &str, table: impl AsRef<[u8]>) -> String {
    String::from_utf8(convert(catalog, table, Format::Csv)).unwrap()
}

struct Evaluated {
    rows: Vec<Json>,
    warnings: String,
}

impl Evaluated {
    fn column(&self, name: &str) -> Vec<Json> {
        self.rows.iter().map(|row| row.get(name).unwrap_or_else(|| panic!("no {name} in {row}")).clone()).collect()
    }

    /// Rounded to twelve decimals.
    #[track_caller]
    fn numbers(&self, name: &str) -> Vec<f64> {
        let number = |row: &Json| row[name].as_f64().unwrap_or_else(|| panic!("no number for {name} in {row}"));
        self.rows.iter().map(|row| format!("{:.12}", number(row)).parse().unwrap()).collect()
    }

    fn error(&self, row: usize) -> &str {
        self.rows[row]["error"].as_str().unwrap_or_default()
    }
}

fn try_evaluate(catalog: &str, table: impl AsRef<[u8]>, options: &TableOptions) -> Result<Evaluated> {
    let (json, warnings) = convert_with(&compiled(catalog), table.as_ref(), options, Format::Json)?;
    Ok(Evaluated { rows: serde_json::from_slice(&json).unwrap(), warnings })
}

#[track_caller]
fn evaluate(catalog: &str, table: impl AsRef<[u8]>) -> Evaluated {
    try_evaluate(catalog, table, &TableOptions::new()).unwrap()
}

#[track_caller]
fn refusal(catalog: &str, table: impl AsRef<[u8]>) -> String {
    try_evaluate(catalog, table, &TableOptions::new()).err().expect("the table was accepted").to_string()
}

#[track_caller]
fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "`{words}` is not in: {text}");
}
