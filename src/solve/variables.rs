//! The variables that stand for a product's inputs. Their order is that of a sweep.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::{Axis, Bounds};
use crate::catalog::{Listed, Product, Slot, names_in};
use crate::value::{Cell, Datum};

/// Where an input's values come from.
pub(crate) enum Source {
    /// One variable, which counts along the axis.
    Axis(Axis),
    /// A variable for each member of the set, which is 1 where that is chosen.
    Members(Arc<Listed>),
    /// It has no finite domain, and no variable.
    Endless,
}

struct Layout {
    sources: Vec<Source>,
    /// By input, its first variable, and then the end.
    starts: Vec<usize>,
    /// By variable, its input and the number of its values.
    variables: Vec<(usize, u64)>,
    slots: Vec<Slot>,
}

#[derive(Clone)]
pub(crate) struct Variables {
    layout: Arc<Layout>,
    /// The inputs that formulas read as constants, where `None` leaves one out. Their variables stay at 0.
    pub fixed: BTreeMap<usize, Option<Datum>>,
}

impl Variables {
    /// Nothing is fixed yet, though the endless inputs must be before a formula is read.
    pub fn new(product: &Product) -> Self {
        let slots = product.slots().iter().map(|(slot, _)| *slot).collect();
        let mut layout = Layout { sources: Vec::new(), starts: vec![0], variables: Vec::new(), slots };
        for (at, input) in product.inputs().iter().enumerate() {
            let source = match &input.domain().members {
                Some(members) => Source::Members(members.clone()),
                None => Axis::open(input).map_or(Source::Endless, Source::Axis),
            };
            match &source {
                Source::Axis(axis) => layout.variables.push((at, axis.count)),
                Source::Members(members) => layout.variables.extend(members.values.iter().map(|_| (at, 2))),
                Source::Endless => {}
            }
            layout.sources.push(source);
            layout.starts.push(layout.variables.len());
        }
        Self { layout: Arc::new(layout), fixed: BTreeMap::new() }
    }

    pub fn len(&self) -> usize {
        self.layout.variables.len()
    }

    pub fn count(&self, variable: usize) -> u64 {
        self.layout.variables[variable].1
    }

    /// The number of combinations of these variables' values, roughly.
    pub fn combinations(&self, variables: &[usize]) -> f64 {
        variables.iter().map(|&variable| self.count(variable) as f64).product()
    }

    pub fn source(&self, input: usize) -> &Source {
        &self.layout.sources[input]
    }

    pub fn of_input(&self, input: usize) -> Range<usize> {
        self.layout.starts[input]..self.layout.starts[input + 1]
    }

    pub fn input_of(&self, variable: usize) -> usize {
        self.layout.variables[variable].0
    }

    /// All that each variable may be.
    pub fn bounds(&self) -> Bounds {
        let mut bounds: Bounds = self.layout.variables.iter().map(|&(_, count)| 0..count).collect();
        self.fixed.keys().for_each(|&input| bounds[self.of_input(input)].fill(0..1));
        bounds
    }

    /// The input that a [`NodeKind::Input`](crate::catalog::NodeKind::Input) reads, and what it asks of it, if not its value.
    pub(super) fn reading(&self, slot: u32) -> (usize, Option<Slot>) {
        let asked = (slot as usize).checked_sub(self.layout.sources.len()).map(|at| self.layout.slots[at]);
        (asked.map_or(slot as usize, Slot::input), asked)
    }

    pub(super) fn of_slot(&self, slot: u32) -> Option<usize> {
        let (input, asked) = self.reading(slot);
        match (self.source(input), asked) {
            _ if self.fixed.contains_key(&input) => None,
            (Source::Axis(_), _) => Some(self.layout.starts[input]),
            (Source::Members(_), Some(Slot::Member(_, at))) => Some(self.layout.starts[input] + at as usize),
            _ => None,
        }
    }

    /// The slot's value where its variable, if it has one, is at `position`. Empty if that is missing.
    pub(super) fn slot(&self, slot: u32, position: u64) -> Cell<'_> {
        let (input, asked) = self.reading(slot);
        let given = match (self.fixed.get(&input), self.source(input)) {
            (Some(value), _) => value.as_ref().map_or(Cell::Empty, Datum::cell),
            (None, Source::Axis(axis)) => axis.cell(position),
            (None, _) => Cell::Empty,
        };
        match (asked, self.source(input), given) {
            (None, ..) => given,
            (Some(Slot::Member(_, at)), Source::Members(members), Cell::Text(set)) => {
                Cell::Boolean(names_in(set).any(|name| name == members.text(at as usize)))
            }
            (Some(Slot::Member(..)), ..) => Cell::Boolean(position == 1),
            (Some(Slot::Given(_)), ..) => Cell::Boolean(given != Cell::Empty),
        }
    }

    /// Whether the variable's values rise with their positions.
    pub fn is_rising(&self, variable: usize) -> bool {
        matches!(self.source(self.input_of(variable)), Source::Axis(axis) if axis.step().is_some())
    }

    /// Where the input's variables are if this is given for it. `None` if they have no such value.
    pub fn positions(&self, input: usize, given: Cell<'_>) -> Option<SmallVec<[u64; 2]>> {
        match (self.source(input), given) {
            (Source::Axis(axis), _) => Some(smallvec![axis.position(given)?]),
            (Source::Members(members), Cell::Text(set)) => {
                let mut flags = smallvec![0; members.values.len()];
                members.named(set).try_for_each(|at| at.map(|at| flags[at] = 1)).ok()?;
                Some(flags)
            }
            _ => None,
        }
    }

    /// What is given for the input in the variant that has these positions.
    pub fn value(&self, input: usize, positions: &[u64]) -> Option<Datum> {
        let own = &positions[self.of_input(input)];
        match (self.fixed.get(&input), self.source(input)) {
            (Some(value), _) => value.clone(),
            (None, Source::Axis(axis)) => axis.value(own[0]),
            (None, Source::Members(members)) => {
                let mut set = String::new();
                members.join(own.iter().map(|&flag| flag == 1), &mut set);
                Some(Datum::Text(set.into()))
            }
            (None, Source::Endless) => None,
        }
    }

    /// The positions for a sweep's digits, of which each input has one.
    pub fn at_digits(&self, digits: &[u64]) -> Vec<u64> {
        let position = |(variable, &(input, _)): (usize, &(usize, u64))| match self.source(input) {
            Source::Members(_) => digits[input].unbounded_shr((self.of_input(input).end - 1 - variable) as u32) & 1,
            _ => digits[input],
        };
        self.layout.variables.iter().enumerate().map(position).collect()
    }

    pub fn to_digits(&self, positions: &[u64]) -> Vec<u64> {
        let digit = |input| positions[self.of_input(input)].iter().fold(0, |digit, position| 2 * digit + position);
        (0..self.layout.sources.len()).map(digit).collect()
    }
}
