//! Bounds the long sums of a search by the circuit, which knows what its terms cannot be at the same time.

use std::ops::Range;

use hashbrown::HashSet;

use super::cap::{Cap, Charged, Weights};
use super::circuit::Circuit;
use super::diagram::{Builder, LARGEST_REAL, Sum, Table, summands};
use super::ranges::Ranges;
use super::support::{Reads, Support};
use super::{Meter, Metered};
use crate::catalog::{Graph, NodeId};

struct Weighted {
    /// The least total of the first is at most the sum, and that of the second at most the negated sum.
    weights: [Weights; 2],
    /// For each of the two, further bounds that hold within the caps.
    charged: [Vec<Charged>; 2],
    /// What the weights have been multiplied by.
    scale: f64,
    rest: Vec<(f64, NodeId)>,
    /// The most that rounding adds, relative to the terms. None if the weights are whole.
    error: f64,
}

pub(super) struct Sums<'a> {
    circuit: &'a Circuit,
    /// In rising order.
    pub nodes: Vec<NodeId>,
    sums: Vec<Weighted>,
}

impl Weighted {
    fn new(sum: Sum, exact_scale: Option<f64>, variables: usize) -> Self {
        let error = if exact_scale.is_some() { 0.0 } else { 2.0 * sum.length as f64 * f64::EPSILON };
        let weights = [1.0, -1.0].map(|sign: f64| {
            let weigh = |variable| {
                let (terms, sizes) = (sum.terms.get(&variable)?, sum.sizes.get(&variable)?);
                Some(match exact_scale {
                    Some(scale) => terms.map(|term| (term * scale).round() * sign),
                    None => terms.map(|term| term * sign).plus(&sizes.map(|size| -size * error)),
                })
            };
            (0..variables).map(weigh).collect()
        });
        Self { weights, charged: Default::default(), scale: exact_scale.unwrap_or(1.0), rest: sum.rest, error }
    }
}

impl<'a> Sums<'a> {
    /// Those beneath `roots`.
    pub fn new(
        circuit: &'a Circuit,
        support: Support<'_>,
        roots: impl Iterator<Item = NodeId>,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let (graph, variables) = (support.graph, support.variables);
        let mut builder = Builder::new(support, meter);
        let (mut pending, mut seen, mut found) =
            (Vec::from_iter(roots.map(|root| (root, false))), HashSet::new(), Vec::new());
        while let Some((node, is_summand)) = pending.pop() {
            if builder.support.reads(node) != Reads::Many || !seen.insert(node) {
                continue;
            }
            let is_sum = summands(&builder.support, node, false).is_some();
            if !is_summand && let Some(sum) = weighted(&mut builder, node, variables.len())? {
                pending.extend(sum.rest.iter().map(|&(_, term)| (term, false)));
                found.push((node, sum));
            } else {
                pending.extend(graph[node].operands.iter().map(|&operand| (operand, is_sum)));
            }
        }
        found.sort_by_key(|(node, _)| *node);
        let (nodes, sums) = found.into_iter().unzip();
        Ok(Self { circuit, nodes, sums })
    }

    /// From here on, its ends hold only for the variants within this cap and these bounds.
    pub fn restrict(&mut self, cap: &Cap, bounds: &[Range<u64>], meter: &mut Meter) -> Metered<()> {
        for Weighted { weights, charged, .. } in &mut self.sums {
            for (costs, charged) in weights.iter().zip(charged) {
                charged.append(&mut cap.charged(costs, self.circuit, bounds, meter)?);
            }
        }
        Ok(())
    }

    /// Those over the circuit that it takes to bound all sums.
    pub fn passes(&self) -> usize {
        self.sums.iter().flat_map(|sum| &sum.charged).map(|charged| 1 + charged.len()).sum()
    }

    /// The least and the greatest that the sum at this place may be.
    pub fn ends(&self, at: usize, bounds: &[Range<u64>], ranges: &Ranges<'_>) -> Option<(f64, f64)> {
        let Weighted { weights, charged, scale, rest, error } = &self.sums[at];
        let [mut low, mut negated_high] = [0, 1].map(|side| {
            let least = |weights| self.circuit.cheapest(bounds, weights).cost();
            let within_caps = charged[side].iter().map(|own| least(&own.weights) - own.rebate);
            let bound = within_caps.fold(least(&weights[side]), f64::max);
            (if *error == 0.0 { bound.ceil() } else { bound }) / scale
        });
        for &(factor, term) in rest {
            let (a, b) = ranges.of(term).ends().map(|(a, b)| (a * factor, b * factor))?;
            low += a.min(b) - a.min(b).abs() * error;
            negated_high -= a.max(b) + a.max(b).abs() * error;
        }
        // Whole numbers stay whole, and within what they can be.
        Some(if ranges.is_integer(self.nodes[at]) {
            (low.ceil(), (-negated_high).floor())
        } else {
            (low, -negated_high)
        })
    }

    /// The whole numbers that `value` is a multiple of the sum of, if it is.
    pub fn whole_terms(&self, value: NodeId, is_negated: bool) -> Option<&Weights> {
        let sum = &self.sums[self.nodes.binary_search(&value).ok()?];
        (sum.error == 0.0).then(|| &sum.weights[usize::from(is_negated)])
    }

    /// The weights of the last sum that may be part of `value`. Empty if there is none.
    pub fn leading(&self, value: NodeId, is_negated: bool) -> &[Option<Table<f64>>] {
        let last = self.nodes.partition_point(|&node| node <= value).checked_sub(1);
        let (Some(at), side) = (last, usize::from(is_negated)) else { return &[] };
        self.sums[at].charged[side].last().map_or(&self.sums[at].weights[side], |charged| &charged.weights)
    }

    /// What `root` reads besides the terms that the circuit bounds.
    pub fn besides(&self, graph: &Graph, root: NodeId) -> Vec<NodeId> {
        let (mut pending, mut seen, mut found) = (vec![root], HashSet::new(), Vec::new());
        while let Some(node) = pending.pop() {
            match self.nodes.binary_search(&node) {
                _ if !seen.insert(node) => {}
                Ok(at) => pending.extend(self.sums[at].rest.iter().map(|(_, term)| term)),
                Err(_) if graph[node].operands.is_empty() => found.push(node),
                Err(_) => pending.extend(&graph[node].operands),
            }
        }
        found
    }
}

fn weighted(builder: &mut Builder<'_>, node: NodeId, variables: usize) -> Metered<Option<Weighted>> {
    if summands(&builder.support, node, true).is_none() {
        return Ok(None);
    }
    if let Some(sum) = Sum::of(builder, &[(1.0, node)], true)?
        && let Some(scale) = sum.scale(LARGEST_REAL)
    {
        return Ok(Some(Weighted::new(sum, Some(scale), variables)));
    }
    Ok(Sum::of(builder, &[(1.0, node)], false)?.map(|sum| Weighted::new(sum, None, variables)))
}
