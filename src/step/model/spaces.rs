//! The mathematical values and sets of ISO 10303-50 that scales are made of.

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Findings;
use crate::error::{Result, clip};
use crate::step::part21::Entity::{self, *};
use crate::step::part21::{Id, Instance, Parameter, Record, Token};
use crate::value::Cell;

/// How deep tuples, product spaces and compound scales may nest.
pub(super) const DEEPEST: usize = 32;
/// A description of a set is cut after about this many bytes.
const LONGEST_DESCRIPTION: usize = 400;
/// Reals this close, relatively, are equal, as they are in a catalog.
const TOLERANCE: f64 = 1e-11;

#[derive(Clone, Debug)]
pub(crate) enum MathsValue {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(String),
    Tuple(Vec<MathsValue>),
    /// Anything else, such as an expression or a binary.
    Other,
}

impl MathsValue {
    pub(super) fn read(parameter: Parameter<'_>, at: Instance<'_>, depth: usize) -> Result<Self> {
        if depth > DEEPEST {
            return Err(at.error(format!("its tuples nest more than {DEEPEST} deep")));
        }
        let value = parameter.untyped();
        Ok(match value.token() {
            Token::Integer(number) => Self::Integer(*number),
            Token::Real(number) => match value.integer() {
                Some(whole) if parameter.type_name() == Some("MATHS_INTEGER") => Self::Integer(whole),
                _ => Self::Real(*number),
            },
            Token::Text(text) => Self::Text(text.clone()),
            Token::Enumeration(name) if name == "T" || name == "F" => Self::Boolean(name == "T"),
            Token::List { .. } => {
                Self::Tuple(value.members().map(|member| Self::read(member, at, depth + 1)).collect::<Result<_>>()?)
            }
            Token::Reference(id) => Self::literal(at.follow(*id)?)?,
            _ => Self::Other,
        })
    }

    fn literal(instance: Instance<'_>) -> Result<Self> {
        let literals = [REAL_TUPLE_LITERAL, INTEGER_TUPLE_LITERAL, LITERAL_NUMBER, BOOLEAN_LITERAL, STRING_LITERAL];
        let Some(entity) = literals.into_iter().find(|&entity| instance.is(entity)) else { return Ok(Self::Other) };
        let record = instance.read()?;
        let value = record.get(entity, entity.attributes()[0]);
        Ok(match entity {
            LITERAL_NUMBER => Self::Real(value.number()?),
            BOOLEAN_LITERAL => Self::Boolean(value.boolean()?),
            STRING_LITERAL => Self::Text(value.text()?.into()),
            _ => Self::Tuple(value.numbers()?.into_iter().map(Self::Real).collect()),
        })
    }

    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.abs().max(b.abs())
}

impl PartialEq for MathsValue {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a == b,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Tuple(a), Self::Tuple(b)) => a == b,
            (a, b) => a.number().zip(b.number()).is_some_and(|(a, b)| is_near(a, b)),
        }
    }
}

impl fmt::Display for MathsValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => Cell::Real(*number).fmt(f),
            Self::Boolean(flag) => flag.fmt(f),
            Self::Text(text) => write!(f, "'{}'", text.replace('\'', "''")),
            Self::Tuple(members) => {
                write!(f, "({})", members.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Other => f.write_str("?"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bound {
    pub value: f64,
    pub is_closed: bool,
}

/// A set of values.
#[derive(Debug)]
pub(crate) enum Space {
    /// With no bounds, all reals or all integers.
    Interval {
        min: Option<Bound>,
        max: Option<Bound>,
        is_integer: bool,
    },
    Booleans,
    Strings,
    Finite(Vec<MathsValue>),
    /// Tuples with one member from each.
    Product(Vec<Arc<Space>>),
    /// Tuples of this many members.
    Power(Arc<Space>, usize),
    /// A set that we do not look into, by its name. It is taken to hold any value.
    Other(String),
}

impl Space {
    pub fn contains(&self, value: &MathsValue) -> bool {
        match (self, value) {
            (Self::Other(_), _) | (_, MathsValue::Other) => true,
            (Self::Booleans, MathsValue::Boolean(_)) | (Self::Strings, MathsValue::Text(_)) => true,
            (Self::Finite(members), _) => members.contains(value),
            (Self::Product(factors), MathsValue::Tuple(members)) => {
                factors.len() == members.len()
                    && factors.iter().zip(members).all(|(space, member)| space.contains(member))
            }
            (Self::Power(base, count), MathsValue::Tuple(members)) => {
                members.len() == *count && members.iter().all(|member| base.contains(member))
            }
            (Self::Interval { min, max, is_integer }, _) => value.number().is_some_and(|number| {
                let keeps = |bound: &Option<Bound>, sign: f64| {
                    bound.is_none_or(|Bound { value, is_closed }| {
                        let is_on_it = if *is_integer { number == value } else { is_near(number, value) };
                        if is_on_it { is_closed } else { sign * number > sign * value }
                    })
                };
                keeps(min, 1.0) && keeps(max, -1.0) && (!is_integer || number.fract() == 0.0)
            }),
            _ => false,
        }
    }

    /// In the words of a catalog's domains, and short however large the set is.
    pub fn describe(&self) -> String {
        let mut out = String::new();
        self.write(&mut out);
        clip(&out, LONGEST_DESCRIPTION).into()
    }

    fn write(&self, out: &mut String) {
        fn list<T>(out: &mut String, opening: &str, members: &[T], write: impl Fn(&T, &mut String)) {
            out.push_str(opening);
            for (index, member) in members.iter().enumerate() {
                if out.len() > 4 * LONGEST_DESCRIPTION {
                    break;
                }
                out.push_str(if index > 0 { ", " } else { "" });
                write(member, out);
            }
            out.push(')');
        }
        match self {
            Self::Interval { min, max, is_integer } => {
                out.push_str(if *is_integer { "integer" } else { "real" });
                for (bound, words) in [(min, ["above", "from"]), (max, ["below", "to"])] {
                    out.extend(bound.map(|b| format!(" {} {}", words[usize::from(b.is_closed)], Cell::Real(b.value))));
                }
            }
            Self::Booleans => out.push_str("boolean"),
            Self::Strings => out.push_str("string"),
            Self::Finite(members) => list(out, "of (", members, |member, out| out.push_str(&member.to_string())),
            Self::Product(factors) => list(out, "(", factors, |factor, out| factor.write(out)),
            Self::Power(base, count) => list(out, &format!("{count} times ("), &[base], |base, out| base.write(out)),
            Self::Other(name) => out.push_str(name),
        }
    }
}

/// Reads each set once.
#[derive(Default)]
pub(super) struct Spaces {
    /// Each with how deep it nests.
    known: HashMap<Id, (Arc<Space>, usize)>,
    open: usize,
}

impl Spaces {
    pub fn read(&mut self, instance: Instance<'_>, findings: &mut Findings) -> Result<Arc<Space>> {
        Ok(self.read_with_height(instance, findings)?.0)
    }

    fn read_with_height(&mut self, instance: Instance<'_>, findings: &mut Findings) -> Result<(Arc<Space>, usize)> {
        let known = self.known.get(&instance.id());
        if self.open + known.map_or(0, |known| known.1) > DEEPEST {
            return Err(instance.error(format!("this space is part of a cycle, or nests more than {DEEPEST} deep")));
        }
        if let Some(known) = known {
            return Ok(known.clone());
        }
        let record = instance.read()?;
        let mut height = 0;
        self.open += 1;
        let mut inner = |instance| {
            let (space, inner_height) = self.read_with_height(instance, findings)?;
            height = height.max(inner_height + 1);
            Ok(space)
        };
        let space = if record.is(LISTED_PRODUCT_SPACE) {
            let factors = record.get(LISTED_PRODUCT_SPACE, "factors").instances()?;
            Space::Product(factors.into_iter().map(inner).collect::<Result<_>>()?)
        } else if record.is(UNIFORM_PRODUCT_SPACE) {
            let count = usize::try_from(record.get(UNIFORM_PRODUCT_SPACE, "exponent").integer()?).unwrap_or(0);
            Space::Power(inner(record.get(UNIFORM_PRODUCT_SPACE, "base").instance()?)?, count)
        } else {
            flat_space(&record, findings)?
        };
        self.open -= 1;
        Ok(self.known.entry(instance.id()).or_insert((Arc::new(space), height)).clone())
    }
}

fn flat_space(record: &Record<'_>, findings: &mut Findings) -> Result<Space> {
    let reals = [FINITE_REAL_INTERVAL, REAL_INTERVAL_FROM_MIN, REAL_INTERVAL_TO_MAX];
    let integers = [FINITE_INTEGER_INTERVAL, INTEGER_INTERVAL_FROM_MIN, INTEGER_INTERVAL_TO_MAX];
    if let Some(entity) = reals.into_iter().chain(integers).find(|&entity| record.is(entity)) {
        let (min, max) = (bound(record, entity, "min", "min_closure")?, bound(record, entity, "max", "max_closure")?);
        let is_integer = integers.contains(&entity);
        if min.zip(max).is_some_and(|(min, max)| min.value > max.value || (min.value == max.value && !is_integer)) {
            findings.error(**record, "the lower bound of an interval must be below its upper bound");
        }
        return Ok(Space::Interval { min, max, is_integer });
    }
    if record.is(FINITE_SPACE) {
        let members = record.get(FINITE_SPACE, "members").parameter()?.members();
        return Ok(Space::Finite(members.map(|member| MathsValue::read(member, **record, 0)).collect::<Result<_>>()?));
    }
    let unbounded = |is_integer| Space::Interval { min: None, max: None, is_integer };
    if record.is(ELEMENTARY_SPACE) {
        return Ok(match record.get(ELEMENTARY_SPACE, "space_id").enumeration()? {
            "ES_NUMBERS" | "ES_REALS" => unbounded(false),
            "ES_INTEGERS" => unbounded(true),
            "ES_BOOLEANS" | "ES_LOGICALS" => Space::Booleans,
            "ES_STRINGS" => Space::Strings,
            other => Space::Other(clip(&other.trim_start_matches("ES_").to_lowercase(), 60).into()),
        });
    }
    let name = clip(&record.entity_name(), 60).into_owned();
    if record.is_known() {
        return Err(record.error(format!("a scale takes this {name} for its set of values, which it is not")));
    }
    findings.warning(**record, format!("values are not checked against a {name}"));
    Ok(Space::Other(name))
}

fn bound(record: &Record<'_>, entity: Entity, name: &'static str, closure: &'static str) -> Result<Option<Bound>> {
    let has = |attribute| entity.attributes().contains(&attribute);
    if !has(name) {
        return Ok(None);
    }
    let is_closed = match has(closure).then(|| record.get(entity, closure).enumeration()).transpose()? {
        None | Some("CLOSED") => true,
        Some("OPEN") => false,
        Some(_) => return Err(record.error(format!("`{closure}` must be .OPEN. or .CLOSED."))),
    };
    Ok(Some(Bound { value: record.get(entity, name).number()?, is_closed }))
}
