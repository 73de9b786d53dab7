//! The values that an input or an output may have.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::{Listed, shown};
use crate::ops::boundary::{self, Plain};
use crate::ops::{Comparison, order};
use crate::value::{Cell, Datum, Notation, Type, Value};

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
    /// Makes it a domain of sets.
    pub(crate) members: Option<Arc<Listed>>,
    pub(crate) notation: Option<Notation>,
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

impl Domain {
    pub(crate) fn any(ty: Type) -> Self {
        let (lower, upper, steps, listed, members, notation, requirement) = Default::default();
        Self { ty, lower, upper, steps, listed, members, notation, requirement }
    }

    pub(crate) fn is_any(&self) -> bool {
        self.lower.is_none() && self.upper.is_none() && self.listed.is_none() && self.members.is_none()
    }

    pub(crate) fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.lower.iter().chain(&self.upper)
    }

    pub(crate) fn contains(&self, cell: Cell<'_>) -> bool {
        match (&self.listed, &self.members, cell) {
            (Some(listed), ..) => listed.position(cell).is_some(),
            (_, Some(members), Cell::Text(set)) => members.named(set).all(|member| member.is_ok()),
            _ => self.bounds().all(|bound| bound.admits(cell)) && self.is_on_step(cell),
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

    /// The value that steps are counted from. Where a scale is narrowed, it may lie below the lower limit.
    pub fn origin(&self) -> Option<Value> {
        self.value(&self.steps.as_ref()?.0)
    }

    /// Whether it has this value, which is of its type and in its unit, as [`Input::parse`](super::Input::parse) gives it.
    pub fn includes(&self, value: &Value) -> bool {
        value.ty() == self.ty && self.contains(value.cell())
    }

    /// The values of an `of` domain.
    pub fn choices(&self) -> Option<Vec<Value>> {
        self.listed.as_ref()?.values.iter().map(|datum| self.value(datum)).collect()
    }

    /// The members that a set may have. Its value is text: the chosen ones in this order, joined by commas.
    pub fn members(&self) -> Option<Vec<&str>> {
        self.members.as_ref().map(|members| (0..members.values.len()).map(|at| members.text(at)).collect())
    }

    /// What a value must be, to follow "must be".
    pub(crate) fn requirement(&self) -> &str {
        self.requirement.get_or_init(|| self.describe())
    }

    fn describe(&self) -> String {
        match (&self.listed, &self.members) {
            (Some(listed), _) => one_of(&listed.values, &self.ty),
            (_, Some(members)) => one_of(&members.values, &self.ty).replacen("one", "a set", 1),
            _ => self.to_string(),
        }
    }

    /// What was probably meant by a value that is outside, where the requirement does not show all values.
    pub(crate) fn meant(&self, outlier: Cell<'_>) -> Option<&str> {
        let (listed, Cell::Text(text)) = (self.listed.as_ref().or(self.members.as_ref())?, outlier) else {
            return None;
        };
        let text = if self.members.is_some() { listed.named(text).find_map(Result::err)? } else { text };
        (listed.values.len() > MOST_SHOWN).then(|| listed.closest(text))?
    }
}

const MOST_SHOWN: usize = 12;

pub(super) fn one_of(values: &[Datum], ty: &Type) -> String {
    let first: Vec<_> = values.iter().take(MOST_SHOWN).map(|value| shown(value.cell(), ty)).collect();
    match values.len().saturating_sub(MOST_SHOWN) {
        0 => format!("one of {}", first.join(", ")),
        more => format!("one of {} and {more} more", first.join(", ")),
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |value: &Datum| shown(value.cell(), &self.ty);
        if let Some(listed) = self.listed.as_ref().or(self.members.as_ref()) {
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
