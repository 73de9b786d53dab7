//! The column that says how many of each line are ordered.

use std::sync::Arc;

use crate::error::{Diagnostic, Result, clip};
use crate::table::cells::ColumnReader;
use crate::table::grid::Grid;
use crate::table::matching::{Need, Request, Wanted};
use crate::table::options::{Purpose, TableOptions};
use crate::table::read::Table;
use crate::table::reader::Reader;
use crate::table::rows::Rows;
use crate::units::UnitTable;
use crate::value::{Cell, Type};

pub(super) const QUANTITY: &str = "quantity";
/// Headers that are offered as the column that was meant.
const SIMILAR: [&str; 9] = ["qty", "qty.", "count", "pieces", "pcs", "menge", "anzahl", "quantité", "cantidad"];

pub(super) struct Quantities {
    reader: Reader,
    is_named: bool,
}

impl Quantities {
    pub fn new(table: &Arc<Table>, options: &TableOptions) -> Result<Self> {
        let columns = options.quantity.iter().map(|header| (QUANTITY.into(), header.clone())).collect();
        let request = Request {
            wanted: vec![Wanted::new(QUANTITY, &Type::Integer, Need::Optional)],
            outputs: Vec::new(),
            options: &TableOptions { columns, ..options.clone() },
            units: &UnitTable::default(),
            purpose: Purpose::Rows,
        };
        let all: Vec<_> = (0..table.headers.len()).collect();
        let (reader, _) = Reader::new(table, &request, &all)
            .map_err(|error| error.with_help("name a column of whole numbers with --quantity COLUMN"))?;
        Ok(Self { reader, is_named: options.quantity.is_some() })
    }

    pub fn column(&self) -> Option<usize> {
        Some(self.reader.feeds[0].as_ref()?.binding.column)
    }

    /// Not where the product takes the quantity as an input, and so has it in its results already.
    pub fn multiplies(&self, rows: &Rows) -> bool {
        self.column().is_some_and(|column| self.is_named || !(rows.feeds_from(column) || has_input(rows)))
    }

    /// A count for each row of `grid`, whose product is that of `rows`.
    pub fn read(&self, rows: &Rows, grid: &Grid) -> Vec<Result<i64, String>> {
        let Some(feed) = self.reader.feeds[0].as_ref().filter(|_| self.multiplies(rows)) else {
            return vec![Ok(1); grid.len()];
        };
        let mut cells = ColumnReader::new(&self.reader, feed);
        let count = |row| {
            let field = grid.get(row, feed.binding.column);
            let why = match cells.read(field) {
                Ok(Cell::Integer(count @ 0..)) => return Ok(count),
                Ok(Cell::Empty) => "no quantity is given".into(),
                Ok(_) => format!("'{}' is not a whole number from 0", clip(field.to_text().trim(), 60)),
                Err(why) => why,
            };
            Err(cells.blame(&why))
        };
        (0..grid.len()).map(count).collect()
    }

    /// Says where nothing multiplies, and what was presumed of the cells.
    pub fn warnings(&self, kinds: &[Rows]) -> Vec<Diagnostic> {
        let mut warnings = self.reader.late_warnings();
        let once: Vec<_> = kinds.iter().filter(|rows| !self.multiplies(rows)).collect();
        let message = if once.iter().all(|rows| has_input(rows)) || self.column().is_some() {
            let names = crate::suggest::listing(once.iter().map(|rows| rows.product().name()));
            format!("nothing multiplies the lines of {names}, which takes the quantity as an input: each counts once")
        } else {
            let headers = self.reader.table.headers.iter().map(|header| header.text.as_str());
            let similar = headers.into_iter().find(|header| SIMILAR.contains(&header.to_lowercase().as_str()));
            let column = similar.unwrap_or("COLUMN");
            format!(
                "no column `{QUANTITY}` multiplies the counts, so each line counts once; --quantity {column} names another"
            )
        };
        warnings.extend((!once.is_empty()).then(|| Diagnostic::warning(message)));
        warnings
    }
}

fn has_input(rows: &Rows) -> bool {
    rows.product().inputs().iter().any(|input| input.name().eq_ignore_ascii_case(QUANTITY))
}
