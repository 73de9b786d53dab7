//! All variants as one graph of gates, of which every question is a pass or two.
//!
//! The inputs of an `All` gate have no variable in common, and those of an `Any` gate have the same variables and no
//! variant in common. In the literature this is a smooth decision-DNNF.

mod compile;
mod count;
mod domains;
mod frontier;
mod gates;
mod least;
mod next;
mod propagate;
mod totals;

use std::ops::Range;

use smallvec::SmallVec;

pub(crate) use compile::Compiler;

use self::count::Count;

/// For each variable, the positions that it may take.
pub(crate) type Bounds = Vec<Range<u64>>;
/// Positions of one variable, in rising order.
pub(crate) type Runs = SmallVec<[Range<u64>; 1]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    /// This variable has one of some values.
    Leaf(u32),
    All,
    Any,
}

#[derive(Clone)]
struct Gate {
    kind: Kind,
    /// In `runs` for a leaf, and else in `wires`.
    parts: Range<u32>,
}

#[derive(Default)]
pub(crate) struct Circuit {
    /// Each after its inputs. The last is the whole.
    gates: Vec<Gate>,
    wires: Vec<u32>,
    runs: Vec<Range<u64>>,
    /// By gate, without any bounds.
    counts: Vec<Count>,
}

/// The part of `runs` that lies within `bounds`.
pub(super) fn within<'a>(runs: &'a [Range<u64>], bounds: &Range<u64>) -> impl Iterator<Item = Range<u64>> + use<'a> {
    let (start, end) = (bounds.start, bounds.end);
    runs.iter().map(move |run| run.start.max(start)..run.end.min(end)).filter(|run| !run.is_empty())
}

impl Circuit {
    #[inline]
    fn inputs(&self, gate: &Gate) -> impl ExactSizeIterator<Item = usize> {
        self.wires[gate.parts.start as usize..gate.parts.end as usize].iter().map(|&wire| wire as usize)
    }

    #[inline]
    fn values(&self, leaf: &Gate) -> &[Range<u64>] {
        &self.runs[leaf.parts.start as usize..leaf.parts.end as usize]
    }

    fn root(&self) -> usize {
        self.gates.len() - 1
    }

    /// What one pass costs.
    pub fn steps(&self) -> usize {
        1 + (self.gates.len() + self.wires.len()) / 16
    }

    pub fn bytes(&self) -> usize {
        self.gates.len() * (size_of::<Gate>() + size_of::<Count>())
            + size_of_val(&self.wires[..])
            + size_of_val(&self.runs[..])
    }
}
