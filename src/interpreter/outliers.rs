//! The values that are outside their domains in a flagged row, found without evaluating it again.

use super::reasons::Reasons;
use crate::catalog::{Model, Product};
use crate::ir::{Id, Program, Texts, bits_of};
use crate::value::{Cell, Datum, Type};

/// A position among the model's properties, and the value there.
pub(crate) type Outlier = (u32, Datum);

/// Adds those of a row whose program has left `values`. Gives whether they are sure to be all that there is to say.
pub(crate) fn note_outliers<'a>(
    (product, program): (&Product, &Program),
    inputs: impl Iterator<Item = Cell<'a>>,
    (values, texts): (impl Fn(Id) -> f64, &Texts),
    out: &mut Vec<Outlier>,
) -> bool {
    let start = out.len();
    // Code for one row may stop at the rules, so only then has the word of the guards been computed.
    let keeps_rules = program.broken.iter().all(|&word| values(word) == 0.0) && !texts.has_overflowed();
    let found = match program.guards.word.filter(|_| keeps_rules).and_then(|word| bits_of(values(word))) {
        Some(bits) => computed(program, bits, (values, texts), out),
        None => given(product, inputs, values, out),
    };
    out.truncate(if found.is_some() { usize::MAX } else { start });
    out.len() > start
}

fn computed(
    program: &Program,
    bits: u64,
    (values, texts): (impl Fn(Id) -> f64, &Texts),
    out: &mut Vec<Outlier>,
) -> Option<()> {
    for &(property, bit) in program.guards.properties.iter().filter(|(_, bit)| bits >> bit & 1 == 1) {
        let (id, kind) = program.guards.values[bit];
        out.push((property, Datum::from_cell(kind.decode(values(id), texts))?));
    }
    Some(())
}

/// `None` if a cell has yet to be converted.
fn given<'a>(
    product: &Product,
    cells: impl Iterator<Item = Cell<'a>>,
    encoded: impl Fn(Id) -> f64,
    out: &mut Vec<Outlier>,
) -> Option<()> {
    for ((input, cell), id) in product.inputs().iter().zip(cells).zip(0..) {
        let property = input.property();
        let cell = match (cell, property.ty()) {
            _ if property.domain.is_any() => continue,
            (Cell::Empty, _) => continue,
            (Cell::Text(_), Type::Text) if encoded(id).is_finite() => continue,
            (Cell::Real(number), Type::Real | Type::Quantity(_)) if number.is_finite() => cell,
            (Cell::Integer(number), Type::Real | Type::Quantity(_)) => Cell::Real(number as f64),
            (Cell::Integer(_), Type::Integer)
            | (Cell::Boolean(_), Type::Boolean)
            | (Cell::Text(_), Type::Text)
            | (Cell::Date(_), Type::Date) => cell,
            _ => return None,
        };
        if !property.domain.contains(cell) {
            out.push((input.position(), Datum::from_cell(cell)?));
        }
    }
    Some(())
}

/// Makes the messages for outliers, in memory that it uses again.
#[derive(Default)]
pub(crate) struct OutlierWording(Reasons);

impl OutlierWording {
    pub fn message(&mut self, model: &Model, outliers: &[Outlier]) -> &str {
        self.0.clear();
        for (property, value) in outliers {
            self.0.name_outlier(&model.properties[*property as usize], value.cell());
        }
        &self.0.message
    }
}
