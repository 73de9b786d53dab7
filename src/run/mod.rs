//! Runs a product: for one configuration, over columns, and as a sweep.

mod assembly;
mod batch;
mod columns;
mod compiled;
mod evaluation;
mod evaluator;
mod explain;
mod intake;
mod names;
mod partition;
#[cfg(test)]
mod reference;
mod refusals;
mod store;
mod sweep;
mod tiles;

pub(crate) use assembly::PartLister;
pub use assembly::{Assembly, Form, Part, Placement, Shape};
pub use batch::Batch;
pub use columns::Column;
pub use compiled::{Compiled, Engine, Listing};
pub use evaluation::Evaluation;
pub use evaluator::{Evaluator, Row};
pub use sweep::{Batches, Figures, Summary, Sweep};
