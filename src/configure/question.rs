//! Turns choices into bounds, and finds the compiled form that answers for them.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use num_bigint::BigUint;

use super::Solver;
use super::kept::Form;
use crate::catalog::Input;
use crate::error::{Error, Result, clip};
use crate::solve::{Axis, Bounds, Exact, Meter, Metered, Problem, Relaxed, Source, Stop, Variables};
use crate::value::{Cell, Datum, Value};

/// The form for all choices gets one in this many parts of a call's time, before one for the given ones is tried.
const GENERAL_SHARE: u32 = 2;

/// An input, and what is given for it. `None` expressly leaves it out.
pub(super) type Choice = (usize, Option<Datum>);

pub(super) struct Question {
    pub variables: Variables,
    pub bounds: Bounds,
}

/// One call of a solver.
pub(super) struct Asker<'a> {
    pub solver: &'a Solver,
    pub problem: &'a Arc<Problem>,
    pub meter: Meter,
    /// What a refusal says after "cannot".
    task: &'a str,
}

impl<'a> Asker<'a> {
    pub fn new(solver: &'a Solver, values: &[(&str, Value)], task: &'a str) -> Result<(Self, Vec<Choice>)> {
        let meter = Meter::new(&solver.budget);
        let problem = solver.shared.problem.get_or_init(|| Arc::new(Problem::new(solver.product())));
        let asker = Self { solver, problem, meter, task };
        asker.choices(values).map(|choices| (asker, choices))
    }

    pub fn choices(&self, values: &[(&str, Value)]) -> Result<Vec<Choice>> {
        let pins = self.problem.product.pins(values)?;
        Ok(pins.into_iter().enumerate().filter_map(|(input, pin)| Some((input, pin?))).collect())
    }

    pub fn input(&self, input: usize) -> &'a Input {
        &self.problem.product.inputs()[input]
    }

    pub fn is_endless(&self, input: usize) -> bool {
        matches!(self.problem.variables.source(input), Source::Endless)
    }

    pub fn is_outlier(&self, (input, value): &Choice) -> bool {
        value.as_ref().is_some_and(|value| !self.input(*input).domain().contains(value.cell()))
    }

    pub fn refusal(&self, stop: Stop) -> Error {
        let error = self.meter.refusal(stop, &format!("{} of `{}`", self.task, self.problem.product.name()));
        let Some(rule) = self.meter.blamed.filter(|_| stop != Stop::Interrupted) else { return error };
        let message = error.diagnostics().first().map_or("", |first| first.message());
        let (property, [path, colon]) = (self.problem.property(rule), self.problem.property(rule).prefix());
        let what = if property.guard.is_some() { "domain of" } else { "rule" };
        Error::new(
            error.kind(),
            format!("{message}, because of the {what} `{path}{colon}{}`", clip(&property.name, 200)),
        )
        .with_help("give a value to some of the inputs that it reads, or coarser steps")
    }

    /// Runs work that may be stopped.
    pub fn metered<T>(&mut self, work: impl FnOnce(&mut Meter) -> Metered<T>) -> Result<T> {
        work(&mut self.meter).map_err(|stop| self.refusal(stop))
    }

    /// If it `fixes_all`, each choice is a constant. Otherwise only those are that no bounds can state.
    pub fn pose(&self, choices: &[Choice], fixes_all: bool) -> Result<Question> {
        let mut variables = self.problem.variables.clone();
        let mut bounds = variables.bounds();
        for (input, value) in choices {
            let cell = value.as_ref().map_or(Cell::Empty, Datum::cell);
            let own = &mut bounds[variables.of_input(*input)];
            // Left out where it applies, it takes its default. No position stands for that, as it would repeat another.
            let is_fixed = fixes_all || value.is_none() && self.input(*input).property().open_rule.is_some();
            match variables.positions(*input, cell).filter(|_| !is_fixed) {
                Some(positions) => own.iter_mut().zip(positions).for_each(|(own, at)| *own = at..at + 1),
                None => {
                    own.fill(0..1);
                    variables.fixed.insert(*input, value.clone());
                }
            }
        }
        for input in (0..self.problem.is_read.len()).filter(|&input| self.is_endless(input)) {
            if let std::collections::btree_map::Entry::Vacant(entry) = variables.fixed.entry(input) {
                entry.insert(Axis::new(self.input(input), None)?.value(0));
            }
        }
        Ok(Question { variables, bounds })
    }

    fn form(&self, question: &Question) -> Arc<Form> {
        let mut variables = question.variables.clone();
        variables.fixed.retain(|&input, _| self.problem.is_read[input]);
        self.solver.shared.kept.form(variables)
    }

    /// What `make` gives for the form that serves all choices, or for that of just these if the first is too hard.
    fn compiled<T>(
        &mut self,
        choices: &[Choice],
        is_too_hard: impl Fn(&Form) -> bool,
        make: impl Fn(&Form, &mut Meter) -> Metered<T>,
    ) -> Result<(T, Question)> {
        let general = self.pose(choices, false)?;
        let form = self.form(&general);
        if choices.iter().all(|(input, _)| !self.problem.is_read[*input] || general.variables.fixed.contains_key(input))
        {
            return Ok((self.metered(|meter| make(&form, meter))?, general));
        } else if !is_too_hard(&form)
            && let Ok(made) = self.meter.with_share_of_the_time(GENERAL_SHARE, |meter| make(&form, meter))
        {
            return Ok((made, general));
        }
        let special = self.pose(choices, true)?;
        let form = self.form(&special);
        Ok((self.metered(|meter| make(&form, meter))?, special))
    }

    pub fn relaxed(&mut self, choices: &[Choice]) -> Result<(Arc<Relaxed>, Question)> {
        let problem = self.problem;
        self.compiled(choices, |form| form.relaxed.is_too_hard(), |form, meter| relaxed(problem, form, meter))
    }

    /// No choice is outside its domain.
    pub fn exact(&mut self, choices: &[Choice]) -> Result<(Arc<Exact>, Question)> {
        let (solver, problem) = (self.solver, self.problem);
        let make = |form: &Form, meter: &mut Meter| {
            form.exact.get(meter, |meter| {
                let tabulate = |rule, inputs: &[usize], meter: &mut Meter| {
                    tabulate(solver, problem, &form.variables, (rule, inputs), meter)
                };
                let exact = Exact::new(problem, relaxed(problem, form, meter)?, &tabulate, meter)?;
                form.bytes.fetch_add(exact.bytes(), Ordering::Relaxed);
                Ok(exact)
            })
        };
        self.compiled(choices, |form| form.exact.is_too_hard(), make)
    }

    pub fn allows(&mut self, choices: &[Choice]) -> Result<bool> {
        if choices.iter().any(|choice| self.is_outlier(choice)) {
            return Ok(false);
        }
        let (exact, question) = self.exact(choices)?;
        self.metered(|meter| exact.allows(&question.bounds, meter))
    }

    pub fn count(&mut self, choices: &[Choice]) -> Result<BigUint> {
        if choices.iter().any(|choice| self.is_outlier(choice)) {
            return Ok(BigUint::ZERO);
        }
        let (exact, question) = self.exact(choices)?;
        self.metered(|meter| exact.count(&question.bounds, meter))
    }
}

fn relaxed(problem: &Problem, form: &Form, meter: &mut Meter) -> Metered<Arc<Relaxed>> {
    form.relaxed.get(meter, |meter| {
        let relaxed = Relaxed::new(problem, &form.variables, meter)?;
        form.bytes.fetch_add(relaxed.bytes(), Ordering::Relaxed);
        Ok(relaxed)
    })
}

fn tabulate(
    solver: &Solver,
    problem: &Problem,
    variables: &Variables,
    (rule, open): (usize, &[usize]),
    meter: &mut Meter,
) -> Metered<Option<Vec<Range<u64>>>> {
    let first = vec![0; variables.len()];
    let axis = |(at, input)| Axis::new(input, (!open.contains(&at)).then(|| variables.value(at, &first)));
    let Ok(axes) = problem.product.inputs().iter().enumerate().map(axis).collect() else { return Ok(None) };
    let sweep = solver.compiled.scan(problem.with_only(rule), axes, open.to_vec());
    sweep.valid_runs(|bytes| meter.look().and(meter.fits(bytes))).ok().transpose()
}

/// All choices but that for one input.
pub(super) fn without(choices: &[Choice], input: usize) -> Vec<Choice> {
    choices.iter().filter(|(own, _)| *own != input).cloned().collect()
}
