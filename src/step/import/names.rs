//! Gives a file's properties and units names that a catalog can hold.

use std::fmt::Write;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::error::clip;
use crate::grammar::{composed, print};
use crate::step::model::FileUnit;
use crate::units::{Unit, UnitTable};
use crate::value::Cell;

const LONGEST_NAME: usize = 250;

/// `text` without line breaks and other control characters.
pub(super) fn on_one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The names that are taken in one name space.
#[derive(Clone, Default)]
pub(super) struct Names {
    taken: HashSet<String>,
    /// The last number that each name was tried with.
    numbers: HashMap<String, usize>,
}

impl Names {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.into());
    }

    pub fn contains(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// `wanted`, with a number after it if it is taken or barred.
    pub fn claim(&mut self, wanted: &str, is_barred: impl Fn(&str) -> bool) -> String {
        let stem = composed(clip(on_one_line(wanted).trim(), LONGEST_NAME).as_ref()).replace('`', "'");
        let stem = if stem.is_empty() { "unnamed".into() } else { stem };
        let mut name = stem.clone();
        while self.taken.contains(&name) || is_barred(&name) {
            let number = self.numbers.entry_ref(stem.as_str()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        self.reserve(&name);
        name
    }
}

/// The units and scales of the catalog that is being written.
#[derive(Default)]
pub(super) struct UnitNames {
    /// Those that stored text declares.
    stored: Option<UnitTable>,
    names: Names,
    /// By their name in the file: each unit as the file has it, and under its name here.
    renamed: HashMap<String, Vec<(Unit, Unit)>>,
    translated: HashMap<*const FileUnit, Unit>,
    pub declarations: String,
}

impl UnitNames {
    /// Beside stored text, which declares `units` and may use any built-in one.
    pub fn beside<'a>(units: &UnitTable, scales: impl Iterator<Item = &'a str>) -> Self {
        let mut names = Names::default();
        scales.for_each(|scale| names.reserve(scale));
        Self { stored: Some(units.clone()), names, ..Self::default() }
    }

    /// A name for a unit or a scale. It hides no symbol, so that `lb` always is the same pound.
    pub fn claim(&mut self, wanted: &str) -> String {
        let is_known = |name: &str| match &self.stored {
            Some(table) => table.find(name).is_some(),
            None => basic_unit(name).is_some_and(|unit| unit.to_string() == name),
        };
        let is_type = |name: &str| ["integer", "real", "boolean", "string", "1"].contains(&&*name.to_lowercase());
        self.names.claim(wanted, |name| is_known(name) || is_type(name) || print::is_keyword(name))
    }

    /// A unit whose size is not known converts into no other.
    pub fn of_file(&mut self, unit: &Arc<FileUnit>) -> Unit {
        if let Some(known) = self.translated.get(&Arc::as_ptr(unit)) {
            return known.clone();
        }
        let translated = self.translate(&unit.unit.clone().unwrap_or_else(|| Unit::contextual(&unit.label)));
        self.translated.entry(Arc::as_ptr(unit)).or_insert(translated).clone()
    }

    /// The same unit, made of names that mean the right thing here. What that needs is declared.
    pub fn translate(&mut self, unit: &Unit) -> Unit {
        if unit.is_point() {
            return self.named(unit);
        }
        let join = |product: Unit, (part, power)| product.joined(&self.named(&part), power);
        unit.parts().try_fold(Unit::one(), join).unwrap_or_else(|| unit.clone())
    }

    fn named(&mut self, unit: &Unit) -> Unit {
        let name = unit.to_string().trim_matches('`').to_owned();
        let found = self.stored.as_ref().map_or_else(|| basic_unit(&name), |table| table.find(&name));
        // Within a compound unit, a temperature has lost its origin.
        let is_same = |found: &Unit| found == unit || !unit.is_point() && found.without_origin() == *unit;
        if found.as_ref().is_some_and(is_same) && !self.names.contains(&name) {
            return unit.clone();
        }
        let earlier = self.renamed.get(&name).into_iter().flatten().find(|(own, _)| own == unit);
        if let Some((_, renamed)) = earlier {
            return renamed.clone();
        }
        let new_name = self.claim(&name);
        let base = unit.in_base_units().filter(|_| *unit != Unit::contextual(&name));
        let degree = UnitTable::default().find("deg").filter(|_| unit.factor().pi_power != 0);
        let base = base.and_then(|base| degree.map_or(Some(base.clone()), |degree| base.joined(&degree, 1)));
        let (size, renamed) = match base {
            Some(base) => {
                let (amount, base) = (unit.factor().over(base.factor()).to_f64(), self.translate(&base));
                (format!(" = {}", quantity(amount, &base)), base.multiple(&new_name, amount))
            }
            None => (String::new(), Some(Unit::contextual(&new_name))),
        };
        let _ = writeln!(self.declarations, "unit {}{size}", print::name(&new_name));
        let renamed = renamed.unwrap_or_else(|| unit.clone());
        self.renamed.entry(name).or_default().push((unit.clone(), renamed.clone()));
        renamed
    }
}

/// A file's own `kip` or `gal` keeps its name, and hides the built-in one.
fn basic_unit(name: &str) -> Option<Unit> {
    UnitTable::default().find(name).filter(|_| UnitTable::is_builtin(name))
}

/// A real without a needless `.0`, for where it cannot be taken for an integer.
pub(super) fn number(number: f64) -> String {
    let text = print::literal(Cell::Real(number));
    text.strip_suffix(".0").unwrap_or(&text).into()
}

/// A literal. A compound unit is in brackets, as its names may also be those of properties.
pub(super) fn quantity(amount: f64, unit: &Unit) -> String {
    match unit.parts().count() {
        0 => print::literal(Cell::Real(amount)),
        1 => format!("{} {unit}", number(amount)),
        _ => format!("{} [{unit}]", number(amount)),
    }
}
