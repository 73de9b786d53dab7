//! All that one node may come to.

use std::sync::Arc;

use crate::ir::INTEGER_LIMIT;
use crate::value::{Cell, Datum};

/// Texts and rows are kept one by one up to this many.
pub(super) const MOST_LISTED: usize = 256;

#[derive(Clone, PartialEq)]
pub(super) enum Values {
    /// It always fails.
    None,
    One(Datum),
    Few(Arc<[Datum]>),
    /// Numbers, the days of dates, or flags as 0 and 1.
    Between(f64, f64),
    Any,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Span {
    pub(super) values: Values,
    pub can_fail: bool,
}

/// A value's place on the number line, if a real holds that exactly.
fn on_line(value: &Datum) -> Option<f64> {
    match *value {
        Datum::Boolean(flag) => Some(flag.into()),
        Datum::Integer(number) => Some(number as f64).filter(|number| number.abs() < INTEGER_LIMIT),
        _ => value.cell().ordinal(),
    }
}

fn hull(values: &[Datum]) -> Option<(f64, f64)> {
    let widen = |(low, high): (f64, f64), value| on_line(value).map(|own| (low.min(own), high.max(own)));
    values.iter().try_fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

impl Span {
    pub const FAILED: Self = Self { values: Values::None, can_fail: true };
    pub(super) const UNKNOWN: Self = Self { values: Values::Any, can_fail: true };

    /// An empty cell is a failure.
    pub(super) fn of(cell: Cell<'_>) -> Self {
        Datum::from_cell(cell).map_or(Self::FAILED, |value| Self { values: Values::One(value), can_fail: false })
    }

    pub(super) fn between(low: f64, high: f64) -> Self {
        let is_known = low.is_finite() && high.is_finite();
        if is_known { Self { values: Values::Between(low, high), can_fail: false } } else { Self::UNKNOWN }
    }

    /// Of these outcomes. Unless it `lists_numbers`, it has all numbers between them too.
    pub(super) fn gather(outcomes: impl IntoIterator<Item = Option<Datum>>, lists_numbers: bool) -> Self {
        let (mut found, mut can_fail) = (smallvec::SmallVec::<[Datum; 8]>::new(), false);
        for outcome in outcomes {
            can_fail |= outcome.is_none();
            let value = outcome.filter(|value| found.last() != Some(value));
            found.extend(value);
        }
        let values = match &found[..] {
            [] => Values::None,
            [only] => Values::One(only.clone()),
            [first, ..] if found.len() <= MOST_LISTED && (lists_numbers || matches!(first, Datum::Text(_))) => {
                Values::Few(found[..].into())
            }
            _ => hull(&found).map_or(Values::Any, |(low, high)| Values::Between(low, high)),
        };
        Self { values, can_fail }
    }

    pub fn always_fails(&self) -> bool {
        self.values == Values::None
    }

    /// Its value, if it has just one and cannot fail.
    pub fn single(&self) -> Option<&Datum> {
        if let (Values::One(value), false) = (&self.values, self.can_fail) { Some(value) } else { None }
    }

    pub(super) fn listed(&self) -> Option<&[Datum]> {
        match &self.values {
            Values::None => Some(&[]),
            Values::One(value) => Some(std::slice::from_ref(value)),
            Values::Few(values) => Some(values),
            _ => None,
        }
    }

    /// The least and the greatest that it may be.
    pub fn ends(&self) -> Option<(f64, f64)> {
        match self.values {
            Values::Between(low, high) => Some((low, high)),
            _ => hull(self.listed().filter(|values| !values.is_empty())?),
        }
    }

    /// For a boolean.
    pub fn may_be(&self, flag: bool) -> bool {
        match self.ends() {
            Some((low, high)) => (low..=high).contains(&flag.into()),
            None => !self.always_fails(),
        }
    }

    /// Whether a condition holds, if that is the same throughout.
    pub fn verdict(&self, failure_holds: bool) -> Option<bool> {
        let may = |holds: bool| self.may_be(holds) || self.can_fail && failure_holds == holds;
        (may(true) != may(false)).then(|| may(true))
    }

    pub(super) fn join(&self, other: &Self) -> Self {
        let values = match (self.ends().zip(other.ends()), self.listed().zip(other.listed())) {
            _ if other.always_fails() || self.values == other.values => self.values.clone(),
            _ if self.always_fails() => other.values.clone(),
            (Some((a, b)), _) => Values::Between(a.0.min(b.0), a.1.max(b.1)),
            (_, Some((a, b))) => Self::gather(a.iter().chain(b).cloned().map(Some), false).values,
            _ => Values::Any,
        };
        Self { values, can_fail: self.can_fail || other.can_fail }
    }

    /// Keeps the numbers from `low` to `high`.
    pub(super) fn cut(&mut self, (low, high): (f64, f64)) {
        if let Values::Between(own_low, own_high) = self.values {
            self.values = Values::Between(low.clamp(own_low, own_high), high.max(low).clamp(own_low, own_high));
        }
    }
}
