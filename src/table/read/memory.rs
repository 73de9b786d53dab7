//! A table that is in memory already.

use super::{Block, Blocks, Body, Origin, Table};
use crate::error::Result;
use crate::table::grid::{Field, Grid, Kind};
use crate::table::header::{Header, title};
use crate::units::Unit;
use crate::value::Value;

const BLOCK_ROWS: usize = 1024;

/// Headers, each with the unit of its plain numbers, and rows beneath them.
pub(in crate::table) struct MemoryTable {
    pub headers: Vec<(String, Option<Unit>)>,
    pub rows: Vec<Vec<Option<Value>>>,
}

impl MemoryTable {
    pub fn into_table(self) -> Result<Table> {
        let header = |(name, unit): &(String, Option<Unit>)| Header {
            unit: unit.clone(),
            ..Header::new(&title(name, unit.as_ref()))
        };
        let mut headers: Vec<_> = self.headers.iter().map(header).collect();
        for row in &self.rows {
            for (header, value) in headers.iter_mut().zip(row) {
                header.admit(&field(value.as_ref(), header.unit.as_ref()));
            }
        }
        Table::new(headers, Origin::Typed, self)
    }
}

fn field(value: Option<&Value>, column_unit: Option<&Unit>) -> Field<String> {
    match value {
        None => Field::Empty,
        Some(Value::Quantity(number, unit)) => match column_unit.and_then(|target| unit.convert(*number, target)) {
            Some(number) => Field::Real(number),
            None => Field::Text(Kind::Measure, format!("{number} {unit}")),
        },
        Some(value) => Field::from(value.cell()).map(String::from),
    }
}

impl Body for MemoryTable {
    fn blocks(&self, most_rows: usize) -> Blocks<'_> {
        let size = most_rows.min(BLOCK_ROWS);
        Box::new(self.rows.chunks(size).enumerate().map(move |(index, rows)| {
            let parse = move || {
                let mut grid = Grid::new(self.headers.len());
                for (values, number) in rows.iter().zip(1 + (index * size) as u64..) {
                    let row = grid.add_row(number);
                    for (column, (value, (_, unit))) in values.iter().zip(&self.headers).enumerate() {
                        let field = field(value.as_ref(), unit.as_ref());
                        grid.set(row, column, field.as_ref().map(String::as_str));
                    }
                }
                Ok(grid)
            };
            Ok(Block::new(Some((index * size + rows.len()) as f64 / self.rows.len() as f64), parse))
        }))
    }
}
