//! Under any number format, each cell is read or fails its row, and `format` gives a text or an error.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use parametra::table::{Format, Rows, TableOptions};
use parametra::{Catalog, Compiled, Engine};
use rust_xlsxwriter::{Format as Style, Workbook};

const NUMBERS: [f64; 6] = [0.0, 0.0625, -7.0, 1234.5, 46_000.0, 1e300];
const HEADERS: [&str; 7] = ["length", "price", "time", "count", "code", "carried", "layout"];

static CELLS: LazyLock<Compiled> = LazyLock::new(|| {
    let text = "unit EUR  product cells {
        input length: mm default 1  input price: EUR default 1  input time: h default 1  input count: real default 1
        input code: string default ''  input layout: string default '#'
        output shown = format(-1234.5, layout) }";
    Catalog::parse(text).unwrap().product(None).unwrap().compile(Engine::Interpreter).unwrap().with_threads(1)
});

libfuzzer_sys::fuzz_target!(|code: &str| {
    if code.contains(char::is_control) {
        return;
    }
    let (mut workbook, style) = (Workbook::new(), Style::new().set_num_format(code));
    let sheet = workbook.add_worksheet().write_row(0, 0, HEADERS).unwrap().write(1, 6, code).unwrap();
    let cells = NUMBERS.into_iter().flat_map(|number| (0..6).map(move |column| (column, number)));
    for (row, (column, number)) in (2..).zip(cells) {
        sheet.write_with_format(row, column, number, &style).unwrap();
    }
    let bytes = Cursor::new(workbook.save_to_buffer().unwrap());
    let rows = Rows::from_reader(&CELLS, bytes, &[], &TableOptions::new().header_row(1).unwrap()).unwrap();
    assert!(rows.write(Format::Csv, &mut Vec::new(), |_| {}).unwrap().rows() >= 36);
});
