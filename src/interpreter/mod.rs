//! Runs programs without compiling them: for one row, for a tile of rows, and carefully.

mod careful;
mod memo;
mod outliers;
mod reasons;
mod row;
mod threaded;
mod tile;

pub(crate) use careful::{Careful, Verdict};
pub(crate) use memo::Memo;
pub(crate) use outliers::{Outlier, OutlierWording, note_outliers};
pub(crate) use row::{RowCode, RowMachine};
pub(crate) use tile::{TileCode, TileMachine, prefetch};

pub(crate) use crate::ir::Lanes;
