//! Parquet input.

mod times;
mod types;

use std::fs::File;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_cast::display::{ArrayFormatter, ArrayFormatterFactory, FormatOptions};
use arrow_schema::{ArrowError, DataType};
use hashbrown::HashMap;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReaderBuilder};

use self::times::Times;
use super::bytes::Bytes;
use super::{Block, Blocks, Body, Origin, Table, blocks_from, contained, failed, malformed};
use crate::error::{Error, Result};
use crate::table::grid::{Field, Grid, Kind};
use crate::table::header::{Header, Label, UNIT_METADATA, loose, title};
use crate::table::limits;
use crate::table::write::ERROR;

const BATCH_ROWS: usize = 2048;
/// Of the text in one batch.
const BATCH_BYTES: usize = 512 << 20;

pub(super) fn open(bytes: &Bytes) -> Result<Table> {
    let file = bytes.to_file()?;
    let metadata = contained(|| ArrowReaderMetadata::load(&file, Default::default()).map_err(unreadable))?;
    let metadata = contained(|| types::fitted(&file, &metadata).map_err(unreadable))?;
    let header = |field: &arrow_schema::FieldRef| {
        let unit = field.metadata().get(UNIT_METADATA);
        let is_stated = |unit: &&String| unit.is_empty() || Label::new(field.name()).note == Some(unit.as_str());
        Header { field: Some(field.clone()), ..Header::new(&title(field.name(), unit.filter(|unit| !is_stated(unit)))) }
    };
    let headers = metadata.schema().fields().iter().map(header).collect();
    Table::new(headers, Origin::Typed, Parquet { file: std::sync::Mutex::new(file), metadata })
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    malformed(format!("the Parquet file cannot be read: {error}"))
}

struct Parquet {
    /// Its clones share one position, so their readers take turns.
    file: std::sync::Mutex<File>,
    metadata: ArrowReaderMetadata,
}

impl Parquet {
    fn file(&self) -> std::sync::MutexGuard<'_, File> {
        self.file.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

impl Body for Parquet {
    fn blocks(&self, most_rows: usize) -> Blocks<'_> {
        let groups = self.metadata.metadata().row_groups().iter();
        let row_bytes = groups.map(|group| group.total_byte_size() / group.num_rows().max(1)).max().unwrap_or(0);
        let most_rows = most_rows.min(BATCH_BYTES / 16 / row_bytes.max(1) as usize).max(1);
        let batches = contained(|| {
            let builder =
                ParquetRecordBatchReaderBuilder::new_with_metadata(self.file().try_clone()?, self.metadata.clone());
            builder.with_batch_size(most_rows.min(BATCH_ROWS)).build().map_err(unreadable)
        });
        let mut batches = match batches {
            Ok(batches) => batches,
            Err(error) => return failed(error),
        };
        let (total, mut rows_before) = (self.metadata.metadata().file_metadata().num_rows(), 0);
        blocks_from(move || {
            let _turn = self.file();
            let Some(batch) = contained(|| batches.next().transpose().map_err(unreadable))? else { return Ok(None) };
            let first_row = rows_before + 1;
            rows_before += batch.num_rows() as u64;
            let done = rows_before as f64 / total.max(1) as f64;
            Ok(Some(Block::new(Some(done), move || contained(|| grid(&batch, first_row)))))
        })
    }
}

fn grid(batch: &RecordBatch, first_row: u64) -> Result<Grid> {
    let mut grid = Grid { arrays: batch.columns().to_vec(), ..Grid::new(batch.num_columns()) };
    for number in (first_row..).take(batch.num_rows()) {
        grid.add_row(number);
    }
    for (column, array) in batch.columns().iter().enumerate() {
        let (array, kind) = simplified(array).map_err(unreadable)?;
        let nulls = array.logical_nulls();
        let rows = (0..array.len()).filter(|&row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)));
        if let Some(numbers) = array.as_primitive_opt::<Float64Type>() {
            rows.for_each(|row| grid.set(row, column, Field::Real(numbers.value(row))));
        } else if let Some(numbers) = array.as_primitive_opt::<Int64Type>() {
            rows.for_each(|row| grid.set(row, column, Field::Integer(numbers.value(row))));
        } else if let Some(flags) = array.as_boolean_opt() {
            rows.for_each(|row| grid.set(row, column, Field::Boolean(flags.value(row))));
        } else {
            let options = FormatOptions::new().with_formatter_factory(Some(&Times));
            let formatter = Times.create_array_formatter(&array, &options, None).transpose();
            let formatter =
                formatter.unwrap_or_else(|| ArrayFormatter::try_new(&array, &options)).map_err(unreadable)?;
            // A time or a duration beyond the calendar's reach is given as it is stored.
            let is_time = array.data_type().is_temporal();
            let ticks = is_time.then(|| arrow_cast::cast(&array, &DataType::Int64).ok()).flatten();
            let mut text = String::new();
            for row in rows {
                text.clear();
                let written = formatter.value(row).write(&mut text);
                match ticks.as_ref().filter(|_| written.is_err() || text == "<invalid>") {
                    Some(ticks) => text = ticks.as_primitive::<Int64Type>().value(row).to_string(),
                    None => written.map_err(unreadable)?,
                }
                if grid.text.len() + text.len() > BATCH_BYTES {
                    let (row, megabytes) = (grid.lines[row], BATCH_BYTES >> 20);
                    return Err(limits::exceeded(format!(
                        "row {row}: the cells are longer than the limit of {megabytes} MB"
                    )));
                }
                grid.set(row, column, Field::Text(kind, &text));
            }
        }
    }
    mark_unread(batch, &mut grid);
    Ok(grid)
}

/// An earlier result has a null for a date, a whole number or a flag that could not be read, and its `error` says so.
/// That cell must fail again, and not take the default.
fn mark_unread(batch: &RecordBatch, grid: &mut Grid) {
    let fields = batch.schema_ref().fields();
    if fields.last().is_none_or(|last| last.name() != ERROR) {
        return;
    }
    let columns: HashMap<_, _> = fields.iter().map(|field| loose(field.name())).zip(0..).collect();
    for row in 0..grid.len() {
        let Field::Text(_, error) = grid.get(row, grid.width - 1) else { continue };
        let error = error.to_owned();
        for (header, why) in error.split("column `").skip(1).filter_map(|rest| rest.split_once("`: ")) {
            if let Some(&column) = columns.get(&loose(Label::new(header).name))
                && grid.get(row, column) == Field::Empty
            {
                let why = why.trim_start_matches("the cell holds the error ").trim_end_matches([';', ' ']);
                grid.set(row, column, Field::Text(Kind::Fault, why));
            }
        }
    }
}

/// `array` as binary64, 64-bit integers or booleans where it is one of their kin, and else what its text stands for.
fn simplified(array: &ArrayRef) -> Result<(ArrayRef, Kind), ArrowError> {
    let cast = |array: &ArrayRef, to: DataType| arrow_cast::cast(array, &to);
    let array = match array.data_type() {
        DataType::Dictionary(_, values) => cast(array, DataType::clone(values))?,
        _ => array.clone(),
    };
    Ok(match array.data_type() {
        // By way of its shortest digits, so that a 32-bit 0.1 is 0.1.
        DataType::Float16 | DataType::Float32 => {
            (cast(&cast(&array, DataType::Utf8)?, DataType::Float64)?, Kind::Number)
        }
        DataType::UInt64 => (array, Kind::Number),
        whole if whole.is_integer() => (cast(&array, DataType::Int64)?, Kind::Number),
        number if number.is_numeric() => (array, Kind::Number),
        time if time.is_temporal() => (array, Kind::Date),
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView => {
            let text = cast(&array, DataType::LargeUtf8)?;
            (if text.null_count() == array.null_count() { text } else { array }, Kind::Plain)
        }
        _ => (array, Kind::Plain),
    })
}
