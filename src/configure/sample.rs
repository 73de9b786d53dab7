//! Draws variants, each as likely as any other.

use super::Solver;
use super::question::Asker;
use crate::error::Result;
use crate::run::Sweep;
use crate::value::Value;

impl Solver {
    /// A sweep of `count` different variants with these values, drawn uniformly, or of all if there are no more.
    /// They come in the order of a sweep. The same seed draws the same ones.
    pub fn sample(&self, values: &[(&str, Value)], count: u64, seed: u64) -> Result<Sweep> {
        let sweep = self.compiled.sweep(values)?;
        let (mut asker, choices) = Asker::new(self, values, "draw from the variants")?;
        let (exact, question) = asker.exact(&choices)?;
        let drawn = asker.metered(|meter| exact.draw(&question.bounds, count, seed, meter))?;
        let digits = |positions: Vec<u64>| {
            let mut digits = question.variables.to_digits(&positions);
            choices.iter().for_each(|(input, _)| digits[*input] = 0);
            digits
        };
        Ok(sweep.only(drawn.into_iter().map(digits)))
    }
}
