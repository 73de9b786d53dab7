//! EXPRESS's FORMAT: symbolic (`+8.2F`), picture (`###,###.##`) and standard (empty) layouts.
//!
//! A number that does not fit widens the result, and is never cut.

use super::boundary::{self, Plain};
use super::{Fault, Rounding};
use crate::limits;
use crate::units::POWERS_OF_TEN;
use crate::value::Cell;
use crate::value::print::significant_digits;

const MALFORMED: Fault = Fault("a format looks like '7I', '8.2F', '10.3E' or '###,###.##'");

pub(super) fn write(number: Cell<'_>, layout: &str, out: &mut String) -> Result<(), Fault> {
    match layout {
        "" if matches!(number, Cell::Integer(_)) => symbolic(number, "7I", out),
        "" => symbolic(number, "10E", out),
        _ if layout.contains('#') => picture(number, layout, out),
        _ => symbolic(number, layout, out),
    }
}

fn count(digits: &str) -> Result<usize, Fault> {
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(MALFORMED);
    }
    let count = digits.parse().ok().filter(|count| *count <= limits::FORMAT_WIDTH);
    count.ok_or(Fault("the format is wider than the limit of 1000 characters"))
}

fn symbolic(number: Cell<'_>, layout: &str, out: &mut String) -> Result<(), Fault> {
    let unsigned = layout.strip_prefix(['+', '-']).unwrap_or(layout);
    let sizes = unsigned.strip_suffix(['I', 'F', 'E', 'i', 'f', 'e']).ok_or(MALFORMED)?;
    let (width, decimals) = match sizes.split_once('.') {
        Some((width, decimals)) => (count(width)?, Some(count(decimals)?)),
        None => (count(sizes)?, None),
    };
    let mut pads_with_zeros = sizes.starts_with('0');
    let digits = match &unsigned[sizes.len()..] {
        "I" | "i" => fixed(number, 0),
        "F" | "f" => fixed(number, decimals.unwrap_or(2)),
        _ => scientific(number, decimals.unwrap_or(width.saturating_sub(7)), std::mem::take(&mut pads_with_zeros)),
    };
    let sign = match signum(number, digits.split('E').next().unwrap_or_default()) {
        -1 => "-",
        1 if layout.starts_with('+') => "+",
        _ if digits.len() < width => " ",
        _ => "",
    };
    let padding = width.saturating_sub(sign.len() + digits.len());
    if pads_with_zeros {
        out.extend([sign, &"0".repeat(padding), &digits]);
    } else {
        out.extend([&" ".repeat(padding), sign, &digits]);
    }
    Ok(())
}

/// The sign of the number as it is shown: one that rounds to zero has none.
fn signum(number: Cell<'_>, digits: &str) -> i8 {
    match number.number() {
        _ if !digits.contains(|digit| ('1'..='9').contains(&digit)) => 0,
        Some(number) if number < 0.0 => -1,
        _ => 1,
    }
}

/// The number's size with this many decimals. Halves go away from zero, as in `round`.
fn fixed(number: Cell<'_>, decimals: usize) -> String {
    let size = number.number().unwrap_or_default().abs();
    let scaled = POWERS_OF_TEN.get(decimals).map(|power| size * power).filter(|scaled| *scaled < 4e15);
    let digits = match (number, scaled) {
        (Cell::Integer(whole), _) => whole.unsigned_abs().to_string() + &"0".repeat(decimals),
        (_, Some(scaled)) => (boundary::round(&mut Plain, Rounding::Nearest, scaled) as u64).to_string(),
        (_, None) => return format!("{size:.decimals$}"),
    };
    with_point(format!("{digits:0>width$}", width = decimals + 1), decimals)
}

fn with_point(mut digits: String, decimals: usize) -> String {
    if decimals > 0 {
        digits.insert(digits.len() - decimals, '.');
    }
    digits
}

fn scientific(number: Cell<'_>, decimals: usize, starts_with_zero: bool) -> String {
    let size = number.number().unwrap_or_default().abs();
    let significant = if starts_with_zero { decimals.max(1) } else { decimals + 1 };
    let (mut digits, mut exponent) = if size == 0.0 {
        ("0".repeat(significant), -i32::from(starts_with_zero))
    } else if significant <= 15 {
        let (leading, exponent) = significant_digits(size);
        let kept = boundary::round(&mut Plain, Rounding::Nearest, leading as f64 / POWERS_OF_TEN[15 - significant]);
        ((kept as u64).to_string(), exponent)
    } else {
        let exact = format!("{size:.*e}", significant - 1);
        let (mantissa, exponent) = exact.split_once('e').unwrap_or_default();
        (mantissa.replace('.', ""), exponent.parse().unwrap_or_default())
    };
    // 9.99 can round up to 10.0.
    exponent += i32::from(digits.len() > significant) + i32::from(starts_with_zero);
    digits.truncate(significant);
    let mantissa = if starts_with_zero { format!("0.{digits}") } else { with_point(digits, decimals) };
    format!("{mantissa}E{exponent:+03}")
}

fn picture(number: Cell<'_>, layout: &str, out: &mut String) -> Result<(), Fault> {
    count(&layout.chars().count().to_string())?;
    // A full stop in the words around the digits is no decimal mark.
    let is_mark = |&(at, _): &(usize, &str)| layout[..at].ends_with('#') || layout[at + 1..].starts_with('#');
    let mark = layout.rmatch_indices(['.', ',']).find(is_mark).map_or(layout.len(), |(at, _)| at);
    let (before, after) = layout.split_at(mark);
    let digits = fixed(number, after.matches('#').count());
    let sign = signum(number, &digits);
    let (whole, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
    let other = |c: char| match c {
        '(' | ')' | '-' if sign >= 0 => ' ',
        '+' => ['-', ' ', '+'][(sign + 1) as usize],
        _ => c,
    };

    let first_digit = before.find('#').unwrap_or(before.len());
    let mut pending = if whole == "0" && first_digit == before.len() { Vec::new() } else { whole.chars().collect() };
    if sign < 0 && !layout.contains(['(', '+', '-']) {
        pending.insert(0, '-');
    }
    let mut reversed = Vec::new();
    for c in before[first_digit..].chars().rev() {
        let is_digit_next = pending.last().is_some_and(char::is_ascii_digit);
        reversed.push(match c {
            '.' | ',' if is_digit_next => c,
            '#' | '.' | ',' => pending.pop().unwrap_or(' '),
            _ => other(c),
        });
    }
    out.extend(before[..first_digit].chars().map(other).chain(pending).chain(reversed.into_iter().rev()));
    let mut decimals = decimals.chars();
    out.extend(after.chars().map(|c| if c == '#' { decimals.next().unwrap_or('0') } else { other(c) }));
    Ok(())
}
