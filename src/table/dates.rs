//! Dates in cells, and what a column shows of the order of day and month.

use super::grid::{Field, Kind};
use super::read::Table;
use crate::error::clip;
use crate::value::{Date, WrittenDate};

/// How each month's name starts in English, German and French.
#[rustfmt::skip]
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän"], &["feb", "fév"], &["mar", "mär", "mrz"], &["apr", "avr"], &["may", "mai"], &["jun", "juin"],
    &["jul", "juil"], &["aug", "aoû"], &["sep"], &["oct", "okt"], &["nov"], &["dec", "dez", "déc"],
];

/// Which orders the cells of a column show that can only be read one way, as `25/3/2026` can.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DayOrder {
    day_first: bool,
    month_first: bool,
}

impl DayOrder {
    /// Reads the whole column. An error ends that, and is reported when the rows themselves get that far.
    pub fn of(table: &Table, column: usize) -> Self {
        let mut shown = Self::default();
        for grid in table.blocks(0).map_while(|block| block.and_then(|block| block.parse()).ok()) {
            for row in 0..grid.len() {
                if let Field::Text(Kind::Plain, text) = grid.get(row, column)
                    && let Some(WrittenDate::Slashed { day_first, month_first }) = written(text)
                {
                    shown.day_first |= month_first.is_none();
                    shown.month_first |= day_first.is_none();
                }
            }
        }
        shown
    }
}

/// `order` is asked only about a cell that reads two ways. The error is a sentence that quotes the cell.
pub(super) fn read(text: &str, order: impl FnOnce() -> DayOrder) -> Result<Date, String> {
    let quoted = || clip(text, 60);
    match written(text) {
        Some(WrittenDate::Slashed { day_first: Some(a), month_first: Some(b) }) if a != b => match order() {
            DayOrder { day_first: true, month_first: false } => Ok(a),
            DayOrder { day_first: false, month_first: true } => Ok(b),
            DayOrder { day_first: true, .. } => {
                Err(format!("'{}' is ambiguous, as the column has dates in both orders: write {a} or {b}", quoted()))
            }
            _ => Err(format!("'{}' is ambiguous: write {a} or {b}", quoted())),
        },
        Some(
            WrittenDate::Plain(date)
            | WrittenDate::Slashed { day_first: Some(date), .. }
            | WrittenDate::Slashed { month_first: Some(date), .. },
        ) => Ok(date),
        _ => Err(format!("'{}' is not a date: write it like 2026-03-01", quoted())),
    }
}

fn written(text: &str) -> Option<WrittenDate> {
    let day = without_time(text.trim());
    Date::read(day).or_else(|| with_month_name(day).map(WrittenDate::Plain))
}

/// The day of `2026-03-01T09:30` or `1.3.2026 9:30 AM`, on the clock that it was written by.
fn without_time(text: &str) -> &str {
    let Some((start, _)) = text.split_once(':') else { return text };
    let day = start.trim_end_matches(|c: char| c.is_ascii_digit());
    let has_hour = (1..=2).contains(&(start.len() - day.len()));
    day.strip_suffix(['T', ' ']).filter(|_| has_hour).map_or(text, |day| day.trim_end_matches([' ', ',']))
}

/// `1 March 2026`, `01-Mar-2026` or `March 1st, 2026`.
fn with_month_name(text: &str) -> Option<Date> {
    let text = Some(text).filter(|text| text.len() < 40)?.to_lowercase();
    let words: Vec<_> = text.split([' ', '-', '.', ',', '/']).filter(|word| !word.is_empty()).collect();
    let month = |word: &str| {
        let is_named = |starts: &&[&str]| starts.iter().any(|start| word.starts_with(start));
        MONTHS.iter().position(is_named).filter(|_| word.chars().all(char::is_alphabetic))
    };
    let &[first, second, year] = &words[..] else { return None };
    let (month, day) = month(first).map(|month| (month, second)).or_else(|| Some((month(second)?, first)))?;
    let day = ["st", "nd", "rd", "th", "er"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    Date::new(year.parse().ok().filter(|_| year.len() == 4)?, month as u32 + 1, day.parse().ok()?)
}
