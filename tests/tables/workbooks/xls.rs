//! Builds xls workbooks record by record.

use super::*;

/// A sheet whose first cell is the header `x`, and whose cells all have one format.
pub(super) fn workbook(code: &str, records: &[Vec<u8>]) -> Vec<u8> {
    let begin = |kind| record(0x809, &[0x600, kind, 0, 0, 0, 0, 0, 0], &[]);
    let style = record(0xe0, &[0, 164, 0, 0, 0, 0, 0, 0, 0, 0], &[]);
    let mut stream = [begin(5), record(0x41e, &[164], &text(code)), style].concat();
    let sheet = |start: usize| record(0x85, &[start as u16, 0, 0], b"\x01\x00S");
    stream.extend(sheet(stream.len() + sheet(0).len() + 4));
    let (header, end) = (record(0x204, &[0, 0, 0], &text("x")), record(0xa, &[], &[]));
    stream.extend([end.clone(), begin(0x10), header, records.concat(), end].concat());
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(&stream).unwrap();
    file.into_inner().into_inner()
}

pub(super) fn number(row: u16, value: f64) -> Vec<u8> {
    record(0x203, &[row, 0, 0], &value.to_le_bytes())
}

fn record(kind: u16, words: &[u16], rest: &[u8]) -> Vec<u8> {
    let head = [kind, (2 * words.len() + rest.len()) as u16];
    head.iter().chain(words).flat_map(|word| word.to_le_bytes()).chain(rest.iter().copied()).collect()
}

fn text(text: &str) -> Vec<u8> {
    let length = text.encode_utf16().count() as u8;
    [length, 0, 1].into_iter().chain(text.encode_utf16().flat_map(u16::to_le_bytes)).collect()
}

/// The formula `=8`, with this saved result.
fn formula(row: u16, result: [u8; 8]) -> Vec<u8> {
    record(0x6, &[row, 0, 0], &[&result[..], &[0; 6], &[3, 0, 0x1e, 8, 0]].concat())
}

#[test]
fn a_placeholder_is_no_result() {
    let (zero, empty) = ([0; 8], [3, 0, 0, 0, 0, 0, 0xff, 0xff]);
    for placeholder in [zero, empty] {
        let result = evaluate(&echo("real default 1"), workbook("0", &[formula(1, placeholder)]));
        assert_says(result.error(0), "'=8' was never calculated");
    }
    let calculated = workbook("0", &[formula(1, zero), formula(2, 8f64.to_le_bytes())]);
    assert_eq!(evaluate(&echo("real"), calculated).numbers("y"), [0.0, 8.0]);
}

#[test]
fn a_hidden_row_is_read_with_a_warning() {
    let hidden = record(0x208, &[2, 0, 1, 255, 0, 0, 0x20, 0], &[]);
    let result = evaluate(&echo("real"), workbook("0", &[hidden, number(1, 5.0), number(2, 6.0)]));
    assert_eq!(result.numbers("y"), [5.0, 6.0]);
    assert_says(&result.warnings, "row 3 of the sheet `S` is hidden");
}
