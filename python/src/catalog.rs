//! Opens catalogs and STEP files.

use std::path::PathBuf;

use parametra::Loader;
use parametra::step::StepFile;
use pyo3::prelude::*;

use crate::errors::{Note, Result, notes};
use crate::product::Product;

#[pyclass(frozen, module = "parametra._native")]
pub struct Catalog(parametra::Catalog);

#[pymethods]
impl Catalog {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, file_access: bool, encoding: Option<&str>) -> Result<Self> {
        let loader = encoding.into_iter().fold(Loader::new().file_access(file_access), Loader::encoding);
        Ok(Self(py.detach(|| loader.load(path))?))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str, file_access: bool) -> Result<Self> {
        Ok(Self(py.detach(|| Loader::new().file_access(file_access).parse(text))?))
    }

    fn names(&self) -> Vec<&str> {
        self.0.products().iter().map(parametra::Product::name).collect()
    }

    fn warnings(&self) -> Vec<Note> {
        notes(self.0.warnings())
    }

    fn to_text(&self) -> String {
        self.0.to_text()
    }

    fn product(&self, name: Option<&str>, engine: &str) -> Result<Product> {
        Product::new(&self.0.product(name)?, engine)
    }
}

/// What `parametra inspect --format json` prints.
#[pyfunction]
pub fn inspect(py: Python<'_>, path: PathBuf, encoding: Option<&str>) -> Result<String> {
    py.detach(|| Ok(StepFile::open_with_encoding(path, encoding)?.inspect().to_json()))
}
