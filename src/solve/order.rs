//! Orders the variables so that deciding the first ones splits the others into independent groups.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;

use super::budget::{Meter, Metered};

/// A wider rule is a long clause or a sum. It joins its variables in any order, and would hide the structure of the rest.
const WIDEST_SCOPE: usize = 64;
/// With more neighbours than this, the links that removing a variable makes cost more than they tell.
const MOST_LINKED: usize = 160;

/// Variables are neighbours if one rule reads both.
struct Neighbours {
    sets: Vec<HashSet<usize>>,
    /// For each variable, the pairs of its neighbours that are no neighbours themselves.
    fill: Vec<usize>,
    changed: Vec<usize>,
}

impl Neighbours {
    /// Gives the steps that it took.
    fn link(&mut self, a: usize, b: usize) -> usize {
        if self.sets[a].contains(&b) {
            return 1;
        }
        let mut common = 0;
        for &both in self.sets[a].intersection(&self.sets[b]) {
            self.fill[both] = self.fill[both].saturating_sub(1);
            self.changed.push(both);
            common += 1;
        }
        for (own, other) in [(a, b), (b, a)] {
            self.fill[own] += self.sets[own].len() - common;
            self.sets[own].insert(other);
        }
        1 + self.sets[a].len().min(self.sets[b].len()) / 4
    }

    fn link_all(&mut self, group: &[usize], meter: &mut Meter) -> Metered<()> {
        for (at, &a) in group.iter().enumerate() {
            meter.tick(group[..at].iter().map(|&b| self.link(a, b)).sum())?;
        }
        Ok(())
    }

    /// Links the variable's neighbours with each other, takes it out, and gives them.
    fn remove(&mut self, variable: usize, meter: &mut Meter) -> Metered<Vec<usize>> {
        let mut around: Vec<_> = self.sets[variable].iter().copied().collect();
        around.sort_unstable();
        if around.len() <= MOST_LINKED && self.fill[variable] > 0 {
            self.link_all(&around, meter)?;
        }
        for &other in &around {
            let strangers = self.sets[other].len().saturating_sub(around.len());
            self.fill[other] = self.fill[other].saturating_sub(strangers);
            self.sets[other].remove(&variable);
        }
        self.changed.extend(&around);
        Ok(around)
    }
}

/// All variables, the one to decide first in front. `counts` has the number of each one's values.
///
/// Variables are removed by least fill, and each becomes the child of the neighbour that is removed next. The order
/// is that tree's, depth first.
pub(super) fn by_least_fill<'a>(
    counts: &[u64],
    scopes: impl Iterator<Item = &'a [usize]>,
    meter: &mut Meter,
) -> Metered<Vec<usize>> {
    let size = counts.len();
    let mut graph = Neighbours { sets: vec![HashSet::new(); size], fill: vec![0; size], changed: Vec::new() };
    for scope in scopes.filter(|scope| scope.len() <= WIDEST_SCOPE) {
        graph.link_all(scope, meter)?;
        graph.changed.clear();
    }
    // A link in a chain is as good as its end, and taking the low ones first keeps the tree of a long chain flat.
    // A variable with many values goes early, and so is decided late, where its values come in runs.
    let rank = |graph: &Neighbours, heights: &[usize], variable: usize| {
        let fill = if graph.sets[variable].len() <= 2 { 0 } else { graph.fill[variable] };
        (Reverse(fill), counts[variable].max(2), Reverse(heights[variable]), variable)
    };
    let mut heights = vec![0; size];
    let mut queue: BinaryHeap<_> = (0..size).map(|variable| rank(&graph, &heights, variable)).collect();
    let (mut turns, mut removed) = (vec![usize::MAX; size], Vec::with_capacity(size));
    while let Some(entry @ (.., variable)) = queue.pop() {
        if turns[variable] != usize::MAX || entry != rank(&graph, &heights, variable) {
            continue;
        }
        turns[variable] = removed.len();
        let around = graph.remove(variable, meter)?;
        around.iter().for_each(|&other| heights[other] = heights[other].max(heights[variable] + 1));
        removed.push((variable, around));
        graph.changed.sort_unstable();
        graph.changed.dedup();
        queue.extend(graph.changed.iter().map(|&other| rank(&graph, &heights, other)));
        meter.tick(graph.changed.drain(..).len())?;
        meter.fits(size_of_val(queue.as_slice()))?;
    }

    let (mut children, mut pending) = (vec![Vec::new(); size], Vec::new());
    for (variable, around) in removed {
        match around.into_iter().min_by_key(|&other| turns[other]) {
            Some(parent) => children[parent].push(variable),
            None => pending.push(variable),
        }
    }
    let mut order = Vec::with_capacity(size);
    while let Some(variable) = pending.pop() {
        order.push(variable);
        pending.append(&mut children[variable]);
    }
    Ok(order)
}
