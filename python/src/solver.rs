//! Answers for all variants at once.

use parametra::{Budget, Goal, Possible, Value};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::Result;
use crate::interrupt::with_flag;
use crate::product::Product;
use crate::sweep::Sweep;
use crate::values::{Filled, Named, Scalar, borrowed, duration, filled};

/// The choices, the rules, and sentences for a customer.
type Conflict = (Vec<String>, Vec<String>, String);

/// The number of variants, the arguments of a `parametra.Possible` for each input, and the conflict.
type Options<'py> = (String, Vec<(String, Option<Bound<'py, PyTuple>>)>, Option<Conflict>);

/// The inputs, the outputs, what has failed, and a warning.
type Best = (Filled, Filled, Option<String>, Option<String>);

#[pyclass(frozen, module = "parametra._native")]
pub struct Solver {
    solver: parametra::Solver,
    budget: Budget,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(product: &Product, seconds: f64, bytes: u64) -> Result<Self> {
        let budget = Budget::default().time(duration(seconds)?).memory(bytes.try_into().unwrap_or(usize::MAX));
        Ok(Self { solver: product.solver().clone(), budget })
    }

    fn count(&self, py: Python<'_>, values: Named) -> Result<String> {
        self.ask(py, |solver| solver.count(&borrowed(&values)))
    }

    fn conflict(&self, py: Python<'_>, values: Named) -> Result<Option<Conflict>> {
        Ok(self.ask(py, |solver| solver.conflict(&borrowed(&values)))?.as_ref().map(conflict))
    }

    fn options<'py>(&self, py: Python<'py>, values: Named) -> Result<Options<'py>> {
        let options = self.ask(py, |solver| solver.options(&borrowed(&values)))?;
        let inputs = options.inputs().map(|(name, it)| Ok((name.into(), it.map(|it| possible(py, it)).transpose()?)));
        Ok((options.valid().into(), inputs.collect::<PyResult<_>>()?, options.conflict().map(conflict)))
    }

    fn best(&self, py: Python<'_>, values: Named, output: &str, is_lowest: bool) -> Result<Best> {
        let goal = if is_lowest { Goal::Lowest(output) } else { Goal::Highest(output) };
        let best = self.ask(py, |solver| solver.best(&borrowed(&values), goal))?;
        let (found, warning) = (best.evaluation(), best.warning().map(Into::into));
        Ok((filled(found.inputs()), filled(found.outputs()), found.error().map(Into::into), warning))
    }

    fn nearest(&self, py: Python<'_>, fixed: Named, preferred: Named) -> Result<Option<Named>> {
        let changes = self.ask(py, |solver| solver.nearest(&borrowed(&fixed), &borrowed(&preferred)))?;
        Ok(changes.map(|changes| changes.into_iter().map(|(name, value)| (name, Scalar(value))).collect()))
    }

    fn sample(&self, py: Python<'_>, values: Named, count: u64, seed: u64) -> Result<Sweep> {
        self.ask(py, |solver| solver.sample(&borrowed(&values), count, seed)).map(Sweep)
    }
}

impl Solver {
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(parametra::Solver) -> parametra::Result<T> + Send,
    ) -> Result<T> {
        py.detach(|| with_flag(|flag| question(self.solver.with_budget(self.budget.clone().interrupted_by(flag)))))
    }
}

fn conflict(conflict: &parametra::Conflict) -> Conflict {
    (conflict.choices().into(), conflict.rules().into(), conflict.to_string())
}

/// The values of a stepped domain are not listed, as they may be billions.
fn possible<'py>(py: Python<'py>, possible: Possible<'_>) -> PyResult<Bound<'py, PyTuple>> {
    let tuple = |values: Vec<Value>| PyTuple::new(py, values.into_iter().map(Scalar));
    let runs = possible.runs();
    let values = runs.is_none().then(|| tuple(possible.values().collect())).transpose()?;
    let runs = runs.map(|runs| PyTuple::new(py, runs.into_iter().map(|(first, last)| (Scalar(first), Scalar(last)))));
    (values, runs.transpose()?, possible.step().map(Scalar), possible.unset(), tuple(possible.required())?)
        .into_pyobject(py)
}
