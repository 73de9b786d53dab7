//! Column headers: a name, and perhaps a unit, as in `width [cm]`, `width (cm)` or `width##LENGTH##CENTIMETERS`.

use unicode_normalization::UnicodeNormalization;

use super::grid::Field;
use super::number::is_blank;
use crate::units::{Unit, UnitTable};
use crate::value::Type;

/// The key of the unit in the metadata of a Parquet field.
#[cfg(feature = "parquet")]
pub(super) const UNIT_METADATA: &str = "unit";
const BRACKETS: [(char, char); 4] = [('[', ']'), ('(', ')'), ('（', '）'), ('［', '］')];
/// What people put in brackets to say that there is no unit.
const NO_UNIT: [&str; 12] = ["", "-", "–", "#", "no", "no.", "pc", "pcs", "pcs.", "qty", "count", "ea"];

/// A column of a table that is being read.
#[derive(Clone, Debug, Default)]
pub(super) struct Header {
    pub text: String,
    /// The unit, where the source states it apart from any text.
    pub unit: Option<Unit>,
    /// The type that all of its cells have, where that is known before they are read.
    pub ty: Option<Type>,
    #[cfg(feature = "parquet")]
    pub field: Option<arrow_schema::FieldRef>,
}

impl Header {
    pub fn new(text: &str) -> Self {
        Self { text: text.trim_matches(is_blank).into(), ..Self::default() }
    }

    /// Widens the type to hold `field` too.
    pub fn admit<T>(&mut self, field: &Field<T>) {
        self.ty = Some(match (field, &self.ty) {
            (Field::Empty, _) => return,
            (Field::Boolean(_), None | Some(Type::Boolean)) => Type::Boolean,
            (Field::Integer(_), None | Some(Type::Integer)) => Type::Integer,
            (Field::Integer(_) | Field::Real(_), None | Some(Type::Integer | Type::Real)) => Type::Real,
            _ => Type::Text,
        });
    }
}

/// `name [unit]`, or the bare name.
pub(super) fn title(name: &str, unit: Option<impl std::fmt::Display>) -> String {
    unit.map_or_else(|| name.into(), |unit| format!("{name} [{unit}]"))
}

/// `name` without regard to letter case, spaces, underscores and the way accents are stored.
pub(super) fn loose(name: &str) -> String {
    let kept = name.nfkc().filter(|&c| c != '_' && !is_blank(c));
    // By way of capitals, so that `ß` meets `SS`.
    kept.flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

/// A header taken apart.
#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    pub name: &'a str,
    /// What stands where a unit would.
    pub note: Option<&'a str>,
    is_revit: bool,
}

impl<'a> Label<'a> {
    pub fn new(text: &'a str) -> Self {
        let text = text.trim_matches(is_blank);
        if let Some((name, rest)) = text.split_once("##") {
            let note = rest.split_once("##").map(|(_, unit)| unit.trim());
            return Self { name: name.trim_end(), note, is_revit: true };
        }
        match split_brackets(text) {
            Some((name, note)) => Self { name: name.trim_end(), note: Some(note.trim()), is_revit: false },
            None => Self { name: text, note: None, is_revit: false },
        }
    }

    /// The unit of a column that feeds a value of type `ty`. The error says why the note is no unit.
    pub fn unit(&self, ty: &Type, units: &UnitTable) -> Result<Option<Unit>, String> {
        let Some(note) = self.note else { return Ok(None) };
        match note {
            _ if NO_UNIT.contains(&note.to_lowercase().as_str()) => Ok(None),
            _ if self.is_revit => super::revit::unit(note, &ty.unit_or_one(), units),
            _ => read_unit(note, ty, units).map(Some),
        }
    }
}

/// The text before a final pair of brackets, and the text within them.
fn split_brackets(text: &str) -> Option<(&str, &str)> {
    let (open, close, rest) =
        BRACKETS.iter().find_map(|&(open, close)| Some((open, close, text.strip_suffix(close)?)))?;
    let mut depth = 1;
    let (start, _) = rest.char_indices().rev().find(|&(_, c)| {
        depth += i32::from(c == close) - i32::from(c == open);
        depth == 0
    })?;
    Some((&rest[..start], &rest[start + open.len_utf8()..]))
}

/// Reads a unit as tables spell it, for a value of type `ty`.
pub(super) fn read_unit(text: &str, ty: &Type, units: &UnitTable) -> Result<Unit, String> {
    units.parse_loosely(text, &ty.unit_or_one())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_give_a_name_and_a_unit() {
        let cases = [
            ("width [cm]", "width", Some("cm")),
            (" Width (MM) ", "Width", Some("mm")),
            ("k (W/(m·K))", "k", Some("W/m/K")),
            ("density（kg/m3）", "density", Some("kg/m^3")),
            ("shelves [-]", "shelves", None),
            ("Grip Length##LENGTH##MILLIMETERS", "Grip Length", Some("mm")),
            ("d##length##decimal feet", "d", Some("ft")),
            ("rho##MASS_DENSITY##POUNDS_MASS_PER_CUBIC_FOOT", "rho", Some("lb/ft^3")),
            ("M##MOMENT##KILONEWTON_METERS", "M", Some("kN*m")),
            ("I##MOMENT_OF_INERTIA##INCHES_TO_THE_FOURTH_POWER", "I", Some("in^4")),
            ("Shank##OTHER##", "Shank", None),
        ];
        for (text, name, unit) in cases {
            let label = Label::new(text);
            assert_eq!(label.name, name);
            assert_eq!(label.unit(&Type::Real, &UnitTable::default()), Ok(unit.map(|unit| unit.parse().unwrap())));
        }
    }
}
