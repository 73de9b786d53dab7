//! Works out a formula for each choice of the inputs that it depends on, where those are few.

use std::rc::Rc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::catalog::{Domain, Graph, NodeId, NodeKind, Places, Property};
use crate::interpreter::Memo;
use crate::ops::boundary::decimal_fraction;
use crate::value::{Datum, Type};

/// The inputs that one table may depend on.
const MOST_INPUTS: usize = 10;
/// The cells of one table.
const MOST_CELLS: usize = 20_000;
/// The operations that may be spent on all tables, and then for each node of the graph.
const WORK: usize = 20_000_000;
const WORK_PER_NODE: usize = 100;

/// A node, and the values that it takes in turn.
#[derive(Clone)]
pub(super) struct Axis {
    pub node: NodeId,
    pub values: Rc<[Datum]>,
}

/// A value for each combination, the last axis fastest. `None` where the formula fails.
pub(super) type Table = Vec<Option<Datum>>;

type Inputs = SmallVec<[NodeId; 4]>;

pub(super) struct Choices<'g> {
    graph: &'g Graph,
    domains: HashMap<NodeId, &'g Domain>,
    axes: HashMap<NodeId, Option<Axis>>,
    /// By node: the inputs that it depends on, unless they are many, and the most operations that it takes.
    needs: Vec<(Option<Inputs>, usize)>,
    memo: Memo,
    work_left: usize,
}

impl<'g> Choices<'g> {
    pub fn new(graph: &'g Graph, inputs: impl Iterator<Item = &'g Property>) -> Self {
        let mut needs: Vec<(Option<Inputs>, usize)> = Vec::with_capacity(graph.nodes.len());
        for (at, node) in (0..).zip(&graph.nodes) {
            let operands = node.operands.iter().filter(|_| node.constant.is_none()).map(|id| &needs[id.index()]);
            let own = matches!(node.kind, NodeKind::Input(_)).then_some(NodeId(at)).into_iter().collect();
            let inputs = operands.clone().try_fold(own, |so_far, (inputs, _)| united(so_far, inputs.as_ref()?));
            let work = operands.map(|(_, work)| work).sum::<usize>().min(at as usize) + 1;
            needs.push((inputs, work));
        }
        let domains = inputs.map(|input| (input.node, &*input.domain)).collect();
        let work_left = WORK + WORK_PER_NODE * needs.len();
        Self { graph, domains, axes: HashMap::new(), needs, memo: Memo::default(), work_left }
    }

    /// Whether the input is a flag or has a list of values.
    pub fn is_choice(&self, input: NodeId) -> bool {
        self.domains.get(&input).is_some_and(|domain| domain.listed.is_some() || domain.ty == Type::Boolean)
    }

    /// The values of an input, if it has a list, or steps between two limits.
    pub fn axis(&mut self, input: NodeId) -> Option<Axis> {
        let make = || Some(Axis { node: input, values: values_of(self.domains.get(&input)?)?.into() });
        self.axes.entry(input).or_insert_with(make).clone()
    }

    /// One for each input that any of `nodes` depends on.
    pub fn axes(&mut self, nodes: &[NodeId]) -> Option<Vec<Axis>> {
        let inputs = nodes.iter().try_fold(Inputs::new(), |all, id| united(all, self.needs[id.index()].0.as_ref()?))?;
        inputs.into_iter().map(|input| self.axis(input)).collect()
    }

    /// Whether `node` depends on an input that is none of `axes`, so that nothing computed from those needs it.
    pub fn is_apart(&self, node: NodeId, axes: &[Axis]) -> bool {
        let is_axis = |input: &NodeId| axes.iter().any(|axis| axis.node == *input);
        !self.needs[node.index()].0.as_ref().is_some_and(|inputs| inputs.iter().all(is_axis))
    }

    /// `None` if it would be too large.
    pub fn table(&mut self, root: NodeId, axes: &[Axis]) -> Option<Table> {
        let cells = axes.iter().try_fold(1_usize, |cells, axis| cells.checked_mul(axis.values.len()));
        let cells = cells.filter(|&cells| cells <= MOST_CELLS)?;
        self.work_left = self.work_left.checked_sub(cells * self.needs[root.index()].1)?;
        let value = |cell: usize| {
            self.memo.start(Places::all(self.graph));
            for (axis, at) in axes.iter().zip(positions(axes, cell)) {
                self.memo.set(axis.node, Ok(axis.values[at].clone()));
            }
            self.memo.evaluate(self.graph, root).ok().cloned()
        };
        Some((0..cells).map(value).collect())
    }
}

/// Where a cell of a table lies on each axis.
pub(super) fn positions(axes: &[Axis], mut cell: usize) -> SmallVec<[usize; 4]> {
    let mut found = SmallVec::from_elem(0, axes.len());
    for (position, axis) in found.iter_mut().zip(axes).rev() {
        (*position, cell) = (cell % axis.values.len(), cell / axis.values.len());
    }
    found
}

fn united(mut inputs: Inputs, more: &Inputs) -> Option<Inputs> {
    for input in more {
        if let Err(at) = inputs.binary_search(input) {
            inputs.insert(at, *input);
        }
    }
    (inputs.len() <= MOST_INPUTS).then_some(inputs)
}

fn values_of(domain: &Domain) -> Option<Vec<Datum>> {
    if let Some(listed) = &domain.listed {
        return Some(listed.values.clone());
    }
    if domain.ty == Type::Boolean {
        return Some([false, true].map(Datum::Boolean).into());
    }
    let (lower, upper) = (&domain.lower.as_ref()?.value, domain.upper.as_ref()?.value.cell().number()?);
    let (origin, step) = domain.steps.clone().unwrap_or((lower.clone(), Datum::Integer(1)));
    let count = ((upper - origin.cell().number()?) / step.cell().number()?).ceil();
    let nth = |n: i64| match (&origin, &step) {
        (Datum::Integer(origin), Datum::Integer(step)) => {
            Some(Datum::Integer(origin.checked_add(step.checked_mul(n)?)?))
        }
        (Datum::Real(origin), Datum::Real(step)) => Some(Datum::Real(as_typed(*origin, *step, n as f64))),
        _ => None,
    };
    let is_short = count < MOST_CELLS as f64 && origin.cell().number() <= lower.cell().number();
    let values: Vec<_> = (0..=is_short.then_some(count as i64)?).map(nth).collect::<Option<_>>()?;
    Some(values.into_iter().filter(|value| domain.contains(value.cell())).collect())
        .filter(|all: &Vec<_>| !all.is_empty())
}

/// `origin + steps * step`, as the decimal number that a user would give.
fn as_typed(origin: f64, step: f64, steps: f64) -> f64 {
    match decimal_fraction(origin).zip(decimal_fraction(step)) {
        Some(((origin, per_origin), (step, per_step))) => {
            (origin * per_step + steps * step * per_origin) / (per_origin * per_step)
        }
        None => origin + steps * step,
    }
}
