//! Tells a sweep where its next combination is that breaks no rule.

use std::time::Duration;

use num_bigint::BigUint;

use super::circuit::Circuit;
use super::relaxed::Keep;
use super::{Axis, Bounds, Budget, Meter, Problem, Relaxed, Variables};
use crate::catalog::Product;

const MOST_BYTES: usize = 256 << 20;

pub(crate) struct Lookahead {
    variables: Variables,
    /// The variables in the order of the sweep, and the place of each in that. The circuit and the bounds go by place.
    sequence: Vec<usize>,
    places: Vec<usize>,
    circuit: Circuit,
    bounds: Bounds,
    meter: Meter,
}

impl Lookahead {
    /// `order` has the inputs with several values, the fastest last.
    ///
    /// `None` if it takes more than `steps`. No clock is asked, so the outcome is the same in every run.
    pub fn new(product: &Product, axes: &[Axis], order: &[usize], steps: u64) -> Option<Self> {
        let mut meter = Meter::new(&Budget::default().time(Duration::MAX).memory(MOST_BYTES));
        let before = meter.allow(steps);
        meter.tick(product.places().len()).ok()?;
        // `product` has the rules of its open inputs among its own. They hold, too, where one has a single value.
        let problem = Problem::new(product);
        let mut variables = problem.variables.clone();
        let pinned = axes.iter().enumerate().filter(|(_, axis)| axis.count == 1);
        variables.fixed.extend(pinned.map(|(input, axis)| (input, axis.value(0))));
        let relaxed = Relaxed::keeping(Keep::Unbroken, &problem, &variables, &mut meter).ok()?;
        meter.restore(before);
        let mut sequence: Vec<_> = order.iter().flat_map(|&input| variables.of_input(input)).collect();
        sequence.extend(variables.fixed.keys().flat_map(|&input| variables.of_input(input)));
        let (mut circuit, mut places, bounds) = (relaxed.circuit, vec![0; variables.len()], variables.bounds());
        sequence.iter().enumerate().for_each(|(place, &variable)| places[variable] = place);
        circuit.renumber(&places);
        let bounds = sequence.iter().map(|&variable| bounds[variable].clone()).collect();
        Some(Self { variables, sequence, places, circuit, bounds, meter })
    }

    /// The combinations that it does not skip.
    pub fn kept(&self) -> BigUint {
        self.circuit.counts(&self.bounds).total()
    }

    /// What one look takes.
    pub fn steps(&self) -> u64 {
        3 * self.circuit.steps() as u64
    }

    /// The first of them that is not before this one. Each has a digit for each input.
    pub fn first_from(&mut self, digits: Vec<u64>) -> Option<Vec<u64>> {
        let permuted = |positions: &[u64], by: &[usize]| Vec::from_iter(by.iter().map(|&at| positions[at]));
        let from = permuted(&self.variables.at_digits(&digits), &self.sequence);
        match self.circuit.first_from(&from, self.bounds.clone(), &mut self.meter) {
            Ok(found) => found.map(|found| self.variables.to_digits(&permuted(&found, &self.places))),
            Err(_) => Some(digits),
        }
    }
}
