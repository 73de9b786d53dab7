//! Adds up values times counts, so that cents do not drift.

use crate::value::Cell;

const MILLION: f64 = 1e6;
/// Below this, binary64 tells millionths apart with digits to spare.
const LARGEST_DECIMAL: f64 = 1e9;
/// How far from a number of millionths a few operations leave a value that is meant to be one.
const SLACK: f64 = 4.0 * f64::EPSILON;

/// Whole numbers and amounts of up to six decimals are added exactly, and the rest with compensation. The counts of all
/// terms together must fit in 64 bits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sum {
    whole: i128,
    millionths: i128,
    rest: f64,
    /// What rounding has taken from `rest`.
    lost: f64,
}

impl Sum {
    /// An empty cell adds nothing.
    pub fn add(&mut self, cell: Cell<'_>, count: i64) {
        match cell {
            Cell::Integer(number) => self.whole = self.whole.saturating_add(i128::from(number) * i128::from(count)),
            Cell::Real(number) => {
                let millionths = (number * MILLION).round();
                if number.abs() < LARGEST_DECIMAL && (millionths / MILLION - number).abs() <= SLACK * number.abs() {
                    self.millionths = self.millionths.saturating_add(i128::from(millionths as i64) * i128::from(count));
                } else {
                    self.add_rest(number * count as f64);
                }
            }
            _ => {}
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.whole = self.whole.saturating_add(other.whole);
        self.millionths = self.millionths.saturating_add(other.millionths);
        self.add_rest(other.rest);
        self.lost += other.lost;
    }

    fn add_rest(&mut self, term: f64) {
        let sum = self.rest + term;
        let (larger, smaller) = if self.rest.abs() >= term.abs() { (self.rest, term) } else { (term, self.rest) };
        (self.rest, self.lost) = (sum, self.lost + (larger - sum + smaller));
    }

    /// `None` if it is too large.
    pub fn integer(&self) -> Option<i64> {
        self.whole.try_into().ok()
    }

    /// `None` if it is too large.
    pub fn real(&self) -> Option<f64> {
        // By way of its digits, which rounds once.
        let decimal: f64 = format!("{}e-6", self.millionths).parse().ok()?;
        let mut sum = *self;
        [self.whole as f64, decimal].into_iter().for_each(|term| sum.add_rest(term));
        Some(sum.rest + sum.lost).filter(|sum| sum.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: impl IntoIterator<Item = (f64, i64)>) -> Option<f64> {
        let mut sum = Sum::default();
        terms.into_iter().for_each(|(number, count)| sum.add(Cell::Real(number), count));
        sum.real()
    }

    #[test]
    fn cents_add_up_as_on_paper() {
        let cents = (0..100_000i64).map(|step| (step * 7919 % 99_991 - 40_000, step % 7));
        let exact: i64 = cents.clone().map(|(cents, count)| cents * count).sum();
        assert_eq!(sum(cents.map(|(cents, count)| (cents as f64 * 0.01, count))), Some(exact as f64 / 100.0));
        assert_eq!(sum([(0.1, 3), (-0.3, 1)]), Some(0.0));
    }

    #[test]
    fn other_numbers_keep_their_digits() {
        assert_eq!(sum([(1e15, 1), (1.0 / 3.0, 1), (-1e15, 1)]), Some(1.0 / 3.0));
        assert_eq!(sum([(1e-9, 2)]), Some(2e-9));
        assert_eq!(sum([(1e308, 2)]), None);
    }
}
