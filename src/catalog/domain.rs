//! The values that an input or an output may have.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::lookup::strict_order;
use super::shown;
use crate::ops::boundary::{self, Plain};
use crate::ops::{Comparison, order};
use crate::value::{Cell, Datum, Type, Value};

/// The values that an input or an output may have. `Display` writes it much as a catalog does, and writes nothing if
/// any value will do.
#[derive(Clone, Debug)]
pub struct Domain {
    pub(crate) ty: Type,
    pub(crate) lower: Option<Bound>,
    pub(crate) upper: Option<Bound>,
    /// The origin and the size of the steps.
    pub(crate) steps: Option<(Datum, Datum)>,
    /// Where this is given, the other limits have been applied to it already.
    pub(crate) listed: Option<Arc<Listed>>,
    /// Kept, as a table may have millions of rows outside the domain.
    pub(crate) requirement: OnceLock<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub value: Datum,
    /// How a value in the domain compares with `value`.
    pub side: Comparison,
}

impl Bound {
    pub fn admits(&self, cell: Cell<'_>) -> bool {
        self.side.holds(order(cell, self.value.cell()))
    }

    pub fn is_inclusive(&self) -> bool {
        matches!(self.side, Comparison::LessEqual | Comparison::GreaterEqual)
    }
}

/// Distinct values in their declared order.
#[derive(Debug)]
pub(crate) struct Listed {
    pub values: Vec<Datum>,
    sorted: Vec<u32>,
}

impl Listed {
    pub fn new(values: Vec<Datum>) -> Self {
        let sort = |values: &[Datum]| {
            let mut sorted: Vec<u32> = (0..values.len() as u32).collect();
            sorted.sort_by(|&a, &b| strict_order(values[a as usize].cell(), values[b as usize].cell()));
            sorted
        };
        let mut kept = sort(&values);
        kept.dedup_by(|a, b| order(values[*a as usize].cell(), values[*b as usize].cell()).is_eq());
        kept.sort_unstable();
        let values: Vec<_> = kept.into_iter().map(|at| values[at as usize].clone()).collect();
        Self { sorted: sort(&values), values }
    }

    pub fn position(&self, cell: Cell<'_>) -> Option<usize> {
        if let (Cell::Text(wanted), ..=8) = (cell, self.values.len()) {
            return self.values.iter().position(|value| matches!(value, Datum::Text(text) if **text == *wanted));
        }
        let compare = |at: &u32| order(self.values[*at as usize].cell(), cell);
        let found = self.sorted.get(self.sorted.partition_point(|at| compare(at).is_lt()))?;
        compare(found).is_eq().then_some(*found as usize)
    }
}

impl Domain {
    pub(crate) fn any(ty: Type) -> Self {
        Self { ty, lower: None, upper: None, steps: None, listed: None, requirement: OnceLock::new() }
    }

    pub(crate) fn is_any(&self) -> bool {
        self.lower.is_none() && self.upper.is_none() && self.listed.is_none()
    }

    pub(crate) fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.lower.iter().chain(&self.upper)
    }

    pub(crate) fn contains(&self, cell: Cell<'_>) -> bool {
        match &self.listed {
            Some(listed) => listed.position(cell).is_some(),
            None => self.bounds().all(|bound| bound.admits(cell)) && self.is_on_step(cell),
        }
    }

    pub(crate) fn is_on_step(&self, cell: Cell<'_>) -> bool {
        match (cell, &self.steps) {
            (Cell::Integer(x), Some((Datum::Integer(origin), Datum::Integer(step)))) => {
                (i128::from(x) - i128::from(*origin)) % i128::from(*step) == 0
            }
            (Cell::Real(x), Some((Datum::Real(origin), Datum::Real(step)))) => {
                !boundary::is_off_step(&mut Plain, x, *origin, *step)
            }
            _ => true,
        }
    }

    fn value(&self, datum: &Datum) -> Option<Value> {
        datum.cell().to_value(&self.ty)
    }

    /// The lower limit, and whether it belongs to the domain itself.
    pub fn lower(&self) -> Option<(Value, bool)> {
        self.lower.as_ref().and_then(|bound| Some((self.value(&bound.value)?, bound.is_inclusive())))
    }

    /// The upper limit, and whether it belongs to the domain itself.
    pub fn upper(&self) -> Option<(Value, bool)> {
        self.upper.as_ref().and_then(|bound| Some((self.value(&bound.value)?, bound.is_inclusive())))
    }

    /// The distance between neighbouring values.
    pub fn step(&self) -> Option<Value> {
        self.value(&self.steps.as_ref()?.1)
    }

    /// The values of an `of` domain.
    pub fn choices(&self) -> Option<Vec<Value>> {
        self.listed.as_ref()?.values.iter().map(|datum| self.value(datum)).collect()
    }

    /// What a value must be, to follow "must be".
    pub(crate) fn requirement(&self) -> &str {
        self.requirement.get_or_init(|| self.describe())
    }

    fn describe(&self) -> String {
        let Some(listed) = &self.listed else { return self.to_string() };
        const SHOWN: usize = 12;
        let first: Vec<_> = listed.values.iter().take(SHOWN).map(|value| shown(value.cell(), &self.ty)).collect();
        match listed.values.len().saturating_sub(SHOWN) {
            0 => format!("one of {}", first.join(", ")),
            more => format!("one of {} and {more} more", first.join(", ")),
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |value: &Datum| shown(value.cell(), &self.ty);
        if let Some(listed) = &self.listed {
            return write!(f, "of ({})", listed.values.iter().map(show).collect::<Vec<_>>().join(", "));
        }
        let keyword = |bound: &Bound| match bound.side {
            Comparison::GreaterEqual => "from",
            Comparison::Greater => "above",
            Comparison::LessEqual => "to",
            _ => "below",
        };
        let bounds = self.bounds().map(|bound| format!("{} {}", keyword(bound), show(&bound.value)));
        let step = self.steps.iter().map(|(_, step)| format!("step {}", show(step)));
        f.write_str(&bounds.chain(step).collect::<Vec<_>>().join(" "))
    }
}
