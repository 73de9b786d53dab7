//! Compiles a product's rules into a form that answers for all variants at once, and searches that form.
//!
//! Each open input is a *variable* whose values are numbered as a sweep takes them. Each rule becomes a decision
//! diagram, and the diagrams become one circuit. No operation is defined here: values come from [`Operation::apply`].
//!
//! [`Operation::apply`]: crate::catalog::Operation::apply

mod axis;
mod budget;
mod cap;
mod circuit;
mod clash;
mod diagram;
mod draw;
mod exact;
mod formulas;
mod lookahead;
mod nearest;
mod order;
mod problem;
mod ranges;
mod relaxed;
mod search;
mod sums;
mod support;
mod variables;

pub(crate) use axis::Axis;
pub use budget::Budget;
pub(crate) use budget::{Meter, Metered, Stop};
pub(crate) use circuit::{Bounds, Runs};
pub(crate) use clash::fewest_that_clash;
pub(crate) use exact::Exact;
pub(crate) use lookahead::Lookahead;
pub(crate) use problem::Problem;
pub(crate) use relaxed::Relaxed;
pub(crate) use search::{Search, Target};
pub(crate) use variables::{Source, Variables};
