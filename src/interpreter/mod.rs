//! Runs programs without compiling them: for one row, for a tile of rows, and carefully.

mod careful;
mod memo;
mod reasons;
mod row;
mod threaded;
mod tile;

pub(crate) use careful::{Careful, Verdict};
pub(crate) use memo::Memo;
pub(crate) use row::{RowCode, RowMachine};
pub(crate) use tile::{TileCode, TileMachine};

pub(crate) use crate::ir::Lanes;
