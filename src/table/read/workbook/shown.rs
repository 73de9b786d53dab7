//! What a number means under its cell's format, to a column that wants a number, a text or nothing.

use calamine::{ExcelDateTime, ExcelDateTimeType};

use super::number_format::Section;
use super::picture::{Picture, Place};
use crate::table::grid::{Field, Kind};
use crate::table::header::read_unit;
use crate::table::number::is_blank;
use crate::table::read::layout::Money;
use crate::units::{Unit, UnitTable};
use crate::value::Type;
use crate::value::print::RealBuffer;

const SECONDS_IN_A_DAY: f64 = 86_400.0;
/// The day after the year 9999.
const LAST_DAY: f64 = 2_958_466.0;
/// Words that multiply the number before them, by the power of ten that a format takes off to make room for them.
#[rustfmt::skip]
const MULTIPLIERS: &[(i32, &[&str])] = &[
    (-3, &["thousand", "tsd", "k", "t"]), (-6, &["million", "mio", "mln", "mn", "mm", "m"]),
    (-9, &["billion", "mrd", "bn", "b"]), (0, &["dozen", "doz", "dz", "hundred", "‰", "ppm"]),
];
/// Words that count things, although some spell a unit.
const PIECES: [&str; 5] = ["pc", "pcs", "ea", "st", "x"];

/// What a column is read for.
#[derive(Clone, Default)]
pub(super) struct Want {
    /// `None` if it is only carried along.
    pub ty: Option<Type>,
    /// The unit that its header gives.
    pub unit: Option<Unit>,
}

/// How the numbers of one section are read in one column.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Reading {
    Stored,
    /// The number times ten to a power, in a unit if that is not empty.
    Amount(i32, String),
    /// The text that the cell shows.
    Text,
    /// The text with its leading zeros, where the number is whole.
    Code,
    Moment,
    Seconds,
    /// The cell shows another number than it holds, and does not say why.
    Unclear,
}

impl Want {
    pub fn reading(&self, section: &Section, units: &UnitTable) -> Reading {
        let wants_time = || self.ty.as_ref().is_some_and(|ty| self.fits("s", ty, units));
        match (&section.picture, &self.ty) {
            (Picture::Duration { .. }, _) if wants_time() => Reading::Seconds,
            (Picture::Duration { .. } | Picture::Moment, _) => Reading::Moment,
            (_, Some(Type::Boolean)) => Reading::Stored,
            (Picture::Words, _) | (_, Some(Type::Text)) => Reading::Text,
            (picture, _) if picture.is_broken_up() => Reading::Text,
            _ if section.is_percent => Reading::Amount(section.shift, "%".into()),
            (_, Some(ty)) if ty.is_numeric() => self.amount(section, ty, units),
            _ => carried(section, units),
        }
    }

    fn fits(&self, unit: &str, ty: &Type, units: &UnitTable) -> bool {
        ty.unit().is_some_and(|own| read_unit(unit, ty, units).is_ok_and(|unit| unit.conversion_to(own).is_some()))
    }

    fn amount(&self, section: &Section, ty: &Type, units: &UnitTable) -> Reading {
        let (before, mut after, mut shift) = (bare(&section.before), bare(&section.after), section.shift);
        let is_unit_after = self.fits(after, ty, units);
        match multiplier(after).filter(|_| !is_unit_after) {
            Some(_) if let Some(rest) = without_multiplier(after, shift).filter(|_| shift != 0) => {
                (after, shift) = (rest, 0)
            }
            Some(_) if ty.unit().is_none() && UnitTable::default().parse(after).is_ok() => {}
            Some(_) => return Reading::Text,
            None => {}
        }
        let own = self.unit.as_ref().or(ty.unit());
        let label = match money(section, before, after).filter(|_| !is_unit_after) {
            // A plain number has no currency to contradict.
            Some(_) if ty.unit().is_none() => String::new(),
            // `€12` for 12000 leaves its thousands to a remark somewhere else.
            Some(_) if shift != 0 => return Reading::Unclear,
            Some((money, rest)) => {
                let name = money.map_or_else(|code| code.into(), |money| money.name(own, units));
                let rest = ["per ", "pro ", "je "].iter().find_map(|word| rest.strip_prefix(word)).map_or_else(
                    || if rest.is_empty() || rest.starts_with('/') { rest.into() } else { format!(" {rest}") },
                    |per| format!("/{per}"),
                );
                format!("{name}{rest}")
            }
            None if section.picture.is_padded() && before.contains(char::is_alphabetic) => return Reading::Text,
            // `R 10` is a radius, but beside a price it is rand.
            None if before.eq_ignore_ascii_case("r") && own.and_then(Money::within).is_some() => return Reading::Text,
            None if after.is_empty() && self.fits(before, ty, units) => before.into(),
            None if after.is_empty() && ty.unit().is_some() && !is_remark(before) => return Reading::Text,
            None => after.into(),
        };
        let unit = unit_in(&label, ty, units);
        let is_count = ty.unit().is_none()
            && (PIECES.contains(&label.to_lowercase().as_str())
                || unit.as_ref().is_none_or(|unit| {
                    unit.is_one() || (!is_built_in(unit) && unit.conversion_to(&Unit::one()).is_none())
                }));
        let is_own_money = unit.as_ref().is_some_and(|unit| Some(unit) == own && !is_built_in(unit));
        match unit {
            _ if shift != 0 && (label.is_empty() || is_count) && self.unit.is_none() => Reading::Unclear,
            _ if label.is_empty() || is_count || is_own_money => match shift {
                0 if section.picture.is_padded() && before.is_empty() && after.is_empty() => Reading::Code,
                shift => Reading::Amount(shift, String::new()),
            },
            Some(unit) if !unit.is_one() => Reading::Amount(shift, unit.to_string()),
            _ => Reading::Amount(shift, label),
        }
    }
}

/// A carried amount of money or of pieces stays a number, so that it can still be added up.
fn carried(section: &Section, units: &UnitTable) -> Reading {
    let (before, after) = (bare(&section.before), bare(&section.after));
    let is_unit =
        !PIECES.contains(&after.to_lowercase().as_str()) && without_multiplier(after, section.shift).is_none();
    match read_unit(after, &Type::Real, units) {
        Ok(unit) if is_unit && is_built_in(&unit) && !unit.is_one() => Reading::Amount(section.shift, unit.to_string()),
        _ if money(section, before, after).is_some() || section.shift != 0 => Reading::Stored,
        _ if section.picture.is_padded() || !is_remark(before) => Reading::Code,
        _ => Reading::Stored,
    }
}

fn is_built_in(unit: &Unit) -> bool {
    UnitTable::default().parse(&unit.to_string()).is_ok()
}

/// Whether the text before a number leaves its meaning alone.
fn is_remark(before: &str) -> bool {
    let word = before.trim_end_matches(['.', ':']).to_lowercase();
    ["", "ø", "ca", "approx", "max", "min", "up to", "from", "bis", "ab", "r", "d", "l", "w", "h", "b", "t", "x"]
        .contains(&word.trim_end_matches([' ', '=']))
}

/// The unit that `label` is, or starts with if the rest is only words, as in `mm thick` and `EUR/piece`.
fn unit_in(label: &str, ty: &Type, units: &UnitTable) -> Option<Unit> {
    let read = |text| read_unit(text, ty, units).ok().filter(|_| !label.is_empty());
    read(label).or_else(|| {
        let (head, rest) = label.split_once([' ', '/'])?;
        let is_word = |word: &str| {
            let is_piece = PIECES.contains(&word.trim_end_matches('.').to_lowercase().as_str());
            is_piece || (multiplier(word).is_none() && read_unit(word, ty, units).is_err())
        };
        let is_words = !rest.contains(|c: char| c.is_numeric()) && rest.split([' ', '/']).all(is_word);
        read(head).filter(|_| is_words)
    })
}

/// The currency beside the number, or the code of one that is not known, and the rest of the text after the number.
fn money<'a>(section: &'a Section, before: &str, after: &'a str) -> Option<(Result<Money, &'a str>, &'a str)> {
    let (head, rest) = after.split_at(after.find([' ', '/']).unwrap_or(after.len()));
    let leading = before.split(' ').rev().find_map(Money::of).map(|money| (money, after));
    let shown = Money::of(head).map(|money| (money, bare(rest))).or(leading);
    match section.currency.as_deref() {
        Some(code) => Some((Money::of(code).ok_or(code), shown.map_or("", |(_, rest)| rest))),
        None => shown.map(|(money, rest)| (Ok(money), rest)),
    }
}

fn multiplier(after: &str) -> Option<&str> {
    MULTIPLIERS.iter().find_map(|(shift, _)| without_multiplier(after, *shift))
}

/// What follows a word that makes up for `shift`, as in `k€` and `Mio. EUR`.
fn without_multiplier(after: &str, shift: i32) -> Option<&str> {
    let (_, words) = MULTIPLIERS.iter().find(|(own, _)| *own == shift)?;
    words.iter().find_map(|word| {
        let (_, rest) = after.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word))?;
        let rest = rest.trim_start_matches(['.', ' ']);
        (rest.is_empty() || Money::of(rest).is_some()).then_some(rest)
    })
}

/// Without what only marks a sign or pads, as in `(`, `,-` and `▲`.
fn bare(text: &str) -> &str {
    let is_padding = |c: char| is_blank(c) || "+-−–,(~≈<>≤≥±▲▼↑↓⌀∅*".contains(c);
    let mut text = text.trim_start_matches(|c| is_padding(c) || ").[".contains(c)).trim_end_matches(is_padding);
    while text.ends_with([')', ']']) && text.matches([')', ']']).count() > text.matches(['(', '[']).count() {
        text = text[..text.len() - 1].trim_end_matches(is_padding);
    }
    text
}

impl Reading {
    pub fn apply(&self, section: &Section, stored: f64, is_1904: bool) -> Field<String> {
        let unclear = |shown: String| Field::Text(Kind::Plain, format!("{shown} (the cell holds {stored})"));
        let is_dash = || bare(&section.before).is_empty() || money(section, bare(&section.before), "").is_some();
        match (self, &section.picture) {
            (Self::Stored, _) => number(stored),
            (Self::Moment, picture) => moment(stored, picture, is_1904),
            (Self::Seconds, Picture::Duration { wraps_at }) if stored.abs() >= *wraps_at => {
                moment(stored, &Picture::Moment, is_1904)
            }
            (Self::Seconds, _) => Field::Text(Kind::Measure, duration(stored)),
            // Accountants show 0 as a dash, or not at all.
            (_, Picture::Words) if stored == 0.0 && (is_dash() || is_dashed_money(&section.before)) => number(0.0),
            (_, Picture::Words) if is_dash() => unclear("hidden".into()),
            (Self::Code, _) if stored.fract() != 0.0 => number(stored),
            (Self::Text | Self::Code, _) => Field::Text(Kind::Plain, text(section, stored)),
            (Self::Unclear, _) => unclear(text(section, stored)),
            _ if stored < 0.0 && section.drops_sign && !is_signed(section) => unclear(text(section, -stored)),
            _ if stored > 0.0 && section.before.trim().trim_end_matches(['$', '€', '£']) == "-" => {
                unclear(text(section, stored))
            }
            (Self::Amount(shift, unit), _) => match (shifted(stored, *shift), unit.as_str()) {
                (amount, "") => number(amount),
                (amount, "%") => Field::Text(Kind::Measure, format!("{}%", RealBuffer::new().format(amount))),
                (amount, unit) => Field::Text(Kind::Measure, format!("{amount} {unit}")),
            },
        }
    }
}

impl Section {
    /// Whether it only lays the number out, and adds nothing to it.
    pub fn is_plain(&self) -> bool {
        let is_number = matches!(self.picture, Picture::General | Picture::Digits(_) | Picture::Fraction(_));
        (is_number || self.hides_zero())
            && self.shift == 0
            && bare(&self.before).is_empty()
            && bare(&self.after).is_empty()
    }

    /// Whether 0 is shown as a dash, or not at all.
    pub fn hides_zero(&self) -> bool {
        let has_digit = match &self.picture {
            Picture::Digits(digits) => digits.whole.iter().chain(&digits.decimals).any(|place| *place == Place::Zero),
            picture => !matches!(picture, Picture::Words),
        };
        !has_digit && is_dashed_money(&self.before) && is_dashed_money(&self.after)
    }
}

fn is_dashed_money(words: &str) -> bool {
    words.split(['-', '–']).map(bare).all(|word| word.is_empty() || Money::of(word).is_some())
}

fn is_signed(section: &Section) -> bool {
    [&section.before, &section.after].iter().any(|text| text.contains(['-', '−', '–', '(', '▼', '↓', '△', '▲']))
}

fn text(section: &Section, stored: f64) -> String {
    let sign = if stored < 0.0 && !is_signed(section) && !matches!(section.picture, Picture::Words) { "-" } else { "" };
    let digits = section.picture.show(shifted(stored.abs(), section.shift));
    [sign, &section.before, &digits, &section.after].concat().trim().into()
}

/// By way of its digits, so that 0.07 becomes just 7.
fn shifted(number: f64, shift: i32) -> f64 {
    if shift == 0 { number } else { format!("{number}e{shift}").parse().unwrap_or(number) }
}

/// In the largest unit that keeps it whole. A day's fraction is not exact, so it is rounded to microseconds.
fn duration(days: f64) -> String {
    match (days * SECONDS_IN_A_DAY * 1e6).round() / 1e6 {
        seconds if seconds % 3600.0 == 0.0 => format!("{} h", seconds / 3600.0),
        seconds if seconds % 60.0 == 0.0 => format!("{} min", seconds / 60.0),
        seconds => format!("{seconds} s"),
    }
}

fn moment(days: f64, picture: &Picture, is_1904: bool) -> Field<String> {
    let is_elapsed = matches!(picture, Picture::Duration { wraps_at } if wraps_at.is_infinite());
    if !(0.0..LAST_DAY).contains(&days.abs()) || (days < 0.0 && !is_elapsed) {
        return number(days);
    }
    if is_elapsed || days < 1.0 {
        let (sign, seconds) = (if days < 0.0 { "-" } else { "" }, (days.abs() * SECONDS_IN_A_DAY).round() as u64);
        return Field::Text(
            Kind::Date,
            format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
        );
    }
    let (year, month, day, hour, minute, second, milli) =
        ExcelDateTime::new(days, ExcelDateTimeType::DateTime, is_1904).to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    Field::Text(
        Kind::Date,
        match (hour, minute, second, milli) {
            (0, 0, 0, 0) => date,
            (.., 0) => format!("{date}T{hour:02}:{minute:02}:{second:02}"),
            _ => format!("{date}T{hour:02}:{minute:02}:{second:02}.{milli:03}"),
        },
    )
}

/// A spreadsheet has one kind of number; the whole ones among them are integers to every other format.
pub(super) fn number<T>(number: f64) -> Field<T> {
    if number.fract() == 0.0 && number.abs() < 1e15 { Field::Integer(number as i64) } else { Field::Real(number) }
}
