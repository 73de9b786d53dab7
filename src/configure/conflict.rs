//! Why choices leave no variant.

use std::fmt;

use super::Solver;
use super::question::{Asker, Choice, without};
use crate::catalog::{Input, shown};
use crate::error::{Error, Result};
use crate::solve::{Axis, fewest_that_clash};
use crate::value::{Datum, Value};

/// Choices that leave no variant, and the rules that make it so. `Display` says that in words for a customer.
#[derive(Clone, Debug, PartialEq)]
pub struct Conflict {
    choices: Vec<String>,
    /// Each choice with its value, for a sentence.
    phrases: Vec<String>,
    rules: Vec<String>,
}

impl Conflict {
    /// The names of given inputs that clash, and no longer do if any one of them is left out.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// The messages of rules that rule those choices out, and no longer do if any one of them is left out.
    pub fn rules(&self) -> &[String] {
        &self.rules
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.phrases[..] {
            [] => f.write_str("No configuration is possible")?,
            [only] => write!(f, "The choice of {only} is not possible")?,
            [early @ .., last] => write!(f, "The choices of {} and {last} do not go together", early.join(", "))?,
        }
        for (at, rule) in self.rules.iter().enumerate() {
            write!(f, "{} {}", if at == 0 { ":" } else { ";" }, rule.trim_end_matches('.'))?;
        }
        f.write_str(if self.rules.last().is_some_and(|last| last.ends_with(['!', '?'])) { "" } else { "." })
    }
}

impl Solver {
    /// Why these values leave no variant. `None` if they leave one.
    pub fn conflict(&self, values: &[(&str, Value)]) -> Result<Option<Conflict>> {
        let (mut asker, choices) = Asker::new(self, values, "find a conflict among the variants")?;
        (!asker.allows(&choices)?).then(|| asker.conflict(choices)).transpose()
    }
}

fn phrase(input: &Input, value: Option<&Datum>) -> String {
    let name = input.label().map_or_else(|| input.name().replace('_', " "), String::from);
    match value {
        Some(Datum::Boolean(true)) => name,
        None if !input.may_be_unset() => format!("the default {name}"),
        None | Some(Datum::Boolean(false)) => format!("no {name}"),
        Some(Datum::Text(text)) if text.is_empty() => format!("no {name}"),
        Some(value) => format!("{name} {}", shown(value.cell(), input.ty())),
    }
}

impl Asker<'_> {
    /// The choices leave no variant.
    pub fn conflict(&mut self, choices: Vec<Choice>) -> Result<Conflict> {
        if let Some(outlier @ (input, value)) = choices.iter().find(|choice| self.is_outlier(choice)) {
            let refused = Axis::new(self.input(*input), Some(value.clone())).err();
            let rules = refused.iter().flat_map(Error::diagnostics).map(|why| why.message().to_owned()).collect();
            return Ok(self.conflict_of(std::slice::from_ref(outlier), rules));
        }
        let mut choices = self.clashing(choices)?;
        let (problem, (exact, question)) = (self.problem, self.exact(&choices)?);
        let rules = self.metered(|meter| exact.clash(problem, &question.bounds, meter))?;
        // An input that needs a value has stayed, whether or not it has a part in this.
        let read = problem.inputs_of(rules.iter().copied());
        choices.retain(|(input, _)| !self.needs_value(*input) || read[*input]);

        let mut messages = Vec::new();
        for rule in rules.into_iter().map(|rule| problem.property(rule)) {
            let says = rule.says.filter(|_| question.bounds.iter().all(|own| !own.is_empty()));
            let said = |says| problem.constant_within(says, &question.variables, &question.bounds, &mut self.meter);
            messages.push(match says.map(said) {
                Some(Ok(Some(Datum::Text(text)))) if !text.is_empty() => rule.prefix().concat() + &text,
                _ if rule.guard.is_some() => {
                    format!("{}{} must be {}", rule.prefix().concat(), rule.name, rule.domain.requirement())
                }
                _ => rule.complaint().collect(),
            });
        }
        Ok(self.conflict_of(&choices, messages))
    }

    fn conflict_of(&self, choices: &[Choice], rules: Vec<String>) -> Conflict {
        let describe =
            |(input, value): &Choice| (self.input(*input).name().into(), phrase(self.input(*input), value.as_ref()));
        let (choices, phrases) = choices.iter().map(describe).unzip();
        Conflict { choices, phrases, rules }
    }

    fn needs_value(&self, input: usize) -> bool {
        self.is_endless(input) && Axis::new(self.input(input), None).is_err()
    }

    /// An input without a finite domain is not opened by being left out, but takes its default. So it is tried apart.
    fn clashing(&mut self, mut choices: Vec<Choice>) -> Result<Vec<Choice>> {
        loop {
            let (endless, finite): (Vec<_>, Vec<_>) = choices.iter().partition(|(input, _)| self.is_endless(*input));
            let with = |some: &[&Choice]| endless.iter().chain(some).map(|&choice| choice.clone()).collect::<Vec<_>>();
            let mut kept =
                with(&fewest_that_clash(&finite, &mut |some| self.allows(&with(some)).map(|allows| !allows))?);
            let before = kept.len();
            for &&(input, _) in &endless {
                if !self.needs_value(input) && !self.allows(&without(&kept, input))? {
                    kept = without(&kept, input);
                }
            }
            kept.sort_by_key(|(input, _)| *input);
            if kept.len() == before {
                return Ok(kept);
            }
            choices = kept;
        }
    }
}
