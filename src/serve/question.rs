//! Reads the body of a request, and checks each name in it against what the product shows.

use std::borrow::Cow;
use std::fmt;

use parametra::{Input, Product, Type, Value};
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;

use super::reply::{Answer, Refusal, excerpt};
use super::values::typed;

const CONDITION_BYTES: usize = 4096;
const MOST_NAMES: usize = 1000;

#[derive(Default)]
pub struct Question {
    /// By the positions of the inputs, and in their own types and units.
    values: Vec<(usize, Value)>,
    /// The values that fit no input of their name: the input's position, the text, and what is wrong.
    pub misfits: Vec<(usize, String, String)>,
    pub only: Option<Vec<String>>,
    pub condition: Option<String>,
    pub of: Option<String>,
    pub total: Vec<String>,
    pub by: Vec<String>,
    /// Positions of outputs.
    pub lowest: Option<usize>,
    pub highest: Option<usize>,
    pub output: Option<usize>,
    /// Positions of inputs.
    pub over: Option<usize>,
    pub changed: Option<usize>,
}

impl Question {
    /// `keys` are those that the route takes besides `values`.
    pub fn read(body: &[u8], product: &Product, keys: &[&str]) -> Answer<Self> {
        let text = str::from_utf8(body).map_err(|_| Refusal::bad("the body is not UTF-8"))?;
        let text = text.trim_start_matches('\u{feff}');
        let Entries(entries) = parse(if text.is_empty() { "{}" } else { text }, "the body must be a JSON object")?;
        let (mut question, outputs) = (Self::default(), || product.outputs().iter().map(|output| output.name()));
        for (at, (key, raw)) in entries.iter().enumerate() {
            if key != "values" && !keys.contains(&&**key) {
                let known = [&["values"], keys].concat().join(", ");
                return Err(Refusal::bad(format!("this route takes no key `{}`, only {known}", excerpt(key))));
            } else if entries[..at].iter().any(|(earlier, _)| earlier == key) {
                return Err(given_twice(key));
            }
            let text = || parse::<String>(raw.get(), &format!("`{key}` must be a string"));
            match &**key {
                "values" => question.read_values(raw, product)?,
                "only" => {
                    let mut only = names(key, raw)?;
                    only.iter().try_for_each(|name| position("output", name, outputs()).map(drop))?;
                    let mut seen = std::collections::HashSet::new();
                    only.retain(|name| seen.insert(name.clone()));
                    question.only = Some(only).filter(|only| !only.is_empty());
                }
                "where" => question.condition = Some(text()?),
                "of" => question.of = Some(text()?),
                "total" => question.total = names(key, raw)?,
                "by" => question.by = names(key, raw)?,
                "lowest" => question.lowest = Some(position("output", &text()?, outputs())?),
                "highest" => question.highest = Some(position("output", &text()?, outputs())?),
                "output" => question.output = Some(position("output", &text()?, outputs())?),
                "over" => question.over = Some(input_position(product, &text()?)?),
                "changed" => question.changed = Some(input_position(product, &text()?)?),
                _ => unreachable!("a route takes a key that nothing reads"),
            }
        }
        if question.condition.as_ref().is_some_and(|condition| condition.len() > CONDITION_BYTES) {
            return Err(Refusal::bad(format!("`where` is longer than the limit of {CONDITION_BYTES} bytes")));
        }
        Ok(question)
    }

    fn read_values(&mut self, raw: &RawValue, product: &Product) -> Answer<()> {
        let Entries(entries) = parse(raw.get(), "`values` must be an object")?;
        let mut is_given = vec![false; product.inputs().len()];
        for (name, raw) in entries {
            let at = input_position(product, &name)?;
            if std::mem::replace(&mut is_given[at], true) {
                return Err(given_twice(&name));
            }
            match value(&product.inputs()[at], raw.get())? {
                Ok(value) => self.values.push((at, value)),
                Err((text, reason)) => self.misfits.push((at, text, reason)),
            }
        }
        Ok(())
    }

    /// As the library takes them.
    pub fn values<'a>(&self, product: &'a Product) -> Vec<(&'a str, Value)> {
        self.values.iter().map(|(at, value)| (product.inputs()[*at].name(), value.clone())).collect()
    }

    /// For each input, what is given for it.
    pub fn values_by_input(&self, product: &Product) -> Vec<Option<Value>> {
        let mut values = vec![None; product.inputs().len()];
        self.values.iter().for_each(|(at, value)| values[*at] = Some(value.clone()));
        values
    }
}

/// The inner error is a text that does not fit the input, and why.
fn value(input: &Input, raw: &str) -> Answer<Result<Value, (String, String)>> {
    let (name, is_set) = (input.name(), || input.domain().members().is_some());
    let text: Cow<str> = match raw.as_bytes()[0] {
        b'"' if !raw.contains('\\') => raw[1..raw.len() - 1].into(),
        b'"' => parse::<String>(raw, &format!("{name}: the string is malformed"))?.into(),
        b'n' if input.may_be_unset() || is_set() => return Ok(Ok(Value::UNSET)),
        // JavaScript writes a NaN as null, and that must not get the default's price.
        b'n' => return Err(Refusal::bad(format!("{name}: cannot be null; leave it out to get its default"))),
        b'[' if is_set() => {
            parse::<Vec<String>>(raw, &format!("{name}: a set's members are strings"))?.join(",").into()
        }
        b'[' | b'{' => return Err(Refusal::bad(format!("{name}: must be a string, a number, true or false"))),
        _ => match (input.ty(), raw.parse::<f64>()) {
            (Type::Real | Type::Quantity(_), Ok(number)) if number.is_finite() => return Ok(Ok(typed(input, number))),
            _ => raw.into(),
        },
    };
    Ok(input.parse(&text).map_err(|error| (text.into(), Refusal::verbatim(&error).message)))
}

/// An array of names, or one string with commas between them.
fn names(key: &str, raw: &RawValue) -> Answer<Vec<String>> {
    let complaint = format!("`{key}` must be an array of names, or a string of them with commas between");
    let names: Vec<String> = match raw.get().starts_with('"') {
        true => parse::<String>(raw.get(), &complaint)?.split(',').map(|name| name.trim().into()).collect(),
        false => parse(raw.get(), &complaint)?,
    };
    if names.len() > MOST_NAMES {
        return Err(Refusal::bad(format!("`{key}` has more than the limit of {MOST_NAMES} names")));
    }
    Ok(names)
}

fn input_position(product: &Product, name: &str) -> Answer<usize> {
    position("input", name, product.inputs().iter().map(Input::name))
}

/// A hidden name gets the same refusal as one that does not exist.
fn position<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Answer<usize> {
    let exact = known.clone().position(|own| own == name);
    let composed = || Some(name.nfc().collect::<String>()).and_then(|name| known.clone().position(|own| own == name));
    exact.or_else(composed).ok_or_else(|| {
        let name = excerpt(name);
        let distances = known.map(|own| (strsim::osa_distance(&own.to_lowercase(), &name.to_lowercase()), own));
        let near = distances.min().filter(|(distance, own)| *distance <= own.len().div_ceil(4));
        let help = near.map_or("/api/products lists them".into(), |(_, own)| format!("did you mean `{own}`?"));
        Refusal::bad(format!("there is no {what} `{name}` ({help})"))
    })
}

fn given_twice(name: &str) -> Refusal {
    Refusal::bad(format!("`{name}` is given twice"))
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str, complaint: &str) -> Answer<T> {
    serde_json::from_str(text).map_err(|error| match error.classify() {
        serde_json::error::Category::Data => Refusal::bad(complaint),
        _ => Refusal::bad(format!("{complaint}: {error}")),
    })
}

/// An object with its keys in order, repeats included. Its values are skipped without recursion, and stay text.
struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
