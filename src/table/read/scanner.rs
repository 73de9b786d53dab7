//! Splits delimited text into records and fields, without copying it.
//!
//! The `csv` crate copies every field, and cannot say where in a buffer the last whole record ends without parsing it all.
//! A quote opens a quoted field only at the start of one, so the inch mark in `31 1/2"` is just text.

use memchr::{memchr, memchr_iter, memchr2_iter, memrchr2};

use super::malformed;
use crate::error::Result;
use crate::table::grid::{Field, Kind, Span};
use crate::table::guard::{may_need_guard, needs_guard, unguarded};

/// Never occurs in UTF-8.
pub(super) const NO_DELIMITER: u8 = 0xff;

/// Whether a field that starts with the byte needs a closer look.
static IS_UNUSUAL: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 256 {
        table[byte] = byte as u8 == b'"' || may_need_guard(byte as u8);
        byte += 1;
    }
    table
};

pub(super) struct Scanner<'a> {
    text: &'a str,
    delimiter: u8,
    /// Where the next record starts.
    pub at: usize,
    /// The line on which it starts.
    pub line: u64,
    /// The fields that had doubled quotes. Their spans count on from the end of the text.
    pub unescaped: String,
    is_plain: bool,
    ends: Ends,
}

pub(super) struct Record {
    /// Without the line end.
    pub span: Span,
    /// Whether no field is quoted or could be taken for a formula.
    pub is_plain: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, delimiter: u8, line: u64) -> Self {
        Self {
            text,
            delimiter,
            at: 0,
            line,
            unescaped: String::new(),
            is_plain: true,
            ends: Ends::from(text.as_bytes(), 0, delimiter),
        }
    }

    pub fn has_more(&self) -> bool {
        self.at < self.text.len()
    }

    pub fn text_of(&self, field: Field<Span>) -> &str {
        let Field::Text(_, span) = field else { return "" };
        let range = span.range();
        match range.start.checked_sub(self.text.len()) {
            Some(start) => &self.unescaped[start..start + range.len()],
            None => &self.text[range],
        }
    }

    /// Appends the fields of the next record.
    #[inline(always)]
    pub fn record(&mut self, fields: &mut Vec<Field<Span>>) -> Result<Record> {
        let bytes = self.text.as_bytes();
        let start = self.at;
        let (mut at, delimiter) = (start, self.delimiter);
        self.is_plain = true;
        loop {
            let (span, end) = match bytes.get(at) {
                Some(&first) if IS_UNUSUAL[usize::from(first)] => self.unusual_field(at)?,
                _ => {
                    let end = self.ends.next(bytes, at, delimiter);
                    (Span::new(at, end), end)
                }
            };
            fields.push(if span.range().is_empty() { Field::Empty } else { Field::Text(Kind::Plain, span) });
            at = end + 1;
            if bytes.get(end) != Some(&delimiter) {
                self.at = (at + usize::from(bytes[end..].starts_with(b"\r\n"))).min(bytes.len());
                self.line += 1;
                return Ok(Record { span: Span::new(start, end), is_plain: self.is_plain });
            }
        }
    }

    /// The field's text, and where the field ends.
    #[inline(never)]
    fn unusual_field(&mut self, start: usize) -> Result<(Span, usize)> {
        let bytes = self.text.as_bytes();
        let open = start + bytes[start..].iter().take_while(|&&byte| is_padding(byte, self.delimiter)).count();
        if bytes.get(open) != Some(&b'"') {
            let end = self.ends.next(bytes, start, self.delimiter);
            let text = &self.text[start..end];
            self.is_plain &= !needs_guard(text) || text.starts_with('\'');
            return Ok((Span::new(end - unguarded(text).len(), end), end));
        }
        self.is_plain = false;
        let unclosed = || {
            malformed(format!("line {}: a cell opens a quotation mark and does not close it", self.line))
                .with_help("put the cell in quotation marks, and double those within it")
        };
        let close = closing_quote(bytes, open).ok_or_else(unclosed)?;
        let end = self.ends.next(bytes, close + 1, self.delimiter);
        let inner = &self.text[open + 1..close];
        let line_ends = count_lines(inner.as_bytes());
        if !bytes[close + 1..end].trim_ascii().is_empty() {
            // `"Oslo" shelf` is harmless, but a stray quote must not swallow the rows after it.
            return if line_ends == 0 { Ok((Span::new(start, end), end)) } else { Err(unclosed()) };
        }
        self.line += line_ends;
        let inner = unguarded(inner);
        if !inner.contains('"') {
            return Ok((Span::new(close - inner.len(), close), end));
        }
        let from = bytes.len() + self.unescaped.len();
        self.unescaped.extend(inner.split_inclusive('"').filter(keep_odd_quotes()));
        Ok((Span::new(from, bytes.len() + self.unescaped.len()), end))
    }
}

/// Of the pieces that end in a quote, drops every second one, which is nothing but the double of the one before.
fn keep_odd_quotes() -> impl FnMut(&&str) -> bool {
    let mut is_double = true;
    move |_| {
        is_double = !is_double;
        !is_double
    }
}

fn is_padding(byte: u8, delimiter: u8) -> bool {
    byte == b' ' && delimiter != b' '
}

/// The delimiters and line ends among 64 bytes, as bits. Fields are too short for a search in each to pay.
struct Ends {
    start: usize,
    bits: u64,
}

impl Ends {
    /// Beyond the text, every byte is an end.
    #[inline(never)]
    fn from(bytes: &[u8], start: usize, delimiter: u8) -> Self {
        let (rest, mut padded) = (&bytes[start..], [b'\n'; 64]);
        let window = rest.first_chunk().unwrap_or_else(|| {
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        });
        let mut flags = [0; 64];
        for (flag, &byte) in flags.iter_mut().zip(window) {
            *flag = u8::from((byte == delimiter) | (byte == b'\n') | (byte == b'\r'));
        }
        // The product gathers the lowest bit of each byte in its top byte.
        let gather = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        Self { start, bits: flags.as_chunks().0.iter().rfold(0, |bits, flags| bits << 8 | gather(flags)) }
    }

    /// The first from `at` on.
    #[inline(always)]
    fn next(&mut self, bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
        loop {
            if let offset @ ..64 = at.wrapping_sub(self.start) {
                match self.bits >> offset {
                    0 => at = self.start + 64,
                    bits => return at + bits.trailing_zeros() as usize,
                }
            }
            *self = Self::from(bytes, at, delimiter);
        }
    }
}

fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Where the last record that is surely whole ends, in `bytes` that start with a record and may be cut anywhere.
pub(super) fn last_record_end(bytes: &[u8], delimiter: u8) -> Option<usize> {
    // A line feed may yet follow.
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    let (mut at, mut last) = (0, None);
    loop {
        let quote = memchr(b'"', &bytes[at..]).map(|offset| at + offset);
        let unquoted = &bytes[at..quote.unwrap_or(bytes.len())];
        last = memrchr2(b'\n', b'\r', unquoted).map(|offset| at + offset + 1).or(last);
        let Some(quote) = quote else { return last };
        let before = bytes[..quote].iter().rfind(|&&byte| !is_padding(byte, delimiter));
        let opens = before.is_none_or(|&byte| byte == delimiter || byte == b'\n' || byte == b'\r');
        match if opens { closing_quote(bytes, quote) } else { Some(quote) } {
            Some(close) => at = close + 1,
            None => return last,
        }
    }
}

/// The places just after each line end.
pub(super) fn line_starts(bytes: &[u8]) -> impl Iterator<Item = usize> {
    memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n")).map(|at| at + 1)
}

pub(super) fn count_lines(bytes: &[u8]) -> u64 {
    if memchr(b'\r', bytes).is_none() {
        memchr_iter(b'\n', bytes).count() as u64
    } else {
        line_starts(bytes).count() as u64
    }
}
