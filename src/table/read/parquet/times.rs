//! Spells out dates and times at any depth of a column, also those that Arrow's own formatter refuses.

use std::fmt::Write;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, Int64Array};
use arrow_cast::display::{ArrayFormatter, ArrayFormatterFactory, DisplayIndex, FormatOptions, FormatResult};
use arrow_schema::{ArrowError, DataType, Field, TimeUnit};

const SECONDS_IN_A_DAY: i64 = 86_400;

#[derive(Debug)]
pub(super) struct Times;

impl ArrayFormatterFactory for Times {
    fn create_array_formatter<'a>(
        &self,
        array: &'a dyn Array,
        options: &FormatOptions<'a>,
        _: Option<&'a Field>,
    ) -> Result<Option<ArrayFormatter<'a>>, ArrowError> {
        let ty = match array.data_type() {
            DataType::Dictionary(_, values) => values,
            ty => ty,
        };
        if !matches!(ty, DataType::Timestamp(..) | DataType::Date32 | DataType::Date64) {
            return Ok(None);
        }
        let ticks = arrow_cast::cast(&arrow_cast::cast(array, ty)?, &DataType::Int64)?;
        let moments =
            Moments { ticks: ticks.as_primitive::<Int64Type>().clone(), ty: ty.clone(), null: options.null() };
        Ok(Some(ArrayFormatter::new(Box::new(moments), false)))
    }
}

struct Moments<'a> {
    ticks: Int64Array,
    ty: DataType,
    null: &'a str,
}

impl DisplayIndex for Moments<'_> {
    fn write(&self, row: usize, out: &mut dyn Write) -> FormatResult {
        if self.ticks.is_null(row) {
            return Ok(out.write_str(self.null)?);
        }
        let (ticks, per_second) = match self.ty {
            DataType::Date32 => return write_date(self.ticks.value(row), out),
            DataType::Timestamp(TimeUnit::Second, _) => (self.ticks.value(row), 1),
            DataType::Timestamp(TimeUnit::Microsecond, _) => (self.ticks.value(row), 1_000_000),
            DataType::Timestamp(TimeUnit::Nanosecond, _) => (self.ticks.value(row), 1_000_000_000),
            _ => (self.ticks.value(row), 1000),
        };
        let (seconds, nanos) =
            (ticks.div_euclid(per_second), ticks.rem_euclid(per_second) * (1_000_000_000 / per_second));
        write_date(seconds.div_euclid(SECONDS_IN_A_DAY), out)?;
        let time = seconds.rem_euclid(SECONDS_IN_A_DAY);
        write!(out, "T{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60)?;
        match nanos {
            0 => Ok(()),
            _ if nanos % 1_000_000 == 0 => write!(out, ".{:03}", nanos / 1_000_000),
            _ if nanos % 1000 == 0 => write!(out, ".{:06}", nanos / 1000),
            _ => write!(out, ".{nanos:09}"),
        }?;
        // The instant is stored in UTC, and a named zone would need a database.
        Ok(out.write_str(if matches!(self.ty, DataType::Timestamp(_, Some(_))) { "Z" } else { "" })?)
    }
}

/// For any number of days since 1970.
fn write_date(days: i64, out: &mut dyn Write) -> FormatResult {
    // In cycles of 400 years that start on the first of March, so that a leap day comes last.
    let (cycle, day) = ((days + 719_468).div_euclid(146_097), (days + 719_468).rem_euclid(146_097));
    let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    let (year, month, day) = (cycle * 400 + year + month / 10, (month + 2) % 12 + 1, day - (153 * month + 2) / 5 + 1);
    if (0..10_000).contains(&year) { write!(out, "{year:04}") } else { write!(out, "{year:+05}") }?;
    Ok(write!(out, "-{month:02}-{day:02}")?)
}
