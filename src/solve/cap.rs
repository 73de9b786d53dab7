//! A rule that caps a long sum, such as a budget. It stays outside the circuit, and is applied as that is read.

use std::ops::Range;

use super::circuit::Circuit;
use super::diagram::{Linear, Table};
use super::relaxed::Condition;
use super::{Meter, Metered};

pub(super) type Weights = Vec<Option<Table<f64>>>;

/// Enough to find the best rate to about twelve digits.
const RATE_ROUNDS: usize = 64;

pub(super) struct Cap {
    pub rule: usize,
    /// Whole numbers from 0.
    pub weights: Weights,
    pub limit: f64,
}

/// Costs with a cap's weights added at some rate. Their least total, less `rebate`, is at most that of the costs alone
/// in any variant within the cap (a Lagrangian bound).
pub(super) struct Charged {
    pub weights: Weights,
    pub rebate: f64,
}

impl Cap {
    pub fn of((condition, linear): &(Condition, Option<Linear>), variables: usize) -> Option<Self> {
        let Linear { weights, limit, .. } = linear.as_ref().filter(|linear| !linear.is_equation)?;
        let weights = (0..variables).map(|variable| weights.get(&variable).cloned()).collect();
        Some(Self { rule: condition.rule, weights, limit: *limit })
    }

    /// Whether it is sure to. For one variant, whether it does.
    pub fn holds_within(&self, bounds: &[Range<u64>]) -> bool {
        let most = |(table, own): (&Option<Table<f64>>, &Range<u64>)| {
            table.as_ref()?.over(own.clone()).map(|(_, weight)| *weight).reduce(f64::max)
        };
        self.weights.iter().zip(bounds).filter_map(most).sum::<f64>() <= self.limit
    }

    fn charge(&self, costs: &Weights, rate: f64) -> Charged {
        let add = |(cost, weight): (&Option<Table<f64>>, &Option<Table<f64>>)| {
            let charge = weight.as_ref().map(|table| table.map(|weight| weight * rate));
            cost.iter().cloned().chain(charge).reduce(|cost, charge| cost.plus(&charge))
        };
        let size = |all: &Weights| all.iter().flatten().map(|own| own.most().abs().max(own.least().abs())).sum::<f64>();
        let rounding = (size(costs) + rate * size(&self.weights)) * (costs.len() + 4) as f64 * f64::EPSILON;
        Charged { weights: costs.iter().zip(&self.weights).map(add).collect(), rebate: rate * self.limit + rounding }
    }

    /// At the rate that gives the best bound within `bounds`, and at half and twice that for the boxes within them.
    /// Nothing if the cap does not keep the costs from their least.
    pub fn charged(
        &self,
        costs: &Weights,
        circuit: &Circuit,
        bounds: &[Range<u64>],
        meter: &mut Meter,
    ) -> Metered<Vec<Charged>> {
        let bound = |log_rate: f64| {
            let Charged { weights, rebate } = self.charge(costs, log_rate.exp2());
            circuit.cheapest(bounds, &weights).cost() - rebate
        };
        // The bound rises with the rate and then falls, so its peak is found by golden sections.
        let (mut ends, mut inner) = ([-40.0, 40.0], -9.44);
        let mut peak = bound(inner);
        for _ in 0..RATE_ROUNDS {
            meter.tick(circuit.steps() + 2 * costs.len())?;
            let far = usize::from(ends[1] - inner > inner - ends[0]);
            let other = inner + 0.382 * (ends[far] - inner);
            match bound(other) {
                higher if higher > peak => (ends[1 - far], inner, peak) = (inner, other, higher),
                _ => ends[far] = other,
            }
        }
        let rates =
            [inner - 1.0, inner, inner + 1.0].into_iter().filter(|_| peak > circuit.cheapest(bounds, costs).cost());
        Ok(rates.map(|log_rate| self.charge(costs, log_rate.exp2())).collect())
    }
}
