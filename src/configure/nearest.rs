//! The smallest change to some choices that allows others.

use super::Solver;
use super::question::{Asker, Choice};
use crate::error::Result;
use crate::grammar::composed;
use crate::solve::Source;
use crate::value::{Cell, Datum, Value};

impl Solver {
    /// What must change among `values` for `wanted` to be possible, as [`nearest`](Self::nearest) gives it.
    pub fn repair(&self, values: &[(&str, Value)], wanted: (&str, Value)) -> Result<Option<Vec<(String, Value)>>> {
        self.nearest(&[wanted], values)
    }

    /// New values for as few of `preferred` as can be, so that there is a variant with the rest and all of `fixed`.
    /// Among such changes, it is that to the nearest values. `None` if there is none.
    ///
    /// Each member of a set counts as a choice. An input without a finite domain is never changed, and one that is to
    /// be unset gets [`Value::UNSET`]. Under a rule that caps a long sum, no change is needless, but fewer may do.
    pub fn nearest(
        &self,
        fixed: &[(&str, Value)],
        preferred: &[(&str, Value)],
    ) -> Result<Option<Vec<(String, Value)>>> {
        let (mut asker, mut kept) = Asker::new(self, fixed, "find the nearest variant")?;
        let is_new = |(name, _): &&(&str, Value)| fixed.iter().all(|(own, _)| composed(own) != composed(name));
        let preferred = asker.choices(&preferred.iter().filter(is_new).cloned().collect::<Vec<_>>())?;
        // Leaving out an input that has a default asks for no value in particular.
        let is_movable = |(input, value): &Choice| match asker.problem.variables.source(*input) {
            Source::Axis(axis) => {
                value.is_some() || axis.starts_omitted && asker.input(*input).property().open_rule.is_none()
            }
            source => matches!(source, Source::Members(_)),
        };
        let (movable, others): (Vec<_>, Vec<_>) = preferred.into_iter().partition(is_movable);
        kept.extend(others.into_iter().filter(|(input, _)| asker.is_endless(*input)));
        if !asker.allows(&kept)? {
            return Ok(None);
        }

        let (exact, question) = asker.exact(&kept)?;
        let (variables, mut wishes) = (&question.variables, vec![None; question.bounds.len()]);
        for (input, value) in &movable {
            let own = variables.of_input(*input);
            let cell = value.as_ref().map_or(Cell::Empty, Datum::cell);
            let positions = variables.positions(*input, cell).unwrap_or_else(|| match variables.source(*input) {
                Source::Axis(axis) => [axis.nearest(cell)][..].into(),
                _ => own.clone().map(|_| 0).collect(),
            });
            wishes[own].iter_mut().zip(positions).for_each(|(wish, position)| *wish = Some(position));
        }
        let found = asker.metered(|meter| exact.nearest(variables, question.bounds.clone(), &wishes, meter))?;
        let change = |choice @ (input, _): &Choice| {
            let is_kept = variables.of_input(*input).all(|variable| wishes[variable] == Some(found[variable]));
            let (own, value) = (asker.input(*input), variables.value(*input, &found));
            let value = value.and_then(|value| value.cell().to_value(own.ty())).unwrap_or(Value::UNSET);
            (!is_kept || asker.is_outlier(choice)).then(|| (own.name().to_owned(), value))
        };
        Ok(Some(movable.iter().filter_map(change).collect()))
    }
}
