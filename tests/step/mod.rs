//! Reading and writing STEP files.

mod export;
mod export_edits;
mod expressions;
mod import;
mod limits;
mod options;
mod round_trip;
mod rows;
mod rules;
pub mod support;
mod syntax;
mod trees;
