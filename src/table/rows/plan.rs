//! Which columns the result has, and where each comes from.

use super::Rows;
use crate::Product;
use crate::error::Diagnostic;
use crate::table::format::Format;
use crate::table::header::{Header, Label};
use crate::table::matching::{Binding, columns_named};
use crate::table::write::{ERROR, Heading};
use crate::value::Type;

/// Where a column of the result comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slot {
    /// A column of the table, as it was.
    Carried(usize),
    /// The values read for an input, in its declared unit.
    Input {
        input: usize,
        column: usize,
    },
    /// The value that overrides an input's column.
    Pinned(usize),
    Output(usize),
    Error,
}

pub(super) struct Plan {
    pub format: Format,
    pub slots: Vec<Slot>,
    /// Whether the result starts with all of the table's columns, as they were.
    pub carries_all: bool,
}

impl Plan {
    pub fn new(rows: &Rows, format: Format) -> (Self, Vec<Heading>) {
        let (product, headers) = (rows.compiled.product(), &rows.reader.table.headers);
        let holds_values = matches!(format, Format::Json | Format::JsonLines | Format::Parquet);
        let mut columns: Vec<_> =
            headers.iter().enumerate().map(|(at, header)| (Slot::Carried(at), carried(header))).collect();
        for (input, feed) in rows.reader.feeds.iter().enumerate() {
            let Some(feed) = feed else { continue };
            let (column, heading) = (feed.binding.column, Heading::typed(product.inputs()[input].name(), &feed.ty));
            match rows.pins[input] {
                Some(_) => columns[column] = (Slot::Pinned(input), heading),
                None if holds_values => columns[column] = (Slot::Input { input, column }, heading),
                None => columns[column].1.ty = heading.ty,
            }
        }
        let Replaced { outputs: replaced, errors: old_errors } = Replaced::of(rows);
        for (index, (output, replaced)) in product.outputs().iter().zip(replaced).enumerate() {
            let column = (Slot::Output(index), Heading::typed(output.name(), output.ty()));
            match replaced {
                Some(replaced) => columns[replaced] = column,
                None => columns.push(column),
            }
        }
        if let Some(old_errors) = old_errors {
            columns.remove(old_errors);
        }
        columns.push((Slot::Error, Heading::error()));

        let (slots, headings): (Vec<_>, _) = columns.into_iter().unzip();
        let carries_all = (0..headers.len()).all(|column| slots.get(column) == Some(&Slot::Carried(column)));
        (Self { format, slots, carries_all }, headings)
    }
}

fn carried(header: &Header) -> Heading {
    // Where the source states a unit apart from the name, so does the result.
    if let (Some(unit), Some(Type::Real)) = (&header.unit, &header.ty) {
        let name = Label::new(&header.text).name;
        return Heading { is_carried: true, ..Heading::typed(name, &Type::Quantity(unit.clone())) };
    }
    Heading {
        is_carried: true,
        #[cfg(feature = "parquet")]
        field: header.field.clone(),
        ..Heading::typed(&header.text, header.ty.as_ref().unwrap_or(&Type::Text))
    }
}

/// The columns whose cells do not reach the result.
#[derive(Clone, Debug)]
pub(super) struct Replaced {
    /// The column that each output takes the place of.
    pub outputs: Vec<Option<usize>>,
    /// The one that holds the errors of an earlier run.
    pub errors: Option<usize>,
}

impl Replaced {
    pub fn new<'a>(headers: &[Header], product: &Product, bindings: impl Iterator<Item = &'a Binding>) -> Self {
        let names: Vec<_> = product.outputs().iter().map(|output| output.name()).collect();
        let mut outputs = columns_named(headers, &names);
        // The outputs `a` and `a (b)` both answer to the header `a (b)`.
        let mut is_taken = vec![false; headers.len()];
        for column in &mut outputs {
            *column = column.filter(|&column| !std::mem::replace(&mut is_taken[column], true));
        }
        bindings.for_each(|binding| is_taken[binding.column] = true);
        Self { outputs, errors: (0..headers.len()).find(|&column| headers[column].text == ERROR && !is_taken[column]) }
    }

    fn of(rows: &Rows) -> Self {
        let bindings = rows.reader.feeds.iter().flatten().map(|feed| &feed.binding);
        Self::new(&rows.reader.table.headers, rows.compiled.product(), bindings)
    }

    pub fn note(&self, headers: &[Header]) -> Option<Diagnostic> {
        let columns: Vec<_> = self.outputs.iter().flatten().chain(&self.errors).collect();
        let names = crate::suggest::listing(columns.iter().map(|&&column| headers[column].text.as_str()));
        match columns.len() {
            0 => None,
            1 => Some(Diagnostic::warning(format!("the column {names} is replaced by the result of that name"))),
            _ => Some(Diagnostic::warning(format!("the columns {names} are replaced by the results of those names"))),
        }
    }
}

/// A note that names the columns whose cells do not reach the result.
pub(super) fn replacements(rows: &Rows) -> Option<Diagnostic> {
    Replaced::of(rows).note(&rows.reader.table.headers)
}
