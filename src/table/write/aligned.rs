//! Aligned columns for a person. Bars part them, so that the table can be read again as delimited text.

use std::io;

use unicode_width::UnicodeWidthStr;

use super::{Heading, Out};
use crate::error::printable;
use crate::table::grid::{Field, Grid};

/// The widths are those of this many rows. A later cell that is wider pushes the rest of its own row aside.
const ROWS_MEASURED: usize = 1000;
/// So that one long cell does not pad every row.
const WIDEST: usize = 60;

pub(super) struct Writer<'a> {
    out: Out<'a>,
    /// The header and the first rows, until the widths are known.
    held: Vec<Vec<String>>,
    widths: Option<Vec<usize>>,
    headings: Vec<Heading>,
}

impl<'a> Writer<'a> {
    pub fn new(headings: &[Heading], out: Out<'a>) -> Self {
        let header = headings.iter().map(|heading| shown(Field::plain(&heading.title))).collect();
        Self { out, held: vec![header], widths: None, headings: headings.to_vec() }
    }

    pub fn put(&mut self, grid: &Grid) -> io::Result<()> {
        for row in 0..grid.len() {
            let cell = |(column, heading): (usize, &Heading)| match grid.get(row, column) {
                field if let Some((number, notation)) = heading.noted(field) => notation.format(number),
                field => shown(field),
            };
            self.held.push(self.headings.iter().enumerate().map(cell).collect());
            if self.held.len() > ROWS_MEASURED {
                self.write_held()?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_held()?;
        self.out.flush()
    }

    fn write_held(&mut self) -> io::Result<()> {
        let mut rows = std::mem::take(&mut self.held);
        let last = self.headings.len().saturating_sub(1);
        let widths = self.widths.get_or_insert_with(|| {
            let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0).clamp(3, WIDEST);
            let widths: Vec<_> = (0..self.headings.len()).map(width).collect();
            rows.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
            widths
        });
        let mut text = String::new();
        for row in rows {
            for (column, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[column].saturating_sub(cell.width()));
                text.extend(
                    if self.headings[column].ty.is_numeric() { [&padding, cell] } else { [cell, &padding] }
                        .map(String::as_str),
                );
                text.push_str(if column < last { " | " } else { "" });
            }
            text.truncate(text.trim_end_matches(' ').len());
            text.push('\n');
        }
        self.out.write_all(text.as_bytes())
    }
}

fn shown(field: Field<&str>) -> String {
    let text = printable(&field.to_text()).into_owned();
    if text.contains('|') || text.trim_start().starts_with('"') {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
