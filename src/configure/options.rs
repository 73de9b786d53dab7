//! What can still be chosen, and in how many ways.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde_json::{Map, json};
use unicode_width::UnicodeWidthStr;

use super::question::{Asker, Choice, without};
use super::{Conflict, Solver};
use crate::catalog::Input;
use crate::error::{Result, printable};
use crate::solve::{Problem, Runs, Source};
use crate::value::{Cell, Value};

/// What some choices leave open.
#[derive(Clone)]
pub struct Options {
    problem: Arc<Problem>,
    valid: String,
    /// By variable.
    possible: Vec<Runs>,
    conflict: Option<Conflict>,
}

/// The values of one input that lead to a variant. `Display` writes them for a person.
#[derive(Clone, Copy)]
pub struct Possible<'a> {
    options: &'a Options,
    input: usize,
    is_inverted: bool,
}

impl Solver {
    /// The number of variants with these values, and for each input exactly those values that lead to one. For an input
    /// that is given, they are those that the *other* choices allow.
    pub fn options(&self, values: &[(&str, Value)]) -> Result<Options> {
        let (mut asker, choices) = Asker::new(self, values, "count the variants")?;
        let valid = asker.count(&choices)?;
        let (mut possible, unsure) = asker.possible(&choices)?;
        for input in unsure {
            let own = asker.problem.variables.of_input(input);
            possible[own.clone()].clone_from_slice(&asker.possible(&without(&choices, input))?.0[own]);
        }
        let conflict = (valid.bits() == 0).then(|| asker.conflict(choices)).transpose()?;
        Ok(Options { problem: asker.problem.clone(), valid: valid.to_string(), possible, conflict })
    }
}

impl Asker<'_> {
    /// By variable, and the given inputs for which the question must be asked again without them.
    fn possible(&mut self, choices: &[Choice]) -> Result<(Vec<Runs>, Vec<usize>)> {
        let (variables, inputs) = (&self.problem.variables, choices.iter().map(|(input, _)| *input));
        if let Some(&(outlier, _)) = choices.iter().find(|choice| self.is_outlier(choice)) {
            let unsure = Vec::from_iter((!self.is_endless(outlier)).then_some(outlier));
            return Ok((vec![Runs::new(); variables.len()], unsure));
        }
        let (exact, question) = self.exact(choices)?;
        let is_unsure = |input: &usize| match variables.source(*input) {
            Source::Axis(_) => question.variables.fixed.contains_key(input),
            Source::Members(_) => true,
            Source::Endless => false,
        };
        Ok((self.metered(|meter| exact.possible(&question.bounds, meter))?, inputs.filter(is_unsure).collect()))
    }
}

impl Options {
    /// The number of variants, in decimal digits.
    pub fn valid(&self) -> &str {
        &self.valid
    }

    /// Why there is no variant, if there is none.
    pub fn conflict(&self) -> Option<&Conflict> {
        self.conflict.as_ref()
    }

    /// Each input in its declared order, with `None` if its domain is not finite.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, Option<Possible<'_>>)> {
        self.problem.product.inputs().iter().enumerate().map(|(input, own)| {
            let is_finite = !matches!(self.problem.variables.source(input), Source::Endless);
            (own.name(), is_finite.then_some(Possible { options: self, input, is_inverted: false }))
        })
    }

    /// `None` if there is no such input, or its domain is not finite.
    pub fn get(&self, input: &str) -> Option<Possible<'_>> {
        self.inputs().find(|(name, _)| *name == input)?.1
    }

    /// On one line, as `parametra options --format json` prints it.
    pub fn to_json(&self) -> String {
        let entry = |(name, possible): (&str, Option<Possible<'_>>)| (name.into(), json!(possible.map(Possible::json)));
        let conflict = self.conflict.as_ref().map(|own| json!({"choices": own.choices(), "rules": own.rules()}));
        let inputs = serde_json::Value::Object(self.inputs().map(entry).collect());
        let entries = [("valid", json!(self.valid)), ("inputs", inputs), ("conflict", json!(conflict))];
        serde_json::Value::from_iter(entries).to_string()
    }
}

/// The number of variants, and a line for each input.
impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} variant{}", self.valid, if self.valid == "1" { "" } else { "s" })?;
        let on_one_line = |text: &str| printable(text).replace('\n', r"\n");
        let shown = self.inputs().filter(|(_, own)| self.conflict.is_none() || own.is_some_and(|own| !own.is_empty()));
        let lines: Vec<_> = shown.map(|(name, possible)| (on_one_line(name), possible)).collect();
        let widest = lines.iter().map(|(name, _)| name.width()).max().unwrap_or(0);
        for (name, possible) in lines {
            let values = possible.map_or_else(|| "(not a finite domain)".into(), |own| on_one_line(&own.to_string()));
            writeln!(f, "{name}{}  {values}", " ".repeat(widest - name.width()))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_json())
    }
}

fn json_of(cell: Cell<'_>) -> serde_json::Value {
    match cell {
        Cell::Empty => json!(null),
        Cell::Boolean(flag) => json!(flag),
        Cell::Integer(number) => json!(number),
        Cell::Real(number) if number.fract() == 0.0 && number.abs() < 1e15 => json!(number as i64),
        Cell::Real(number) => json!(number),
        _ => json!(cell.to_string()),
    }
}

impl<'a> Possible<'a> {
    fn input(self) -> &'a Input {
        &self.options.problem.product.inputs()[self.input]
    }

    fn source(self) -> &'a Source {
        self.options.problem.variables.source(self.input)
    }

    fn variables(self) -> &'a [Runs] {
        &self.options.possible[self.options.problem.variables.of_input(self.input)]
    }

    /// Along its axis, or among its members.
    fn positions(self) -> Runs {
        let (runs, count) = match self.source() {
            Source::Axis(axis) => (self.variables()[0].clone(), axis.count),
            _ => {
                let is_chosen = |(_, runs): &(u64, &Runs)| runs.last().is_some_and(|run| run.end == 2);
                let members = (0..).zip(self.variables()).filter(is_chosen).map(|(at, _)| at..at + 1);
                (members.collect(), self.variables().len() as u64)
            }
        };
        if !self.is_inverted {
            return runs;
        }
        let starts = [0].into_iter().chain(runs.iter().map(|run| run.end));
        let gaps = starts.zip(runs.iter().map(|run| run.start).chain([count])).map(|(start, end)| start..end);
        gaps.filter(|gap| !gap.is_empty()).collect()
    }

    /// Without that which leaves the input out.
    fn value_positions(self) -> impl Iterator<Item = Range<u64>> {
        let first = u64::from(matches!(self.source(), Source::Axis(axis) if axis.starts_omitted));
        self.positions().into_iter().map(move |run| run.start.max(first)..run.end).filter(|run| !run.is_empty())
    }

    fn cell(self, position: u64) -> Cell<'a> {
        match self.source() {
            Source::Axis(axis) => axis.cell(position),
            Source::Members(members) => Cell::Text(members.text(position as usize)),
            Source::Endless => Cell::Empty,
        }
    }

    fn value(self, position: u64) -> Option<Value> {
        self.cell(position).to_value(self.input().ty())
    }

    /// Each value in the order of the domain, made as it is asked for. For a set, the members that some variant has.
    pub fn values(self) -> impl Iterator<Item = Value> + 'a {
        self.value_positions().flatten().filter_map(move |position| self.value(position))
    }

    /// The distance between neighbouring values, unless the domain lists them.
    pub fn step(self) -> Option<Value> {
        let Source::Axis(axis) = self.source() else { return None };
        axis.step()?.to_value(self.input().ty())
    }

    /// For a domain with a [`step`](Self::step), the first and the last value of each unbroken run.
    pub fn runs(self) -> Option<Vec<(Value, Value)>> {
        self.step()?;
        self.value_positions().map(|run| self.value(run.start).zip(self.value(run.end - 1))).collect()
    }

    /// Whether the input is unset in some variant. Never for a set.
    pub fn unset(self) -> bool {
        self.positions().first().is_some_and(|run| self.cell(run.start) == Cell::Empty)
    }

    /// For a set, the members that every variant has.
    pub fn required(self) -> Vec<Value> {
        let is_set = matches!(self.source(), Source::Members(_)) && !self.is_inverted;
        let is_required = |(_, runs): &(u64, &Runs)| is_set && runs.first().is_some_and(|run| run.start == 1);
        (0..).zip(self.variables()).filter(is_required).filter_map(|(at, _)| self.value(at)).collect()
    }

    /// The rest of the domain: the values that lead nowhere.
    pub fn excluded(self) -> Self {
        Self { is_inverted: !self.is_inverted, ..self }
    }

    /// Whether it has no value, and is not unset either.
    pub fn is_empty(self) -> bool {
        self.positions().is_empty()
    }

    fn json(self) -> serde_json::Value {
        let mut object = Map::new();
        if let Some(step) = self.step() {
            let ends = |run: Range<u64>| json!([json_of(self.cell(run.start)), json_of(self.cell(run.end - 1))]);
            object.insert("runs".into(), self.value_positions().map(ends).collect());
            object.insert("step".into(), json_of(step.cell()));
        } else {
            object.insert("values".into(), self.value_positions().flatten().map(|at| json_of(self.cell(at))).collect());
        }
        match self.source() {
            Source::Axis(axis) if axis.starts_omitted => object.insert("unset".into(), self.unset().into()),
            Source::Members(_) => {
                object.insert("required".into(), self.required().iter().map(|member| json_of(member.cell())).collect())
            }
            _ => None,
        };
        object.into()
    }
}

impl fmt::Display for Possible<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut items, required) = (Vec::from_iter(self.unset().then(|| "(unset)".to_owned())), self.required());
        let (step, mut has_run) = (self.step(), false);
        for run in self.value_positions() {
            match self.value(run.start).zip(self.value(run.end - 1)) {
                Some((first, last)) if step.is_some() && run.end - run.start > 2 => {
                    has_run = true;
                    items.push(format!("{first} to {last}"));
                }
                _ => items.extend(run.filter_map(|at| self.value(at)).map(|value| match required.contains(&value) {
                    true => format!("{value} (required)"),
                    false => value.to_string(),
                })),
            }
        }
        f.write_str(&if items.is_empty() { "(none)".into() } else { items.join(", ") })?;
        step.filter(|step| has_run && *step != Value::Integer(1))
            .map_or(Ok(()), |step| write!(f, " in steps of {step}"))
    }
}

impl fmt::Debug for Possible<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.json())
    }
}
