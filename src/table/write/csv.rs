//! CSV output.

use super::{Heading, Page};
use crate::table::grid::Field;
use crate::table::guard::{may_need_guard, needs_guard};
use crate::value::print::append_real;

/// The rows from which the size of all is estimated.
const SAMPLE_ROWS: usize = 32;
const MOST_RESERVED: usize = 16 << 20;

pub(super) fn header(headings: &[Heading]) -> Vec<u8> {
    let mut out = Vec::new();
    for heading in headings {
        put_text(&mut out, &heading.title);
        out.push(b',');
    }
    end_row(&mut out);
    out
}

pub(super) fn rows(page: &impl Page, headings: &[Heading]) -> Vec<u8> {
    let mut out = Vec::new();
    for row in 0..page.rows() {
        let mut first = 0;
        if let Some((bytes, columns)) = page.verbatim(row) {
            out.extend_from_slice(bytes);
            out.push(b',');
            first = columns;
        }
        for (column, heading) in headings.iter().enumerate().skip(first) {
            match page.field(row, column) {
                field if let Some((number, notation)) = heading.noted(field) => notation.append(number, &mut out),
                Field::Empty => {}
                Field::Boolean(flag) => out.extend_from_slice(if flag { b"true" } else { b"false" }),
                Field::Integer(number) => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
                Field::Real(number) => append_real(number, &mut out),
                Field::Date(date) => out.extend(date.to_string().bytes()),
                Field::Text(_, text) => put_text(&mut out, text),
            }
            out.push(b',');
        }
        end_row(&mut out);
        if row + 1 == SAMPLE_ROWS {
            out.reserve(MOST_RESERVED.min(out.len().saturating_mul(page.rows()) / SAMPLE_ROWS * 5 / 4));
        }
    }
    out
}

#[inline]
fn end_row(out: &mut Vec<u8>) {
    out.pop_if(|last| *last == b',');
    out.push(b'\n');
}

#[inline]
fn put_text(out: &mut Vec<u8>, text: &str) {
    let is_guarded = text.bytes().next().is_some_and(may_need_guard) && needs_guard(text);
    let is_quoted = needs_quotes(text.as_bytes());
    if is_guarded || is_quoted {
        put_escaped(out, text, is_guarded, is_quoted)
    } else {
        out.extend_from_slice(text.as_bytes())
    }
}

/// Tests a fixed number of bytes at a time, without an early exit, so that each test is a vector operation.
#[inline]
fn needs_quotes(bytes: &[u8]) -> bool {
    fn any(bytes: &[u8]) -> bool {
        bytes
            .iter()
            .fold(false, |found, &byte| found | (byte == b',') | (byte == b'"') | (byte == b'\n') | (byte == b'\r'))
    }
    match (bytes.last_chunk::<16>(), bytes.first_chunk::<8>().zip(bytes.last_chunk::<8>())) {
        (Some(last), _) => bytes.as_chunks::<16>().0.iter().fold(any(last), |found, chunk| found | any(chunk)),
        (None, Some((first, last))) => any([*first, *last].as_flattened()),
        (None, None) => any(bytes),
    }
}

fn put_escaped(out: &mut Vec<u8>, text: &str, is_guarded: bool, is_quoted: bool) {
    out.extend(is_quoted.then_some(b'"'));
    out.extend(is_guarded.then_some(b'\''));
    let mut start = 0;
    for quote in memchr::memchr_iter(b'"', text.as_bytes()) {
        // Each quote ends one piece and starts the next, and so is doubled.
        out.extend_from_slice(&text.as_bytes()[start..=quote]);
        start = quote;
    }
    out.extend_from_slice(&text.as_bytes()[start..]);
    out.extend(is_quoted.then_some(b'"'));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quote_is_found_and_doubled_at_any_place() {
        for (length, at) in (1..40).flat_map(|length| (0..length).map(move |at| (length, at))) {
            let (text, mut out) = (format!("{}\"{}", "a".repeat(at), "b".repeat(length - at - 1)), Vec::new());
            put_text(&mut out, &text);
            assert_eq!(out, format!("\"{}\"", text.replace('"', "\"\"")).as_bytes());
            assert!(!needs_quotes(&vec![b'a'; length]));
        }
    }
}
