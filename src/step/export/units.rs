//! Writes units and measures (ISO/TS 10303-1054).

use hashbrown::HashMap;

use super::ExportFormat;
use crate::step::model::{QUANTITIES, Quantity};
use crate::step::part21::Entity::{self, *};
use crate::step::part21::{Argument, Id, Writer};
use crate::units::{Unit, UnitTable};
use crate::value::{Cell, Type};

#[rustfmt::skip]
const SI_NAMES: [&str; 28] = [
    "METRE", "GRAM", "SECOND", "AMPERE", "KELVIN", "MOLE", "CANDELA", "RADIAN", "STERADIAN", "HERTZ", "NEWTON", "PASCAL",
    "JOULE", "WATT", "COULOMB", "VOLT", "FARAD", "OHM", "SIEMENS", "WEBER", "TESLA", "HENRY", "DEGREE_CELSIUS", "LUMEN",
    "LUX", "BECQUEREL", "GRAY", "SIEVERT",
];
#[rustfmt::skip]
const SI_PREFIXES: [&str; 17] = [
    "", "MILLI", "KILO", "CENTI", "MEGA", "MICRO", "DECI", "GIGA", "NANO", "HECTO", "DECA", "TERA", "PICO", "PETA",
    "FEMTO", "EXA", "ATTO",
];
/// The names by which other programs know these units.
#[rustfmt::skip]
const USUAL_NAMES: [&str; 13] = [
    "INCH", "FOOT", "YARD", "MILE", "POUND", "OUNCE", "TONNE", "MINUTE", "HOUR", "DAY", "DEGREE", "PERCENT",
    "DEGREE_FAHRENHEIT",
];

/// The types of measure that AP236 has besides those of the named kinds of unit.
const AP236_MEASURES: [&str; 2] = ["AREA_MEASURE", "VOLUME_MEASURE"];

fn builtin(name: &str) -> Option<Unit> {
    UnitTable::default().find(&name.to_lowercase())
}

/// Writes each unit once.
pub(super) struct Units {
    format: ExportFormat,
    /// By their text. A declared unit can have the name of a built-in one.
    written: HashMap<String, Vec<(Unit, Id, &'static str)>>,
    exponents: HashMap<[i32; 7], Id>,
    /// Those of strings and of pieces, by name.
    plain: HashMap<&'static str, Id>,
}

impl Units {
    pub fn new(format: ExportFormat) -> Self {
        Self { format, written: HashMap::new(), exponents: HashMap::new(), plain: HashMap::new() }
    }

    /// AP236 knows no force, pressure, energy and the like. Their measures are plain numbers with a unit there.
    fn is_in_schema(&self, quantity: &Quantity) -> bool {
        let is_named = quantity.kind.is_some_and(|kind| kind != LUMINOUS_FLUX_UNIT);
        self.format != ExportFormat::Ap236 || is_named || AP236_MEASURES.contains(&quantity.measure)
    }

    /// The two attributes of a `measure_with_unit`.
    pub fn measure(&mut self, out: &mut Writer, cell: Cell<'_>, ty: &Type) -> [Argument; 2] {
        let (unit, measure) =
            if !ty.is_numeric() { (self.plain(out, "text"), "") } else { self.unit(out, &ty.unit_or_one()) };
        let value = match cell {
            Cell::Text(text) => Argument::typed("DESCRIPTIVE_MEASURE", Argument::text(text)),
            Cell::Date(date) => Argument::typed("DESCRIPTIVE_MEASURE", Argument::text(date.to_string())),
            Cell::Integer(number) => Argument::typed("COUNT_MEASURE", Argument::Whole(number)),
            _ => Argument::typed(measure, Argument::Real(cell.number().unwrap_or_default() + 0.0)),
        };
        [value, Argument::Reference(unit)]
    }

    /// The measure of a number of components.
    pub fn pieces(&mut self, out: &mut Writer, count: i64) -> [Argument; 2] {
        [Argument::typed("COUNT_MEASURE", Argument::Whole(count)), Argument::Reference(self.plain(out, "each"))]
    }

    /// Pieces need a unit too, and so does a string that a formula computes.
    fn plain(&mut self, out: &mut Writer, name: &'static str) -> Id {
        let exponents = self.exponents(out, [0; 7]);
        *self.plain.entry(name).or_insert_with(|| out.add(CONTEXT_DEPENDENT_UNIT, &[exponents, Argument::text(name)]))
    }

    /// The unit of the angles in a coordinate space.
    pub fn radian(&mut self, out: &mut Writer) -> Id {
        self.unit(out, &builtin("radian").unwrap_or_else(Unit::one)).0
    }

    /// With the type of the measures in it.
    pub fn unit(&mut self, out: &mut Writer, unit: &Unit) -> (Id, &'static str) {
        let label = unit.to_string();
        if let Some(&(_, id, measure)) = self.written.get(&label).into_iter().flatten().find(|(own, ..)| own == unit) {
            return (id, measure);
        }
        let (parts, quantity) = (unit.parts().collect::<Vec<_>>(), quantity_of(unit));
        let quantity = quantity.filter(|quantity| self.is_in_schema(quantity));
        let id = match &parts[..] {
            [] => {
                let exponents = self.exponents(out, [0; 7]);
                out.add(RATIO_UNIT, &[exponents])
            }
            [(_, 1)] => self.named(out, unit, label.trim_matches('`'), quantity),
            _ => {
                let elements: Vec<_> = parts.iter().map(|(part, power)| self.element(out, part, *power)).collect();
                out.add(DERIVED_UNIT, &[Argument::references(elements)])
            }
        };
        let other =
            if unit.dimension().contextual.is_empty() { "NUMERIC_MEASURE" } else { "CONTEXT_DEPENDENT_MEASURE" };
        let is_celsius = builtin("degree_celsius").as_ref() == Some(unit);
        let measure =
            if is_celsius { "CELSIUS_TEMPERATURE_MEASURE" } else { quantity.map_or(other, |own| own.measure) };
        self.written.entry(label).or_default().push((unit.clone(), id, measure));
        (id, measure)
    }

    fn element(&mut self, out: &mut Writer, part: &Unit, power: i32) -> Id {
        let label = part.to_string();
        let point =
            UnitTable::default().find(&label).filter(|point| point.is_point() && point.without_origin() == *part);
        // The only SI mass that a derived unit may hold is the kilogram.
        let gram = si_spelling(part).filter(|&(prefix, name)| name == "GRAM" && prefix != "KILO");
        let part = match gram {
            Some((prefix, name)) => {
                Unit::named(&format!("{prefix}{name}"), part.dimension().clone(), part.factor().clone())
            }
            None => point.unwrap_or_else(|| part.clone()),
        };
        let (unit, _) = self.unit(out, &part);
        out.add(DERIVED_UNIT_ELEMENT, &[Argument::Reference(unit), Argument::Real(power.into())])
    }

    fn exponents(&mut self, out: &mut Writer, exponents: [i32; 7]) -> Argument {
        let write = || out.add(DIMENSIONAL_EXPONENTS, &exponents.map(|exponent| Argument::Real(exponent.into())));
        Argument::Reference(*self.exponents.entry(exponents).or_insert_with(write))
    }

    fn named(&mut self, out: &mut Writer, unit: &Unit, name: &str, quantity: Option<&Quantity>) -> Id {
        let (entity, dimensions, own) = if let Some((prefix, name)) = si_spelling(unit) {
            let prefix = if prefix.is_empty() { Argument::Unset } else { Argument::Enumeration(prefix) };
            (SI_UNIT, Argument::Derived, vec![prefix, Argument::Enumeration(name)])
        } else if *unit == Unit::contextual(name) {
            (CONTEXT_DEPENDENT_UNIT, self.exponents(out, [0; 7]), vec![Argument::text(name)])
        } else {
            let is_angle = unit.is_degree_like();
            let base = if is_angle { builtin("radian") } else { unit.in_base_units() }.unwrap_or_else(Unit::one);
            let size = self.measure(out, Cell::Real(unit.factor().to_f64()), &Type::real_in(base));
            // The subtypes for areas and volumes need a unit of their kind, which the two schemas define differently.
            let subtype = quantity.and_then(|own| own.kind.and(own.with_unit));
            let factor = out.add(subtype.unwrap_or(MEASURE_WITH_UNIT), &size);
            let is_usual = |usual: &&str| builtin(usual).is_some_and(|own| own == *unit && own.to_string() == name);
            // A step on a temperature scale must not be taken for a point on it.
            let is_step = !unit.is_point() && UnitTable::default().find(name).is_some_and(|own| own.is_point());
            let name =
                if is_step { &format!("{name}_step") } else { USUAL_NAMES.into_iter().find(is_usual).unwrap_or(name) };
            let own = vec![Argument::text(name), Argument::Reference(factor)];
            (CONVERSION_BASED_UNIT, self.exponents(out, unit.dimension().base), own)
        };
        match quantity.and_then(|quantity| quantity.kind) {
            Some(kind) => out.add_complex(&[(NAMED_UNIT, &[dimensions]), (entity, &own), (kind, &[])]),
            None => out.add(entity, &[vec![dimensions], own].concat()),
        }
    }
}

/// The prefix and the name, if it is an SI unit.
fn si_spelling(unit: &Unit) -> Option<(&'static str, &'static str)> {
    let label = unit.to_string();
    UnitTable::default().find(&label).filter(|own| own == unit)?;
    let name = SI_NAMES.into_iter().filter(|name| builtin(name).is_some_and(|own| own.dimension() == unit.dimension()));
    let mut spellings = name.flat_map(|name| SI_PREFIXES.map(|prefix| (prefix, name)));
    spellings.find(|(prefix, name)| builtin(&format!("{prefix}{name}")).is_some_and(|own| own.to_string() == label))
}

/// What the standard calls that which `unit` measures.
fn quantity_of(unit: &Unit) -> Option<&'static Quantity> {
    let (dimension, label) = (unit.dimension(), unit.to_string());
    let of_kind = |kind: Entity| QUANTITIES.iter().find(|quantity| quantity.kind == Some(kind));
    match si_spelling(unit).map(|(_, name)| name) {
        _ if !dimension.contextual.is_empty() => None,
        Some("RADIAN") => of_kind(PLANE_ANGLE_UNIT),
        Some("STERADIAN") => of_kind(SOLID_ANGLE_UNIT),
        Some("LUMEN") => of_kind(LUMINOUS_FLUX_UNIT),
        Some("BECQUEREL") => Quantity::of_measure("RADIOACTIVITY_MEASURE"),
        _ if unit.is_degree_like() => of_kind(PLANE_ANGLE_UNIT),
        _ if label == "%" => of_kind(RATIO_UNIT),
        _ if dimension.is_none() => None,
        _ => QUANTITIES.iter().find(|quantity| quantity.exponents == dimension.base),
    }
}
