//! How a number format lays out the number itself.

use crate::value::print::RealBuffer;

#[derive(Clone, Debug, Default)]
pub(super) enum Picture {
    /// With all its digits, or with an exponent.
    #[default]
    General,
    Digits(Digits),
    Fraction(Fraction),
    /// Not at all: the cell shows only words.
    Words,
    /// A date, or a time of day.
    Moment,
    /// Hours, minutes and seconds, which start again after this many days.
    Duration {
        wraps_at: f64,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Place {
    Zero,
    Optional,
    Text(String),
}

#[derive(Clone, Debug)]
pub(super) struct Digits {
    pub whole: Vec<Place>,
    pub decimals: Vec<Place>,
}

#[derive(Clone, Debug)]
pub(super) struct Fraction {
    pub has_whole: bool,
    /// The only one, or else the largest.
    pub denominator: u32,
    pub is_fixed: bool,
}

impl Picture {
    /// Whether it shows a whole number with leading zeros.
    pub fn is_padded(&self) -> bool {
        matches!(self, Self::Digits(Digits { whole, decimals })
            if decimals.is_empty() && whole.iter().filter(|place| **place == Place::Zero).count() > 1)
    }

    /// Whether text stands between its digits, other than to group them.
    pub fn is_broken_up(&self) -> bool {
        let Self::Digits(Digits { whole, decimals }) = self else { return false };
        let breaks = |(at, place): (usize, &Place)| {
            let Place::Text(text) = place else { return false };
            let following = whole[at..].iter().filter(|place| !matches!(place, Place::Text(_))).count();
            let is_space = matches!(text.as_str(), " " | "\u{a0}" | "\u{202f}" | "'" | "’");
            // In India, groups of two come before the last.
            let groups = (is_space && following % 3 == 0) || (text == "," && following >= 3);
            !(groups && whole[0] == Place::Optional)
        };
        whole.iter().enumerate().any(breaks) || decimals.iter().any(|place| matches!(place, Place::Text(_)))
    }

    /// The digits of a number that is not negative. Groups of thousands are left out, as they depend on the viewer.
    pub fn show(&self, size: f64) -> String {
        match self {
            Self::Words => String::new(),
            Self::Digits(digits) if size < 1e18 => digits.show(size),
            Self::Fraction(fraction) if size < 1e9 => fraction.show(size),
            _ => RealBuffer::new().format(size).into(),
        }
    }
}

impl Digits {
    fn show(&self, size: f64) -> String {
        let is_digit = |place: &&Place| !matches!(place, Place::Text(_));
        let count = self.decimals.iter().filter(is_digit).count();
        // A spreadsheet rounds 2.675 up, although its binary64 lies just below.
        let nudged = if count < 12 && size.fract() != 0.0 { size * (1.0 + 2.0 * f64::EPSILON) } else { size };
        let text = format!("{nudged:.count$}");
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        let (mut pending, mut pieces) = (whole.trim_start_matches('0').to_owned(), Vec::new());
        for place in self.whole.iter().rev() {
            pieces.push(match place {
                Place::Text(text) => text.clone(),
                Place::Zero => pending.pop().unwrap_or('0').into(),
                Place::Optional => pending.pop().map(String::from).unwrap_or_default(),
            });
        }
        pending.extend(pieces.into_iter().rev());
        let mut rest = decimals.trim_end_matches('0').chars();
        let decimals = self.decimals.iter().map(|place| match place {
            Place::Text(text) => text.clone(),
            Place::Zero => rest.next().unwrap_or('0').into(),
            Place::Optional => rest.next().map(String::from).unwrap_or_default(),
        });
        match decimals.collect::<String>() {
            decimals if !decimals.is_empty() => format!("{pending}.{decimals}"),
            _ if pending.is_empty() => "0".into(),
            _ => pending,
        }
    }
}

impl Fraction {
    fn show(&self, size: f64) -> String {
        let miss = |below: &u32| (size - (size * f64::from(*below)).round() / f64::from(*below)).abs();
        let candidates = if self.is_fixed { self.denominator } else { 1 }..=self.denominator;
        let below = u64::from(candidates.min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(1));
        let above = (size * below as f64).round() as u64;
        match (above / below, above % below) {
            (whole, 0) if self.has_whole => whole.to_string(),
            (whole @ 1.., rest) if self.has_whole => format!("{whole} {rest}/{below}"),
            _ => format!("{above}/{below}"),
        }
    }
}
