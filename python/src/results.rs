//! The engine's batches as Arrow record batches.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::{BooleanBuilder, Date32Builder, Int64Builder, LargeStringBuilder};
use arrow_array::{ArrayRef, Float64Array, RecordBatch, RecordBatchIterator};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use parametra::table::Records;
use parametra::{Batch, Cell, Type};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::errors::Result;
use crate::foreign::export_stream;

/// These columns and `error`.
pub fn schema<'a>(columns: impl IntoIterator<Item = (&'a str, &'a Type)>) -> SchemaRef {
    bare_schema(columns.into_iter().chain([("error", &Type::Text)]))
}

/// Units go where the command line's Parquet files have them.
pub fn bare_schema<'a>(columns: impl IntoIterator<Item = (&'a str, &'a Type)>) -> SchemaRef {
    let field = |(name, ty): (&str, &Type)| {
        let data_type = match ty {
            Type::Boolean => DataType::Boolean,
            Type::Integer => DataType::Int64,
            Type::Text => DataType::LargeUtf8,
            Type::Date => DataType::Date32,
            _ => DataType::Float64,
        };
        let unit = ty.unit().map(|unit| ("unit".to_owned(), unit.to_string()));
        Field::new(name, data_type, true).with_metadata(unit.into_iter().collect::<HashMap<_, _>>())
    };
    Arc::new(Schema::new(columns.into_iter().map(field).collect::<Vec<_>>()))
}

/// A column in the making.
pub enum Values {
    /// NaN stands for a null.
    Reals(Vec<f64>),
    Integers(Int64Builder),
    Booleans(BooleanBuilder),
    Texts(LargeStringBuilder),
    Dates(Date32Builder),
}

impl Values {
    fn new(data_type: &DataType, rows: usize) -> Self {
        match data_type {
            DataType::Boolean => Self::Booleans(BooleanBuilder::with_capacity(rows)),
            DataType::Int64 => Self::Integers(Int64Builder::with_capacity(rows)),
            DataType::LargeUtf8 => Self::Texts(LargeStringBuilder::with_capacity(rows, 0)),
            DataType::Date32 => Self::Dates(Date32Builder::with_capacity(rows)),
            _ => Self::Reals(Vec::with_capacity(rows)),
        }
    }

    pub fn extend<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) {
        match self {
            Self::Reals(values) => values.extend(cells.map(|cell| cell.number().unwrap_or(f64::NAN))),
            Self::Integers(values) => {
                values.extend(cells.map(|cell| if let Cell::Integer(number) = cell { Some(number) } else { None }));
            }
            Self::Booleans(values) => cells
                .for_each(|cell| values.append_option(if let Cell::Boolean(flag) = cell { Some(flag) } else { None })),
            Self::Texts(values) => {
                values.extend(cells.map(|cell| if let Cell::Text(text) = cell { Some(text) } else { None }));
            }
            Self::Dates(values) => {
                values.extend(cells.map(|cell| if let Cell::Date(date) = cell { Some(date.days()) } else { None }));
            }
        }
    }

    pub fn append(&mut self, batch: &Batch, column: usize) {
        match (&mut *self, batch.reals(column)) {
            (Self::Reals(values), Some(more)) => values.extend_from_slice(more),
            _ => self.extend((0..batch.len()).map(|row| batch.cell(column, row))),
        }
    }

    fn finish(self) -> ArrayRef {
        match self {
            Self::Reals(values) => {
                let has_nulls = values.iter().fold(false, |found, value| found | value.is_nan());
                let valid = || BooleanBuffer::collect_bool(values.len(), |row| !values[row].is_nan());
                let nulls = has_nulls.then(|| NullBuffer::new(valid()));
                Arc::new(Float64Array::new(values.into(), nulls))
            }
            Self::Integers(mut values) => Arc::new(values.finish()),
            Self::Booleans(mut values) => Arc::new(values.finish()),
            Self::Texts(mut values) => Arc::new(values.finish()),
            Self::Dates(mut values) => Arc::new(values.finish()),
        }
    }
}

/// A record batch in the making, for a [`schema`].
pub struct Builder {
    schema: SchemaRef,
    /// Without `error`.
    pub columns: Vec<Values>,
    errors: LargeStringBuilder,
}

impl Builder {
    pub fn new(schema: &SchemaRef, rows: usize) -> Self {
        let fields = &schema.fields()[..schema.fields().len() - 1];
        let columns = fields.iter().map(|field| Values::new(field.data_type(), rows)).collect();
        Self { schema: schema.clone(), columns, errors: LargeStringBuilder::with_capacity(rows, 0) }
    }

    /// Adds `rows` rows to `error`, given those that have one in order.
    pub fn add_errors<'a>(&mut self, rows: usize, errors: impl Iterator<Item = (usize, &'a str)>) {
        let mut next = 0;
        for (row, error) in errors {
            self.errors.append_nulls(row - next);
            self.errors.append_value(error);
            next = row + 1;
        }
        self.errors.append_nulls(rows - next);
    }

    pub fn finish(mut self) -> Result<RecordBatch> {
        let errors: ArrayRef = Arc::new(self.errors.finish());
        Ok(RecordBatch::try_new(self.schema, self.columns.into_iter().map(Values::finish).chain([errors]).collect())?)
    }
}

/// Finished rows, for a data frame library to take.
#[pyclass(frozen, module = "parametra._native")]
pub struct Results {
    pub schema: SchemaRef,
    pub batches: Vec<RecordBatch>,
}

impl Results {
    pub fn of_records(records: &Records) -> Result<Self> {
        let schema = bare_schema(records.columns());
        let mut columns: Vec<_> =
            schema.fields().iter().map(|field| Values::new(field.data_type(), records.len())).collect();
        for row in 0..records.len() {
            columns.iter_mut().zip(records.row(row)).for_each(|(values, cell)| values.extend([cell].into_iter()));
        }
        let batch = RecordBatch::try_new(schema.clone(), columns.into_iter().map(Values::finish).collect())?;
        Ok(Self { schema, batches: vec![batch] })
    }
}

#[pymethods]
impl Results {
    /// The protocol lets a producer ignore the schema that is asked for.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        export_stream(py, RecordBatchIterator::new(self.batches.clone().into_iter().map(Ok), self.schema.clone()))
    }
}
