//! Writes lookups, and other formulas of a few choices, as sums in which one term is not zero.

use std::rc::Rc;

use super::plan::Plan;
use super::terms::{Term, Terms, View};
use crate::catalog::{NodeId, NodeKind, Operation};
use crate::ops::boundary::Arithmetic;
use crate::ops::{Comparison, order};
use crate::step::export::choices::{Axis, Table};
use crate::step::part21::Entity::*;
use crate::value::{Datum, Type};

/// The cells of one table that is written.
const MOST_CELLS: usize = 1000;
/// Bytes of all the strings that one table gives.
const MOST_TEXT: usize = 3000;

/// With the indicator of each position on each axis.
pub(super) struct Selection {
    pub indicators: Vec<Vec<Term>>,
    pub cells: Table,
}

impl Plan<'_> {
    /// The node as a table. A lookup's numeric keys may be any formulas; all else must be choices.
    pub(super) fn selection(&mut self, id: NodeId) -> Option<Selection> {
        let (mut keys, others) = self.keys(id)?;
        let mut axes = self.choices.axes(&others)?;
        let is_exact = |axis: &Axis| self.choices.is_choice(axis.node) || self.graph[axis.node].ty == Type::Integer;
        axes.iter().all(is_exact).then_some(())?;
        axes.iter()
            .try_fold(1_usize, |cells, axis| Some(cells * axis.values.len()).filter(|&own| own <= MOST_CELLS))?;
        keys.retain(|(key, _)| self.choices.is_apart(*key, &axes));
        let inputs = axes.len();
        axes.extend(keys.iter().map(|(node, limits)| Axis { node: *node, values: samples(limits) }));
        let mut cells = self.choices.table(id, &axes)?;

        let mut sizes: Vec<_> = axes.iter().map(|axis| axis.values.len()).collect();
        let starts: Vec<_> = (inputs..axes.len()).map(|axis| merge(&mut cells, &mut sizes, axis)).collect();
        self.cells_left = self.cells_left.checked_sub(cells.len()).filter(|_| cells.len() <= MOST_CELLS)?;
        let mut indicators: Vec<_> =
            axes[..inputs].iter().map(|axis| self.choice_indicators(axis)).collect::<Option<_>>()?;
        for ((node, limits), starts) in keys.iter().zip(starts) {
            indicators.push(self.range_indicators(*node, limits, &starts)?);
        }
        Some(Selection { indicators, cells })
    }

    /// The numeric keys of a lookup that vary, each with the values of its column, and the other nodes that it needs.
    #[expect(clippy::type_complexity)]
    fn keys(&self, id: NodeId) -> Option<(Vec<(NodeId, Vec<Datum>)>, Vec<NodeId>)> {
        let graph = self.graph;
        let is_read = matches!(graph[id].kind, NodeKind::Compute(Operation::Read(..) | Operation::Filled(..)));
        let find = &graph[if is_read { graph[id].operands[0] } else { id }];
        let NodeKind::Compute(Operation::Find(index, ..)) = &find.kind else { return Some((Vec::new(), vec![id])) };
        let (mut keys, mut others) = (Vec::<(NodeId, Vec<Datum>)>::new(), Vec::new());
        for (position, &key) in find.operands.iter().enumerate() {
            if graph[key].constant.is_some() || !graph[key].ty.is_numeric() || self.choices.is_choice(key) {
                others.push(key);
                continue;
            }
            let is_alike = |limit: &Datum| matches!(limit, Datum::Integer(_)) == (graph[key].ty == Type::Integer);
            let column = index.keys(position);
            (column.len() <= MOST_CELLS * 20 && column.iter().all(is_alike)).then_some(())?;
            let earlier = keys.iter().position(|(node, _)| *node == key).map(|at| keys.remove(at).1);
            let mut limits = [column, &earlier.unwrap_or_default()].concat();
            limits.sort_by(|a, b| number(a).total_cmp(&number(b)));
            limits.dedup_by(|a, b| order(a.cell(), b.cell()).is_eq());
            keys.push((key, Some(limits).filter(|limits| !limits.is_empty())?));
        }
        Some((keys, others))
    }

    /// For each value of an input, the indicator that it has that value.
    pub(super) fn choice_indicators(&mut self, axis: &Axis) -> Option<Vec<Term>> {
        if let Some(known) = self.of_choices.get(&axis.node) {
            return Some(known.clone());
        }
        let (terms, ty) = (&mut self.terms, &self.graph[axis.node].ty);
        let mut indicators = Vec::new();
        for (place, value) in (1..).zip(&*axis.values) {
            indicators.push(match value {
                Datum::Boolean(flag) => {
                    let spelling = terms.variable(axis.node, View::Spelling);
                    let (length, other) = (terms.apply(LENGTH_FUNCTION, &[spelling]), (!flag).to_string().len());
                    let other = terms.integer(other as i64);
                    if *flag { terms.sub(other, length) } else { terms.sub(length, other) }
                }
                Datum::Integer(_) | Datum::Real(_) => {
                    let variable = terms.variable(axis.node, View::Value);
                    let (own, wanted) = (terms.without_unit(variable, ty)?, plain(terms, value));
                    terms.compared(Comparison::Equal, own, wanted, *ty == Type::Integer)
                }
                _ => {
                    let (own, wanted) = (terms.variable(axis.node, View::Number), terms.integer(place));
                    terms.compared(Comparison::Equal, own, wanted, true)
                }
            });
        }
        Some(self.of_choices.entry(axis.node).or_insert(indicators).clone())
    }

    /// For each run of [`samples`], given by where it starts, the indicator that the key lies in it.
    fn range_indicators(&mut self, key: NodeId, limits: &[Datum], starts: &[usize]) -> Option<Vec<Term>> {
        let (own, is_whole, terms) = (self.exact(key)?, self.graph[key].ty == Type::Integer, &mut self.terms);
        let has_reached = |&start: &usize| {
            let Some(before) = start.checked_sub(1) else { return terms.integer(1) };
            let side = if start % 2 == 1 { Comparison::GreaterEqual } else { Comparison::Greater };
            let limit = plain(terms, &limits[before / 2]);
            terms.compared(side, own, limit, is_whole)
        };
        let reached: Vec<_> = starts.iter().map(has_reached).collect();
        let within = |at: usize| reached.get(at + 1).map_or(reached[at], |&next| terms.sub(reached[at], next));
        Some((0..reached.len()).map(within).collect())
    }
}

impl Selection {
    /// The chosen cell, as a value of the type `ty`. A boolean is given as its indicator. It fails where the cell does.
    pub fn value(&self, terms: &mut Terms, ty: &Type) -> Option<Term> {
        let cells = || self.cells.iter().map(Option::as_ref);
        if ty.unit().is_some_and(|unit| unit.is_point()) || cells().all(|cell| cell.is_none()) {
            return None;
        }
        if !ty.is_numeric() && *ty != Type::Boolean {
            return self.text(terms);
        }
        let ty = if *ty == Type::Boolean { &Type::Integer } else { ty };
        let sum = self.sum(terms, ty, |cell| match cell {
            Datum::Boolean(flag) => Datum::Integer((*flag).into()),
            _ => cell.clone(),
        });
        if cells().all(|cell| cell.is_some()) {
            return Some(sum);
        }
        let is_found = self.sum(terms, &Type::Integer, |_| Datum::Integer(1));
        Some(terms.apply(if *ty == Type::Integer { DIV_EXPRESSION } else { SLASH_EXPRESSION }, &[sum, is_found]))
    }

    /// A piece of all the strings in a row. The standard has no empty piece.
    fn text(&self, terms: &mut Terms) -> Option<Term> {
        let (mut all, mut places, mut length) = (String::new(), hashbrown::HashMap::new(), 0);
        for text in self.cells.iter().flatten().map(|cell| cell.cell().to_string()) {
            (!text.is_empty() && all.len() + text.len() <= MOST_TEXT).then_some(())?;
            places.entry(text).or_insert_with_key(|text| {
                let first = length + 1;
                all += text;
                length += text.chars().count() as i64;
                [first, length]
            });
        }
        let end =
            |end: usize| self.sum(terms, &Type::Integer, |cell| Datum::Integer(places[&cell.cell().to_string()][end]));
        let [first, last] = [0, 1].map(end);
        let all = terms.value(Datum::Text(all.into()), &Type::Text);
        Some(terms.apply(SUBSTRING_EXPRESSION, &[all, first, last]))
    }

    /// Cells that fail count as zero.
    fn sum(&self, terms: &mut Terms, ty: &Type, number: impl Fn(&Datum) -> Datum) -> Term {
        let zero = terms.weighted(&[], ty);
        let value = |cell: &Option<Datum>| cell.as_ref().map_or(zero, |cell| terms.value(number(cell), ty));
        let mut sums: Vec<_> = self.cells.iter().map(value).collect();
        for indicators in self.indicators.iter().rev() {
            let cases = |run: &[Term]| indicators.iter().copied().zip(run.iter().copied()).collect::<Vec<_>>();
            sums = sums.chunks(indicators.len()).map(|run| terms.weighted(&cases(run), ty)).collect();
        }
        sums[0]
    }
}

fn number(value: &Datum) -> f64 {
    value.cell().number().unwrap_or_default()
}

fn plain(terms: &mut Terms, value: &Datum) -> Term {
    terms.value(value.clone(), if matches!(value, Datum::Integer(_)) { &Type::Integer } else { &Type::Real })
}

/// A value below the first limit, and then each limit and a value between it and the next.
fn samples(limits: &[Datum]) -> Rc<[Datum]> {
    let beside = |limit: &Datum, side: i64, next: Option<&Datum>| match (limit, next) {
        (Datum::Integer(limit), _) => Datum::Integer(limit.saturating_add(side)),
        (_, Some(next)) => Datum::Real(number(limit).midpoint(number(next))),
        (_, None) => Datum::Real(number(limit) + side as f64 * number(limit).abs().max(1.0)),
    };
    let rest = limits.iter().enumerate().flat_map(|(at, limit)| [limit.clone(), beside(limit, 1, limits.get(at + 1))]);
    std::iter::once(beside(&limits[0], -1, None)).chain(rest).collect()
}

/// Keeps the first of each run of equal slices along `axis`, and gives where those were.
fn merge(cells: &mut Table, sizes: &mut [usize], axis: usize) -> Vec<usize> {
    let (size, inner) = (sizes[axis], sizes[axis + 1..].iter().product::<usize>());
    let mut is_start = vec![false; size];
    for (at, cell) in cells.iter().enumerate() {
        let position = at / inner % size;
        is_start[position] |= position == 0 || *cell != cells[at - inner];
    }
    let mut positions = (0..).map(|at: usize| at / inner % size);
    cells.retain(|_| positions.next().is_some_and(|position| is_start[position]));
    let starts: Vec<_> = (0..size).filter(|&position| is_start[position]).collect();
    sizes[axis] = starts.len();
    starts
}
