//! What the checker asks of the files around a catalog. The loader answers.

use std::path::{Path, PathBuf};

use crate::error::{Diagnostic, Error, Result};
use crate::units::UnitTable;
use crate::value::{Datum, Type};

pub(crate) trait Files {
    /// What tells whether two paths lead to one file.
    fn identity(&self, path: &Path) -> PathBuf;
    fn text(&self, path: &Path) -> Result<String>;
    fn rows(&self, path: &Path, file: &LookupFile) -> Result<LookupRows, LookupFault>;
}

/// What a catalog says of a lookup's file.
pub(crate) struct LookupFile<'a> {
    pub columns: &'a [(String, Type)],
    /// In the order written, with their names in lower case.
    pub options: Vec<(String, String)>,
    pub units: &'a UnitTable,
}

pub(crate) struct LookupRows {
    /// By column, then by row.
    pub cells: Vec<Vec<Option<Datum>>>,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) enum LookupFault {
    /// What is wrong with the option at this position.
    Option(usize, String),
    File(Error),
}
