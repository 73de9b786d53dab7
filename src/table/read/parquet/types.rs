//! Gives a column a roomier type where the one that the file suggests cannot hold its values.

use std::fs::File;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, ArrayRef, make_array};
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use hashbrown::HashSet;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::basic::Type as Stored;
use parquet::errors::Result;

/// Nanoseconds, which INT96 is read as, end in 2262. And a dictionary's 8-bit keys may suffice for each row group but
/// not for all together. Only the columns of those kinds are looked through.
pub(super) fn fitted(file: &File, metadata: &ArrowReaderMetadata) -> Result<ArrowReaderMetadata> {
    let suggested = metadata.schema();
    let mut leaves = metadata.parquet_schema().columns().iter().map(|leaf| leaf.physical_type());
    let roomy: Vec<_> = suggested.fields().iter().map(|field| roomier(field, &mut leaves)).collect();
    let with = |fields: Vec<FieldRef>| {
        let schema = Schema::new_with_metadata(fields, suggested.metadata().clone());
        ArrowReaderMetadata::try_new(metadata.metadata().clone(), ArrowReaderOptions::new().with_schema(schema.into()))
    };
    let doubtful: Vec<_> = (0..roomy.len()).filter(|&column| roomy[column] != suggested.fields()[column]).collect();
    if doubtful.is_empty() {
        return Ok(metadata.clone());
    }
    let (mut fields, roomy_metadata) = (suggested.fields().to_vec(), with(roomy.clone())?);
    for column in doubtful {
        let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(file.try_clone()?, roomy_metadata.clone());
        let mut seen = Seen::default();
        for batch in reader.with_projection(ProjectionMask::roots(metadata.parquet_schema(), [column])).build()? {
            if !seen.fits(batch?.column(0), fields[column].data_type()) {
                fields[column] = roomy[column].clone();
                break;
            }
        }
    }
    with(fields)
}

/// `leaves` tells how each plain value within the field is stored, in order.
fn roomier(field: &FieldRef, leaves: &mut dyn Iterator<Item = Stored>) -> FieldRef {
    let ty = match field.data_type() {
        DataType::List(item) => DataType::List(roomier(item, leaves)),
        DataType::LargeList(item) => DataType::LargeList(roomier(item, leaves)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(roomier(item, leaves), *size),
        DataType::ListView(item) => DataType::ListView(roomier(item, leaves)),
        DataType::LargeListView(item) => DataType::LargeListView(roomier(item, leaves)),
        DataType::Map(entry, is_sorted) => DataType::Map(roomier(entry, leaves), *is_sorted),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(|field| roomier(field, leaves)).collect()),
        leaf => match (leaf, leaves.next()) {
            (DataType::Timestamp(TimeUnit::Nanosecond, zone), Some(Stored::INT96)) => {
                DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            (DataType::Dictionary(keys, values), _) if room(keys).is_some() => {
                DataType::Dictionary(DataType::Int32.into(), values.clone())
            }
            _ => leaf.clone(),
        },
    };
    Arc::new(field.as_ref().clone().with_data_type(ty))
}

/// How many values a dictionary with small keys can have.
fn room(keys: &DataType) -> Option<usize> {
    match keys {
        DataType::Int8 => Some(i8::MAX as usize),
        DataType::UInt8 => Some(u8::MAX.into()),
        DataType::Int16 => Some(i16::MAX as usize),
        DataType::UInt16 => Some(u16::MAX.into()),
        _ => None,
    }
}

/// The values of a column's dictionaries so far.
#[derive(Default)]
struct Seen {
    values: HashSet<String>,
    last: Option<ArrayRef>,
}

impl Seen {
    /// Whether `array`, which has the roomier type, would fit the `suggested` one.
    fn fits(&mut self, array: &ArrayRef, suggested: &DataType) -> bool {
        let children: Vec<_> = match suggested {
            _ if array.data_type() == suggested => return true,
            DataType::Timestamp(..) => {
                let micros = array.as_primitive::<TimestampMicrosecondType>();
                return micros.iter().flatten().all(|micros| micros.unsigned_abs() < i64::MAX as u64 / 1000);
            }
            DataType::Dictionary(keys, _) => {
                let values = array.as_any_dictionary().values();
                if self.last.replace(values.clone()).is_none_or(|last| !last.to_data().ptr_eq(&values.to_data())) {
                    let Ok(texts) = ArrayFormatter::try_new(values, &FormatOptions::new()) else { return false };
                    self.values.extend((0..values.len()).map(|index| texts.value(index).to_string()));
                }
                return Some(self.values.len()) <= room(keys);
            }
            DataType::Struct(fields) => fields.iter().collect(),
            DataType::List(item)
            | DataType::LargeList(item)
            | DataType::FixedSizeList(item, _)
            | DataType::ListView(item)
            | DataType::LargeListView(item)
            | DataType::Map(item, _) => vec![item],
            _ => return true,
        };
        let data = array.to_data();
        data.child_data()
            .iter()
            .zip(children)
            .all(|(child, field)| self.fits(&make_array(child.clone()), field.data_type()))
    }
}
