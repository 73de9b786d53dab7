//! Looks through the variants of a product for one whose shapes do not fit together.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashSet;

use super::Overlap;
use crate::catalog::{NodeId, NodeKind, Piece, Product, ShapeNodes};
use crate::error::{Error, ErrorKind, Result};
use crate::run::{Batch, Compiled, Evaluation, PartLister};
use crate::value::{Cell, Value};

/// How many different geometries are remembered to fit.
const MOST_REMEMBERED: usize = 3 << 19;

/// A variant in which two boxes overlap, or a shape has no size, colour or place. It prints as the reason.
#[derive(Clone, Debug)]
pub struct Misfit {
    variant: Evaluation,
    cause: Result<Overlap>,
}

impl Misfit {
    /// Its inputs and outputs.
    pub fn variant(&self) -> &Evaluation {
        &self.variant
    }

    /// Two boxes that overlap in it, unless its shapes cannot be placed at all.
    pub fn overlap(&self) -> Option<&Overlap> {
        self.cause.as_ref().ok()
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cause {
            Ok(overlap) => overlap.fmt(f),
            Err(error) => f.write_str(error.diagnostics().first().map_or("", |first| first.message())),
        }
    }
}

impl Compiled {
    /// The first variant of the [`sweep`](Self::sweep) with these pins whose shapes do not fit together.
    /// `progress` is told the share that is done.
    pub fn first_misfit(&self, pins: &[(&str, Value)], mut progress: impl FnMut(f64) + Send) -> Result<Option<Misfit>> {
        let (sweep, product) = (self.sweep(pins)?, self.product());
        if !product.has_shapes() {
            return Ok(None);
        }
        let (search, mut found) = (Search::new(product), None);
        let ended = sweep.map_batches(
            |batch| search.first_in(batch),
            |misfit, share| {
                progress(share);
                found = misfit;
                if found.is_some() { Err(Error::new(ErrorKind::Evaluation, "the shapes do not fit")) } else { Ok(()) }
            },
        );
        if found.is_some() { Ok(found) } else { ended.map(|()| None) }
    }
}

struct Search<'p> {
    product: &'p Product,
    /// Without rules and outputs, since the sweep has seen to those.
    bare: Product,
    /// The inputs that a shape, a place or the presence of a part depends on.
    deciding: Vec<usize>,
    hashers: [RandomState; 2],
    /// Hashes of the values of those inputs, with which the shapes fit.
    fitting: Mutex<HashSet<[u64; 2]>>,
}

impl<'p> Search<'p> {
    fn new(product: &'p Product) -> Self {
        let (hashers, fitting) = Default::default();
        Self { product, bare: product.keeping(|_| false, Vec::new()), deciding: deciding(product), hashers, fitting }
    }

    fn first_in(&self, batch: &Batch) -> Option<Misfit> {
        let fitting = || self.fitting.lock().unwrap_or_else(PoisonError::into_inner);
        let mut lister = PartLister::new(&self.bare).without_values();
        for row in 0..batch.len() {
            let key = self.key(batch, row);
            if fitting().contains(&key) {
                continue;
            }
            let inputs = (0..self.product.inputs().len()).map(|input| batch.cell(input, row));
            let scene = lister.list(inputs.clone()).scene();
            if let Some(cause) = scene.map(|scene| scene.any_overlap()).transpose() {
                let variant = PartLister::new(self.product).list(inputs).evaluation().clone();
                return Some(Misfit { variant, cause });
            }
            let mut fitting = fitting();
            if fitting.len() == MOST_REMEMBERED {
                fitting.clear();
            }
            fitting.insert(key);
        }
        None
    }

    fn key(&self, batch: &Batch, row: usize) -> [u64; 2] {
        self.hashers.each_ref().map(|state| {
            let mut hasher = state.build_hasher();
            for cell in self.deciding.iter().map(|&input| batch.cell(input, row)) {
                match cell {
                    Cell::Real(number) => (0u8, number.to_bits()).hash(&mut hasher),
                    Cell::Integer(number) => (1u8, number).hash(&mut hasher),
                    Cell::Text(text) => (2u8, text).hash(&mut hasher),
                    Cell::Boolean(flag) => (3u8, flag).hash(&mut hasher),
                    other => (4u8, other.to_string()).hash(&mut hasher),
                }
            }
            hasher.finish()
        })
    }
}

/// The pieces that have `at`, as all above them do.
pub(super) fn placed_pieces(product: &Product) -> impl Iterator<Item = &Piece> {
    let mut unplaced = u32::MAX;
    product.outline().pieces.iter().filter(move |piece| {
        if piece.depth <= unplaced {
            unplaced = if piece.placement.is_some() { u32::MAX } else { piece.depth };
        }
        unplaced == u32::MAX
    })
}

fn deciding(product: &Product) -> Vec<usize> {
    let of_shapes = |shapes: &[ShapeNodes]| -> Vec<NodeId> {
        shapes.iter().flat_map(|shape| shape.sizes.iter().copied().chain(shape.colour).chain([shape.present])).collect()
    };
    let mut open = of_shapes(&product.outline().shapes);
    for piece in placed_pieces(product) {
        open.extend(piece.placement.into_iter().flatten().chain([piece.present]).chain(of_shapes(&piece.shapes)));
    }
    let (mut seen, mut is_read) = (HashSet::new(), vec![false; product.inputs().len()]);
    while let Some(id) = open.pop() {
        let node = &product.model().graph[id];
        if let NodeKind::Input(at) = node.kind {
            let slot = (at as usize).checked_sub(is_read.len());
            is_read[slot.map_or(at as usize, |slot| product.slots()[slot].0.input())] = true;
        }
        open.extend(node.operands.iter().filter(|&&operand| seen.insert(operand)));
    }
    (0..is_read.len()).filter(|&at| is_read[at]).collect()
}
