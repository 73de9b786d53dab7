//! CSV output.

use super::{Heading, Page};
use crate::table::grid::Field;
use crate::table::guard::{may_need_guard, needs_guard};
use crate::value::print::RealBuffer;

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
    let mut out = Vec::with_capacity(page.rows() * (headings.len() * 12 + 1));
    let mut reals = RealBuffer::new();
    for row in 0..page.rows() {
        let mut first = 0;
        if let Some((bytes, columns)) = page.verbatim(row) {
            out.extend_from_slice(bytes);
            out.push(b',');
            first = columns;
        }
        for (column, heading) in headings.iter().enumerate().skip(first) {
            match page.field(row, column) {
                field if let Some((number, notation)) = heading.noted(field) => {
                    out.extend(notation.format(number).bytes())
                }
                Field::Empty => {}
                Field::Boolean(flag) => out.extend_from_slice(if flag { b"true" } else { b"false" }),
                Field::Integer(number) => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
                Field::Real(number) => out.extend_from_slice(reals.bytes(number)),
                Field::Date(date) => out.extend(date.to_string().bytes()),
                Field::Text(_, text) => put_text(&mut out, text),
            }
            out.push(b',');
        }
        end_row(&mut out);
    }
    out
}

fn end_row(out: &mut Vec<u8>) {
    out.pop_if(|last| *last == b',');
    out.push(b'\n');
}

#[inline]
fn put_text(out: &mut Vec<u8>, text: &str) {
    let is_guarded = text.bytes().next().is_some_and(may_need_guard) && needs_guard(text);
    // Not `any`, whose early exit keeps the loop from being vectorised.
    let is_quoted = text.bytes().fold(false, |found, byte| found | matches!(byte, b',' | b'"' | b'\n' | b'\r'));
    out.extend(is_quoted.then_some(b'"'));
    out.extend(is_guarded.then_some(b'\''));
    if is_quoted {
        for piece in text.split_inclusive('"') {
            out.extend_from_slice(piece.as_bytes());
            out.extend(piece.ends_with('"').then_some(b'"'));
        }
        out.push(b'"');
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}
