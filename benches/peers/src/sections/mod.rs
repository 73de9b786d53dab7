//! The parts of the benchmark. Each checks its contenders' values, and gives tables.

pub mod csv;
mod formulas;
mod growth;
mod lists;
mod orders;
pub mod step;
pub mod sweep;

use std::fmt;
use std::path::Path;

use crate::report::Table;
use crate::{Options, Result};

pub const PARAMETRA: &str = "Parametra";
pub const TEN_TIMES: &str = "ten times the size";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Section {
    /// Drawn orders of the bookcase and the chest, beside native Rust
    Orders,
    /// One call, beside native Rust, ExprTk, evalexpr-jit and fasteval
    Call,
    /// One call, on the formulas of --lists
    Lists,
    /// Text to callable
    Compile,
    /// A million rows, beside native Rust
    Columns,
    /// A million rows in NumPy arrays, beside numba, numexpr and polars (needs --python)
    Arrays,
    /// The summaries of the bookcase's and the chest's variants, beside hand-written loops
    Sweep,
    /// CSV to CSV as a whole process, beside polars (needs --python and --cli)
    Csv,
    /// Reading STEP, beside ruststep
    Step,
    /// Catalogs, lookups, parts and STEP files at ten times the usual size (needs --cli and 600 MB of temporary space)
    Growth,
}

impl Section {
    pub fn run(self, options: &Options) -> Result<Vec<Table>> {
        match self {
            Self::Orders => orders::run(options),
            Self::Call => Ok(vec![formulas::call(options)?]),
            Self::Lists => Ok(vec![lists::run(options)?]),
            Self::Compile => Ok(vec![formulas::compile(options)?]),
            Self::Columns => Ok(vec![formulas::columns(options)?]),
            Self::Arrays => Ok(vec![formulas::arrays(options)?]),
            Self::Sweep => sweep::run(options),
            Self::Csv => csv::run(options),
            Self::Step => step::run(options),
            Self::Growth => growth::run(options),
        }
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}
