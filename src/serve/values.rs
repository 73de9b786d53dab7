//! Values as JSON and as text, and the values that an input may take.

use parametra::{Cell, Input, Notation, Type, Value};
use serde_json::{Value as Json, json};

/// Exact, and without its unit.
pub fn to_json(value: Option<&Value>) -> Json {
    match value.map_or(Cell::Empty, Value::cell) {
        Cell::Empty => Json::Null,
        Cell::Boolean(flag) => flag.into(),
        Cell::Integer(number) => number.into(),
        Cell::Real(number) => number_json(number),
        other => other.to_string().into(),
    }
}

pub fn number_json(number: f64) -> Json {
    if number.fract() == 0.0 && number.abs() < 1e15 { (number as i64).into() } else { number.into() }
}

/// In the catalog's notation, without the unit. Where the catalog has none, a number of more than six digits is cut
/// to five, or to two decimals if that is more.
pub fn rounded_text(value: Option<&Value>, notation: Option<Notation>) -> String {
    let cell = value.map_or(Cell::Empty, Value::cell);
    let (Cell::Real(number), whole) = (cell, cell.to_string()) else { return cell.to_string() };
    let digits = whole.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
    match notation {
        Some(notation) => notation.format(number),
        None if digits <= 6 || whole.contains('e') || !whole.contains('.') => whole,
        None => Notation::Decimals((4.0 - number.abs().log10().floor()).max(2.0) as u8).format(number),
    }
}

/// In the catalog's notation where that rounds nothing away, since it may be read back.
pub fn input_text(input: &Input, value: Option<&Value>) -> String {
    match (value.map_or(Cell::Empty, Value::cell), input.notation()) {
        (Cell::Real(number), Some(notation)) => notation.format_exactly(number),
        (cell, _) => cell.to_string(),
    }
}

/// With its unit, so that a link keeps its meaning when the catalog changes to another.
pub fn link_text(input: &Input, value: &Value) -> String {
    match input.ty().unit().filter(|_| value.number().is_some()) {
        Some(unit) => format!("{} {unit}", input_text(input, Some(value))),
        None => input_text(input, Some(value)),
    }
}

/// `None` for [`Value::UNSET`], where that does not mean the empty set or empty text.
pub fn if_set<'a>(input: &Input, value: &'a Value) -> Option<&'a Value> {
    let is_text = *input.ty() == Type::Text && !input.may_be_unset();
    (is_text || *value != Value::UNSET).then_some(value)
}

pub fn shown_input(input: &Input, value: Option<&Value>) -> Json {
    json!({"name": input.name(), "value": to_json(value), "text": input_text(input, value)})
}

/// What a value that is outside the input's domain must be, to follow the input's name.
pub fn fault(input: &Input, value: &Value) -> Option<String> {
    let domain = input.domain();
    let is_listed = domain.members().is_some() || domain.choices().is_some();
    let is_outside = if_set(input, value).is_some_and(|value| !domain.includes(value));
    is_outside.then(|| if is_listed { "must be among those on offer".into() } else { format!("must be {domain}") })
}

/// The ends and the step of a domain that is not listed. With a step, both ends are values of the domain.
#[derive(Clone, Copy)]
pub struct Span {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub step: Option<f64>,
}

impl Span {
    pub fn of(input: &Input) -> Option<Self> {
        let domain = input.domain();
        (input.ty().is_numeric() && domain.choices().is_none()).then_some(())?;
        let number = |value: Option<Value>| value?.number();
        let step = number(domain.step()).or((*input.ty() == Type::Integer).then_some(1.0));
        let origin = number(domain.origin()).unwrap_or(0.0);
        let end = |bound: Option<(Value, bool)>, inward: f64| {
            let (bound, Some(step)) = (bound.as_ref()?.0.number()?, step) else { return bound?.0.number() };
            let nearest = tidy(origin + ((bound - origin) / step).round() * step);
            Some(if domain.includes(&typed(input, nearest)) { nearest } else { tidy(nearest + inward * step) })
        };
        Some(Self { lower: end(domain.lower(), 1.0), upper: end(domain.upper(), -1.0), step })
    }

    /// The step that is nearest to a number between the ends.
    pub fn nearest(self, number: f64) -> Option<f64> {
        let (lower, step) = (self.lower?, self.step?);
        let nearest = tidy(lower + ((number - lower) / step).round() * step);
        let is_within = |number: f64| number >= lower && self.upper.is_none_or(|upper| number <= upper);
        (is_within(number) || (number - nearest).abs() < step / 2.0).then_some(nearest).filter(|&own| is_within(own))
    }
}

/// Without the dust that adding up decimal steps leaves.
fn tidy(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) }
}

/// A number in the input's own type and unit.
pub fn typed(input: &Input, number: f64) -> Value {
    match input.ty() {
        Type::Integer => Value::Integer(number as i64),
        Type::Quantity(unit) => Value::Quantity(number, unit.clone()),
        _ => Value::Real(number),
    }
}

/// Whether the solver searches it.
pub fn is_finite(input: &Input) -> bool {
    let is_stepped = |span: Span| span.lower.is_some() && span.upper.is_some() && span.step.is_some();
    *input.ty() == Type::Boolean
        || input.domain().members().is_some()
        || Span::of(input).map_or_else(|| input.domain().choices().is_some(), is_stepped)
}

/// All values of the input in order, or `most` that are spread over a range. Empty for a set, and where an end is open.
pub fn spread(input: &Input, most: usize) -> Vec<Value> {
    let Some(span) = Span::of(input) else {
        let flags = (*input.ty() == Type::Boolean).then(|| vec![false.into(), true.into()]);
        return input.domain().choices().or(flags).unwrap_or_default().into_iter().take(most).collect();
    };
    let (Some(lower), Some(upper)) = (span.lower, span.upper) else { return Vec::new() };
    let last = most.saturating_sub(1).max(1) as f64;
    let step = span.step.unwrap_or((upper - lower) / last);
    let steps = if upper > lower { ((upper - lower) / step).round() } else { 0.0 };
    let at = |point: usize| if steps <= last { point as f64 } else { (point as f64 * steps / last).round() };
    (0..=steps.min(last) as usize).take(most).map(|point| typed(input, tidy(lower + at(point) * step))).collect()
}
