//! Pairs the inputs or the outputs of two versions, and carries values from one to the other.

use hashbrown::HashMap;

use super::{NEW, OLD};
use crate::catalog::Property;
use crate::error::{Error, ErrorKind, Result};
use crate::units::Conversion;
use crate::value::{Cell, Type};

#[derive(Clone)]
pub(crate) struct Pair {
    pub name: String,
    /// Among the inputs, or the outputs, of each version.
    pub places: [usize; 2],
    /// That of its column, which holds the values of both.
    pub ty: Type,
    is_integer: [bool; 2],
    /// From each version's unit to the other's.
    conversions: [Conversion; 2],
}

impl Pair {
    fn new(places: [usize; 2], both: [&Property; 2]) -> Result<Self> {
        let ([old, new], name) = (both.map(Property::ty), both[NEW].name.clone());
        let is_set = both.map(|own| own.domain.members.is_some());
        let conversions = match (old.unit_or_one(), new.unit_or_one()) {
            (old_unit, new_unit) if old.is_numeric() && new.is_numeric() => {
                old_unit.conversion_to(&new_unit).zip(new_unit.conversion_to(&old_unit))
            }
            _ => (old == new && is_set[OLD] == is_set[NEW]).then_some((Conversion::IDENTITY, Conversion::IDENTITY)),
        };
        let Some(conversions) = conversions else {
            let [old, new] =
                [OLD, NEW].map(|side| if is_set[side] { "a set".into() } else { both[side].ty().describe() });
            let message =
                format!("`{name}` is {old} in the old version and {new} in the new, which cannot be compared");
            return Err(Error::new(ErrorKind::Usage, message));
        };
        let is_integer = [old, new].map(|ty| *ty == Type::Integer);
        let ty = if is_integer == [false, true] { Type::Real } else { new.clone() };
        Ok(Self { name, places, ty, is_integer, conversions: conversions.into() })
    }

    fn converted(&self, side: usize, number: f64) -> f64 {
        if self.conversions[side].is_identity() { number } else { self.conversions[side].apply_to_given(number) }
    }

    /// One version's value as its column has it.
    pub fn shown<'a>(&self, side: usize, cell: Cell<'a>) -> Cell<'a> {
        match cell.number().filter(|_| self.ty != Type::Integer) {
            Some(number) => Cell::Real(if side == OLD { self.converted(OLD, number) } else { number }),
            None => cell,
        }
    }

    /// One version's value as the other takes it. `None` for a fraction where that takes whole numbers.
    pub fn carried<'a>(&self, side: usize, cell: Cell<'a>) -> Option<Cell<'a>> {
        match cell.number().filter(|_| self.ty != Type::Integer).map(|number| self.converted(side, number)) {
            Some(number) if self.is_integer[1 - side] => {
                (number.fract() == 0.0).then_some(Cell::Integer(number as i64))
            }
            number => Some(number.map_or(cell, Cell::Real)),
        }
    }
}

/// The pairs in the order of the new version, and for each version the names that it alone has.
pub(super) fn by_name<'a>(both: &[Vec<&'a Property>; 2]) -> Result<(Vec<Pair>, [Vec<&'a str>; 2])> {
    let mut old: HashMap<_, _> = both[OLD].iter().enumerate().map(|(at, own)| (&*own.name, at)).collect();
    let (mut pairs, mut only_new) = (Vec::new(), Vec::new());
    for (at, &new) in both[NEW].iter().enumerate() {
        match old.remove(&*new.name) {
            Some(before) => pairs.push(Pair::new([before, at], [both[OLD][before], new])?),
            None => only_new.push(&*new.name),
        }
    }
    let only_old = both[OLD].iter().map(|own| &*own.name).filter(|name| old.contains_key(name)).collect();
    Ok((pairs, [only_old, only_new]))
}
