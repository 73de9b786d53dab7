//! Arrow columns as the engine's.

use std::borrow::Cow;
use std::collections::HashMap;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type};
use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array, Int64Array, StringViewArray};
use arrow_cast::{CastOptions, cast, cast_with_options};
use arrow_schema::{ArrowError, DataType};
use parametra::table::{Choices, HeaderMatch};
use parametra::{Cell, Column, Date, Input, Type, Value};

/// What each distinct text of a column means: a value, none, or why it cannot be read.
pub type Readings = HashMap<String, Result<Option<Value>, String>>;

/// An Arrow array of any type, as one of the four that inputs are read from. Binary64 numbers are not copied.
pub enum Source {
    Reals(Float64Array),
    Integers(Int64Array),
    Booleans(BooleanArray),
    Texts(StringViewArray),
}

impl Source {
    /// Whether a column of `data_type` is text to an input of the type `ty`.
    pub fn is_text(data_type: &DataType, ty: &Type) -> bool {
        match plain(data_type) {
            DataType::Boolean => *ty != Type::Boolean,
            // These may fit neither 64 signed bits nor a real, and their digits are exact.
            DataType::UInt64 | DataType::Decimal128(_, 0) if *ty == Type::Integer => true,
            other => !(other.is_numeric() && ty.is_numeric()),
        }
    }

    /// For a column that feeds `input`.
    pub fn of_input(array: &ArrayRef, input: &Input) -> Result<Self, ArrowError> {
        let set = array.data_type().is_nested().then(|| input.domain().members().and(Self::of_set(array))).flatten();
        match plain(array.data_type()) {
            // There are far fewer days than moments to read.
            DataType::Timestamp(_, None) | DataType::Date64 if *input.ty() == Type::Date => {
                Self::new(&to(array, DataType::Date32)?, input.ty())
            }
            _ => set.unwrap_or_else(|| Self::new(array, input.ty())),
        }
    }

    /// Lists of texts, each joined as the text of a set. `None` for any other column.
    pub fn of_set(array: &ArrayRef) -> Option<Result<Self, ArrowError>> {
        use DataType::{FixedSizeList, LargeList, LargeListView, List, ListView};
        let (List(item) | LargeList(item) | FixedSizeList(item, _) | ListView(item) | LargeListView(item)) =
            array.data_type()
        else {
            return None;
        };
        let join = |members: ArrayRef| members.as_string_view().iter().flatten().collect::<Vec<_>>().join(";");
        let joined = |lists: ArrayRef| lists.as_list::<i64>().iter().map(|members| members.map(join)).collect();
        (plain(item.data_type()).is_string() || item.data_type().is_null())
            .then(|| Ok(Self::Texts(joined(to(array, DataType::new_large_list(DataType::Utf8View, true))?))))
    }

    pub fn new(array: &ArrayRef, ty: &Type) -> Result<Self, ArrowError> {
        let is_text = Self::is_text(array.data_type(), ty);
        let array = cast(array, plain(array.data_type()))?;
        let reals = || match array.data_type() {
            DataType::Float64 => Ok(array.clone()),
            // By way of its shortest digits, so that a 32-bit 0.1 is 0.1.
            _ => to(&to(&array, DataType::Utf8View)?, DataType::Float64),
        };
        Ok(match array.data_type() {
            nested if nested.is_nested() => return Err(ArrowError::CastError(format!("a cell holds a {nested}"))),
            // pandas keeps whole numbers as reals once one is missing, and 12.0 is then the text `12`.
            real if is_text && real.is_floating() => {
                let spell = |number: Option<f64>| number.map(|number| number.to_string());
                Self::Texts(reals()?.as_primitive::<Float64Type>().iter().map(spell).collect())
            }
            // Arrow would refuse the whole column for one day that is past its calendar.
            DataType::Date32 => {
                let spell = |days| Date::from_days(days).map_or_else(|| format!("<day {days}>"), |it| it.to_string());
                Self::Texts(array.as_primitive::<Date32Type>().iter().map(|days| days.map(spell)).collect())
            }
            _ if is_text => Self::Texts(to(&array, DataType::Utf8View)?.as_string_view().clone()),
            DataType::Boolean => Self::Booleans(array.as_boolean().clone()),
            other => match other.is_integer().then(|| to(&array, DataType::Int64)) {
                Some(Ok(integers)) => Self::Integers(integers.as_primitive().clone()),
                _ => Self::Reals(reals()?.as_primitive().clone()),
            },
        })
    }
}

/// A cast that does not fit must not give a null, which would take the default.
fn to(array: &ArrayRef, data_type: DataType) -> Result<ArrayRef, ArrowError> {
    cast_with_options(array, &data_type, &CastOptions { safe: false, ..CastOptions::default() })
}

/// Whether its texts are taken as they stand, or as the choice that they name. Others need their [`Readings`].
pub fn takes_plain_text(input: &Input) -> bool {
    let is_computed = input.may_be_left_out() && input.default().is_none();
    *input.ty() == Type::Text && !input.may_be_unset() && !is_computed
}

pub fn plain(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Dictionary(_, values) => values,
        DataType::RunEndEncoded(_, values) => values.data_type(),
        _ => data_type,
    }
}

/// How the column of one input is read.
pub struct Feed<'a> {
    found: &'a HeaderMatch,
    position: usize,
    input: &'a Input,
    choices: Choices,
    readings: Readings,
}

/// The values of one input, in its declared unit.
pub enum Cells<'a> {
    Reals(Cow<'a, [f64]>),
    Integers(&'a [i64]),
    Any(Vec<Cell<'a>>),
}

impl Cells<'_> {
    pub fn column(&self) -> Column<'_> {
        match self {
            Self::Reals(values) => Column::Reals(values),
            Self::Integers(values) => Column::Integers(values),
            Self::Any(cells) => Column::Cells(cells),
        }
    }
}

impl<'a> Feed<'a> {
    pub fn new(found: &'a HeaderMatch, position: usize, input: &'a Input, readings: Readings) -> Self {
        Self { found, position, input, choices: Choices::new(&input.domain().choices().unwrap_or_default()), readings }
    }

    /// A cell that cannot be read is empty, and `refuse` is told its row and why.
    pub fn read<'b>(&'b self, source: &'b Source, mut refuse: impl FnMut(usize, &str)) -> Cells<'b> {
        let is_as_declared = self.found.unit(self.position).is_none();
        match source {
            Source::Reals(values) if is_as_declared && values.null_count() == 0 => {
                Cells::Reals(Cow::Borrowed(values.values()))
            }
            Source::Integers(values) if is_as_declared && values.null_count() == 0 => Cells::Integers(values.values()),
            Source::Integers(values) if is_as_declared => any(values.iter(), Cell::Integer),
            Source::Integers(values) => self.numbers(values.iter().map(|number| Some(number? as f64))),
            Source::Reals(values) => self.numbers(values.iter()),
            Source::Booleans(values) => any(values.iter(), Cell::Boolean),
            Source::Texts(texts) if takes_plain_text(self.input) => {
                let has_choices = self.input.domain().choices().is_some();
                any(texts.iter(), |text| match self.choices.find(text) {
                    Some(choice) => Cell::Text(choice),
                    None if has_choices && text.trim().is_empty() => Cell::Empty,
                    None => Cell::Text(text),
                })
            }
            Source::Texts(texts) => {
                let cell = |(row, text): (usize, Option<&str>)| match text.map(|text| &self.readings[text]) {
                    Some(Ok(Some(value))) => value.cell(),
                    Some(Err(why)) => {
                        refuse(row, why);
                        Cell::Empty
                    }
                    _ => Cell::Empty,
                };
                Cells::Any(texts.iter().enumerate().map(cell).collect())
            }
        }
    }

    fn numbers(&self, numbers: impl Iterator<Item = Option<f64>>) -> Cells<'static> {
        let numbers = numbers.map(|number| Some(self.found.convert(self.position, number?)));
        // A default holds only where the input applies.
        if *self.input.ty() == Type::Integer || self.input.may_be_unset() {
            return any(numbers, Cell::Real);
        }
        let default = self.input.default().and_then(|value| value.number()).unwrap_or(f64::NAN);
        Cells::Reals(numbers.map(|number| number.unwrap_or(default)).collect())
    }
}

fn any<'a, T>(values: impl Iterator<Item = Option<T>>, cell: impl Fn(T) -> Cell<'a>) -> Cells<'a> {
    Cells::Any(values.map(|value| value.map_or(Cell::Empty, &cell)).collect())
}
