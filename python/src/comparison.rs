//! What a new version of a product changes, for all variants or for the rows of a table.

use std::io::Cursor;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchReader};
use arrow_schema::ArrowError;
use parametra::table::{ComparedRows, write_differences};
use parquet::arrow::ArrowWriter;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::cells::Source;
use crate::errors::{Failure, Note, Result, notes};
use crate::foreign::open_stream;
use crate::interrupt::with_progress;
use crate::order::{Reading, table_format};
use crate::product::Product;
use crate::values::{Named, borrowed};

/// The same, changed, added, removed and refused configurations; and for each output, how often it has changed, with
/// the least, greatest and mean change.
type Counts = ([u64; 5], Vec<(String, u64, Option<(f64, f64, f64)>)>);

#[pyclass(frozen, module = "parametra._native")]
pub struct Comparison {
    versions: parametra::Comparison,
    rows: Option<ComparedRows>,
}

#[pymethods]
impl Comparison {
    #[new]
    fn new(old: &Product, new: &Product, values: Named) -> Result<Self> {
        Ok(Self { versions: parametra::Comparison::new(&old.compiled, &new.compiled, &borrowed(&values))?, rows: None })
    }

    fn of_file(&self, py: Python<'_>, path: PathBuf, reading: Reading) -> Result<Self> {
        py.detach(|| Ok(self.of(ComparedRows::open(&self.versions, path, &reading.options()?)?)))
    }

    /// `stream` has a column for each header.
    fn of_frame(&self, headers: Vec<String>, stream: Bound<'_, PyCapsule>, reading: Reading) -> Result<Self> {
        let file = Cursor::new(parquet_of(&headers, open_stream(&stream)?)?);
        stream.py().detach(|| Ok(self.of(ComparedRows::from_reader(&self.versions, file, &reading.options()?)?)))
    }

    /// Those of a table grow as it is compared.
    fn warnings(&self) -> Vec<Note> {
        self.rows.as_ref().map_or_else(|| notes(self.versions.warnings()), |rows| notes(&rows.warnings()))
    }

    fn summary(&self, py: Python<'_>) -> Result<Counts> {
        let changes = py.detach(|| {
            with_progress(|progress| match &self.rows {
                Some(rows) => rows.summary(progress),
                None => self.versions.summary(progress),
            })
        })?;
        let outputs =
            changes.outputs().map(|(name, count, it)| (name.into(), count, it.map(|f| (f.min, f.max, f.mean))));
        Ok((
            [changes.same(), changes.changed(), changes.added(), changes.removed(), changes.refused()],
            outputs.collect(),
        ))
    }

    /// The bytes of a file with the differences, and the rows that both versions refuse. `path` only decides the format.
    fn file(&self, py: Python<'_>, path: PathBuf) -> Result<(Vec<u8>, u64)> {
        let (format, mut bytes) = (table_format(&path)?, Vec::new());
        let changes = py.detach(|| {
            with_progress(|progress| match &self.rows {
                Some(rows) => rows.write(format, &mut bytes, progress),
                None => write_differences(&self.versions, format, &mut bytes, progress),
            })
        })?;
        Ok((bytes, changes.refused()))
    }
}

impl Comparison {
    fn of(&self, rows: ComparedRows) -> Self {
        Self { versions: self.versions.clone(), rows: Some(rows) }
    }
}

/// The engine compares the rows of files alone.
fn parquet_of(headers: &[String], stream: impl RecordBatchReader) -> Result<Vec<u8>> {
    let convert = |batch: RecordBatch| {
        let column = |(header, array): (&String, &ArrayRef)| match Source::of_set(array).transpose()? {
            Some(Source::Texts(sets)) => Ok((header.clone(), Arc::new(sets) as ArrayRef, true)),
            _ => Ok((header.clone(), array.clone(), true)),
        };
        let columns: Result<Vec<_>> = headers.iter().zip(batch.columns()).map(column).collect();
        Ok::<_, Failure>(RecordBatch::try_from_iter_with_nullable(columns?)?)
    };
    let schema = convert(RecordBatch::new_empty(stream.schema()))?.schema();
    let mut writer = ArrowWriter::try_new(Vec::new(), schema, None).map_err(ArrowError::from)?;
    for batch in stream {
        writer.write(&convert(batch?)?).map_err(ArrowError::from)?;
    }
    Ok(writer.into_inner().map_err(ArrowError::from)?)
}
