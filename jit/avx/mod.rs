//! Emits AVX2 and AVX-512 for a program's arithmetic: loops over vectors, and the code for one row if it calls nothing.
//!
//! The functions call nothing and leave the stack alone, so that Windows can unwind through them without tables.

mod body;
mod loops;
mod masks;
mod registers;
pub(super) mod row;
mod schedule;
mod tables;
mod text;
mod values;
mod width;

pub(super) use loops::{Fused, WideLoops};
pub(super) use width::Width;
