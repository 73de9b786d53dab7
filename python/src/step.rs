//! What a STEP file holds, and the solids in it.

use std::path::PathBuf;

use parametra::Value;
use parametra::step::{Measures, StepFile};
use parametra::verify::Verifier;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{Note, Result, notes};
use crate::values::Scalar;

/// What `parametra inspect --format json` prints.
#[pyfunction]
pub fn inspect(py: Python<'_>, path: PathBuf, encoding: Option<&str>) -> Result<String> {
    py.detach(|| Ok(StepFile::open_with_encoding(path, encoding)?.inspect().to_json()))
}

/// The arguments of a `parametra.Measures` for the whole file and then for each product, and the warnings.
#[pyfunction]
pub fn measure<'py>(
    py: Python<'py>,
    path: PathBuf,
    encoding: Option<&str>,
) -> Result<(Vec<Bound<'py, PyDict>>, Vec<Note>)> {
    let measurement = py.detach(|| StepFile::open_with_encoding(path, encoding)?.measure())?;
    let all = [measurement.whole()].into_iter().chain(measurement.products());
    Ok((all.map(|measures| fields(py, measures)).collect::<PyResult<_>>()?, notes(measurement.warnings())))
}

fn fields<'py>(py: Python<'py>, measures: &Measures) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("product", measures.product())?;
    fields.set_item("quantity", measures.quantity())?;
    fields.set_item("is_assembly", measures.is_assembly())?;
    fields.set_item("solids", measures.solids())?;
    fields.set_item("volume", measures.volume())?;
    fields.set_item("area", measures.area())?;
    fields.set_item("error", measures.error())?;
    let (centroid, low, high, sizes) = (measures.centroid(), measures.low(), measures.high(), measures.sizes());
    for (name, triple) in [("centroid", centroid), ("low", low), ("high", high), ("sizes", sizes)] {
        fields.set_item(name, triple.map(<(f64, f64, f64)>::from))?;
    }
    Ok(fields)
}

/// What `parametra verify --format json` prints.
#[pyfunction]
pub fn verify(
    py: Python<'_>,
    path: PathBuf,
    encoding: Option<&str>,
    geometry: bool,
    tolerance: Option<f64>,
    distance: Option<Scalar>,
    part: Option<&str>,
) -> Result<String> {
    let distance =
        distance.map(|Scalar(value)| if let Value::Text(text) = &value { Value::guess(text) } else { value });
    let verifier = tolerance.into_iter().try_fold(Verifier::new().geometry(geometry), Verifier::tolerance)?;
    let verifier = part.into_iter().fold(distance.iter().try_fold(verifier, Verifier::distance)?, Verifier::part);
    py.detach(|| Ok(verifier.check(&StepFile::open_with_encoding(path, encoding)?)?.to_json()))
}
