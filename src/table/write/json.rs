//! JSON and JSON Lines output.

use std::io;

use super::{Heading, Out, Page, exact};
use crate::table::grid::{Field, Kind};
use crate::table::number::percentage;

/// What comes before each object of an array. The first of them gives way to the opening bracket.
const BEFORE_ITEM: &[u8] = b",\n  ";

pub(super) struct Objects {
    /// Each with the comma before it and the colon after it.
    keys: Vec<Vec<u8>>,
    pub are_in_array: bool,
}

impl Objects {
    pub fn new(headings: &[Heading], are_in_array: bool) -> Self {
        let key = |(index, heading): (usize, &Heading)| {
            let mut key = if index == 0 { Vec::new() } else { b", ".to_vec() };
            put_string(&mut key, &heading.key);
            key.extend_from_slice(b": ");
            key
        };
        Self { keys: headings.iter().enumerate().map(key).collect(), are_in_array }
    }

    pub fn rows(&self, page: &impl Page) -> Vec<u8> {
        let mut out = Vec::with_capacity(page.rows() * self.keys.iter().map(|key| key.len() + 12).sum::<usize>());
        for row in 0..page.rows() {
            out.extend_from_slice(if self.are_in_array { BEFORE_ITEM } else { b"" });
            out.push(b'{');
            for (column, key) in self.keys.iter().enumerate() {
                out.extend_from_slice(key);
                put_value(&mut out, page.field(row, column));
            }
            out.extend_from_slice(if self.are_in_array { b"}" } else { b"}\n" });
        }
        out
    }
}

/// One object, to be nested in another.
pub(in crate::table) fn object<'a>(members: impl IntoIterator<Item = (&'a str, Field<&'a str>)>) -> String {
    let mut out = vec![b'{'];
    for (index, (key, field)) in members.into_iter().enumerate() {
        out.extend_from_slice(if index > 0 { b", " } else { b"" });
        put_string(&mut out, key);
        out.extend_from_slice(b": ");
        put_value(&mut out, field);
    }
    out.push(b'}');
    String::from_utf8(out).unwrap_or_default()
}

#[inline]
fn put_value(out: &mut Vec<u8>, field: Field<&str>) {
    match field {
        Field::Empty => out.extend_from_slice(b"null"),
        Field::Boolean(flag) => out.extend_from_slice(if flag { b"true" } else { b"false" }),
        Field::Integer(number) => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
        Field::Real(number) => put_real(out, number),
        Field::Date(date) => put_string(out, &date.to_string()),
        Field::Text(Kind::Number, text) => out.extend_from_slice(text.as_bytes()),
        Field::Text(Kind::Measure, text) if let Some(share) = percentage(text) => put_real(out, share),
        // Line ends stand only between its tokens, and the other control characters only within its strings.
        Field::Text(Kind::Nested, text) => {
            text.chars().filter(|c| !matches!(c, '\n' | '\r' | '\t')).for_each(|c| put_char(out, c));
        }
        Field::Text(_, text) => put_string(out, text),
    }
}

fn put_real(out: &mut Vec<u8>, number: f64) {
    let mut buffer = ryu::Buffer::new();
    let text = exact(number, &mut buffer);
    if number.is_finite() { out.extend_from_slice(text.as_bytes()) } else { put_string(out, text) }
}

/// Unlike `serde_json`, it also escapes DEL and the C1 controls, which a terminal would obey.
fn put_string(out: &mut Vec<u8>, text: &str) {
    out.push(b'"');
    if text.bytes().fold(false, |found, byte| found | matches!(byte, ..0x20 | b'"' | b'\\' | 0x7f | 0xc2)) {
        for c in text.chars() {
            match c {
                '"' | '\\' => out.extend([b'\\', c as u8]),
                '\n' => out.extend(b"\\n"),
                _ => put_char(out, c),
            }
        }
    } else {
        out.extend_from_slice(text.as_bytes());
    }
    out.push(b'"');
}

fn put_char(out: &mut Vec<u8>, c: char) {
    if c.is_control() {
        out.extend(format!("\\u{:04x}", u32::from(c)).bytes());
    } else {
        out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
    }
}

/// Puts brackets round the objects.
pub(super) struct Array<'a> {
    out: Out<'a>,
    is_open: bool,
}

impl<'a> Array<'a> {
    pub fn new(out: Out<'a>) -> Self {
        Self { out, is_open: false }
    }

    pub fn put(&mut self, items: &[u8]) -> io::Result<()> {
        if self.is_open || items.is_empty() {
            return self.out.write_all(items);
        }
        self.is_open = true;
        self.out.write_all(b"[")?;
        self.out.write_all(&items[1..])
    }

    pub fn finish(self) -> io::Result<()> {
        self.out.write_all(if self.is_open { b"\n]\n" } else { b"[]\n" })?;
        self.out.flush()
    }
}
