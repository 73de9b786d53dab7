//! Long sums whose terms each read one variable, such as a price list, and the rules that compare them.
//!
//! Where the terms are short decimals, the sum is a whole number of their last place. Two such sums are equal or far
//! apart by the boundary rule, so whole numbers decide as the engines do.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::build::Builder;
use super::store::{Edges, Id};
use crate::catalog::{Graph, NodeId, NodeKind, Operation};
use crate::ops::{Comparison, Op, order};
use crate::solve::budget::Metered;
use crate::solve::support::{Reads, Support};
use crate::value::{Cell, Datum, Type};

/// Shorter sums are built like any other formula.
const FEWEST_TERMS: usize = 8;
const MOST_VALUES: u64 = 1 << 16;
/// The largest sums, in units of the last place: of reals, a hundredth of what the boundary rule tells apart.
pub(crate) const LARGEST_REAL: f64 = 1e9;
const LARGEST_INTEGER: f64 = 1e15;
/// Nodes between a sum and its rule.
const LONGEST_CHAIN: usize = 200;

/// Something for each value of one variable: the ends of runs, each with what its values have.
#[derive(Clone)]
pub(crate) struct Table<T>(pub Vec<(u64, T)>);

impl<T> Table<T> {
    /// Its runs, cut to `within`.
    pub fn over(&self, within: Range<u64>) -> impl Iterator<Item = (Range<u64>, &T)> {
        let mut start = within.start;
        self.0[self.0.partition_point(|(end, _)| *end <= within.start)..].iter().map_while(move |(end, entry)| {
            let run = std::mem::replace(&mut start, *end)..within.end.min(*end);
            (!run.is_empty()).then_some((run, entry))
        })
    }

    pub fn map<U>(&self, change: impl Fn(&T) -> U) -> Table<U> {
        Table(self.0.iter().map(|(end, entry)| (*end, change(entry))).collect())
    }
}

impl Table<f64> {
    pub fn plus(&self, other: &Self) -> Self {
        let sums = self.over(0..u64::MAX).flat_map(|(run, a)| other.over(run).map(move |(run, b)| (run.end, a + b)));
        Self(sums.collect())
    }

    pub fn least(&self) -> f64 {
        self.0.iter().map(|(_, term)| *term).fold(f64::INFINITY, f64::min)
    }

    pub fn most(&self) -> f64 {
        self.0.iter().map(|(_, term)| *term).fold(f64::NEG_INFINITY, f64::max)
    }
}

pub(crate) struct Sum {
    /// By variable. Constants are part of the first.
    pub terms: BTreeMap<usize, Table<f64>>,
    /// Likewise, without the signs, for the rounding error.
    pub sizes: BTreeMap<usize, Table<f64>>,
    /// The other terms, each with its factor.
    pub rest: Vec<(f64, NodeId)>,
    /// The number of operations.
    pub length: usize,
}

/// The operands of a sum or a multiple, each with its factor.
pub(crate) fn summands(support: &Support<'_>, id: NodeId, is_exact: bool) -> Option<SmallVec<[(f64, NodeId); 2]>> {
    let node = &support.graph[id];
    let factor = |id: NodeId| support.graph[id].constant.as_ref()?.cell().number().filter(|factor| *factor != 0.0);
    let scaled = |factor: f64, id: NodeId| Some([(factor, id)][..].into());
    let op = match node.kind {
        _ if support.reads(id) != Reads::Many || !node.ty.is_numeric() => return None,
        NodeKind::Property => return scaled(1.0, node.operands[0]),
        NodeKind::Compute(Operation::Plain(op)) => op,
        _ => return None,
    };
    match (op, &node.operands[..]) {
        (Op::Add, &[a, b]) => Some([(1.0, a), (1.0, b)].into()),
        (Op::Subtract, &[a, b]) => Some([(1.0, a), (-1.0, b)].into()),
        (Op::Negate, &[a]) => scaled(-1.0, a),
        (Op::ToReal, &[a]) => scaled(1.0, a),
        (Op::Multiply, &[a, b]) => factor(a).map_or_else(|| scaled(factor(b)?, a), |factor| scaled(factor, b)),
        (Op::Divide, &[a, b]) => scaled(1.0 / factor(b)?, a),
        (Op::Convert(conversion), &[a]) if conversion.is_scaling() => scaled(conversion.apply(1.0), a),
        (Op::Cancel { .. }, &[a, ..]) if is_exact => scaled(1.0, a),
        _ => None,
    }
}

impl Sum {
    /// `None` unless it is a long one. If it `is_exact`, it has no other terms, and its noise is of no account.
    pub fn of(builder: &mut Builder<'_>, roots: &[(f64, NodeId)], is_exact: bool) -> Metered<Option<Self>> {
        let (mut pending, mut simple, mut rest, mut length) = (roots.to_vec(), Vec::new(), Vec::new(), 0);
        while let Some((factor, node)) = pending.pop() {
            length += 1;
            let support = &builder.support;
            match (summands(support, node, is_exact), support.reads(node)) {
                // A term that is shared many times over is visited as often.
                _ if length > 4 * support.graph.nodes.len() => return Ok(None),
                (Some(summands), _) => pending.extend(summands.into_iter().map(|(own, id)| (own * factor, id))),
                (_, Reads::Nothing) => simple.push((factor, node, None)),
                (_, Reads::One(variable)) if support.variables.count(variable) <= MOST_VALUES => {
                    simple.push((factor, node, Some(variable)))
                }
                _ if is_exact => return Ok(None),
                _ => rest.push((factor, node)),
            }
        }
        builder.meter.tick(length)?;
        let variables = || simple.iter().filter_map(|(.., variable)| *variable);
        let Some(first) = variables().min().filter(|_| variables().count() >= FEWEST_TERMS) else { return Ok(None) };
        let mut sum = Self { terms: BTreeMap::new(), sizes: BTreeMap::new(), rest, length };
        for (factor, node, variable) in simple {
            let number = |value: &Option<Datum>| value.as_ref().and_then(|value| value.cell().number());
            let table = builder.table(node)?.map(|value| number(value).map_or(f64::NAN, |number| number * factor));
            if table.0.iter().all(|(_, term)| term.is_finite()) {
                for (tables, table) in [(&mut sum.sizes, table.map(|term| term.abs())), (&mut sum.terms, table)] {
                    tables.entry(variable.unwrap_or(first)).and_modify(|own| *own = own.plus(&table)).or_insert(table);
                }
            } else {
                sum.rest.push((factor, node));
            }
        }
        Ok(Some(sum).filter(|sum| !is_exact || sum.rest.is_empty()))
    }

    pub fn size(&self) -> f64 {
        self.sizes.values().map(Table::most).sum()
    }

    /// The power of ten that makes each term whole, without making the sum larger than `largest`.
    pub fn scale(&self, largest: f64) -> Option<f64> {
        let is_whole = |scale: f64, (term, size): (&Table<f64>, &Table<f64>)| {
            let mut entries = term.0.iter().zip(&size.0).map(|((_, term), (_, size))| (term * scale, size * scale));
            entries.all(|(term, size)| (term - term.round()).abs() <= 1e-14 * size)
        };
        let scales = std::iter::successors(Some(1.0), |scale| Some(scale * 10.0)).take(16);
        let mut scales = scales.take_while(|scale| scale * self.size() <= largest);
        scales.find(|&scale| self.terms.values().zip(self.sizes.values()).all(|tables| is_whole(scale, tables)))
    }
}

/// A rule that holds where a sum of whole numbers is at most `limit`, or else exactly that.
#[derive(Clone)]
pub(crate) struct Linear {
    /// The least of each is 0.
    pub weights: BTreeMap<usize, Table<f64>>,
    pub limit: f64,
    pub is_equation: bool,
}

impl Linear {
    pub fn of(builder: &mut Builder<'_>, id: NodeId) -> Metered<Option<Self>> {
        let graph = builder.support.graph;
        let (NodeKind::Compute(Operation::Plain(Op::Compare(comparison))), &[a, b], Reads::Many) =
            (&graph[id].kind, &graph[id].operands[..], builder.support.reads(id))
        else {
            return Ok(None);
        };
        if *comparison == Comparison::NotEqual || !graph[a].ty.is_numeric() {
            return Ok(None);
        }
        let largest = if graph[a].ty == Type::Integer { LARGEST_INTEGER } else { LARGEST_REAL };
        if let Some(sum) = Sum::of(builder, &[(1.0, a), (-1.0, b)], true)?
            && let Some(scale) = sum.scale(largest)
        {
            return Ok(Self::bisect(&sum, scale, *comparison, |total| total.partial_cmp(&0.0)));
        }
        let Some(inner) = monotone_source(graph, a, b) else { return Ok(None) };
        let Some(sum) = Sum::of(builder, &[(1.0, inner)], true)? else { return Ok(None) };
        let compare = |total: f64| {
            let total =
                if graph[inner].ty == Type::Integer { Datum::Integer(total as i64) } else { Datum::Real(total) };
            let [a, b] = [a, b].map(|side| value_given(graph, side, (inner, &total), &mut { LONGEST_CHAIN }));
            Some(order(a?.cell(), b?.cell()))
        };
        Ok(sum.scale(LARGEST_REAL).and_then(|scale| Self::bisect(&sum, scale, *comparison, compare)))
    }

    /// `compare` gives the order of the rule's sides for a total, and only rises or only falls with it.
    fn bisect(
        sum: &Sum,
        scale: f64,
        comparison: Comparison,
        compare: impl Fn(f64) -> Option<std::cmp::Ordering>,
    ) -> Option<Self> {
        let whole = |table: &Table<f64>| table.map(|term| (term * scale).round());
        let [low, high] = [Table::least, Table::most].map(|end| sum.terms.values().map(|own| end(&whole(own))).sum());
        let order_at = |total: f64| compare(total / scale);
        let mut accepted = Vec::new();
        let mut start: f64 = low;
        while start <= high {
            let (found, mut last, mut beyond) = (order_at(start)?, start, high + 1.0);
            while beyond - last > 1.0 {
                let middle = ((last + beyond) / 2.0).floor();
                *(if order_at(middle)? == found { &mut last } else { &mut beyond }) = middle;
            }
            accepted.extend(comparison.holds(found).then_some([start, last]).into_iter().flatten());
            start = beyond;
        }
        let (sign, limit, is_equation) = match accepted[..] {
            [] => (1.0, -1.0, false),
            [first, .., last] if first == low => (1.0, last - low, false),
            [first, .., last] if last == high => (-1.0, high - first, false),
            [first, last] if first == last => (1.0, first - low, true),
            _ => return None,
        };
        let from_zero = |(&variable, table)| {
            let signed = whole(table).map(|term| term * sign);
            let least = signed.least();
            (variable, signed.map(|term| term - least))
        };
        Some(Self { weights: sum.terms.iter().map(from_zero).collect(), limit, is_equation })
    }

    pub(super) fn diagram(&self, builder: &mut Builder<'_>) -> Metered<Id> {
        let mut terms: Vec<_> = self.weights.iter().map(|(&variable, table)| (variable, table, 0.0)).collect();
        terms.sort_by_key(|(variable, ..)| builder.level_of(*variable));
        let mut most = 0.0;
        for (_, table, from_here) in terms.iter_mut().rev() {
            most += table.most();
            *from_here = most;
        }
        self.beneath(builder, &terms, self.limit, &mut HashMap::new())
    }

    /// Each of `terms` comes with the most that it and those after it can add.
    fn beneath(
        &self,
        builder: &mut Builder<'_>,
        terms: &[(usize, &Table<f64>, f64)],
        left: f64,
        memo: &mut HashMap<(usize, u64), Id>,
    ) -> Metered<Id> {
        let (variable, table) = match terms.first() {
            None => return Ok(Id::of(left == 0.0 || left > 0.0 && !self.is_equation)),
            Some(&(.., most)) if left < 0.0 || left > most => return Ok(Id::of(left > 0.0 && !self.is_equation)),
            Some(&(variable, table, _)) => (variable, table),
        };
        if let Some(&done) = memo.get(&(terms.len(), left as u64)) {
            return Ok(done);
        }
        let mut edges = Edges::default();
        for (run, weight) in table.over(0..builder.support.variables.count(variable)) {
            builder.meter.tick(1)?;
            edges.push(run.end, self.beneath(builder, &terms[1..], left - weight, memo)?);
        }
        builder.meter.fits(builder.store.bytes() + memo.len() * 48)?;
        let done = builder.branch(variable, edges)?;
        memo.insert((terms.len(), left as u64), done);
        Ok(done)
    }
}

/// Where one side of a comparison is constant, what the other is a rounded and scaled form of.
fn monotone_source(graph: &Graph, a: NodeId, b: NodeId) -> Option<NodeId> {
    let is_constant = |id: NodeId| graph[id].constant.is_some();
    let varying = |a, b| [(a, b), (b, a)].into_iter().find(|&(_, other)| is_constant(other)).map(|(own, _)| own);
    let (mut at, mut source) = (varying(a, b)?, None);
    for _ in 0..LONGEST_CHAIN {
        let op = match graph[at].kind {
            NodeKind::Property => Op::ToReal,
            NodeKind::Compute(Operation::Plain(op)) => op,
            _ => break,
        };
        let inner = match (op, &graph[at].operands[..]) {
            (Op::Round(_) | Op::RoundTo(_) | Op::RoundDigits, &[x, ref step @ ..]) => {
                source = Some(x).filter(|_| step.iter().all(|&step| is_constant(step)));
                Some(source?)
            }
            (Op::Add | Op::Subtract | Op::Multiply | Op::Min | Op::Max, &[a, b]) => varying(a, b),
            (Op::Divide, &[a, b]) if is_constant(b) => Some(a),
            (Op::ToReal | Op::Negate | Op::Convert(_) | Op::Cancel { .. }, &[x, ..]) => Some(x),
            _ => None,
        };
        let Some(inner) = inner else { break };
        at = inner;
    }
    source.or(varying(a, b))
}

/// The value of a node that depends on nothing but `given`, found in at most `fuel` steps.
fn value_given(graph: &Graph, id: NodeId, given: (NodeId, &Datum), fuel: &mut usize) -> Option<Datum> {
    *fuel = fuel.checked_sub(1)?;
    let node = &graph[id];
    let mut operands = node.operands.iter().map(|&operand| value_given(graph, operand, given, fuel));
    match &node.kind {
        _ if id == given.0 => Some(given.1.clone()),
        _ if node.constant.is_some() => node.constant.clone(),
        NodeKind::Property => operands.next()?,
        NodeKind::Compute(operation) => {
            let operands: Vec<_> = operands.collect::<Option<_>>()?;
            let cells: Vec<Cell<'_>> = operands.iter().map(Datum::cell).collect();
            Datum::from_cell(operation.apply(&cells, &mut String::new()).ok()?)
        }
        _ => None,
    }
}
