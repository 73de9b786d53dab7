//! How values of each type travel as an `f64`.

use super::{INTEGER_LIMIT, Texts};
use crate::catalog::Property;
use crate::value::{Cell, Date, Type};

/// An input that may be left out, and is. It is finite, so that no test takes it for a failure.
pub(crate) const OMITTED: f64 = f64::MIN;
/// A set that may have so many members travels as their bits, with the last one lowest. A larger one travels as text.
pub(crate) const MOST_MEMBER_BITS: usize = 52;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Real,
    Integer,
    /// As 0 or 1.
    Boolean,
    /// As a handle.
    Text,
    /// As its days.
    Date,
}

impl Kind {
    pub fn of(ty: &Type) -> Self {
        match ty {
            Type::Real | Type::Quantity(_) => Self::Real,
            Type::Integer => Self::Integer,
            Type::Boolean => Self::Boolean,
            Type::Text => Self::Text,
            Type::Date => Self::Date,
        }
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Real | Self::Integer)
    }

    /// Empty for a failed or unset value. A zero loses its sign, which no operation of the language can tell.
    #[inline(always)]
    pub fn decode(self, value: f64, texts: &Texts) -> Cell<'_> {
        if self == Self::Real && value.is_finite() { Cell::Real(value + 0.0) } else { self.decode_other(value, texts) }
    }

    #[inline]
    fn decode_other(self, value: f64, texts: &Texts) -> Cell<'_> {
        match self {
            _ if !value.is_finite() => Cell::Empty,
            Self::Real => Cell::Real(value + 0.0),
            Self::Integer => Cell::Integer(value as i64),
            Self::Boolean => Cell::Boolean(value != 0.0),
            Self::Text => texts.get(value as usize).map_or(Cell::Empty, Cell::Text),
            Self::Date => Date::from_days(value as i32).map_or(Cell::Empty, Cell::Date),
        }
    }
}

/// NaN for text, and for what the encoding cannot hold.
#[inline]
pub(super) fn encode_number(cell: Cell<'_>) -> f64 {
    match cell {
        Cell::Real(number) => number,
        Cell::Integer(number) if (number as f64).abs() < INTEGER_LIMIT => number as f64,
        Cell::Boolean(flag) => f64::from(flag),
        Cell::Date(date) => date.days().into(),
        _ => f64::NAN,
    }
}

/// NaN for whatever is missing or unusual, which leaves it to the careful evaluator.
#[inline]
pub(crate) fn encode_input(cell: Cell<'_>, input: &Property, texts: &mut Texts) -> f64 {
    if input.is_settled() {
        return encode_settled(cell, input, texts);
    }
    let cell = match (cell, &input.default) {
        (Cell::Empty, Some(default)) => default.cell(),
        _ => cell,
    };
    encode_given(cell, input, texts)
}

fn encode_settled(cell: Cell<'_>, input: &Property, texts: &mut Texts) -> f64 {
    let Some(members) = &input.domain.members else {
        return match cell {
            Cell::Empty => OMITTED,
            Cell::Real(number) if number.is_nan() => OMITTED,
            Cell::Real(OMITTED) => f64::NAN,
            _ => encode_given(cell, input, texts),
        };
    };
    let (count, set) = match cell {
        Cell::Empty => (members.values.len(), ""),
        Cell::Text(set) => (members.values.len(), set),
        _ => return f64::NAN,
    };
    if count > MOST_MEMBER_BITS {
        return if input.domain.contains(Cell::Text(set)) { texts.push(set) } else { f64::NAN };
    }
    let bits = members.named(set).try_fold(0u64, |bits, at| at.map(|at| bits | 1 << (count - 1 - at)));
    bits.map_or(f64::NAN, |bits| bits as f64)
}

#[inline]
fn encode_given(cell: Cell<'_>, input: &Property, texts: &mut Texts) -> f64 {
    match (cell, input.ty()) {
        (Cell::Real(number), Type::Real | Type::Quantity(_)) => number,
        (Cell::Integer(number), Type::Real | Type::Quantity(_)) => number as f64,
        (Cell::Real(number), Type::Integer) if number as i64 as f64 == number => {
            encode_number(Cell::Integer(number as i64))
        }
        (Cell::Integer(_), Type::Integer) | (Cell::Boolean(_), Type::Boolean) | (Cell::Date(_), Type::Date) => {
            encode_number(cell)
        }
        (Cell::Real(flag @ (0.0 | 1.0)), Type::Boolean) => flag + 0.0,
        (Cell::Text(text), Type::Text) => match &input.domain.listed {
            Some(listed) => listed.position(cell).map_or(f64::NAN, |position| position as f64),
            None => texts.push(text),
        },
        _ => f64::NAN,
    }
}
