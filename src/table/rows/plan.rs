//! Which columns the result has, and where each comes from.

use super::Rows;
use crate::error::Diagnostic;
use crate::table::format::Format;
use crate::table::header::{Header, Label};
use crate::table::matching::columns_named;
use crate::table::union::Union;
use crate::table::write::{ERROR, Heading};
use crate::units::Conversion;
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
    /// An output in the unit that another product gave its column.
    Converted(usize, Conversion),
    /// An output that only other products have.
    Blank,
    Error,
}

/// The result's columns, for the rows of one product.
#[derive(Clone)]
pub(in crate::table) struct Plan {
    pub(super) format: Format,
    pub(super) slots: Vec<Slot>,
    /// Whether the result starts with all of the table's columns, as they were.
    pub(super) carries_all: bool,
    /// Whether each column has its cells as they were in the rows of every product.
    #[cfg(feature = "parquet")]
    is_untouched: Vec<bool>,
}

impl Plan {
    /// A plan for each of `kinds`, and one more for rows without a product, all under the same headings.
    pub fn for_each(headers: &[Header], kinds: &[Rows], format: Format) -> (Vec<Self>, Vec<Heading>) {
        let mut headings: Vec<_> = headers.iter().map(carried).collect();
        let mut slots = vec![(0..headers.len()).map(Slot::Carried).collect::<Vec<_>>(); kinds.len() + 1];
        let is_fed = place_inputs(kinds, format, &mut headings, &mut slots);

        let mut union = Union::default();
        let targets =
            |rows: &Rows| rows.product().outputs().iter().map(|own| union.add(Heading::of_output(own))).collect();
        let targets: Vec<Vec<_>> = kinds.iter().map(targets).collect();
        let names: Vec<_> = union.headings.iter().map(|heading| heading.key.as_str()).collect();
        let replaced = Replaced::new(headers, &names, is_fed);
        let mut place = |(heading, replaced): (Heading, &Option<usize>)| {
            let column = replaced.unwrap_or(headings.len());
            headings.splice(column..column + usize::from(replaced.is_some()), [heading]);
            column
        };
        let places: Vec<_> = union.headings.into_iter().zip(&replaced.outputs).map(&mut place).collect();
        for (kind, slots) in slots.iter_mut().enumerate() {
            slots.resize(headings.len(), Slot::Blank);
            places.iter().for_each(|&column| slots[column] = Slot::Blank);
            for (output, target) in targets.get(kind).into_iter().flatten().enumerate() {
                slots[places[target.column]] = match target.conversion {
                    Conversion::IDENTITY => Slot::Output(output),
                    conversion => Slot::Converted(output, conversion),
                };
            }
            replaced.errors.into_iter().for_each(|old| _ = slots.remove(old));
            slots.push(Slot::Error);
        }
        replaced.errors.into_iter().for_each(|old| _ = headings.remove(old));
        headings.push(Heading::error());

        let plan = |slots: Vec<Slot>| Self {
            format,
            carries_all: (0..headers.len()).all(|column| slots.get(column) == Some(&Slot::Carried(column))),
            slots,
            #[cfg(feature = "parquet")]
            is_untouched: headings.iter().map(|heading| heading.is_carried).collect(),
        };
        (slots.into_iter().map(plan).collect(), headings)
    }

    /// The table's column that the result's `column` shows.
    pub fn carried(&self, column: usize) -> Option<usize> {
        if let Slot::Carried(column) = self.slots[column] { Some(column) } else { None }
    }

    /// As [`carried`](Self::carried), where no product puts other cells in it.
    #[cfg(feature = "parquet")]
    pub fn carried_as_it_was(&self, column: usize) -> Option<usize> {
        self.carried(column).filter(|_| self.is_untouched[column])
    }

    pub fn is_error(&self, column: usize) -> bool {
        self.slots[column] == Slot::Error
    }
}

/// Gives a column the values of its input where the format holds values or the input is pinned, as long as all products
/// mean the same by it. Tells which columns feed an input.
fn place_inputs(kinds: &[Rows], format: Format, headings: &mut [Heading], slots: &mut [Vec<Slot>]) -> Vec<bool> {
    let holds_values = matches!(format, Format::Json | Format::JsonLines | Format::Parquet);
    let mut fed = vec![Vec::new(); headings.len()];
    for (kind, rows) in kinds.iter().enumerate() {
        for (input, feed) in rows.reader.feeds.iter().enumerate() {
            if let Some(users) = feed.as_ref().map(|feed| &mut fed[feed.binding.column]) {
                users.pop_if(|(earlier, _)| *earlier == kind);
                users.push((kind, input));
            }
        }
    }
    for (column, users) in fed.iter().enumerate() {
        let input = |&(kind, input): &(usize, usize)| &kinds[kind].product().inputs()[input];
        let Some(first) = users.first().map(input) else { continue };
        let agree = users.iter().map(input).all(|other| other.name() == first.name() && other.ty() == first.ty());
        // A Parquet column has one type, and could not hold what the rows of other products have in it.
        if !agree || (format == Format::Parquet && users.len() < kinds.len()) {
            continue;
        }
        let is_pinned = kinds[users[0].0].pins[users[0].1].is_some();
        if !is_pinned && !holds_values {
            headings[column].ty = first.ty().clone();
            continue;
        }
        headings[column] = Heading::of_input(first);
        for &(kind, input) in users {
            slots[kind][column] = if is_pinned { Slot::Pinned(input) } else { Slot::Input { input, column } };
        }
    }
    fed.iter().map(|users| !users.is_empty()).collect()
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
    /// `is_taken` tells which columns feed an input, and so must stay.
    pub fn new(headers: &[Header], outputs: &[&str], mut is_taken: Vec<bool>) -> Self {
        let mut outputs = columns_named(headers, outputs);
        // The outputs `a` and `a (b)` both answer to the header `a (b)`.
        for column in &mut outputs {
            *column = column.filter(|&column| !std::mem::replace(&mut is_taken[column], true));
        }
        Self { outputs, errors: (0..headers.len()).find(|&column| headers[column].text == ERROR && !is_taken[column]) }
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
pub(in crate::table) fn replacements(headers: &[Header], kinds: &[Rows]) -> Option<Diagnostic> {
    let mut is_fed = vec![false; headers.len()];
    kinds
        .iter()
        .flat_map(|rows| rows.reader.feeds.iter().flatten())
        .for_each(|feed| is_fed[feed.binding.column] = true);
    let names: Vec<_> = kinds.iter().flat_map(|rows| rows.product().outputs()).map(|output| output.name()).collect();
    Replaced::new(headers, &names, is_fed).note(headers)
}
