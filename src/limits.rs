//! Bounds on catalogs and formulas. `docs/limits.md` states them for users.

/// Bytes of catalog text.
pub(crate) const CATALOG_BYTES: usize = 256 << 20;
/// Operations in a catalog once its functions are expanded, not counting the rows of lookups.
pub(crate) const PROGRAM_NODES: usize = 2_000_000;
/// Pieces that the parts of one product could make, and turns of one loop.
pub(crate) const PIECES: usize = 100_000;
/// Bytes of a path such as `tray[2].front`, which also bounds how deep parts lie.
pub(crate) const PATH_BYTES: usize = 1000;
/// Operations in all the pieces of a catalog's products.
pub(crate) const COPIED_NODES: usize = 4_000_000;
/// Calls of catalog functions within one another.
pub(crate) const CALL_DEPTH: usize = 100;
/// Bytes of one computed string.
pub(crate) const STRING_BYTES: usize = 1 << 16;
/// Bytes of all the strings computed for one configuration.
pub(crate) const ROW_STRING_BYTES: usize = 128 << 20;
/// Characters of a `like` pattern.
pub(crate) const PATTERN_CHARS: usize = 1024;
/// The width and the number of decimals in `format`.
pub(crate) const FORMAT_WIDTH: usize = 1000;
/// The power of a unit.
pub(crate) const UNIT_EXPONENT: i32 = 64;
/// Errors shown for one file.
pub(crate) const DIAGNOSTICS: usize = 100;
