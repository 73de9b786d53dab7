//! What xlsx and xls workbooks share. Calamine reads their values, but does not tell how those are shown.

use calamine::{Data, Reader, SheetType, SheetVisible};

use super::sheet::{Extent, Sheet};
use super::{Book, Source};
use crate::error::Result;
use crate::table::grid::{Field, Kind};

/// A workbook whose sheets can be read in any order.
pub(super) trait Excel {
    fn values(&self) -> &impl Reader<Source>;

    fn fill(&mut self, index: usize, sheet: &mut Sheet) -> Result<()>;
}

impl<B: Excel> Book for B {
    fn heads(&mut self, extent: Extent, visit: &mut dyn FnMut(Sheet)) -> Result<()> {
        (0..self.values().sheets_metadata().len()).try_for_each(|index| self.sheet(index, extent).map(&mut *visit))
    }

    fn sheet(&mut self, index: usize, extent: Extent) -> Result<Sheet> {
        let metadata = self.values().sheets_metadata()[index].clone();
        let mut sheet = Sheet::new(metadata.name, metadata.visible == SheetVisible::Visible, extent);
        if metadata.typ == SheetType::WorkSheet {
            self.fill(index, &mut sheet)?;
        }
        Ok(sheet)
    }
}

/// A date is the number that it is stored as.
pub(super) fn field(value: &Data) -> Field<String> {
    match value {
        Data::Empty => Field::Empty,
        Data::Bool(flag) => Field::Boolean(*flag),
        Data::Int(value) => Field::Integer(*value),
        Data::Float(value) => Field::Real(*value),
        Data::String(text) => Field::Text(Kind::Plain, text.clone()),
        Data::DateTime(moment) => Field::Real(moment.as_f64()),
        Data::DateTimeIso(text) | Data::DurationIso(text) => Field::Text(Kind::Date, without_midnight(text).into()),
        Data::Error(error) => Field::Text(Kind::Fault, error.to_string()),
    }
}

pub(super) fn without_midnight(moment: &str) -> &str {
    moment.strip_suffix("T00:00:00").unwrap_or(moment)
}
