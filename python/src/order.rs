//! Whole orders, from a file or a data frame: their results, parts and totals.

use std::path::{Path, PathBuf};

use parametra::table::{Format, Outcome, TableOptions};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::errors::{Note, Result, notes, usage};
use crate::foreign::import_stream;
use crate::interrupt::with_progress;
use crate::product::Product;
use crate::results::Results;
use crate::rows::rows_of;
use crate::values::{Named, borrowed};

/// `of`, `total` and `by`.
#[derive(FromPyObject)]
pub struct Tally(Option<String>, Vec<String>, Vec<String>);

impl Tally {
    pub fn get(&self) -> parametra::table::Tally {
        let Self(of, total, by) = self;
        of.iter().fold(parametra::table::Tally::new().total(total).by(by), |tally, product| tally.of(product))
    }
}

/// The fields of `parametra._tables.Reading`.
#[derive(FromPyObject)]
pub struct Reading {
    columns: Vec<(String, String)>,
    decimal: Option<String>,
    quantity: Option<String>,
    delimiter: Option<String>,
    encoding: Option<String>,
    sheet: Option<String>,
    header_row: Option<u64>,
}

impl Reading {
    pub fn options(&self) -> Result<TableOptions> {
        let mut options = self.columns.iter().fold(TableOptions::new(), |all, (input, name)| all.column(input, name));
        options = self.quantity.as_deref().into_iter().fold(options, TableOptions::quantity);
        options = self.sheet.as_deref().into_iter().fold(options, TableOptions::sheet);
        options = self.decimal.as_deref().into_iter().try_fold(options, TableOptions::decimal)?;
        options = self.delimiter.as_deref().into_iter().try_fold(options, TableOptions::delimiter)?;
        options = self.encoding.as_deref().into_iter().try_fold(options, TableOptions::encoding)?;
        Ok(self.header_row.into_iter().try_fold(options, TableOptions::header_row)?)
    }
}

/// The lines, how many have failed, the first of those that are left out for it, and the warnings.
type Report = (u64, u64, Vec<String>, Vec<Note>);

fn report(outcome: &Outcome) -> Report {
    (outcome.rows(), outcome.failed(), outcome.failures().into(), notes(outcome.warnings()))
}

pub fn table_format(path: &Path) -> Result<Format> {
    Format::from_extension(path).ok_or_else(|| {
        let endings = ".csv, .xlsx, .parquet, .json, .jsonl or .txt";
        usage(format!("cannot tell what to write to {}; end it in {endings}", path.display()))
    })
}

#[pyclass(frozen, module = "parametra._native")]
pub struct Order(parametra::table::Order);

fn compiled(products: &[PyRef<'_, Product>]) -> Vec<parametra::Compiled> {
    products.iter().map(|product| product.compiled.clone()).collect()
}

#[pymethods]
impl Order {
    #[staticmethod]
    fn open(
        py: Python<'_>,
        products: Vec<PyRef<'_, Product>>,
        path: PathBuf,
        values: Named,
        reading: Reading,
    ) -> Result<Self> {
        let products = compiled(&products);
        py.detach(|| Ok(Self(parametra::table::Order::open(&products, path, &borrowed(&values), &reading.options()?)?)))
    }

    /// `stream` has a column for each header.
    #[staticmethod]
    fn of_frame(
        products: Vec<PyRef<'_, Product>>,
        headers: Vec<String>,
        stream: Bound<'_, PyCapsule>,
        values: Named,
        reading: Reading,
    ) -> Result<Self> {
        let (products, batches) = (compiled(&products), import_stream(&stream)?);
        stream.py().detach(|| {
            let (headers, rows) = (headers.iter().map(String::as_str).collect::<Vec<_>>(), rows_of(&batches)?);
            let (values, options) = (borrowed(&values), reading.options()?);
            Ok(Self(parametra::table::Order::from_cells(&products, &headers, rows, &values, &options)?))
        })
    }

    fn warnings(&self) -> Vec<Note> {
        notes(self.0.warnings())
    }

    fn parts(&self, py: Python<'_>, tally: Tally) -> Result<(Results, Report)> {
        py.detach(|| {
            let (records, outcome) = with_progress(|progress| self.0.parts(&tally.get(), progress))?;
            Ok((Results::of_records(&records)?, report(&outcome)))
        })
    }

    fn totals(&self, py: Python<'_>, tally: Tally) -> Result<(Results, Report)> {
        py.detach(|| {
            let (records, outcome) = with_progress(|progress| self.0.totals(&tally.get(), progress))?;
            Ok((Results::of_records(&records)?, report(&outcome)))
        })
    }

    /// The bytes of a file with the results of the lines. `path` only decides the format.
    fn results_file(&self, py: Python<'_>, path: PathBuf) -> Result<(Vec<u8>, Report)> {
        let (format, mut bytes) = (table_format(&path)?, Vec::new());
        let outcome = py.detach(|| with_progress(|progress| self.0.write(format, &mut bytes, progress)))?;
        Ok((bytes, report(&outcome)))
    }

    /// As `results_file`, with their parts.
    fn parts_file(&self, py: Python<'_>, path: PathBuf, tally: Tally) -> Result<(Vec<u8>, Report)> {
        let (format, tally, mut bytes) = (table_format(&path)?, tally.get(), Vec::new());
        let outcome =
            py.detach(|| with_progress(|progress| self.0.write_parts(&tally, format, &mut bytes, progress)))?;
        Ok((bytes, report(&outcome)))
    }
}
