//! Single values, to and from Python.

use std::time::Duration;

use parametra::{Cell, Notation, Type, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDate, PyFloat, PyInt};

use crate::errors::{Result, usage};

/// `datetime.date(1970, 1, 1).toordinal()`
const EPOCH_ORDINAL: i32 = 719_163;

/// A `bool`, `int`, `float` or `str`. A date comes in as text, and goes out as a `datetime.date`.
pub struct Scalar(pub Value);

impl<'py> FromPyObject<'_, 'py> for Scalar {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(if object.is_instance_of::<PyBool>() {
            Value::Boolean(object.extract()?)
        } else if object.is_instance_of::<PyFloat>() {
            Value::Real(object.extract()?)
        } else if object.is_instance_of::<PyInt>() {
            object.extract().map(Value::Integer).or_else(|_| object.str().map(|digits| digits.to_string().into()))?
        } else {
            Value::Text(object.extract()?)
        }))
    }
}

impl<'py> IntoPyObject<'py> for Scalar {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        use pyo3::IntoPyObjectExt;
        match self.0.cell() {
            Cell::Boolean(flag) => flag.into_bound_py_any(py),
            Cell::Integer(number) => number.into_bound_py_any(py),
            Cell::Text(text) => text.into_bound_py_any(py),
            Cell::Date(date) => py.get_type::<PyDate>().call_method1("fromordinal", (date.days() + EPOCH_ORDINAL,)),
            other => other.number().into_bound_py_any(py),
        }
    }
}

pub type Named = Vec<(String, Scalar)>;

pub fn borrowed(values: &Named) -> Vec<(&str, Value)> {
    values.iter().map(|(name, value)| (name.as_str(), value.0.clone())).collect()
}

/// Each name, with `None` where there is no value.
pub type Filled = Vec<(String, Option<Scalar>)>;

pub fn filled<'a>(values: impl Iterator<Item = (&'a str, Option<&'a Value>)>) -> Filled {
    values.map(|(name, value)| (name.into(), value.cloned().map(Scalar))).collect()
}

pub fn duration(seconds: f64) -> Result<Duration> {
    match seconds > 0.0 {
        true => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        false => Err(usage(format!("seconds cannot be {seconds}"))),
    }
}

/// A number as the command line shows it. If it is to be `exact`, the notation is used only where it rounds nothing.
#[pyfunction]
pub fn format_number(number: f64, decimals: Option<u8>, fractions: Option<u16>, exact: bool) -> String {
    match decimals.map(Notation::Decimals).or(fractions.map(Notation::Fractions)) {
        Some(notation) if exact => notation.format_exactly(number),
        Some(notation) => notation.format(number),
        None => Cell::Real(number).to_string(),
    }
}

/// The word for a type without regard to its unit.
pub fn kind(ty: &Type) -> String {
    if ty.unit().is_some() { Type::Real.to_string() } else { ty.to_string() }
}

/// A type as a catalog writes it.
pub fn parse_type(text: &str) -> Result<Type> {
    let plain = [Type::Boolean, Type::Integer, Type::Real, Type::Text].into_iter().find(|ty| ty.to_string() == text);
    Ok(plain.map_or_else(|| text.parse().map(Type::Quantity), Ok)?)
}
