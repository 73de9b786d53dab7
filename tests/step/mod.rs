//! Reading STEP files.

mod expressions;
mod limits;
mod rows;
mod rules;
pub mod support;
mod syntax;
