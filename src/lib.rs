//! Checks and evaluates the formulas of parametric product catalogs.
#![allow(dead_code, unused_imports)]

mod catalog;
mod check;
mod error;
#[path = "../grammar/mod.rs"]
mod grammar;
mod interpreter;
mod ir;
#[cfg_attr(feature = "jit", path = "../jit/mod.rs")]
#[cfg_attr(not(feature = "jit"), path = "../jit/absent.rs")]
mod jit;
mod limits;
mod load;
mod ops;
mod parallel;
mod run;
mod suggest;
mod text;

pub mod step;

pub mod table;

pub mod verify;

mod units;
mod value;

pub use catalog::{Catalog, Domain, Input, Output, Product};
pub use error::{Diagnostic, Error, ErrorKind, Result};
pub use load::Loader;
pub use run::{Batch, Batches, Column, Compiled, Engine, Evaluation, Evaluator, Figures, Listing, Row, Summary, Sweep};
pub use units::Unit;
pub use value::{Cell, Type, Value};
