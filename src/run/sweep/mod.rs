//! Runs a product over every combination of its inputs' finite domains.

mod rows;
mod scan;
mod skip;
mod space;
mod summary;
mod walk;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

pub use rows::Batches;
pub use summary::{Figures, Summary};

use self::space::{Position, Space};
use self::walk::{Job, MOST_TILE_ROWS, SweepCode};
use super::Compiled;
use crate::catalog::Product;
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::{RowCode, TileCode};
use crate::ir::plan::TILE_ROWS;
use crate::ir::{self, SweptInput};
use crate::solve::Axis;
use crate::value::{Type, Value};

/// Combinations below which a second thread costs more than it saves.
const FEWEST_FOR_THREADS: usize = 1 << 14;

/// The variants of a product: the combinations of its inputs' values that break no rule, the last input changing
/// fastest. Nothing is listed up front, so memory does not grow with their number.
#[derive(Clone)]
pub struct Sweep {
    compiled: Compiled,
    /// With the rules of its open inputs.
    product: Product,
    space: Arc<Space>,
    /// Counted in combinations.
    range: Range<BigUint>,
    limit: u64,
    /// The only combinations to take, in their order.
    sample: Option<Arc<[Position]>>,
}

/// What a sweep's program is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Rows,
    Numbers,
    /// As `Numbers`, but it skips all that is no variant.
    Variants,
}

impl Compiled {
    /// `pins` fixes inputs. Of the others, one without a finite domain takes its default.
    pub fn sweep(&self, pins: &[(&str, Value)]) -> Result<Sweep> {
        let pins = self.product().pins(pins)?;
        let pinned = self.product().inputs().iter().zip(&pins);
        let axes: Vec<_> = pinned.map(|(input, pin)| Axis::new(input, pin.clone())).collect::<Result<_>>()?;
        let product =
            self.product().with_open_inputs((0..axes.len()).filter(|&at| pins[at].is_none() && axes[at].has_values()));
        let space = Arc::new(Space::new(axes));
        Ok(Sweep {
            compiled: self.clone(),
            product,
            range: BigUint::ZERO..space.combinations(),
            space,
            limit: u64::MAX,
            sample: None,
        })
    }
}

impl Sweep {
    /// Part `number` of `count`, from 1. The parts have equally many combinations, and in order they make the whole.
    pub fn shard(self, number: u64, count: u64) -> Result<Self> {
        if !(1..=count).contains(&number) {
            return Err(Error::new(ErrorKind::Usage, format!("there is no shard {number} of {count}"))
                .with_help("shards count from 1, as in 1/8"));
        }
        let cut = |number: u64| &self.range.start + self.size() * number / count;
        Ok(Self { range: cut(number - 1)..cut(number), ..self })
    }

    /// Stops after this many variants.
    pub fn limit(self, variants: u64) -> Self {
        let most = self.sample.as_ref().map_or(u64::MAX, |sample| sample.len() as u64);
        Self { limit: variants.min(most), ..self }
    }

    /// The names and types of a variant's columns: the inputs, and then the outputs.
    pub fn columns(&self) -> Vec<(&str, &Type)> {
        let product = self.compiled.product();
        let inputs = product.inputs().iter().map(|input| (input.name(), input.ty()));
        inputs.chain(product.outputs().iter().map(|output| (output.name(), output.ty()))).collect()
    }

    pub(crate) fn product(&self) -> &Product {
        &self.product
    }

    fn size(&self) -> BigUint {
        &self.range.end - &self.range.start
    }

    /// About how many rows will be computed.
    fn expected_rows(&self) -> usize {
        self.size().min(self.limit.into()).to_usize().unwrap_or(usize::MAX)
    }

    fn threads(&self) -> usize {
        if self.size() < FEWEST_FOR_THREADS.into() { 1 } else { self.compiled.threads() }
    }

    fn span(&self) -> Job {
        (self.space.position(self.range.start.clone()), self.space.position(self.range.end.clone()))
    }

    /// Gives the share of this sweep that lies before a position.
    fn progress(&self) -> impl Fn(&Position) -> f64 + Sync {
        let (start, end) = self.span();
        let (start, end) = (self.space.share(&start), self.space.share(&end));
        move |position| if end > start { (self.space.share(position) - start) / (end - start) } else { 1.0 }
    }

    fn code(&self, numbers_only: bool) -> Result<SweepCode> {
        self.code_for(if numbers_only { Purpose::Numbers } else { Purpose::Rows })
    }

    fn code_for(&self, purpose: Purpose) -> Result<SweepCode> {
        let (product, space) = (&self.product, &self.space);
        let inner_level = space.outer.len() as u32 + 1;
        let mut levels = vec![inner_level; space.axes.len()];
        space.outer.iter().zip(1..).for_each(|(&input, level)| levels[input] = level);
        let swept = |(input, axis): (usize, &Axis)| {
            let level = levels[input];
            if axis.count <= 1 {
                return SweptInput::Fixed(axis.value(0));
            }
            let (low, high) = axis.range();
            SweptInput::Varied { level, low, high }
        };
        let inputs: Vec<_> = space.axes.iter().enumerate().map(swept).collect();
        let program = Arc::new(match purpose {
            Purpose::Variants => ir::for_variants(product, &inputs, inner_level),
            _ => ir::for_sweep(product, &inputs, inner_level, purpose == Purpose::Numbers),
        });
        let rows =
            Some(space.inner_rows()).filter(|&rows| rows <= MOST_TILE_ROWS).map_or(TILE_ROWS, |rows| rows as usize);
        let inner = self
            .compiled
            .with_engine(self.expected_rows(), |backend| TileCode::with_rows(program.clone(), backend, rows))?;
        Ok(SweepCode {
            product: product.clone(),
            space: space.clone(),
            sample: self.sample.clone(),
            outer: Arc::new(RowCode::interpreted(program)),
            inner: Arc::new(inner),
        })
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sweep").field("compiled", &self.compiled).field("combinations", &self.range).finish()
    }
}
