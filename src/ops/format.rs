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
const SPREADSHEETS_OWN: Fault =
    Fault("a picture has no sections, quotes, exponents, fractions or scaling; for a percentage, multiply by 100");

pub(super) fn write(number: Cell<'_>, layout: &str, out: &mut String) -> Result<(), Fault> {
    match layout {
        "" if matches!(number, Cell::Integer(_)) => symbolic(number, "7I", out),
        "" => symbolic(number, "10E", out),
        _ if layout.contains('#') || (layout.contains('0') && !is_symbolic(layout)) => picture(number, layout, out),
        _ => symbolic(number, layout, out),
    }
}

fn is_symbolic(layout: &str) -> bool {
    let sizes = layout.strip_suffix(|c: char| c.is_ascii_alphabetic());
    sizes.is_some_and(|sizes| sizes.bytes().all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte)))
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

/// `layout` with `#` in each place of a digit, and the places that were written `0`. In words such as `per 100 g`,
/// a 0 is no place.
fn places(layout: &str) -> Result<(String, Vec<usize>), Fault> {
    let (mut hashes, mut zeros) = (String::new(), Vec::new());
    let is_in_number = |c: char| c.is_ascii_digit() || "#.,".contains(c);
    for piece in layout.split_inclusive(|c| !is_in_number(c)) {
        if !piece.contains(|c| ('1'..='9').contains(&c)) {
            zeros.extend(piece.match_indices('0').map(|(at, _)| hashes.len() + at));
            hashes.push_str(&piece.replace('0', "#"));
        } else if piece.contains("#0") || piece.contains("#.0") {
            return Err(MALFORMED);
        } else {
            hashes.push_str(piece);
        }
    }
    let (Some(first), Some(last)) = (hashes.find('#'), hashes.rfind('#')) else { return Err(MALFORMED) };
    let (within, after) = (&hashes[first..last], &hashes[last + 1..]);
    let scales = after.starts_with(',') && !after.starts_with(", ") && !after.starts_with(",-");
    let is_beyond_it = scales || hashes.contains(['%', '"', '\\', '?', '[']) || within.contains(['E', 'e', '/']);
    if within.contains(';') || (is_beyond_it && !zeros.is_empty()) {
        return Err(SPREADSHEETS_OWN);
    }
    Ok((hashes, zeros))
}

/// Where the decimal mark is, or else the end.
fn decimal_mark(layout: &str, zeros: &[usize]) -> usize {
    // A full stop in the words around the digits is no mark.
    let marks = || layout.rmatch_indices(['.', ',']);
    let leading = marks().find(|(at, _)| layout[at + 1..].starts_with('#'));
    let Some((at, sign)) = leading else { return layout.len() };
    let is_repeated = marks().any(|(other, own)| other < at && own == sign && layout[..other].ends_with('#'));
    let is_followed = layout[at + 1..].trim_start_matches('#').starts_with(if sign == "," { '.' } else { ',' })
        && !layout[at + 1..].trim_start_matches('#')[1..].starts_with(' ');
    // Among decimals, no `0` comes after a `#`: `#,##0` has none.
    let ends_whole = !zeros.contains(&(at + 1)) && zeros.iter().any(|zero| *zero > at);
    if is_repeated || is_followed || ends_whole { layout.len() } else { at }
}

fn picture(number: Cell<'_>, layout: &str, out: &mut String) -> Result<(), Fault> {
    count(&layout.chars().count().to_string())?;
    let (layout, zeros) = places(layout)?;
    let (before, after) = layout.split_at(decimal_mark(&layout, &zeros));
    let digits = fixed(number, after.matches('#').count());
    let sign = signum(number, &digits);
    let (whole, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
    let other = |c: char| match c {
        '(' | ')' | '-' if sign >= 0 => ' ',
        '+' => ['-', ' ', '+'][(sign + 1) as usize],
        _ => c,
    };

    let first_digit = before.find('#').unwrap_or(before.len());
    let end = before.rfind('#').map_or(before.len(), |last| last + 1);
    let least = zeros.first().and_then(|&zero| before.get(zero..)).map_or(0, |padded| padded.matches('#').count());
    let whole = if whole == "0" && first_digit == before.len() { "" } else { whole };
    let mut pending: Vec<_> = format!("{whole:0>least$}").chars().collect();
    if sign < 0 && !layout.contains(['(', '+', '-']) {
        pending.insert(0, '-');
    }
    let mut reversed = Vec::new();
    for c in before[first_digit..end].chars().rev() {
        let is_digit_next = pending.last().is_some_and(char::is_ascii_digit);
        reversed.push(match c {
            '.' | ',' if is_digit_next => c,
            '#' | '.' | ',' => pending.pop().unwrap_or(' '),
            // Between the digits of a code, as in `00-000`, it is no sign.
            '-' if !zeros.is_empty() => c,
            _ => other(c),
        });
    }
    // A spreadsheet's picture names one group, and means them all.
    let separator = before[first_digit..end].strip_suffix("###").and_then(|rest| rest.chars().next_back());
    if let Some(separator) = separator.filter(|c| !zeros.is_empty() && ".,' ".contains(*c)) {
        while let Some(c) = pending.pop() {
            let is_full = c != '-' && reversed.iter().rev().take_while(|c| c.is_ascii_digit()).count() == 3;
            reversed.extend(is_full.then_some(separator).into_iter().chain([c]));
        }
    }
    out.extend(before[..first_digit].chars().map(other).chain(pending).chain(reversed.into_iter().rev()));
    let mut decimals = decimals.chars();
    let rest = before[end..].chars().chain(after.chars());
    out.extend(rest.map(|c| if c == '#' { decimals.next().unwrap_or('0') } else { other(c) }));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formatted(number: f64, layout: &str) -> Option<String> {
        let mut out = String::new();
        write(Cell::Real(number), layout, &mut out).ok().map(|()| out)
    }

    #[test]
    fn a_spreadsheets_picture_shows_the_same_number() {
        let cases = [
            (12.5, "##0.00", " 12.50"),
            (12.5, "0.00", "12.50"),
            (0.5, "#.00", "0.50"),
            (1234.5, "#,##0.00", "1,234.50"),
            (-1_234_567.5, "#,##0.00", "-1,234,567.50"),
            (1234.5, "#.##0,00 €", "1.234,50 €"),
            (1234.0, "#,##0", "1,234"),
            (1234.0, "#.##0,-", "1.234, "),
            (1_234_567.0, "#,###,###", "1,234,567"),
            (1_234_567.0, "#.###.###", "1.234.567"),
            (-7.0, "000", "-007"),
            (12_345.0, "00-000", "12-345"),
            (2.5, "#.## per 100 g", "2.50 per 100 g"),
            (2.5, "#.##, net", "2.50, net"),
            (2.5, "No. ##.", "No.  3."),
        ];
        for (number, layout, text) in cases {
            assert_eq!(formatted(number, layout).as_deref(), Some(text), "{layout}");
        }
    }

    #[test]
    fn a_picture_that_would_show_another_number_is_refused() {
        for layout in ["0%", "0.00E+00", "#,##0,", "0.00;(0.00)", "0 ?/?", "[Red]0", "#0.05", "10", "10.2X"] {
            assert_eq!(formatted(0.5, layout), None, "{layout}");
        }
    }
}
