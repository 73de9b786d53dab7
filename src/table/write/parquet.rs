//! Parquet output.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, RecordBatch, RecordBatchOptions, StringArray,
};
use arrow_schema::{DataType, Field as ArrowField, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;

use super::{Heading, Out, Page, exact};
use crate::error::{Error, ErrorKind, Result};
use crate::table::grid::{Field, Kind};
use crate::table::header::UNIT_METADATA;
use crate::value::{Date, Type};

/// A row group is held in memory until it is whole.
const ROW_GROUP_BYTES: usize = 32 << 20;

pub(super) fn schema(headings: &[Heading]) -> SchemaRef {
    let field = |heading: &Heading| {
        if let Some(carried) = &heading.field {
            return ArrowField::clone(carried);
        }
        let data_type = match heading.ty {
            Type::Boolean => DataType::Boolean,
            Type::Integer => DataType::Int64,
            Type::Real | Type::Quantity(_) => DataType::Float64,
            Type::Date => DataType::Date32,
            Type::Text => DataType::Utf8,
        };
        let unit = heading.ty.unit().map(|unit| (UNIT_METADATA.to_owned(), unit.to_string()));
        let metadata: std::collections::HashMap<_, _> = unit.into_iter().collect();
        ArrowField::new(&heading.key, data_type, true).with_metadata(metadata)
    };
    Arc::new(Schema::new(headings.iter().map(field).collect::<Vec<_>>()))
}

pub(super) fn batch(page: &impl Page, schema: &SchemaRef) -> Result<RecordBatch> {
    let array = |(column, field): (usize, &Arc<ArrowField>)| {
        let fields = (0..page.rows()).map(|row| page.field(row, column));
        page.array(column).unwrap_or_else(|| array(fields, field.data_type()))
    };
    let arrays = schema.fields().iter().enumerate().map(array).collect();
    let options = RecordBatchOptions::new().with_row_count(Some(page.rows()));
    RecordBatch::try_new_with_options(schema.clone(), arrays, &options).map_err(|error| failure(error.into()))
}

fn array<'a>(fields: impl Iterator<Item = Field<&'a str>>, data_type: &DataType) -> ArrayRef {
    let flag = |field| if let Field::Boolean(flag) = field { Some(flag) } else { None };
    let integer = |field| if let Field::Integer(number) = field { Some(number) } else { None };
    // A cell that could not be read must not come back as a null, which would take the default.
    let real = |field: Field<&str>| (field != Field::Empty).then(|| field.cell().number().unwrap_or(f64::NAN));
    let text = |field: Field<&'a str>| match field {
        Field::Empty => None,
        Field::Real(number) => Some(Cow::Owned(exact(number, &mut ryu::Buffer::new()).into())),
        _ => Some(field.to_text()),
    };
    let days = |field: Field<&str>| match field {
        Field::Date(date) => Some(date.days()),
        Field::Text(Kind::Date, text) => Date::read_alone(text).ok().map(Date::days),
        _ => None,
    };
    match data_type {
        DataType::Date32 => Arc::new(fields.map(days).collect::<Date32Array>()),
        DataType::Boolean => Arc::new(fields.map(flag).collect::<BooleanArray>()),
        DataType::Int64 => Arc::new(fields.map(integer).collect::<Int64Array>()),
        DataType::Float64 => Arc::new(fields.map(real).collect::<Float64Array>()),
        _ => Arc::new(fields.map(text).collect::<StringArray>()),
    }
}

pub(super) struct Writer<'a>(ArrowWriter<Out<'a>>);

impl<'a> Writer<'a> {
    pub fn new(schema: &SchemaRef, out: Out<'a>) -> Result<Self> {
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        ArrowWriter::try_new(out, schema.clone(), Some(properties)).map(Self).map_err(failure)
    }

    pub fn put(&mut self, batch: &RecordBatch) -> Result<()> {
        self.0.write(batch).map_err(failure)?;
        if self.0.in_progress_size() > ROW_GROUP_BYTES { self.0.flush().map_err(failure) } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<()> {
        self.0.finish().map_err(failure)?;
        Ok(self.0.inner_mut().flush()?)
    }
}

fn failure(error: ParquetError) -> Error {
    let cause = std::error::Error::source(&error).and_then(|cause| cause.downcast_ref::<std::io::Error>());
    match cause {
        Some(cause) => std::io::Error::new(cause.kind(), cause.to_string()).into(),
        None => Error::new(ErrorKind::Io, format!("cannot write Parquet: {error}")),
    }
}
