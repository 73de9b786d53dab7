//! Bounds on tables. `docs/tables.md` states them for users.

use crate::error::{Error, ErrorKind};

/// Bytes of one cell.
pub(super) const CELL_BYTES: usize = 1 << 20;
/// Bytes of one row of delimited text, or of one JSON object.
pub(super) const ROW_BYTES: usize = 16 << 20;
/// Columns of a table.
pub(super) const COLUMNS: usize = 100_000;
/// Bytes of text within which the header must lie.
pub(super) const HEAD_BYTES: usize = 1 << 20;
/// Rows, blank ones aside, among which the header is looked for.
pub(super) const HEAD_ROWS: usize = 100;
/// Bytes of text in a list of parts that is held in memory.
pub(super) const HELD_TEXT_BYTES: usize = 1 << 30;

#[cfg(feature = "excel")]
pub(super) mod workbook {
    /// Bytes of a workbook once unpacked.
    pub const UNPACKED_BYTES: u64 = 2 << 30;
    /// Bytes of a part that is held in memory whole, and of the text in one sheet.
    pub const HELD_BYTES: u64 = 256 << 20;
    /// The rows in use times the columns in use, in one sheet.
    pub const CELLS: usize = 30_000_000;
}

pub(super) fn exceeded(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Limit, message)
}

pub(super) fn cell_too_long(place: impl std::fmt::Display) -> Error {
    exceeded(format!("{place}: a cell is longer than the limit of {} MB", CELL_BYTES >> 20))
}

pub(super) fn too_much_text() -> Error {
    exceeded(format!("the list has more text than the limit of {} MB", HELD_TEXT_BYTES >> 20))
}

pub(super) fn too_many_columns() -> Error {
    exceeded(format!("the table has more than the limit of {COLUMNS} columns"))
}
