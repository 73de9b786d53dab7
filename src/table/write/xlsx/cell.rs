//! One cell of a sheet that is being written.

use std::borrow::Cow;

use crate::table::grid::{Field, Kind};
use crate::table::number::percentage;
use crate::table::write::exact;
use crate::value::{Date, Notation};

/// A spreadsheet shows 15 digits, and zeros for the rest.
const LARGEST_INTEGER: u64 = 999_999_999_999_999;
const DAYS_BEFORE_1970: i32 = 25_569;
const SECONDS_IN_A_DAY: f64 = 86_400.0;

pub(super) enum Content<'a> {
    Empty,
    Boolean(bool),
    /// With the format that shows it.
    Number(f64, Cow<'a, str>),
    Text(Cow<'a, str>),
}

impl<'a> Content<'a> {
    pub fn of(field: Field<&'a str>) -> Self {
        match (field, as_number(field)) {
            (_, Some((number, format))) if number.is_finite() => Self::Number(number, format),
            (Field::Empty, _) => Self::Empty,
            (Field::Boolean(flag), _) => Self::Boolean(flag),
            _ => Self::Text(field.to_text()),
        }
    }

    /// The exact number, in a format that shows it as `notation` does.
    pub fn noted(number: f64, notation: Notation) -> Self {
        let format = match notation {
            Notation::Decimals(places @ 1..) => format!("0.{}", "0".repeat(places.into())),
            // A sheet does not reduce a fraction of a given denominator, so each cell is given its own.
            _ => match notation.format(number).split_once('/') {
                Some((_, below)) => format!("# {}/{below}", "?".repeat(below.len())),
                None => "0".into(),
            },
        };
        Self::Number(number, format.into())
    }

    /// Ends an element `c` whose place and style are written.
    pub fn write(&self, xml: &mut String) {
        match self {
            Self::Empty => xml.push_str("/>"),
            Self::Boolean(flag) => xml.extend([" t=\"b\"><v>", if *flag { "1" } else { "0" }, "</v></c>"]),
            Self::Number(number, _) => xml.extend(["><v>", exact(*number, &mut ryu::Buffer::new()), "</v></c>"]),
            Self::Text(text) => {
                xml.push_str(" t=\"inlineStr\"><is><t");
                xml.push_str(if text.trim() == text { ">" } else { " xml:space=\"preserve\">" });
                escape(text, xml);
                xml.push_str("</t></is></c>");
            }
        }
    }
}

/// What XML cannot hold is written `_x001B_`, and so is the start of a text that looks like that.
pub(super) fn escape(text: &str, xml: &mut String) {
    for (at, c) in text.char_indices() {
        let looks_escaped = || {
            matches!(&text.as_bytes()[at..], [_, b'x', rest @ ..]
                if rest.get(4) == Some(&b'_') && rest[..4].iter().all(u8::is_ascii_hexdigit))
        };
        match c {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '"' => xml.push_str("&quot;"),
            '\t' | '\n' => xml.push(c),
            '_' if !looks_escaped() => xml.push(c),
            '_' | ..' ' | '\u{fffe}' | '\u{ffff}' => xml.push_str(&format!("_x{:04X}_", u32::from(c))),
            _ => xml.push(c),
        }
    }
}

/// The number that a spreadsheet would store for `field`, and the format that shows it.
fn as_number(field: Field<&str>) -> Option<(f64, Cow<'static, str>)> {
    match field {
        Field::Integer(number) if number.unsigned_abs() <= LARGEST_INTEGER => Some((number as f64, "".into())),
        Field::Real(number) => Some((number, "".into())),
        Field::Date(date) => Some((day(date)?, "yyyy-mm-dd".into())),
        Field::Text(Kind::Number, text) if text.bytes().filter(u8::is_ascii_digit).count() <= 15 => {
            Some((text.parse().ok()?, "".into()))
        }
        Field::Text(Kind::Measure, text) => match percentage(text) {
            Some(share) => Some((share, if text.contains('.') { "0.0#%" } else { "0%" }.into())),
            None => {
                let (number, unit) =
                    text.split_once(' ').filter(|(_, unit)| !unit.contains('"') && unit.len() < 100)?;
                Some((number.parse().ok()?, format!("General\" {unit}\"").into()))
            }
        },
        Field::Text(Kind::Date, text) => match text.split_once('T') {
            Some((date, time)) => {
                Some((day(date.parse().ok()?)? + days(time).filter(|days| *days < 1.0)?, "yyyy-mm-dd hh:mm:ss".into()))
            }
            None if text.contains(':') => {
                days(text).map(|days| (days, if days < 1.0 { "hh:mm:ss" } else { "[h]:mm:ss" }.into()))
            }
            None => Some((day(text.parse().ok()?)?, "yyyy-mm-dd".into())),
        },
        _ => None,
    }
}

/// The number of a date. Before March 1900 spreadsheets disagree on it.
fn day(date: Date) -> Option<f64> {
    Some(f64::from(date.days() + DAYS_BEFORE_1970)).filter(|number| *number > 60.0)
}

/// A time with a zone has no counterpart, and neither has one that is finer than a millisecond.
fn days(time: &str) -> Option<f64> {
    let is_plain = time.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
    let is_coarse = time.split_once('.').is_none_or(|(_, decimals)| decimals.len() <= 3);
    let mut numbers = time.split(':').map(|part| part.parse::<f64>().ok().filter(|_| is_plain && is_coarse));
    Some((numbers.next()?? * 3600.0 + numbers.next()?? * 60.0 + numbers.next()??) / SECONDS_IN_A_DAY)
}
