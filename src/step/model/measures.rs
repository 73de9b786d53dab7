//! Values with their units (ISO/TS 10303-1054 and -1118).

use std::fmt;
use std::sync::Arc;

use super::quantities::{QUANTITIES, Quantity};
use super::{Context, FileUnit, Findings, Units};
use crate::error::{Result, clip};
use crate::step::part21::Entity::*;
use crate::step::part21::{Attribute, Id, Instance, Record, Token};
use crate::value::{Cell, Value};

/// What an item holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reading {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(String),
    Point(Vec<f64>),
    /// The file has `$` there.
    Missing,
}

impl Reading {
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => Cell::Real(*number).fmt(f),
            Self::Boolean(flag) => flag.fmt(f),
            Self::Text(text) => write!(f, "'{}'", text.replace('\'', "''")),
            Self::Point(coordinates) => {
                let coordinates: Vec<_> = coordinates.iter().map(|&number| Cell::Real(number).to_string()).collect();
                write!(f, "({})", coordinates.join(", "))
            }
            Self::Missing => f.write_str("no value"),
        }
    }
}

/// A representation item that holds a value, or a measure that stands on its own.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub id: Id,
    /// Its own name, often empty. See `Model::label`.
    pub name: String,
    pub reading: Reading,
    /// As in `LENGTH_MEASURE`. Empty if it has none.
    pub measure_type: String,
    /// Its own, or else its context's. `None` for a plain value.
    pub unit: Option<Arc<FileUnit>>,
    /// Whether the unit is missing, unknown or does not fit, so that the number must not be used. A finding says why.
    pub is_doubtful: bool,
    /// The first representation that holds it.
    pub representation: Option<Id>,
}

impl Item {
    /// Reads an instance that is one of `Item::holds_value`, or a point. Units from a context are added later.
    pub(super) fn read(record: &Record<'_>, units: &Units, findings: &mut Findings) -> Result<Self> {
        let owner = [REPRESENTATION_ITEM, UNCERTAINTY_MEASURE_WITH_UNIT].into_iter().find(|&owner| record.is(owner));
        let mut item = Self {
            id: record.id(),
            name: owner.map_or(Ok(""), |owner| record.get(owner, "name").text())?.into(),
            reading: Reading::Missing,
            measure_type: String::new(),
            unit: None,
            is_doubtful: false,
            representation: None,
        };
        if record.is(MEASURE_WITH_UNIT) {
            item.read_measure(record.get(MEASURE_WITH_UNIT, "value_component"), **record, findings)?;
            let unit = record.get(MEASURE_WITH_UNIT, "unit_component").optional();
            item.unit = unit.map(|unit| units.get(**record, unit.instance()?)).transpose()?;
            item.check_own_unit(**record, findings);
        } else if record.is(VALUE_REPRESENTATION_ITEM) {
            item.read_measure(record.get(VALUE_REPRESENTATION_ITEM, "value_component"), **record, findings)?;
            item.is_doubtful = item.quantity().is_some();
        } else if record.is(DESCRIPTIVE_REPRESENTATION_ITEM) {
            item.reading = Reading::Text(record.get(DESCRIPTIVE_REPRESENTATION_ITEM, "description").text()?.into());
        } else if record.is(CARTESIAN_POINT) {
            item.reading = Reading::Point(record.get(CARTESIAN_POINT, "coordinates").numbers()?);
        } else if record.is(BOOLEAN_LITERAL) {
            item.reading = Reading::Boolean(record.get(BOOLEAN_LITERAL, "the_value").boolean()?);
        } else if record.is(INT_LITERAL) {
            item.reading = Reading::Integer(record.get(LITERAL_NUMBER, "the_value").integer()?);
        } else if record.is(LITERAL_NUMBER) {
            item.reading = Reading::Real(record.get(LITERAL_NUMBER, "the_value").number()?);
        }
        Ok(item)
    }

    pub(super) fn holds_value(instance: Instance<'_>) -> bool {
        let plain = [MEASURE_WITH_UNIT, VALUE_REPRESENTATION_ITEM, DESCRIPTIVE_REPRESENTATION_ITEM];
        let literal = [LITERAL_NUMBER, BOOLEAN_LITERAL, SLASH_EXPRESSION];
        plain.into_iter().any(|entity| instance.is(entity))
            || (instance.is(REPRESENTATION_ITEM) && literal.into_iter().any(|entity| instance.is(entity)))
    }

    /// What its type says that it measures.
    pub fn quantity(&self) -> Option<&'static Quantity> {
        Quantity::of_measure(&self.measure_type)
    }

    /// The value with its unit. `None` for a point, and where the value is missing or doubtful.
    pub fn value(&self) -> Option<Value> {
        let unit = match &self.unit {
            Some(unit) if self.reading.number().is_some() => Some(unit.unit.clone()?).filter(|unit| !unit.is_one()),
            _ => None,
        };
        Some(match (&self.reading, unit) {
            _ if self.is_doubtful => return None,
            (reading, Some(unit)) => Value::Quantity(reading.number()?, unit),
            (Reading::Integer(number), _) => Value::Integer(*number),
            (Reading::Real(number), _) => Value::Real(*number),
            (Reading::Boolean(flag), _) => Value::Boolean(*flag),
            (Reading::Text(text), _) => Value::Text(text.clone()),
            (Reading::Point(_) | Reading::Missing, _) => return None,
        })
    }

    /// `number`, which is its value or one of its coordinates, in coherent SI units.
    pub fn in_si(&self, number: f64) -> Option<f64> {
        self.unit.as_ref().map_or(Some(number), |unit| unit.in_si(number)).filter(|_| !self.is_doubtful)
    }

    fn read_measure(&mut self, value: Attribute<'_, '_>, at: Instance<'_>, findings: &mut Findings) -> Result<()> {
        let parameter = value.parameter()?;
        self.measure_type = parameter.type_name().unwrap_or_default().into();
        self.reading = match (parameter.untyped().token(), parameter.integer()) {
            (Token::Unset, _) => Reading::Missing,
            (Token::Text(text), _) if self.quantity().is_none() => Reading::Text(text.clone()),
            (_, Some(count)) if self.measure_type == "COUNT_MEASURE" => Reading::Integer(count),
            _ => Reading::Real(value.number()?),
        };
        let number = self.reading.number().unwrap_or(f64::NAN);
        let measure = clip(&self.measure_type, 60);
        match () {
            () if self.reading == Reading::Missing => findings.error(at, "this measure has no value"),
            () if at.is(UNCERTAINTY_MEASURE_WITH_UNIT) && number <= 0.0 => {
                findings.error(at, format!("an uncertainty must be above zero, but this one is {}", self.reading));
            }
            () if measure.starts_with("POSITIVE_") && number <= 0.0 => {
                findings.error(at, format!("a {measure} must be above zero, but this one is {}", self.reading));
            }
            () if measure.starts_with("NON_NEGATIVE_") && number < 0.0 => {
                findings.error(at, format!("a {measure} must not be below zero, but this one is {}", self.reading));
            }
            () => {}
        }
        Ok(())
    }

    pub(super) fn doubt(&mut self, at: Instance<'_>, reason: impl fmt::Display, findings: &mut Findings) {
        self.is_doubtful = true;
        findings.warning(at, format_args!("{reason}, so the value is not used"));
    }

    fn check_own_unit(&mut self, at: Instance<'_>, findings: &mut Findings) {
        if self.reading.number().is_none() {
            return;
        }
        let Some(unit) = self.unit.clone() else {
            if self.quantity().is_some() {
                self.doubt(at, "this measure has no unit", findings);
            }
            return;
        };
        let of_entity = QUANTITIES.iter().find(|quantity| quantity.with_unit.is_some_and(|entity| at.is(entity)));
        // The schema has no type for a density and the like, so exporters call it a ratio.
        let fits =
            |quantity: &Quantity| unit.measures(quantity) || (quantity.kind == Some(RATIO_UNIT) && unit.is_derived);
        if unit.unit.is_none() && unit.to_si.is_none() {
            self.doubt(at, format_args!("the size of the unit {unit} is not known"), findings);
        } else if let Some(misfit) = of_entity.into_iter().chain(self.quantity()).find(|quantity| !fits(quantity)) {
            if at.is(TIME_MEASURE_WITH_UNIT) && !unit.measures(of_entity.unwrap_or(misfit)) {
                self.is_doubtful = true;
                findings.error(at, format!("the unit of a duration must be a time, but this one is {unit}"));
            } else {
                self.doubt(at, format_args!("the unit {unit} does not fit a measure of {}", misfit.name()), findings);
            }
        } else if self.name.eq_ignore_ascii_case("density measure") && !unit.has_exponents([-3, 1, 0, 0, 0, 0, 0]) {
            self.doubt(at, format_args!("the unit {unit} does not fit a density"), findings);
        }
    }

    /// Gives a `value_representation_item` the one global unit of `context` that its type fits.
    pub(super) fn take_global_unit(&mut self, at: Instance<'_>, context: &Context, findings: &mut Findings) {
        let is_first = self.representation.is_none();
        let units = context.units.as_deref();
        let Some(quantity) = self.quantity() else {
            if units.is_none() {
                findings.error(at, format!("the context #{} of this value must assign global units", context.id));
            }
            return;
        };
        match units.unwrap_or_default().iter().filter(|unit| unit.measures(quantity)).collect::<Vec<_>>()[..] {
            [only] if only.unit.is_none() => self.doubt(at, format_args!("the size of {only} is not known"), findings),
            [only] if is_first => (self.unit, self.is_doubtful) = (Some(only.clone()), false),
            [only] if self.unit.as_ref().is_none_or(|first| first.unit == only.unit) => {}
            [_] => self.doubt(at, "the representations that hold this value give it different units", findings),
            ref fitting => {
                self.is_doubtful = true;
                let (name, id, count) = (quantity.name(), context.id, fitting.len());
                findings.error(at, format!("this {name} must fit exactly one global unit of #{id}, but fits {count}"));
            }
        }
    }
}

/// With its unit.
impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reading.fmt(f)?;
        self.unit_label().map_or(Ok(()), |unit| write!(f, " {unit}"))
    }
}

impl Item {
    /// `None` for text and plain numbers.
    pub fn unit_label(&self) -> Option<&str> {
        let is_plain = |unit: &FileUnit| unit.unit.as_ref().is_some_and(|unit| unit.is_one());
        let unit = self.unit.as_deref().filter(|unit| !is_plain(unit) && !matches!(self.reading, Reading::Text(_)));
        unit.map(|unit| unit.label.as_str())
    }
}
