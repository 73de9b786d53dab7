//! How values of each type travel as an `f64`, and the calls that take them out of that form and back.

use std::ops::Range;
use std::sync::Arc;

use super::INTEGER_LIMIT;
use crate::catalog::{Operation, Property};
use crate::limits::{ROW_STRING_BYTES, STRING_BYTES};
use crate::ops::{Op, TextOp};
use crate::value::{Cell, Date, Type};

/// Bytes of text that one tile may make. It is below the limit for one row, so a tile that fits holds no row past that.
const TILE_TEXT_BYTES: usize = ROW_STRING_BYTES / 4;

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
    #[inline]
    pub fn decode(self, value: f64, texts: &Texts) -> Cell<'_> {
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

/// The strings behind handles: first the program's constants, then those made since the last rewind.
#[derive(Debug)]
pub(crate) struct Texts {
    constants: Arc<Vec<Arc<str>>>,
    bytes: String,
    ends: Vec<usize>,
    scratch: String,
    has_overflowed: bool,
}

/// A state of [`Texts`] to rewind to. The default is the start.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark(usize, bool);

impl Texts {
    pub(super) fn new(constants: Arc<Vec<Arc<str>>>) -> Self {
        Self { constants, bytes: String::new(), ends: Vec::new(), scratch: String::new(), has_overflowed: false }
    }

    #[inline]
    fn get(&self, handle: usize) -> Option<&str> {
        let Some(made) = handle.checked_sub(self.constants.len()) else { return Some(&self.constants[handle]) };
        Some(&self.bytes[self.range(made)?])
    }

    #[inline]
    fn range(&self, made: usize) -> Option<Range<usize>> {
        let end = *self.ends.get(made)?;
        Some(made.checked_sub(1).map_or(0, |before| self.ends[before])..end)
    }

    fn push(&mut self, text: &str) -> f64 {
        if !self.has_room_for(text.len()) {
            return f64::NAN;
        }
        self.bytes.push_str(text);
        self.end_text()
    }

    /// [`TextOp::Join`] without a copy on the way, as most string work is joining.
    fn join(&mut self, handles: [f64; 2]) -> Option<f64> {
        let length = |handle: f64| Some(self.get(handle.is_finite().then_some(handle as usize)?)?.len());
        let length = length(handles[0])? + length(handles[1])?;
        if length > STRING_BYTES || !self.has_room_for(length) {
            return None;
        }
        for handle in handles.map(|handle| handle as usize) {
            match handle.checked_sub(self.constants.len()) {
                Some(made) => self.bytes.extend_from_within(self.range(made)?),
                None => self.bytes.push_str(&self.constants[handle]),
            }
        }
        Some(self.end_text())
    }

    fn has_room_for(&mut self, length: usize) -> bool {
        self.has_overflowed |= self.bytes.len() + length > TILE_TEXT_BYTES;
        !self.has_overflowed
    }

    fn end_text(&mut self) -> f64 {
        self.ends.push(self.bytes.len());
        (self.constants.len() + self.ends.len() - 1) as f64
    }

    /// Whether a string was dropped for lack of room, so that no result can be trusted.
    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    pub fn mark(&self) -> Mark {
        Mark(self.ends.len(), self.has_overflowed)
    }

    #[inline]
    pub fn rewind(&mut self, Mark(count, has_overflowed): Mark) {
        self.ends.truncate(count);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
        self.has_overflowed = has_overflowed;
    }
}

/// An operation that has no instruction of its own.
#[derive(Debug)]
pub(crate) struct Helper {
    pub operation: Operation,
    pub operands: Vec<Kind>,
    pub result: Kind,
}

impl Helper {
    /// NaN if it fails.
    pub fn call(&self, mut operands: impl Iterator<Item = f64>, texts: &mut Texts) -> f64 {
        if matches!(self.operation, Operation::Plain(Op::Text(TextOp::Join))) {
            return texts.join([(); 2].map(|()| operands.next().unwrap_or(f64::NAN))).unwrap_or(f64::NAN);
        }
        // Filled in place: collecting them took longer than most operations do.
        let (mut few, mut many) = ([Cell::Empty; 4], Vec::new());
        let cells = few.get_mut(..self.operands.len()).unwrap_or_else(|| {
            many.resize(self.operands.len(), Cell::Empty);
            &mut many
        });
        let (mut scratch, mut is_doomed) = (std::mem::take(&mut texts.scratch), texts.has_overflowed);
        for ((cell, kind), value) in cells.iter_mut().zip(&self.operands).zip(operands) {
            *cell = kind.decode(value, texts);
            is_doomed |= matches!(cell, Cell::Empty);
        }
        let result =
            if is_doomed { Cell::Empty } else { self.operation.apply(cells, &mut scratch).unwrap_or_default() };
        let encoded = if let Cell::Text(text) = result { texts.push(text) } else { encode_number(result) };
        texts.scratch = scratch;
        encoded
    }
}
