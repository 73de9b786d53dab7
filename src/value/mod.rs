//! Values and their types.

mod date;
mod notation;
pub(crate) mod print;
pub(crate) mod read;

use std::fmt;
use std::sync::Arc;

pub use date::Date;
pub(crate) use date::WrittenDate;
pub use notation::Notation;

use crate::units::{Unit, UnitTable};

/// What an input or an output holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Type {
    /// `true` or `false`.
    Boolean,
    /// A 64-bit whole number.
    Integer,
    /// A binary64 number without a unit.
    Real,
    /// A binary64 number in this unit.
    Quantity(Unit),
    /// A string.
    Text,
    /// A day of the calendar.
    Date,
}

impl Type {
    /// A real in `unit`, which may be the unit of plain numbers.
    pub(crate) fn real_in(unit: Unit) -> Self {
        if unit.is_one() { Self::Real } else { Self::Quantity(unit) }
    }

    /// The unit of a quantity.
    pub fn unit(&self) -> Option<&Unit> {
        match self {
            Self::Quantity(unit) => Some(unit),
            _ => None,
        }
    }

    pub(crate) fn unit_or_one(&self) -> Unit {
        self.unit().cloned().unwrap_or_else(Unit::one)
    }

    /// Whether it is an integer, a real or a quantity.
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer | Self::Real | Self::Quantity(_))
    }

    /// For a message: "a length (mm)".
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Boolean => "true or false".into(),
            Self::Integer => "a whole number".into(),
            Self::Real => "a plain number".into(),
            Self::Quantity(unit) => unit.describe(),
            Self::Text => "text".into(),
            Self::Date => "a date".into(),
        }
    }
}

/// As a catalog writes it.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean => f.write_str("boolean"),
            Self::Integer => f.write_str("integer"),
            Self::Real => f.write_str("real"),
            Self::Quantity(unit) => unit.fmt(f),
            Self::Text => f.write_str("string"),
            Self::Date => f.write_str("date"),
        }
    }
}

/// A value that carries its own unit.
///
/// Given to an input, a plain number is in the input's declared unit, and text is read as the command line reads it:
/// `"80 cm"`, `"2' 7\""`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Boolean(bool),
    /// A whole number.
    Integer(i64),
    /// A number without a unit.
    Real(f64),
    /// A number in a unit.
    Quantity(f64, Unit),
    /// A string.
    Text(String),
    /// A day of the calendar.
    Date(Date),
}

impl Value {
    /// Empty text, as in `handle=`. It leaves unset an input that may be, and is the empty set.
    pub const UNSET: Self = Self::Text(String::new());

    /// Reads a number, a quantity in built-in units, `true` or `false`; anything else is text.
    pub fn guess(text: &str) -> Self {
        match text.trim() {
            word if word.eq_ignore_ascii_case("true") => Self::Boolean(true),
            word if word.eq_ignore_ascii_case("false") => Self::Boolean(false),
            _ => read::numeric(text, &UnitTable::default()).unwrap_or_else(|_| Self::Text(text.into())),
        }
    }

    /// Its type.
    pub fn ty(&self) -> Type {
        match self {
            Self::Boolean(_) => Type::Boolean,
            Self::Integer(_) => Type::Integer,
            Self::Real(_) => Type::Real,
            Self::Quantity(_, unit) => Type::Quantity(unit.clone()),
            Self::Text(_) => Type::Text,
            Self::Date(_) => Type::Date,
        }
    }

    /// The value without its unit.
    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Boolean(flag) => Cell::Boolean(*flag),
            Self::Integer(number) => Cell::Integer(*number),
            Self::Real(number) | Self::Quantity(number, _) => Cell::Real(*number),
            Self::Text(text) => Cell::Text(text),
            Self::Date(date) => Cell::Date(*date),
        }
    }

    /// The number, in the value's own unit. `None` for text, dates and booleans.
    pub fn number(&self) -> Option<f64> {
        self.cell().number()
    }
}

/// With at most 15 significant digits, and the unit.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Quantity(_, unit) => write!(f, "{} {unit}", self.cell()),
            _ => self.cell().fmt(f),
        }
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
value_from!(bool => Boolean, i32 => Integer, i64 => Integer, f64 => Real, &str => Text, String => Text, Date => Date);

/// A borrowed value without a unit: a number is in the unit that its input, output or column declares.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value. An input takes its default or is unset; an output has failed or is unset.
    #[default]
    Empty,
    /// `true` or `false`.
    Boolean(bool),
    /// A whole number.
    Integer(i64),
    /// A real or a quantity.
    Real(f64),
    /// A string.
    Text(&'a str),
    /// A day of the calendar.
    Date(Date),
}

impl Cell<'_> {
    /// The number, for an integer or a real.
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }

    /// The number, or the days of a date.
    pub(crate) fn ordinal(self) -> Option<f64> {
        if let Self::Date(date) = self { Some(date.days().into()) } else { self.number() }
    }

    /// Puts the unit of `ty` back on.
    pub(crate) fn to_value(self, ty: &Type) -> Option<Value> {
        Some(match (self, ty) {
            (Self::Empty, _) => return None,
            (Self::Boolean(flag), _) => Value::Boolean(flag),
            (Self::Integer(number), _) => Value::Integer(number),
            (Self::Real(number), Type::Quantity(unit)) => Value::Quantity(number, unit.clone()),
            (Self::Real(number), _) => Value::Real(number),
            (Self::Text(text), _) => Value::Text(text.into()),
            (Self::Date(date), _) => Value::Date(date),
        })
    }
}

/// With at most 15 significant digits. An empty cell prints nothing.
impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Boolean(flag) => flag.fmt(f),
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => f.pad(print::RealBuffer::new().format(*number)),
            Self::Text(text) => f.pad(text),
            Self::Date(date) => date.fmt(f),
        }
    }
}

/// An owned value without a unit, as lookups store it and the careful evaluator passes it on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Datum {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(Arc<str>),
    Date(Date),
}

impl Datum {
    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Boolean(flag) => Cell::Boolean(*flag),
            Self::Integer(number) => Cell::Integer(*number),
            Self::Real(number) => Cell::Real(*number),
            Self::Text(text) => Cell::Text(text),
            Self::Date(date) => Cell::Date(*date),
        }
    }

    pub fn from_cell(cell: Cell<'_>) -> Option<Self> {
        Some(match cell {
            Cell::Empty => return None,
            Cell::Boolean(flag) => Self::Boolean(flag),
            Cell::Integer(number) => Self::Integer(number),
            Cell::Real(number) => Self::Real(number),
            Cell::Text(text) => Self::Text(text.into()),
            Cell::Date(date) => Self::Date(date),
        })
    }
}
