//! Tables, in and out.
//!
//! [`Rows`] evaluates a product for each row of a file, [`write_variants`] writes a sweep, and [`Records`] writes a few
//! rows of your own. [`Tally`] gives parts, cut lists and totals, for one configuration or a whole [`Order`]. For a table
//! that is already in memory, [`HeaderMatch`] and [`Choices`] match its headers and its texts by the same rules.

mod cells;
mod choices;
mod columns;
mod dates;
mod differences;
mod digits;
mod format;
mod grid;
mod guard;
mod header;
mod limits;
mod lookup;
mod marks;
mod matching;
mod number;
mod options;
mod order;
mod read;
mod reader;
mod records;
mod revit;
mod rows;
mod selection;
mod stated;
mod union;
mod unused;
mod variants;
mod write;

pub use choices::Choices;
pub(crate) use columns::read_optional_columns;
pub use differences::{ComparedRows, write_differences};
pub use format::Format;
pub(crate) use lookup::read_lookup;
pub use options::TableOptions;
pub use order::{Order, Tally};
pub use records::Records;
pub use rows::{HeaderMatch, Outcome, Rows};
pub use variants::write_variants;
