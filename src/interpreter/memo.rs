//! Evaluates the nodes of a typed graph on demand, each at most once in a run.

use smallvec::SmallVec;

use crate::catalog::{Graph, NodeId, NodeKind, Places};
use crate::limits;
use crate::ops::Fault;
use crate::value::{Cell, Datum};

pub(super) const MISSING: Fault = Fault::MISSING;
const TOO_MUCH_TEXT: Fault = Fault("the texts of this configuration are past the limit of 128 MB");

/// The node at which a value failed, and why.
pub(crate) type Failure = (NodeId, Fault);

#[derive(Default)]
pub(crate) struct Memo {
    known: Known,
    pending: Vec<NodeId>,
    text: String,
    text_bytes: usize,
}

#[derive(Default)]
struct Known {
    /// By place, with the number of the run that set it.
    outcomes: Vec<(u64, Result<Datum, Failure>)>,
    run: u64,
    places: Places,
}

impl Known {
    #[inline]
    fn get<'a>(&'a self, graph: &'a Graph, node: NodeId) -> Option<Result<&'a Datum, Failure>> {
        match self.outcomes.get(self.places.of(node)) {
            Some((run, outcome)) if *run == self.run => Some(outcome.as_ref().map_err(|failure| *failure)),
            _ => graph[node].constant.as_ref().map(Ok),
        }
    }
}

impl Memo {
    /// Forgets the last run.
    pub fn start(&mut self, places: Places) {
        // Long strings that an earlier run left in arms not taken since would add up.
        if self.text_bytes > limits::STRING_BYTES {
            self.known.outcomes.clear();
        }
        self.known.places = places;
        self.known.outcomes.resize(places.len(), (0, Ok(Datum::Boolean(false))));
        (self.known.run, self.text_bytes) = (self.known.run + 1, 0);
    }

    #[inline]
    pub fn set(&mut self, node: NodeId, outcome: Result<Datum, Failure>) {
        self.known.outcomes[self.known.places.of(node)] = (self.known.run, outcome);
    }

    /// `None` if this run has not reached the node.
    #[inline]
    pub fn get<'a>(&'a self, graph: &'a Graph, node: NodeId) -> Option<Result<&'a Datum, Failure>> {
        self.known.get(graph, node)
    }

    /// As [`get`](Self::get), and empty if the node has failed.
    pub fn value<'a>(&'a self, graph: &'a Graph, node: NodeId) -> Option<Cell<'a>> {
        self.get(graph, node).map(|outcome| outcome.map_or(Cell::Empty, Datum::cell))
    }

    /// An input that has not been [`set`](Self::set) is missing.
    pub fn evaluate<'a>(&'a mut self, graph: &'a Graph, root: NodeId) -> Result<&'a Datum, Failure> {
        self.pending.extend(self.get(graph, root).is_none().then_some(root));
        while let Some(&node) = self.pending.last() {
            match self.step(graph, node) {
                Ok(()) => drop(self.pending.pop()),
                Err(needed) => self.pending.push(needed),
            }
        }
        self.get(graph, root).unwrap_or(Err((root, MISSING)))
    }

    /// Sets the node's outcome, or gives an operand that it waits for.
    #[inline]
    fn step(&mut self, graph: &Graph, id: NodeId) -> Result<(), NodeId> {
        let (node, known) = (&graph[id], &self.known);
        let operand = |operand: NodeId| known.get(graph, operand).ok_or(operand);
        let outcome = match (&node.kind, node.operands.first()) {
            (_, None) => Err((id, MISSING)),
            (NodeKind::Compute(operation), _) => 'compute: {
                let mut cells = SmallVec::<[Cell<'_>; 4]>::new();
                for &id in &node.operands {
                    match operand(id)? {
                        Ok(value) => cells.push(value.cell()),
                        Err(failure) => break 'compute Err(failure),
                    }
                }
                let value = operation.apply(&cells, &mut self.text).and_then(|cell| {
                    self.text_bytes += if let Cell::Text(text) = cell { text.len() } else { 0 };
                    let fits = self.text_bytes <= limits::ROW_STRING_BYTES || !matches!(cell, Cell::Text(_));
                    fits.then(|| Datum::from_cell(cell)).flatten().ok_or(TOO_MUCH_TEXT)
                });
                value.map_err(|fault| (id, fault))
            }
            (_, Some(&first)) => {
                let chosen = operand(first)?.ok().and_then(|value| node.chosen(matches!(value, Datum::Boolean(true))));
                operand(chosen.unwrap_or(first))?.cloned()
            }
        };
        self.set(id, outcome);
        Ok(())
    }
}
