//! Reads whole columns into memory, for lookups and comparisons.

use std::path::Path;
use std::sync::Arc;

use super::cells::ColumnReader;
use super::matching::{Need, Request, Wanted};
use super::options::{Purpose, TableOptions};
use super::read::Table;
use super::reader::Reader;
use crate::catalog::LookupRows;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::units::UnitTable;
use crate::value::{Datum, Type};

/// A column that a table turned out to have.
pub(crate) struct FoundColumn {
    /// In the wanted type's unit; `None` for a missing cell.
    pub cells: Vec<Option<Datum>>,
    /// Whether its header or any of its cells gave a unit.
    pub has_unit: bool,
    /// Whether it has a number for which neither its cell nor its header gave a unit.
    pub has_bare_numbers: bool,
}

/// One column for each of `wanted`, in the wanted type's unit. Rows that are empty in all of them are left out.
pub(crate) fn read_columns(
    path: &Path,
    wanted: &[(String, Type)],
    options: &TableOptions,
    units: &UnitTable,
) -> Result<LookupRows> {
    let found = read(path, &request(wanted, Need::Required, options, units, Purpose::Lookup))?;
    let cells = found.columns.into_iter().flatten().map(|column| column.cells).collect();
    Ok(LookupRows { cells, warnings: found.warnings })
}

/// The columns that a table has, of those that were wanted.
pub(crate) struct FoundColumns {
    /// One for each wanted column; `None` where the table has none.
    pub columns: Vec<Option<FoundColumn>>,
    /// All of the table's headers, for a message.
    pub headers: Vec<String>,
    /// What had to be presumed.
    pub warnings: Vec<Diagnostic>,
}

/// As [`read_columns`], where any column may be absent.
pub(crate) fn read_optional_columns(
    path: &Path,
    wanted: &[(String, Type)],
    options: &TableOptions,
    units: &UnitTable,
) -> Result<FoundColumns> {
    read(path, &request(wanted, Need::Optional, options, units, Purpose::Comparison))
}

fn request<'a>(
    wanted: &'a [(String, Type)],
    need: Need,
    options: &'a TableOptions,
    units: &'a UnitTable,
    purpose: Purpose,
) -> Request<'a> {
    let wanted = wanted.iter().map(|(name, ty)| Wanted::new(name, ty, need)).collect();
    Request { wanted, outputs: Vec::new(), options, units, purpose }
}

fn read(path: &Path, request: &Request) -> Result<FoundColumns> {
    let (table, selection) = (Arc::new(Table::open(path, request)?), &request.options.selection);
    let tested = selection.tested_columns(&table.headers).map_err(|error| table.blame(error))?;
    let (reader, warnings) = Reader::new(&table, request, &tested)?;
    let start = |has_unit| FoundColumn { cells: Vec::new(), has_unit, has_bare_numbers: false };
    let mut columns: Vec<_> =
        reader.feeds.iter().map(|feed| Some(start(feed.as_ref()?.binding.unit.is_some()))).collect();
    let mut takes_any = false;
    for block in table.blocks(0) {
        let mut grid = block.and_then(|block| block.parse()).map_err(|error| table.blame(error))?;
        reader.prepare(&mut grid);
        let refusal = |row: usize, why: &str| {
            Error::new(
                ErrorKind::Data,
                format!("{}, {} {}, {why}", table.name, table.origin.row_word(), grid.lines[row]),
            )
        };
        let is_taken = |row: &usize| selection.takes(&grid, *row, &tested);
        if let Some((row, why)) = grid.faults.iter().find(|(row, _)| is_taken(row)) {
            return Err(refusal(*row, why));
        }
        let feeds = reader.feeds.iter().flatten().zip(columns.iter_mut().flatten());
        let mut feeds: Vec<_> = feeds.map(|(feed, column)| (feed, ColumnReader::new(&reader, feed), column)).collect();
        for row in (0..grid.len()).filter(is_taken) {
            takes_any = true;
            for (feed, cells, column) in &mut feeds {
                let field = selection.cleared(grid.get(row, feed.binding.column));
                let cell = cells.read(field).map_err(|why| refusal(row, &cells.blame(&why)))?;
                let has_unit = std::mem::take(&mut cells.saw_unit) || feed.binding.unit.is_some();
                column.has_unit |= has_unit;
                column.has_bare_numbers |= !has_unit && cell.number().is_some();
                column.cells.push(Datum::from_cell(cell));
            }
            if feeds.iter().all(|(_, _, column)| column.cells.last() == Some(&None)) {
                feeds.iter_mut().for_each(|(_, _, column)| drop(column.cells.pop()));
            }
        }
    }
    if selection.is_partial() && !takes_any {
        return Err(table.blame(Error::new(ErrorKind::Data, "the options `rows` and `where` leave no row")));
    }
    let name_file = |warning: &Diagnostic| {
        let named = Diagnostic::warning(format!("{}: {}", table.name, warning.message()));
        warning.help().into_iter().fold(named, Diagnostic::with_help)
    };
    let warnings = warnings.iter().chain(&reader.late_warnings()).map(name_file).collect();
    Ok(FoundColumns { columns, headers: table.headers.iter().map(|header| header.text.clone()).collect(), warnings })
}
