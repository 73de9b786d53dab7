//! The values that a sweep gives to one input.

use std::sync::Arc;

use crate::catalog::{Domain, Input, Listed, shown};
use crate::error::{Error, ErrorKind, Result};
use crate::ir::{INTEGER_LIMIT, MOST_MEMBER_BITS, OMITTED};
use crate::ops::boundary::{self, Plain};
use crate::ops::{Rounding, order};
use crate::value::{Cell, Datum, Type};

#[derive(Clone)]
pub(crate) struct Axis {
    pub count: u64,
    /// Whether its first value leaves the input out.
    pub starts_omitted: bool,
    values: Values,
}

#[derive(Clone)]
enum Values {
    Listed(Arc<Listed>),
    /// Counted in binary, the last member fastest.
    Subsets(Arc<Listed>),
    Integers {
        first: i128,
        step: i128,
    },
    /// `(origin + (skipped + k) * step) / scale`, where the scale makes the others whole if it can, so that each value
    /// is the real nearest to its decimal.
    Reals {
        origin: f64,
        step: f64,
        scale: f64,
        skipped: f64,
    },
}

impl Axis {
    pub fn new(input: &Input, pinned: Option<Option<Datum>>) -> Result<Self> {
        let (name, domain) = (input.name(), input.domain());
        if let Some(value) = pinned {
            let Some(value) = value else { return Ok(Self::of(Vec::new()).or_omitted()) };
            if domain.contains(value.cell()) {
                return Ok(Self::of(vec![value]));
            }
            let message =
                format!("{name} is {}, but must be {}", shown(value.cell(), input.ty()), domain.requirement());
            return Err(Error::new(ErrorKind::Evaluation, message));
        }
        let pin = format!("pin it with `{name}=…`, or give it a domain with limits and a step");
        match (Self::finite(domain), &input.property().default) {
            (Some(axis), _) if axis.count >= INTEGER_LIMIT as u64 => {
                Err(Error::new(ErrorKind::Limit, format!("`{name}` has more values than the limit of 2^52"))
                    .with_help(pin))
            }
            (Some(axis), _) => Ok(axis.with_unset_of(input)),
            (None, _) if input.property().is_omissible => Ok(Self::of(Vec::new()).or_omitted()),
            (None, Some(default)) => Ok(Self::of(vec![default.clone()])),
            (None, None) => {
                Err(Error::new(ErrorKind::Usage, format!("`{name}` has neither a finite domain nor a default"))
                    .with_help(pin))
            }
        }
    }

    /// All values of an input whose domain is finite, and within the limit.
    pub fn open(input: &Input) -> Option<Self> {
        let axis = Self::finite(input.domain()).filter(|axis| axis.count < INTEGER_LIMIT as u64)?;
        Some(axis.with_unset_of(input))
    }

    /// A set with a `when` may be unset too, but is given as the empty set there.
    fn with_unset_of(self, input: &Input) -> Self {
        if input.may_be_unset() && input.property().is_omissible { self.or_omitted() } else { self }
    }

    fn of(values: Vec<Datum>) -> Self {
        Self::counting(values.len() as u64, Values::Listed(Arc::new(Listed::new(values))))
    }

    fn counting(count: u64, values: Values) -> Self {
        Self { count, starts_omitted: false, values }
    }

    fn or_omitted(self) -> Self {
        Self { count: self.count + 1, starts_omitted: true, ..self }
    }

    /// Whether it has a value besides leaving the input out.
    pub fn has_values(&self) -> bool {
        self.count > u64::from(self.starts_omitted)
    }

    fn finite(domain: &Domain) -> Option<Self> {
        if let Some(listed) = &domain.listed {
            return Some(Self::counting(listed.values.len() as u64, Values::Listed(listed.clone())));
        } else if let Some(members) = &domain.members {
            return Some(Self::counting(
                1 << members.values.len().min(MOST_MEMBER_BITS),
                Values::Subsets(members.clone()),
            ));
        } else if domain.ty == Type::Boolean {
            return Some(Self::of(vec![Datum::Boolean(false), Datum::Boolean(true)]));
        }
        let (lower, upper) = (domain.lower.as_ref()?, domain.upper.as_ref()?);
        let single = (lower.value.clone(), Datum::Integer(1));
        match (&lower.value, &upper.value, domain.steps.as_ref().unwrap_or(&single)) {
            (&Datum::Integer(low), &Datum::Integer(high), &(Datum::Integer(origin), Datum::Integer(step))) => {
                let low = i128::from(low) + i128::from(!lower.is_inclusive());
                let (high, step) = (i128::from(high) - i128::from(!upper.is_inclusive()), i128::from(step));
                let first = low + (i128::from(origin) - low).rem_euclid(step);
                let count = ((high - first).div_euclid(step) + 1).clamp(0, u64::MAX.into()) as u64;
                Some(Self::counting(count, Values::Integers { first, step }))
            }
            (&Datum::Real(low), &Datum::Real(high), &(Datum::Real(origin), Datum::Real(step))) => {
                Some(Self::reals(domain, (low, high), origin, step))
            }
            _ => (lower.value == upper.value).then(|| Self::of(vec![lower.value.clone()])),
        }
    }

    fn reals(domain: &Domain, (low, high): (f64, f64), origin: f64, step: f64) -> Self {
        // One too many at each end, to be trimmed by the domain's own test.
        let [first, last] = [(low, Rounding::Floor), (high, Rounding::Ceil)]
            .map(|(bound, rounding)| boundary::round(&mut Plain, rounding, (bound - origin) / step));
        let decimals = boundary::decimal_fraction(origin).zip(boundary::decimal_fraction(step));
        let (origin, step, scale) = decimals.map_or((origin, step, 1.0), |((origin, own), (step, other))| {
            let scale = own.max(other);
            (origin * (scale / own), step * (scale / other), scale)
        });
        let is_inside = |k: f64| domain.bounds().all(|bound| bound.admits(Cell::Real((origin + k * step) / scale)));
        let skipped = [0.0, 1.0, 2.0].map(|trim| first + trim).into_iter().find(|&k| is_inside(k));
        let last = [0.0, 1.0, 2.0].map(|trim| last - trim).into_iter().find(|&k| is_inside(k));
        let count = match skipped.zip(last) {
            Some((skipped, last)) => (last - skipped + 1.0) as u64,
            // Steps too fine for the boundary rule to tell apart are too many to take.
            None if (high - low) * scale / step > 3.0 => u64::MAX,
            None => 0,
        };
        Self::counting(count, Values::Reals { origin, step, scale, skipped: skipped.unwrap_or(0.0) })
    }

    /// What is given for the input, if anything.
    pub fn value(&self, position: u64) -> Option<Datum> {
        let Values::Subsets(members) = &self.values else { return Datum::from_cell(self.cell(position)) };
        let mut set = String::new();
        members.join((0..members.values.len()).rev().map(|bit| position >> bit & 1 == 1), &mut set);
        Some(Datum::Text(set.into()))
    }

    /// As [`value`](Self::value), but a set is its bits.
    #[inline]
    pub fn cell(&self, position: u64) -> Cell<'_> {
        let Some(position) = position.checked_sub(self.starts_omitted.into()) else { return Cell::Empty };
        match self.values {
            Values::Subsets(_) => Cell::Integer(position as i64),
            Values::Listed(ref listed) => listed.values[position as usize].cell(),
            Values::Integers { first, step } => Cell::Integer((first + i128::from(position) * step) as i64),
            Values::Reals { origin, step, scale, skipped } => {
                Cell::Real((origin + (skipped + position as i64 as f64) * step) / scale + 0.0)
            }
        }
    }

    /// Where a value is that equals this one. An empty cell leaves the input out.
    pub fn position(&self, cell: Cell<'_>) -> Option<u64> {
        let among_values = match (&self.values, cell) {
            (_, Cell::Empty) => return self.starts_omitted.then_some(0),
            (Values::Listed(listed), _) => listed.position(cell)? as u64,
            (&Values::Integers { first, step }, Cell::Integer(number)) => {
                ((i128::from(number) - first) / step).try_into().ok()?
            }
            (&Values::Reals { origin, step, scale, skipped }, Cell::Real(number)) => {
                ((number * scale - origin) / step - skipped).round() as u64
            }
            _ => return None,
        };
        let position = among_values.checked_add(self.starts_omitted.into())?;
        (position < self.count && order(self.cell(position), cell).is_eq()).then_some(position)
    }

    /// Where the value is that lies nearest to a number. The first value for anything else.
    pub fn nearest(&self, cell: Cell<'_>) -> u64 {
        let (first, last) = (u64::from(self.starts_omitted), self.count.saturating_sub(1));
        let Some(wanted) = cell.ordinal().filter(|_| first <= last) else { return first.min(last) };
        let offset = |position: u64| wanted - self.cell(position).ordinal().unwrap_or(wanted);
        match self.step().and_then(Cell::number) {
            Some(step) => first.saturating_add((offset(first) / step).round() as u64).min(last),
            None => (first..=last).min_by(|&a, &b| offset(a).abs().total_cmp(&offset(b).abs())).unwrap_or(first),
        }
    }

    /// The distance between its values, unless they are listed.
    pub fn step(&self) -> Option<Cell<'static>> {
        match self.values {
            Values::Integers { step, .. } => Some(Cell::Integer(step as i64)),
            Values::Reals { step, scale, .. } => Some(Cell::Real(step / scale)),
            _ => None,
        }
    }

    /// As a program takes it. An integer too large for that is an infinity, which flags its rows.
    #[inline]
    pub fn encoded(&self, position: u64) -> f64 {
        match self.cell(position) {
            Cell::Real(number) => number,
            Cell::Integer(number) if (number as f64).abs() < INTEGER_LIMIT => number as f64,
            Cell::Integer(number) => f64::INFINITY.copysign(number as f64),
            Cell::Boolean(flag) => flag.into(),
            Cell::Date(date) => date.days().into(),
            Cell::Text(_) => (position - u64::from(self.starts_omitted)) as f64,
            Cell::Empty => OMITTED,
        }
    }

    /// The least and the greatest encoded value that is given.
    pub fn range(&self) -> (f64, f64) {
        let first = u64::from(self.starts_omitted);
        let stride = if matches!(self.values, Values::Listed(_)) { 1 } else { (self.count - first).max(2) - 1 };
        let values = (first..self.count).step_by(stride as usize).map(|position| self.encoded(position));
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
    }
}
