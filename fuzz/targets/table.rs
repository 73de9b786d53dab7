//! Any bytes get an error or a table, and the CSV that is written for a table reads back with as many rows.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use parametra::table::{Format, Rows, TableOptions};
use parametra::{Catalog, Compiled, Engine, Result};

static PANEL: LazyLock<Compiled> = LazyLock::new(|| {
    let text = "product panel {
        input width: mm  input material: string of ('oak', 'pine') default 'oak'
        input shelves: integer default 1  input doors: boolean default false
        output area: m^2 = width * shelves * 1 m  output label = material + text(doors) }";
    Catalog::parse(text).unwrap().product(None).unwrap().compile(Engine::Interpreter).unwrap().with_threads(1)
});

fn evaluate(bytes: &[u8], format: Format) -> Result<(u64, Vec<u8>)> {
    let (rows, mut written) =
        (Rows::from_reader(&PANEL, Cursor::new(bytes.to_vec()), &[], &TableOptions::new())?, Vec::new());
    Ok((rows.write(format, &mut written, |_| {})?.rows(), written))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match evaluate(bytes, Format::Csv) {
        Ok((rows, written)) => assert_eq!(evaluate(&written, Format::JsonLines).unwrap().0, rows),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
