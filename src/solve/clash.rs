//! Finds the rules to blame where there is no variant.

use std::ops::Range;

use super::budget::with_stack;
use super::circuit::Compiler;
use super::problem::Origin;
use super::{Exact, Meter, Metered, Problem};

/// Some of `candidates` that clash, and no longer do without any one of them. All of them together clash.
///
/// Halves are tried before single ones (QuickXplain), as few of many are to blame. Early ones are preferred.
pub(crate) fn fewest_that_clash<T: Copy, E>(
    candidates: &[T],
    clashes: &mut impl FnMut(&[T]) -> Result<bool, E>,
) -> Result<Vec<T>, E> {
    fn among<T: Copy, E>(
        kept: &mut Vec<T>,
        is_new: bool,
        candidates: &[T],
        clashes: &mut impl FnMut(&[T]) -> Result<bool, E>,
    ) -> Result<Vec<T>, E> {
        if candidates.is_empty() || is_new && clashes(kept)? {
            return Ok(Vec::new());
        } else if candidates.len() == 1 {
            return Ok(candidates.to_vec());
        }
        let ((early, late), before) = (candidates.split_at(candidates.len() / 2), kept.len());
        kept.extend(early);
        let late = among(kept, true, late, clashes)?;
        kept.truncate(before);
        kept.extend(&late);
        let early = among(kept, !late.is_empty(), early, clashes)?;
        kept.truncate(before);
        Ok([early, late].concat())
    }
    among(&mut Vec::new(), true, candidates, clashes)
}

impl Exact {
    /// Rules that leave no variant within the bounds, and do if any one is left out. There is none within them.
    pub fn clash(&self, problem: &Problem, bounds: &[Range<u64>], meter: &mut Meter) -> Metered<Vec<usize>> {
        with_stack(bounds.len(), || {
            let is_stated = |rule: &usize| !matches!(problem.rules[*rule].origin, Origin::Open(_));
            let mut rules: Vec<_> = (0..problem.rules.len()).filter(is_stated).collect();
            // Those that had a part in a dead end nearly always clash by themselves.
            if let Some(mut blamed) = self.dead_end(problem, &rules, bounds, meter)? {
                blamed.retain(is_stated);
                if self.dead_end(problem, &blamed, bounds, meter)?.is_some() {
                    rules = blamed;
                }
            }
            fewest_that_clash(&rules, &mut |rules| Ok(self.dead_end(problem, rules, bounds, meter)?.is_some()))
        })
    }

    /// `None` if these rules leave a variant, and else those that had a part in there being none.
    fn dead_end(
        &self,
        problem: &Problem,
        rules: &[usize],
        bounds: &[Range<u64>],
        meter: &mut Meter,
    ) -> Metered<Option<Vec<usize>>> {
        let mut is_kept: Vec<_> = problem.rules.iter().map(|rule| matches!(rule.origin, Origin::Open(_))).collect();
        rules.iter().for_each(|&rule| is_kept[rule] = true);
        let kept = self.relaxed.diagrams.iter().chain(&self.diagrams).filter(|(rule, _)| is_kept[*rule]);
        let (owners, diagrams): (Vec<usize>, Vec<_>) = kept.map(|(rule, diagram)| (*rule, diagram)).unzip();
        let cap = self.cap.as_ref().filter(|cap| is_kept[cap.rule]);

        let mut is_read: Vec<_> = bounds.iter().map(|own| cap.is_some() || own.is_empty()).collect();
        diagrams.iter().flat_map(|diagram| &diagram.scope).for_each(|&variable| is_read[variable] = true);
        let order: Vec<_> = self.relaxed.order.iter().copied().filter(|&variable| is_read[variable]).collect();
        meter.tick(diagrams.iter().map(|diagram| diagram.nodes.len()).sum())?;
        let compiler = Compiler::new(&diagrams, &order, bounds, meter).blaming();
        let outcome = compiler.stopping_at_first(cap.is_none()).run(|_| {})?;
        let (weights, limit) = cap.map_or((&[][..], 0.0), |cap| (&cap.weights[..], cap.limit));
        let cost = outcome.circuit.cheapest(bounds, weights).cost();
        if cost <= limit {
            return Ok(None);
        } else if cost.is_finite() {
            return Ok(Some(rules.to_vec()));
        }
        let mut blamed: Vec<_> =
            owners.into_iter().zip(outcome.blamed).filter_map(|(rule, has)| has.then_some(rule)).collect();
        blamed.sort_unstable();
        blamed.dedup();
        Ok(Some(blamed))
    }
}
