//! Any workbook gets an error or a table, and the workbook that is written for a table reads back.
//!
//! Changed bytes hardly ever leave a zip archive sound. So an input is an xls file, or else the parts of an archive, each
//! as its name, a line end and its text, with a NUL between them.
#![no_main]

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use parametra::table::{Format, Rows, TableOptions};
use parametra::{Catalog, Compiled, Engine, Result};
use zip::write::SimpleFileOptions;

static PANEL: LazyLock<Compiled> = LazyLock::new(|| {
    let text = "unit EUR  product panel {
        input width: mm default 1  input height: mm default 1  input price: EUR default 1  input waste: % default 0
        input time: h default 1  input sku: string default 'a'  input doors: boolean default false
        output area: m^2 = width * height }";
    Catalog::parse(text).unwrap().product(None).unwrap().compile(Engine::Interpreter).unwrap().with_threads(1)
});

fn zipped(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for part in bytes.split(|byte| *byte == 0) {
        let (name, text) = part.split_at(part.iter().position(|byte| *byte == b'\n')?);
        let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(str::from_utf8(name).ok()?, options).ok()?;
        archive.write_all(&text[1..]).ok()?;
    }
    Some(archive.finish().ok()?.into_inner())
}

fn evaluate(bytes: Vec<u8>, format: Format) -> Result<Vec<u8>> {
    let mut written = Vec::new();
    Rows::from_reader(&PANEL, Cursor::new(bytes), &[], &TableOptions::new())?.write(format, &mut written, |_| {})?;
    Ok(written)
}

/// Calamine panics on some damaged files, which the reader turns into an error. Any other panic is a finding.
fn allow_contained_panics() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("calamine")) {
            abort(panic);
        }
    }));
}

libfuzzer_sys::fuzz_target!(init: allow_contained_panics(), |bytes: &[u8]| {
    let Some(workbook) = (if bytes.starts_with(&[0xd0, 0xcf]) { Some(bytes.to_vec()) } else { zipped(bytes) }) else {
        return;
    };
    match evaluate(workbook, Format::Xlsx).map(|written| evaluate(written, Format::Csv)) {
        Ok(Err(error)) => assert!(!error.to_string().contains("cannot be read"), "{error}"),
        Ok(Ok(csv)) => assert!(!csv.is_empty()),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
