//! Gives a column another type where the one that the file suggests cannot hold its values.

use std::fs::File;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, ArrayRef, make_array};
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use hashbrown::HashSet;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_schema};
use parquet::basic::{ConvertedType, Type as Stored};
use parquet::errors::Result;
use parquet::schema::types::{SchemaDescriptor, Type as Node, TypePtr};

/// Nanoseconds, which INT96 is read as, end in 2262. And a dictionary's 8-bit keys may suffice for each row group but
/// not for all together. Only the columns of those kinds are looked through.
pub(super) fn fitted(file: &File, metadata: &ArrowReaderMetadata) -> Result<ArrowReaderMetadata> {
    let mut fields = as_stored(metadata);
    let mut leaves = metadata.parquet_schema().columns().iter().map(|leaf| leaf.physical_type());
    let roomy: Vec<_> =
        fields.iter().map(|field| with_leaves(field, &mut |leaf| roomier(leaf, leaves.next()))).collect();
    let with = |fields: Vec<FieldRef>| {
        let schema = Schema::new_with_metadata(fields, metadata.schema().metadata().clone());
        ArrowReaderMetadata::try_new(metadata.metadata().clone(), ArrowReaderOptions::new().with_schema(schema.into()))
    };
    let doubtful: Vec<_> = (0..roomy.len()).filter(|&column| roomy[column] != fields[column]).collect();
    if doubtful.is_empty() && fields[..] == metadata.schema().fields()[..] {
        return Ok(metadata.clone());
    }
    let roomy_metadata = with(roomy.clone())?;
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

/// `field` with another type for each plain value within it, in order.
fn with_leaves(field: &FieldRef, change: &mut dyn FnMut(&DataType) -> DataType) -> FieldRef {
    let ty = match field.data_type() {
        DataType::List(item) => DataType::List(with_leaves(item, change)),
        DataType::LargeList(item) => DataType::LargeList(with_leaves(item, change)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(with_leaves(item, change), *size),
        DataType::ListView(item) => DataType::ListView(with_leaves(item, change)),
        DataType::LargeListView(item) => DataType::LargeListView(with_leaves(item, change)),
        DataType::Map(entry, is_sorted) => DataType::Map(with_leaves(entry, change), *is_sorted),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(|field| with_leaves(field, change)).collect()),
        leaf => change(leaf),
    };
    Arc::new(field.as_ref().clone().with_data_type(ty))
}

fn roomier(leaf: &DataType, stored: Option<Stored>) -> DataType {
    match (leaf, stored) {
        (DataType::Timestamp(TimeUnit::Nanosecond, zone), Some(Stored::INT96)) => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        (DataType::Dictionary(keys, values), _) if room(keys).is_some() => {
            DataType::Dictionary(DataType::Int32.into(), values.clone())
        }
        _ => leaf.clone(),
    }
}

/// Parquet has no seconds and no dates in milliseconds, so pyarrow stores those as other types than it notes. The reader
/// then loses the zone of the one, and the writer makes a bare integer of the other.
fn as_stored(metadata: &ArrowReaderMetadata) -> Vec<FieldRef> {
    let (stored, notes) = (metadata.parquet_schema(), metadata.metadata().file_metadata().key_value_metadata());
    let bare = without_milliseconds(&stored.root_schema_ptr()).map(SchemaDescriptor::new);
    let mut zones = Vec::new();
    for field in bare.and_then(|bare| parquet_to_arrow_schema(&bare, notes)).iter().flat_map(Schema::fields) {
        with_leaves(field, &mut |leaf| {
            zones.push(if let DataType::Timestamp(_, zone) = leaf { zone.clone() } else { None });
            leaf.clone()
        });
    }
    let (mut zones, mut leaves) = (zones.into_iter(), stored.columns().iter().map(|leaf| leaf.physical_type()));
    let mut change = |leaf: &DataType| match (leaf, leaves.next(), zones.next().flatten()) {
        (DataType::Date64, Some(Stored::INT32), _) => DataType::Date32,
        (DataType::Timestamp(unit, Some(_)), _, zone @ Some(_)) => DataType::Timestamp(*unit, zone),
        _ => leaf.clone(),
    };
    metadata.schema().fields().iter().map(|field| with_leaves(field, &mut change)).collect()
}

/// A plain integer takes whatever type is noted for it.
fn without_milliseconds(ty: &TypePtr) -> Result<TypePtr> {
    let info = ty.get_basic_info();
    Ok(Arc::new(match &**ty {
        Node::GroupType { fields, .. } => Node::GroupType {
            basic_info: info.clone(),
            fields: fields.iter().map(without_milliseconds).collect::<Result<_>>()?,
        },
        _ if info.converted_type() == ConvertedType::TIMESTAMP_MILLIS => {
            Node::primitive_type_builder(info.name(), Stored::INT64).with_repetition(info.repetition()).build()?
        }
        _ => return Ok(ty.clone()),
    }))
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
