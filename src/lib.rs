//! Checks and evaluates the formulas of parametric product catalogs.
#![allow(dead_code, unused_imports)]

mod error;
mod limits;
mod ops;
mod parallel;
mod suggest;
mod text;

pub mod step;

pub mod table;

pub mod verify;

mod units;
mod value;

pub use error::{Diagnostic, Error, ErrorKind, Result};
pub use units::Unit;
pub use value::{Cell, Type, Value};
