//! Tables, in and out.

mod cells;
mod choices;
mod columns;
mod format;
mod grid;
mod guard;
mod header;
mod limits;
mod marks;
mod matching;
mod number;
mod options;
mod read;
mod records;
mod write;

pub use choices::Choices;
pub(crate) use columns::{FoundColumn, FoundColumns, read_columns, read_optional_columns};
pub use format::Format;
pub use options::TableOptions;
pub use records::Records;
