//! The columns that hold the values of several products, one for each name and kind.

use hashbrown::HashMap;

use super::write::Heading;
use crate::Product;
use crate::units::Conversion;
use crate::value::{Cell, Type};

/// Where a product's value goes.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub column: usize,
    /// To the column's unit.
    pub conversion: Conversion,
}

#[derive(Default)]
pub(super) struct Union {
    pub headings: Vec<Heading>,
    by_name: HashMap<String, Vec<usize>>,
}

impl Union {
    /// Finds or adds a column. Quantities of one kind share the column, and the unit, of the first.
    pub fn add(&mut self, heading: Heading) -> Target {
        let namesakes = self.by_name.entry_ref(heading.key.as_str()).or_default();
        for &column in &*namesakes {
            let present = &mut self.headings[column];
            let conversion = match (&heading.ty, &present.ty) {
                (Type::Quantity(unit), Type::Quantity(target)) => unit.conversion_to(target),
                (Type::Integer, Type::Real) | (Type::Real, Type::Integer) => {
                    present.ty = Type::Real;
                    Some(Conversion::IDENTITY)
                }
                (ty, target) => (ty == target).then_some(Conversion::IDENTITY),
            };
            if let Some(conversion) = conversion {
                present.notation = present.notation.filter(|_| heading.notation == present.notation);
                present.is_input |= heading.is_input;
                return Target { column, conversion };
            }
        }
        namesakes.push(self.headings.len());
        self.headings.push(heading);
        Target { column: self.headings.len() - 1, conversion: Conversion::IDENTITY }
    }
}

/// For its inputs, and then its outputs.
pub(super) fn headings_of(product: &Product) -> impl Iterator<Item = Heading> {
    product.inputs().iter().map(Heading::of_input).chain(product.outputs().iter().map(Heading::of_output))
}

#[inline]
pub(super) fn converted(cell: Cell<'_>, conversion: Conversion) -> Cell<'_> {
    match cell {
        Cell::Real(number) if !conversion.is_identity() => Cell::Real(conversion.apply_to_given(number)),
        cell => cell,
    }
}
