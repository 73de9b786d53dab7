//! Arrow record batches as rows of values, for a table of which any column may be read.

use arrow_array::cast::AsArray;
use arrow_array::types::Date32Type;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::DataType;
use parametra::{Date, Type, Value};

use crate::cells::{Source, plain};
use crate::errors::Result;
use crate::interrupt::Watch;

const SLICE_ROWS: usize = 1 << 12;

pub fn rows_of(batches: &[RecordBatch]) -> Result<Vec<Vec<Option<Value>>>> {
    let (mut rows, mut watch) = (Vec::new(), Watch::start());
    for batch in batches {
        for start in (0..batch.num_rows()).step_by(SLICE_ROWS) {
            watch.check()?;
            let slice = batch.slice(start, SLICE_ROWS.min(batch.num_rows() - start));
            let mut columns: Vec<_> = slice.columns().iter().map(|array| values_of(array).into_iter()).collect();
            let row = |_| columns.iter_mut().map(|column| column.next().flatten()).collect();
            rows.extend((0..slice.num_rows()).map(row));
        }
    }
    Ok(rows)
}

/// A cell that has no plain value is the name of its type. It fails its row if it is read, and takes no default.
fn values_of(array: &ArrayRef) -> Vec<Option<Value>> {
    let date = |days: Option<i32>| days.map_or(Some(None), |days| Some(Some(Date::from_days(days)?.into())));
    if let Some(dates) = array.as_primitive_opt::<Date32Type>().and_then(|days| days.iter().map(date).collect()) {
        return dates;
    }
    let ty = match plain(array.data_type()) {
        DataType::Boolean => Type::Boolean,
        whole if whole.is_integer() || matches!(whole, DataType::Decimal128(_, 0)) => Type::Integer,
        other if other.is_numeric() => Type::Real,
        _ => Type::Text,
    };
    match Source::of_set(array).unwrap_or_else(|| Source::new(array, &ty)) {
        Ok(Source::Reals(values)) => values.iter().map(|value| value.map(Value::Real)).collect(),
        Ok(Source::Integers(values)) => values.iter().map(|value| value.map(Value::Integer)).collect(),
        Ok(Source::Booleans(values)) => values.iter().map(|value| value.map(Value::Boolean)).collect(),
        Ok(Source::Texts(values)) => values.iter().map(|value| value.map(Value::from)).collect(),
        Err(_) => {
            let (nulls, name) = (array.logical_nulls(), format!("<{}>", array.data_type()));
            let has_value = |row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
            (0..array.len()).map(|row| has_value(row).then(|| name.as_str().into())).collect()
        }
    }
}
