//! Numbers as tables show them: `1.234,5`, `1 200`, `(15)`, `€ 12,50`.

use crate::units::UnitTable;
pub(super) use crate::units::currency;

/// A decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn sign(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Point { "point" } else { "comma" }
    }

    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// What the digits of one cell say about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shows {
    /// It reads the same under both: `1200`, `1 200`.
    Nothing,
    /// It is a number under this mark alone: `1.5`, `1,200.5`, `1,200,000`.
    Only(Mark),
    /// It is a different number under each. The mark is the sign that it has: `1.200`.
    Either(Mark),
}

/// Whether `text`, already trimmed, is one of the ways to say that there is no value.
pub(super) fn is_missing(text: &str) -> bool {
    text.chars().all(|c| matches!(c, '-' | '–' | '—' | '−'))
        || ["n/a", "na", "n.a.", "null", "none"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// The share that a text such as `15%` stands for.
pub(super) fn percentage(text: &str) -> Option<f64> {
    format!("{}e-2", text.strip_suffix('%')?).parse().ok()
}

/// Spaces, and the invisible characters that come along when text is pasted.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{202a}'..='\u{202e}')
}

/// A cell that starts with a number, taken apart.
pub(super) struct Written<'a> {
    is_negative: bool,
    /// With its separators.
    digits: &'a str,
    /// An exponent, a fraction or a unit.
    rest: &'a str,
    currency: &'a str,
    pub shows: Shows,
}

impl<'a> Written<'a> {
    /// `None` if the separators make no sense under either mark. `buffer` is scratch memory.
    pub fn new(text: &'a str, buffer: &'a mut String) -> Option<Self> {
        let text = if text.is_ascii() { text } else { narrowed(text, buffer) }.trim_ascii();
        let bracketed = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
        let trailing = text.strip_suffix('-').filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
        let mut signs = u8::from(bracketed.or(trailing).is_some());
        let mut is_negative = signs > 0;
        let (mut text, mut currency) = (bracketed.or(trailing).unwrap_or(text).trim_ascii(), "");
        while let Some(first) = text.chars().next().filter(|c| !c.is_ascii_digit()) {
            let (lead, rest) = text.split_at(currency_code(text).map_or(first.len_utf8(), str::len));
            match first {
                '-' | '+' if signs == 0 => (signs, is_negative) = (1, first == '-'),
                '-' | '+' => return None,
                _ if currency.is_empty() && (lead.len() > first.len_utf8() || self::currency(lead).is_some()) => {
                    currency = lead
                }
                _ => break,
            }
            text = rest.trim_ascii_start();
        }
        let (digits, rest) = text.split_at(digits_end(text.as_bytes()));
        if let Some((mark, rest)) = no_cents(rest).filter(|_| !digits.is_empty()) {
            let shows = if digits.contains(['.', ',']) { Shows::Only(mark) } else { Shows::Nothing };
            return is_whole(digits, mark).then_some(Self { is_negative, digits, rest, currency, shows });
        }
        let shows = match shows(digits)? {
            Shows::Either(mark) if has_exponent(rest) => Shows::Only(mark),
            shows => shows,
        };
        Some(Self { is_negative, digits, rest, currency, shows })
    }

    /// For one that reads two ways, a spelling that can only be read as it is under a decimal comma.
    pub fn with_decimal_comma(&self) -> Option<String> {
        let Shows::Either(sign) = self.shows else { return None };
        let digits = match (sign, self.digits.strip_suffix('0')) {
            (Mark::Point, _) => self.digits.replace('.', ""),
            (Mark::Comma, Some(shorter)) => shorter.into(),
            (Mark::Comma, None) => format!("{}0", self.digits),
        };
        let mut text = [if self.is_negative { "-" } else { "" }, &digits].concat();
        self.write_unit(&mut text);
        Some(text)
    }

    /// Writes it with a decimal point and without groups, taking `mark` for its decimal mark.
    pub fn write_plain(&self, mark: Mark, out: &mut String) {
        out.clear();
        out.extend(self.is_negative.then_some('-'));
        let kept = |c: char| if c == mark.sign() { Some('.') } else { c.is_ascii_digit().then_some(c) };
        out.extend(self.digits.chars().filter_map(kept));
        self.write_unit(out);
    }

    /// A currency from before the number goes after it, but before any `/m²`.
    fn write_unit(&self, out: &mut String) {
        let rest = self.rest.trim_ascii_start();
        match rest.starts_with('/') || rest.starts_with("per ") {
            true if !self.currency.is_empty() => out.extend([self.currency, " ", rest]),
            _ => out.extend([self.rest, self.currency]),
        }
    }
}

/// The `EUR` of `EUR 12,50`. A unit is none: `min 5` is no time.
fn currency_code(text: &str) -> Option<&str> {
    let (code, rest) = text.split_at_checked(3)?;
    let is_code = code == "US$" || code.bytes().all(|byte| byte.is_ascii_alphabetic());
    let has_number = rest.trim_ascii_start().starts_with(|c: char| c.is_ascii_digit() || c == '-');
    (is_code && has_number && UnitTable::default().find(&code.to_lowercase()).is_none()).then_some(code)
}

/// The mark of `12,-` or `12.--`, and what follows the dashes.
fn no_cents(rest: &str) -> Option<(Mark, &str)> {
    let (mark, dashes) =
        [Mark::Point, Mark::Comma].into_iter().find_map(|mark| Some((mark, rest.strip_prefix(mark.sign())?)))?;
    let after = dashes.trim_start_matches(['-', '—']);
    (after.len() < dashes.len() && !after.trim_ascii_start().starts_with(|c: char| c.is_ascii_digit()))
        .then_some((mark, after))
}

/// `text` with ASCII in place of full-width characters, special spaces and dashes.
fn narrowed<'a>(text: &str, buffer: &'a mut String) -> &'a str {
    buffer.clear();
    buffer.extend(text.trim_matches(is_blank).chars().map(|c| match c {
        '！'..='～' => char::from((u32::from(c) - 0xfee0) as u8),
        '−' | '–' | '‐' | '‑' => '-',
        '’' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }));
    buffer
}

fn has_exponent(rest: &str) -> bool {
    let after = rest.strip_prefix(['e', 'E']);
    after.is_some_and(|after| after.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit()))
}

/// Where the leading digits end, with the separators among them.
fn digits_end(text: &[u8]) -> usize {
    let run = |from: usize| text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = run(0);
    while let Some(&separator) = text.get(end) {
        let length = run(end + 1);
        let goes_on = match separator {
            b'.' | b',' => length > 0,
            // Not the fraction in `1 127/128`, nor the inches in `1'100"`.
            b' ' | b'\'' => end > 0 && length == 3 && !matches!(text.get(end + 4), Some(b'/' | b'"')),
            _ => false,
        };
        if !goes_on {
            break;
        }
        end += 1 + length;
    }
    end
}

fn shows(digits: &str) -> Option<Shows> {
    if !digits.contains(['.', ',']) {
        return is_whole(digits, Mark::Point).then_some(Shows::Nothing);
    }
    let fits = |mark: Mark| {
        let (whole, fraction) = digits.split_once(mark.sign()).unwrap_or((digits, ""));
        is_whole(whole, mark) && fraction.bytes().all(|byte| byte.is_ascii_digit())
    };
    match (fits(Mark::Point), fits(Mark::Comma)) {
        (true, true) => Some(Shows::Either(if digits.contains('.') { Mark::Point } else { Mark::Comma })),
        (true, false) => Some(Shows::Only(Mark::Point)),
        (false, true) => Some(Shows::Only(Mark::Comma)),
        (false, false) => None,
    }
}

/// Whether `digits` are ungrouped, or grouped by one separator in threes or as in India.
fn is_whole(digits: &str, mark: Mark) -> bool {
    let Some(separator) = digits.chars().find(|c| !c.is_ascii_digit()) else { return true };
    let mut groups = digits.split(separator);
    let (first, last) = (groups.next().unwrap_or_default(), groups.next_back().unwrap_or_default());
    let all_of = |size: usize| groups.clone().all(|group| group.len() == size);
    separator != mark.sign()
        && digits.chars().all(|c| c.is_ascii_digit() || c == separator)
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (all_of(3) || (separator == ',' && first.len() < 3 && all_of(2)))
}

#[cfg(test)]
mod tests {
    use super::Mark::{Comma, Point};
    use super::*;

    fn read(text: &str, mark: Mark) -> Option<(Shows, String)> {
        let (mut buffer, mut plain) = (String::new(), String::new());
        let written = Written::new(text, &mut buffer)?;
        written.write_plain(mark, &mut plain);
        Some((written.shows, plain))
    }

    #[test]
    fn a_cell_shows_its_mark_or_leaves_it_open() {
        let cases = [
            ("1200", Point, Shows::Nothing, "1200"),
            ("1\u{202f}200", Point, Shows::Nothing, "1200"),
            ("1'200.5", Point, Shows::Only(Point), "1200.5"),
            ("1.200", Point, Shows::Either(Point), "1.200"),
            ("1.200", Comma, Shows::Either(Point), "1200"),
            ("−1,200 mm", Comma, Shows::Either(Comma), "-1.200 mm"),
            ("0,200", Comma, Shows::Only(Comma), "0.200"),
            ("1234.567", Point, Shows::Only(Point), "1234.567"),
            ("1.200E+03", Point, Shows::Only(Point), "1.200E+03"),
            ("1.200.300", Comma, Shows::Only(Comma), "1200300"),
            ("12,34,567.5", Point, Shows::Only(Point), "1234567.5"),
            ("(€ 1.200,50)", Comma, Shows::Only(Comma), "-1200.50€"),
            ("１２．５-", Point, Shows::Only(Point), "-12.5"),
            ("12,– €", Point, Shows::Nothing, "12 €"),
            ("CHF 1'200.--", Comma, Shows::Nothing, "1200CHF"),
            ("1.200,-", Comma, Shows::Only(Comma), "1200"),
            ("EUR -12,50/m2", Comma, Shows::Only(Comma), "-12.50EUR /m2"),
            ("1 127/128", Point, Shows::Nothing, "1 127/128"),
            ("5'10\"", Point, Shows::Nothing, "5'10\""),
        ];
        for (text, mark, shows, plain) in cases {
            assert_eq!(read(text, mark), Some((shows, plain.into())), "{text}");
        }
    }

    #[test]
    fn senseless_separators_are_refused() {
        for text in ["1.2.3", "1,2,3", "12.03.2026", "1,200.300,5", "1234 567", "--5", "(-5)", "1.5,-", "1.5 200"] {
            assert_eq!(read(text, Point), None, "{text}");
        }
    }
}
