//! The combinations of a sweep, and positions among them.
//!
//! The last few varied inputs are *inner*: their combinations make the rows of tiles. Each varied input before them is
//! an *outer* level, on which whatever depends on nothing later is computed once.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::solve::Axis;
use crate::value::Datum;

/// Inner inputs are taken until they have this many combinations, so that a tile is worth its overhead.
pub(super) const FEWEST_INNER_ROWS: u64 = 64;

/// A digit for each outer input, and a last one for the combination of the inner inputs. They compare in sweep order.
pub(super) type Position = Vec<u64>;

pub(super) struct Space {
    /// By input.
    pub axes: Vec<Axis>,
    pub outer: Vec<usize>,
    /// Each inner input, with the rows from one of its values to the next.
    pub inner: Vec<(usize, u64)>,
    radixes: Vec<u64>,
}

impl Space {
    pub fn new(axes: Vec<Axis>) -> Self {
        let declared = (0..axes.len()).collect();
        Self::ordered(axes, declared)
    }

    /// `outer` has at least the inputs that vary, the fastest last.
    pub fn ordered(axes: Vec<Axis>, mut outer: Vec<usize>) -> Self {
        outer.retain(|&input| axes[input].count > 1);
        let (mut inner, mut rows) = (Vec::new(), 1);
        while let Some(input) = outer.pop_if(|_| rows < FEWEST_INNER_ROWS) {
            inner.push((input, rows));
            rows *= axes[input].count;
        }
        let radixes = outer.iter().map(|&input| axes[input].count).chain([rows]).collect();
        Self { axes, outer, inner, radixes }
    }

    pub fn inner_rows(&self) -> u64 {
        self.radixes[self.outer.len()]
    }

    pub fn combinations(&self) -> BigUint {
        self.axes.iter().map(|axis| BigUint::from(axis.count)).product()
    }

    /// The position after `count` combinations. The first digit does not wrap, so the end is a position too.
    pub fn position(&self, mut count: BigUint) -> Position {
        let mut digits = vec![0; self.radixes.len()];
        for (digit, &radix) in digits.iter_mut().zip(&self.radixes).skip(1).rev() {
            *digit = (&count % radix).to_u64().unwrap_or(0);
            count /= radix;
        }
        digits[0] = count.to_u64().unwrap_or(u64::MAX);
        digits
    }

    /// The position of the combination that has these digits, by input.
    pub fn at(&self, digits: &[u64]) -> Position {
        let row = self.inner.iter().map(|&(input, stride)| digits[input] * stride).sum();
        self.outer.iter().map(|&input| digits[input]).chain([row]).collect()
    }

    /// How many combinations lie before `position`, if they are few enough to count.
    pub fn number(&self, position: &Position) -> u64 {
        position.iter().zip(&self.radixes).fold(0, |before, (digit, radix)| before * radix + digit)
    }

    /// Adds `amount` to the digit at `place`, and clears those after it.
    pub fn advance(&self, position: &mut Position, mut place: usize, amount: u64) {
        position[place + 1..].fill(0);
        position[place] += amount;
        while place > 0 && position[place] >= self.radixes[place] {
            position[place - 1] += position[place] / self.radixes[place];
            position[place] %= self.radixes[place];
            place -= 1;
        }
    }

    /// How much of all combinations lies before `position`, from 0 to 1.
    pub fn share(&self, position: &Position) -> f64 {
        position
            .iter()
            .zip(&self.radixes)
            .rev()
            .fold(0.0, |later, (&digit, &radix)| (digit as f64 + later) / radix as f64)
    }

    /// For each input, which of its values it has in the combination `rows` after `position`, within one run of the
    /// inner inputs.
    pub fn digits(&self, position: &Position, rows: usize) -> Vec<u64> {
        let mut digits = vec![0; self.axes.len()];
        for (&input, &digit) in self.outer.iter().zip(position) {
            digits[input] = digit;
        }
        for &(input, stride) in &self.inner {
            digits[input] = (position[self.outer.len()] + rows as u64) / stride % self.axes[input].count;
        }
        digits
    }

    /// Whether the [`digits`](Self::digits) of that combination are less than `other`.
    pub fn comes_before(&self, position: &Position, rows: usize, other: &[u64]) -> bool {
        let digit =
            |input: usize| match self.outer.iter().position(|own| *own == input) {
                Some(place) => position[place],
                None => self.inner.iter().find(|(own, _)| *own == input).map_or(0, |(_, stride)| {
                    (position[self.outer.len()] + rows as u64) / stride % self.axes[input].count
                }),
            };
        (0..self.axes.len()).map(digit).lt(other.iter().copied())
    }

    /// What is given for the inputs in that combination.
    pub fn values(&self, position: &Position, rows: usize) -> Vec<Option<Datum>> {
        self.axes.iter().zip(self.digits(position, rows)).map(|(axis, digit)| axis.value(digit)).collect()
    }
}
