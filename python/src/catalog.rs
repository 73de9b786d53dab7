//! Opens and exports catalogs.

use std::path::{Path, PathBuf};

use parametra::{ExportFormat, ExportOptions, Loader, SceneFormat};
use pyo3::prelude::*;

use crate::errors::{Note, Result, notes, usage};
use crate::product::Product;
use crate::values::Named;

/// The text of the file, what travels as catalog text and why, the notes, and the warnings.
type Exported = (String, Vec<(String, String)>, Vec<String>, Vec<Note>);

#[pyclass(frozen, module = "parametra._native")]
pub struct Catalog(pub parametra::Catalog);

pub fn loader(file_access: bool, encoding: Option<&str>) -> Loader {
    encoding.into_iter().fold(Loader::new().file_access(file_access), Loader::encoding)
}

#[pymethods]
impl Catalog {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, file_access: bool, encoding: Option<&str>) -> Result<Self> {
        Ok(Self(py.detach(|| loader(file_access, encoding).load(path))?))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str, file_access: bool) -> Result<Self> {
        Ok(Self(py.detach(|| loader(file_access, None).parse(text))?))
    }

    fn names(&self) -> Vec<&str> {
        self.0.products().iter().map(parametra::Product::name).collect()
    }

    fn offered(&self) -> Vec<String> {
        self.0.offered().iter().map(|product| product.name().into()).collect()
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files().into()
    }

    fn inspect(&self) -> String {
        self.0.inspect().to_json()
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

    /// `path` only decides the format.
    fn export(
        &self,
        path: PathBuf,
        schema: Option<&str>,
        product: Option<&str>,
        values: Named,
        strict: bool,
        validation_properties: bool,
    ) -> Result<Exported> {
        let options = ExportOptions::new(format(&path, schema)?);
        let options = options.strict(strict).validation_properties(validation_properties);
        let options = product.into_iter().fold(options, ExportOptions::product);
        let options = values.into_iter().fold(options, |options, (name, value)| options.value(&name, value.0));
        let export = Python::attach(|py| py.detach(|| self.0.export(&options)))?;
        let carried = export.carried_as_text().map(|(name, reason)| (name.into(), reason.into()));
        Ok((export.text().into(), carried.collect(), export.notes().into(), notes(export.warnings())))
    }
}

fn format(path: &Path, schema: Option<&str>) -> Result<ExportFormat> {
    match (ExportFormat::from_extension(path), schema) {
        (Some(ExportFormat::Text), Some(_)) => Err(usage("a schema is for a STEP file, not for a .pcat file")),
        (_, Some("ap236")) => Ok(ExportFormat::Ap236),
        (_, Some("ap242")) => Ok(ExportFormat::Ap242),
        (_, Some(other)) => Err(usage(format!("there is no schema '{other}'; choose 'ap236' or 'ap242'"))),
        (Some(format), None) => Ok(format),
        (None, None) if SceneFormat::from_extension(path).is_some() => {
            Err(usage(format!("{} can hold only shapes; write it with scene().export()", path.display())))
        }
        (None, None) => Err(usage(format!("cannot tell what to write to {}; end it in .stp or .pcat", path.display()))),
    }
}
