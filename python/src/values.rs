//! Single values, to and from Python.

use parametra::{Cell, Type, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt};

use crate::errors::Result;

/// A `bool`, `int`, `float` or `str`.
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
            other => other.number().into_bound_py_any(py),
        }
    }
}

pub type Named = Vec<(String, Scalar)>;

pub fn borrowed(values: &Named) -> Vec<(&str, Value)> {
    values.iter().map(|(name, value)| (name.as_str(), value.0.clone())).collect()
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
