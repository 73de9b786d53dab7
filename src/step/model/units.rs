//! Units (ISO/TS 10303-1054), with the sizes that the file declares.

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Findings;
use super::quantities::{QUANTITIES, Quantity};
use crate::error::{Result, clip};
use crate::step::part21::Entity::{self, *};
use crate::step::part21::{Exchange, Id, Instance, Record};
use crate::units::{Conversion, Factor, Unit, UnitTable};

/// How many units may be defined through one another.
const LONGEST_CHAIN: usize = 64;
const LONGEST_NAME: usize = 100;

/// A unit as a file defines it.
#[derive(Clone, Debug)]
pub(crate) struct FileUnit {
    /// `None` if its size is not known, or if it has a fractional power.
    pub unit: Option<Unit>,
    /// As in `kg/m^3`.
    pub label: String,
    /// What a `name_attribute` calls it.
    pub given_name: Option<String>,
    pub exponents: [f64; 7],
    /// Such as `LENGTH_UNIT`.
    pub kind: Option<Entity>,
    pub is_derived: bool,
    /// To coherent SI units.
    pub to_si: Option<Conversion>,
}

impl FileUnit {
    fn new(unit: Unit) -> Self {
        let coherent = Unit::named("SI", unit.dimension().clone(), Factor::one());
        Self {
            label: unit.to_string(),
            exponents: unit.dimension().base.map(f64::from),
            to_si: unit.conversion_to(&coherent),
            unit: Some(unit),
            ..Self::of_unknown_size(String::new(), [0.0; 7])
        }
    }

    fn of_unknown_size(label: String, exponents: [f64; 7]) -> Self {
        Self { unit: None, label, given_name: None, exponents, kind: None, is_derived: false, to_si: None }
    }

    pub fn has_exponents(&self, exponents: [i32; 7]) -> bool {
        self.exponents.iter().zip(exponents).all(|(own, wanted)| (own - f64::from(wanted)).abs() < 1e-9)
    }

    /// Whether `quantity` can be measured in it. Angles and ratios have no dimension, and are told apart by kind.
    pub fn measures(&self, quantity: &Quantity) -> bool {
        let is_other_kind = quantity.exponents == [0; 7] && self.kind.is_some() && self.kind != quantity.kind;
        self.has_exponents(quantity.exponents) && !is_other_kind
    }

    /// `None` if the size of the unit is not known.
    pub fn in_si(&self, value: f64) -> Option<f64> {
        self.to_si.map(|conversion| conversion.apply(value)).filter(|si| si.is_finite())
    }
}

impl fmt::Display for FileUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.label)
    }
}

/// Every unit of a file.
#[derive(Default)]
pub(crate) struct Units {
    by_id: HashMap<Id, Arc<FileUnit>>,
    /// Exporters repeat the same few definitions for every measure.
    by_definition: HashMap<String, FileUnit>,
    given_names: HashMap<Id, String>,
    /// The measures that serve as conversion factors.
    factors: hashbrown::HashSet<Id>,
    open: Vec<Id>,
}

impl Units {
    pub(super) fn read(file: &Exchange, findings: &mut Findings) -> Result<Self> {
        let mut units = Self::default();
        // A name can be given to many things, so one that cannot be read is no concern of ours.
        for record in file.all(NAME_ATTRIBUTE).filter_map(|instance| instance.read().ok()) {
            let name = record.get(NAME_ATTRIBUTE, "attribute_value").text();
            if let (Ok(name), Ok(id)) = (name, record.get(NAME_ATTRIBUTE, "named_item").id()) {
                units.given_names.insert(id, clip(name, LONGEST_NAME).into());
            }
        }
        for instance in file.all(NAMED_UNIT).chain(file.all(DERIVED_UNIT)) {
            units.resolve(instance, instance, findings)?;
        }
        Ok(units)
    }

    /// The unit `instance`, which `user` refers to.
    pub fn get(&self, user: Instance<'_>, instance: Instance<'_>) -> Result<Arc<FileUnit>> {
        if let Some(unit) = self.by_id.get(&instance.id()) {
            return Ok(unit.clone());
        }
        let name = instance.entity_name();
        let name = clip(&name, LONGEST_NAME);
        if !instance.is_known() && (name.ends_with("UNIT") || name.ends_with("CURRENCY")) {
            return Ok(Arc::new(FileUnit::of_unknown_size(name.into(), [f64::NAN; 7])));
        }
        instance.read()?;
        Err(user.error(format!("it needs a unit, but #{} is a {name}", instance.id())))
    }

    pub(super) fn is_conversion_factor(&self, measure: Id) -> bool {
        self.factors.contains(&measure)
    }

    fn resolve(
        &mut self,
        user: Instance<'_>,
        instance: Instance<'_>,
        findings: &mut Findings,
    ) -> Result<Arc<FileUnit>> {
        let id = instance.id();
        if self.by_id.contains_key(&id) || !(instance.is(NAMED_UNIT) || instance.is(DERIVED_UNIT)) {
            return self.get(user, instance);
        }
        if self.open.contains(&id) {
            return Err(instance.error("this unit is defined through itself, which is a cycle"));
        }
        if self.open.len() >= LONGEST_CHAIN {
            return Err(instance.error(format!("more than {LONGEST_CHAIN} units are defined through one another")));
        }
        self.open.push(id);
        let record = instance.read()?;
        let mut unit = match () {
            () if record.is(SI_UNIT) => self.si(&record)?,
            () if record.is(CONVERSION_BASED_UNIT) => self.conversion_based(&record, findings)?,
            () if record.is(CONTEXT_DEPENDENT_UNIT) => context_dependent(&record, findings)?,
            () if record.is(DERIVED_UNIT) => self.derived(&record, findings)?,
            () => bare(&record)?,
        };
        self.open.pop();
        check_kind(instance, &mut unit, findings);
        unit.is_derived = record.is(DERIVED_UNIT);
        unit.given_name = self.given_names.remove(&id);
        Ok(self.by_id.entry(id).or_insert(Arc::new(unit)).clone())
    }

    fn remembered(&mut self, definition: String, make: impl FnOnce() -> Option<FileUnit>) -> Option<FileUnit> {
        if let Some(known) = self.by_definition.get(&definition) {
            return Some(known.clone());
        }
        make().inspect(|made| drop(self.by_definition.insert(definition, made.clone())))
    }

    fn si(&mut self, record: &Record<'_>) -> Result<FileUnit> {
        let prefix = record.get(SI_UNIT, "prefix").optional().map_or(Ok(""), |prefix| prefix.enumeration())?;
        let name = record.get(SI_UNIT, "name").enumeration()?;
        let spelling = format!("{prefix}{name}").to_lowercase();
        let find = |spelling: &str| UnitTable::default().find(spelling);
        let make = || {
            // The built-in degree Celsius takes no prefix, and a prefixed one can only be a difference.
            let unit = find(&spelling).or_else(|| find(&spelling.replace("degree_celsius", "kelvin")))?;
            let kind =
                [("RADIAN", PLANE_ANGLE_UNIT), ("STERADIAN", SOLID_ANGLE_UNIT)].into_iter().find(|k| k.0 == name);
            Some(FileUnit { kind: kind.map(|kind| kind.1), ..FileUnit::new(unit) })
        };
        let unit = self.remembered(spelling.clone(), make);
        unit.ok_or_else(|| record.error(format!("`{}` is not an SI unit", clip(&spelling, LONGEST_NAME))))
    }

    fn conversion_based(&mut self, record: &Record<'_>, findings: &mut Findings) -> Result<FileUnit> {
        let name = unit_name(record, CONVERSION_BASED_UNIT, findings)?;
        let factor = record.get(CONVERSION_BASED_UNIT, "conversion_factor").record(MEASURE_WITH_UNIT)?;
        self.factors.insert(factor.id());
        let amount = factor.get(MEASURE_WITH_UNIT, "value_component").number()?;
        let base = self.resolve(*factor, factor.get(MEASURE_WITH_UNIT, "unit_component").instance()?, findings)?;
        if let Some(declared) = declared_exponents(record)?.filter(|declared| *declared != base.exponents) {
            // Zeros are what several exporters write for any unit.
            if declared != [0.0; 7] {
                findings
                    .warning(**record, format!("the exponents of `{name}` differ from those of its factor in {base}"));
            }
        }
        let definition = format!("{name}={amount:e} {}", base.definition());
        let unit = self.remembered(definition, || multiple(&name, amount, base.unit.as_ref()?).map(FileUnit::new));
        if amount <= 0.0 {
            findings.error(**record, format!("the conversion factor of `{name}` must be above zero"));
        }
        let unit = unit.unwrap_or_else(|| FileUnit::of_unknown_size(name, base.exponents));
        let to_si = base.to_si.and(unit.to_si);
        Ok(FileUnit { kind: base.kind, exponents: base.exponents, to_si, ..unit })
    }

    fn derived(&mut self, record: &Record<'_>, findings: &mut Findings) -> Result<FileUnit> {
        let (mut elements, mut definition, mut exponents) = (Vec::new(), String::new(), [0.0; 7]);
        let ids = record.get(DERIVED_UNIT, "elements").instances()?;
        if ids.is_empty() || ids.len() > LONGEST_CHAIN {
            return Err(record.error(format!("a derived unit takes from 1 to {LONGEST_CHAIN} elements")));
        }
        for element in ids {
            if !element.is(DERIVED_UNIT_ELEMENT) {
                return Err(record.error(format!("#{} is not a DERIVED_UNIT_ELEMENT", element.id())));
            }
            let element = element.read()?;
            let part = self.resolve(*element, element.get(DERIVED_UNIT_ELEMENT, "unit").instance()?, findings)?;
            let power = element.get(DERIVED_UNIT_ELEMENT, "exponent").number()?;
            exponents.iter_mut().zip(part.exponents).for_each(|(sum, exponent)| *sum += exponent * power);
            definition += &format!("({})^{power:e}", part.definition());
            elements.push((part, power));
        }
        let join = |product: Unit, (part, power): &(Arc<FileUnit>, f64)| {
            (power.fract() == 0.0).then(|| product.joined(part.unit.as_ref()?, *power as i32))?
        };
        let whole = self.remembered(definition, || elements.iter().try_fold(Unit::one(), join).map(FileUnit::new));
        let size =
            |(part, power): &(Arc<FileUnit>, f64)| part.to_si.map(|si| libm::pow(si.multiplier / si.divisor, *power));
        let size = elements.iter().map(size).product::<Option<f64>>().filter(|size| size.is_normal());
        Ok(match whole {
            Some(whole) => FileUnit { exponents, to_si: size.and(whole.to_si), ..whole },
            None => {
                let terms: Vec<_> = elements.iter().map(|(part, power)| format!("{part}^{power}")).collect();
                let to_si = size.map(|multiplier| Conversion { multiplier, ..Conversion::IDENTITY });
                FileUnit { to_si, ..FileUnit::of_unknown_size(clip(&terms.join("*"), 200).into(), exponents) }
            }
        })
    }
}

impl FileUnit {
    /// Equal for two units only if one can stand for the other.
    fn definition(&self) -> String {
        let parts = self.unit.as_ref().map(|unit| (unit.factor(), unit.dimension(), unit.is_point()));
        format!("{} {parts:?}", self.label)
    }
}

/// The unit `name` that is `amount` of `base`: the built-in one of that name if it has that size.
fn multiple(name: &str, amount: f64, base: &Unit) -> Option<Unit> {
    let declared = base.multiple(name, amount)?;
    let table = UnitTable::default();
    let builtin = table.find(name).or_else(|| table.find(&name.to_lowercase().replace(' ', "_")));
    let is_meant = |builtin: &Unit| {
        // The schema has no offsets, so only its name can mark the degree Fahrenheit. A degree of arc is irrational.
        let slack = if builtin.is_point() { 1e-3 } else { 1e-12 };
        let is_near = (builtin.factor().to_f64() / declared.factor().to_f64() - 1.0).abs() < slack;
        builtin.dimension() == declared.dimension() && is_near
    };
    match builtin.filter(is_meant) {
        Some(builtin) => Some(builtin),
        None if base.is_point() => (amount == 1.0).then(|| base.clone()),
        None => Some(declared),
    }
}

fn unit_name(record: &Record<'_>, entity: Entity, findings: &mut Findings) -> Result<String> {
    let name = record.get(entity, "name").text()?.trim();
    if !name.is_empty() {
        return Ok(clip(name, LONGEST_NAME).replace(|c: char| c == '`' || c.is_control(), "'"));
    }
    let kind = if entity == CONVERSION_BASED_UNIT { "conversion-based" } else { "context-dependent" };
    findings.error(**record, format!("a {kind} unit must have a name"));
    Ok(format!("unit_{}", record.id()))
}

fn declared_exponents(record: &Record<'_>) -> Result<Option<[f64; 7]>> {
    let Some(dimensions) = record.get(NAMED_UNIT, "dimensions").optional() else { return Ok(None) };
    let (dimensions, mut exponents) = (dimensions.record(DIMENSIONAL_EXPONENTS)?, [0.0; 7]);
    for (exponent, name) in exponents.iter_mut().zip(DIMENSIONAL_EXPONENTS.attributes()) {
        *exponent = dimensions.get(DIMENSIONAL_EXPONENTS, name).number()?;
    }
    Ok(Some(exponents))
}

/// A currency, or a length such as "grid square" whose size only the sender knows.
fn context_dependent(record: &Record<'_>, findings: &mut Findings) -> Result<FileUnit> {
    let unit = FileUnit::new(Unit::contextual(&unit_name(record, CONTEXT_DEPENDENT_UNIT, findings)?));
    let exponents = declared_exponents(record)?.unwrap_or_default();
    let has_size = exponents != [0.0; 7] || record.is(PLANE_ANGLE_UNIT) || record.is(SOLID_ANGLE_UNIT);
    Ok(FileUnit { exponents, to_si: unit.to_si.filter(|_| !has_size), ..unit })
}

/// A named unit that says no more than its kind. Only that of ratios and counts has a size.
fn bare(record: &Record<'_>) -> Result<FileUnit> {
    let exponents = declared_exponents(record)?.unwrap_or_default();
    let has_kind = kinds(**record).any(|quantity| quantity.kind != Some(RATIO_UNIT));
    let unknown = || FileUnit::of_unknown_size(format!("unit_{}", record.id()), exponents);
    Ok(if has_kind || exponents != [0.0; 7] { unknown() } else { FileUnit::new(Unit::one()) })
}

fn kinds(instance: Instance<'_>) -> impl Iterator<Item = &'static Quantity> {
    QUANTITIES.iter().filter(move |quantity| quantity.kind.is_some_and(|kind| instance.is(kind)))
}

/// A unit that contradicts itself loses its size.
fn check_kind(instance: Instance<'_>, unit: &mut FileUnit, findings: &mut Findings) {
    let problem = match kinds(instance).collect::<Vec<_>>()[..] {
        [] => return,
        [only] if unit.measures(only) => return unit.kind = only.kind,
        [only] => format!("this unit of {} is defined as {unit}, which is not of that kind", only.name()),
        [first, second, ..] => {
            format!("a unit must be of one kind, but this is one of {} and of {}", first.name(), second.name())
        }
    };
    findings.error(instance, problem);
    (unit.unit, unit.to_si) = (None, None);
}
