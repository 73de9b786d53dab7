//! The one definition of each operation.

pub(crate) mod maths;
