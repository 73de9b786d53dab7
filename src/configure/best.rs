//! The variant with the lowest or the highest value of an output.

use super::Solver;
use super::question::{Asker, Choice};
use crate::catalog::{Output, Product};
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::Careful;
use crate::run::Evaluation;
use crate::solve::{Axis, Search, Stop, Target, Variables};
use crate::value::{Cell, Datum, Value};

/// More combinations than this are never gone through one by one.
const MOST_SCANNED: f64 = 1e11;
/// The steps in which to find a variant that fails, where there can be no scan.
const FAILURE_STEPS: u64 = 1 << 23;

/// What makes a variant the best, with the name of a numeric output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal<'a> {
    /// Its lowest value.
    Lowest(&'a str),
    /// Its highest value.
    Highest(&'a str),
}

/// The best variant.
#[derive(Clone, Debug)]
pub struct Best {
    product: Product,
    /// By input, what is given for it.
    given: Vec<Option<Datum>>,
    evaluation: Evaluation,
    warning: Option<String>,
}

impl Best {
    /// What [`eval`](crate::Compiled::eval) gives for it.
    pub fn evaluation(&self) -> &Evaluation {
        &self.evaluation
    }

    /// The values that `eval` takes for it.
    pub fn choices(&self) -> Vec<(&str, Value)> {
        named(&self.product, &self.given)
    }

    /// Says so if variants were passed over because the output fails in them.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

fn named<'a>(product: &'a Product, given: &[Option<Datum>]) -> Vec<(&'a str, Value)> {
    let values = product.inputs().iter().zip(given);
    values.filter_map(|(input, value)| Some((input.name(), value.as_ref()?.cell().to_value(input.ty())?))).collect()
}

/// Variants, as the position of each variable.
#[derive(Default)]
struct Found {
    best: Option<Vec<u64>>,
    failure: Option<Vec<u64>>,
    /// Whether the search for a failure was given up.
    may_fail: bool,
}

impl Solver {
    /// The best variant with these values. Among those that are equal by the boundary rule, it is the first that a
    /// sweep lists. Variants in which the output fails or is unset are passed over.
    ///
    /// If there is none, the error is an [`ErrorKind::Evaluation`] that says why.
    pub fn best(&self, values: &[(&str, Value)], goal: Goal<'_>) -> Result<Best> {
        let (name, target, word) = match goal {
            Goal::Lowest(name) => (name, Target::Lowest, "lowest"),
            Goal::Highest(name) => (name, Target::Highest, "highest"),
        };
        let compared = self.product().select(&[name])?;
        let (output, task) = (&compared.outputs()[0], format!("find the {word} `{name}`"));
        if !output.ty().is_numeric() {
            let message = format!("`{name}` is {}, and only a number can be the {word}", output.ty().describe());
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let (mut asker, choices) = Asker::new(self, values, &task)?;
        let variables = asker.pose(&choices, true)?.variables;
        let found = match choices.iter().any(|choice| asker.is_outlier(choice)) {
            true => Found::default(),
            false => asker.find(&choices, &variables, output, target)?,
        };
        let given =
            |positions: &[u64]| Vec::from_iter((0..compared.inputs().len()).map(|at| variables.value(at, positions)));
        let reason = found.failure.map(|failure| {
            let mut careful = Careful::new(compared.clone());
            careful.run(given(&failure).iter().map(|value| value.as_ref().map_or(Cell::Empty, Datum::cell)), 1);
            careful.error().unwrap_or_default().to_owned()
        });
        let Some(given) = found.best.map(|best| given(&best)) else {
            let message = match reason {
                Some(reason) => format!("no variant has a value for `{name}`; one fails with: {reason}"),
                None if asker.allows(&choices)? => format!("no variant has a value for `{name}`"),
                None => asker.conflict(choices)?.to_string(),
            };
            return Err(Error::new(ErrorKind::Evaluation, message));
        };
        let warning = match reason {
            Some(reason) => {
                Some(format!("variants in which `{name}` fails were passed over; one fails with: {reason}"))
            }
            None => found.may_fail.then(|| format!("`{name}` may fail in some variants; any such were passed over")),
        };
        let evaluation = self.compiled.eval(&named(self.product(), &given))?;
        Ok(Best { product: self.product().clone(), given, evaluation, warning })
    }
}

impl Asker<'_> {
    /// Searches for as long as it would take to evaluate all combinations, and then does that instead.
    fn find(&mut self, choices: &[Choice], variables: &Variables, output: &Output, target: Target) -> Result<Found> {
        let (problem, (relaxed, question)) = (self.problem, self.relaxed(choices)?);
        let rows: f64 = question.bounds.iter().map(|own| (own.end - own.start) as f64).product();
        let tuning = self.meter.tuning();
        let scan_steps = (rows <= MOST_SCANNED).then(|| tuning.search_steps.max((rows / tuning.rows_per_step) as u64));
        let mut search = |target, steps| {
            let before = self.meter.allow(steps);
            let search = Search::new(problem, &relaxed, variables, (output.property(), target), &mut self.meter);
            let outcome = search.and_then(|search| search.run(question.bounds.clone(), &mut self.meter));
            self.meter.restore(before);
            outcome
        };
        let searched = search(target, scan_steps.unwrap_or(u64::MAX)).and_then(|best| {
            match search(Target::Failure, scan_steps.unwrap_or(FAILURE_STEPS)) {
                Ok(failure) => Ok(Found { best, failure, may_fail: false }),
                Err(stop) if scan_steps.is_some() || stop == Stop::Interrupted => Err(stop),
                Err(_) => Ok(Found { best, failure: None, may_fail: true }),
            }
        });
        match searched {
            Err(Stop::Steps | Stop::Memory) if scan_steps.is_some() => self.scan(variables, output, target),
            searched => searched.map_err(|stop| self.refusal(stop)),
        }
    }

    fn scan(&mut self, variables: &Variables, output: &Output, target: Target) -> Result<Found> {
        let (product, inputs) = (&self.problem.product, 0..self.problem.product.inputs().len());
        let axis = |at: usize| Axis::new(&product.inputs()[at], variables.fixed.get(&at).cloned());
        let open = product.with_open_inputs(inputs.clone().filter(|at| !variables.fixed.contains_key(at)));
        let (product, axes) =
            (open.keeping(|_| true, vec![output.clone()]), inputs.clone().map(axis).collect::<Result<_>>()?);
        let sweep = self.solver.compiled.scan(product, axes, inputs.collect());
        let found =
            sweep.extreme(target == Target::Highest, || self.meter.look())?.map_err(|stop| self.refusal(stop))?;
        let positions = |digits: Vec<u64>| variables.at_digits(&digits);
        let best = found.best.map(|(_, digits)| positions(digits));
        Ok(Found { best, failure: found.failure.map(positions), may_fail: false })
    }
}
