//! Days of the calendar.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};

use crate::error::{Error, ErrorKind, clip};

/// A day from the year 1 to 9999. It prints as `2026-03-01`.
///
/// ```
/// use parametra::Date;
///
/// assert_eq!("1.3.2026".parse(), Ok(Date::new(2026, 3, 1).unwrap()));
/// assert!("3/1/2026".parse::<Date>().is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i32);

/// What the text of a date can mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WrittenDate {
    Plain(Date),
    /// As in `3/1/2026`. At least one of the two is a date.
    Slashed {
        day_first: Option<Date>,
        month_first: Option<Date>,
    },
}

impl Date {
    /// `None` if the calendar has no such day.
    pub fn new(year: i32, month: u32, day: u32) -> Option<Self> {
        NaiveDate::from_ymd_opt(year, month, day).and_then(Self::of)
    }

    /// The day that lies so many after 1970-01-01, as Arrow and Parquet count.
    pub fn from_days(days: i32) -> Option<Self> {
        const YEARS_1_TO_9999: std::ops::RangeInclusive<i32> = -719_162..=2_932_896;
        YEARS_1_TO_9999.contains(&days).then_some(Self(days))
    }

    /// The days since 1970-01-01.
    pub fn days(self) -> i32 {
        self.0
    }

    fn of(date: NaiveDate) -> Option<Self> {
        Self::from_days(date.to_epoch_days())
    }

    /// Reads `2026-03-01`, `1.3.2026`, `20260301`, `3/1/2026` and `today`. A year has four digits.
    pub(crate) fn read(text: &str) -> Option<WrittenDate> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("today") {
            return Self::of(chrono::Local::now().date_naive()).map(WrittenDate::Plain);
        }
        let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok()).flatten();
        let date = |year: &str, month: &str, day: &str| {
            (year.len() == 4 && month.len() <= 2 && day.len() <= 2).then_some(())?;
            Self::new(digits(year)? as i32, digits(month)?, digits(day)?)
        };
        if text.len() == 8 && digits(text).is_some() {
            return date(&text[..4], &text[4..6], &text[6..]).map(WrittenDate::Plain);
        }
        let mark = text.chars().find(|mark| "-./".contains(*mark))?;
        let mut fields = text.split(mark).map(str::trim);
        let (Some(a), Some(b), Some(c), None) = (fields.next(), fields.next(), fields.next(), fields.next()) else {
            return None;
        };
        match (mark, date(a, b, c), date(c, b, a), date(c, a, b)) {
            (_, Some(year_first), ..) => Some(WrittenDate::Plain(year_first)),
            ('.', _, day_first, _) => day_first.map(WrittenDate::Plain),
            (_, _, None, None) => None,
            (_, _, day_first, month_first) => Some(WrittenDate::Slashed { day_first, month_first }),
        }
    }

    /// The error is a sentence that quotes the text.
    pub(crate) fn read_alone(text: &str) -> Result<Self, String> {
        let quoted = || clip(text.trim(), 60);
        match Self::read(text) {
            Some(WrittenDate::Slashed { day_first: Some(a), month_first: Some(b) }) if a != b => {
                Err(format!("'{}' is ambiguous: write {a} or {b}", quoted()))
            }
            Some(
                WrittenDate::Plain(date)
                | WrittenDate::Slashed { day_first: Some(date), .. }
                | WrittenDate::Slashed { month_first: Some(date), .. },
            ) => Ok(date),
            _ => Err(format!("'{}' is not a date: write it like 2026-03-01", quoted())),
        }
    }
}

impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read_alone(text).map_err(|why| Error::new(ErrorKind::Usage, why))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let date = NaiveDate::from_epoch_days(self.0).ok_or(fmt::Error)?;
        f.pad(&format!("{:04}-{:02}-{:02}", date.year(), date.month(), date.day()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_read_as_people_write_them() {
        for text in ["2026-03-25", "25.3.2026", "25. 03. 2026", "20260325", "2026/3/25", "25/3/2026", "3/25/2026"] {
            assert_eq!(Date::read_alone(text).map(|date| date.to_string()), Ok("2026-03-25".into()), "{text}");
        }
        for text in ["", "3/1/2026", "01-03-2026", "1.3.26", "2026-02-29", "3.25.2026", "2026-03", "1.3.+026", "46000"]
        {
            assert!(Date::read_alone(text).is_err(), "{text}");
        }
        assert_eq!([Date::new(1, 1, 1), Date::new(9999, 12, 31)].map(|date| date.is_some()), [true; 2]);
        assert_eq!([Date::new(0, 12, 31), Date::new(10_000, 1, 1)], [None; 2]);
    }
}
