//! The strings behind handles, and the calls that work on them.

use std::ops::Range;
use std::sync::Arc;

use super::encoding::encode_number;
use super::spelling::{Short, shortened};
use super::{Kind, Piece, Speller};
use crate::catalog::Operation;
use crate::limits::ROW_STRING_BYTES;
use crate::value::Cell;

/// Bytes of text that one tile may make. It is below the limit for one row, so a tile that fits holds no row past that.
const TILE_TEXT_BYTES: usize = ROW_STRING_BYTES / 4;

/// The strings of a program, by handle.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constants {
    texts: Vec<Arc<str>>,
    shorts: Vec<Short>,
}

impl Constants {
    pub(super) fn push(&mut self, text: Arc<str>) -> f64 {
        self.shorts.push(shortened(text.as_bytes()));
        self.texts.push(text);
        (self.texts.len() - 1) as f64
    }
}

/// The strings behind handles: first the program's constants, then those made since the last rewind.
#[derive(Debug)]
pub(crate) struct Texts {
    constants: Arc<Constants>,
    bytes: String,
    ends: Vec<usize>,
    scratch: String,
    speller: Speller,
    has_overflowed: bool,
}

/// A state of [`Texts`] to rewind to. The default is the start.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark(usize, bool);

impl Texts {
    pub(super) fn new(constants: Arc<Constants>) -> Self {
        let (bytes, ends, scratch, speller) = Default::default();
        Self { constants, bytes, ends, scratch, speller, has_overflowed: false }
    }

    #[inline]
    pub(super) fn short(&self, handle: usize) -> Option<&Short> {
        self.constants.shorts.get(handle)
    }

    #[inline]
    pub(super) fn get(&self, handle: usize) -> Option<&str> {
        let Some(made) = handle.checked_sub(self.constants.texts.len()) else {
            return Some(&self.constants.texts[handle]);
        };
        Some(&self.bytes[self.range(made)?])
    }

    #[inline]
    fn range(&self, made: usize) -> Option<Range<usize>> {
        let end = *self.ends.get(made)?;
        Some(made.checked_sub(1).map_or(0, |before| self.ends[before])..end)
    }

    pub(super) fn push(&mut self, text: &str) -> f64 {
        if !self.has_room_for(text.len()) {
            return f64::NAN;
        }
        self.bytes.push_str(text);
        self.ends.push(self.bytes.len());
        (self.constants.texts.len() + self.ends.len() - 1) as f64
    }

    fn has_room_for(&mut self, length: usize) -> bool {
        self.has_overflowed |= self.bytes.len() + length > TILE_TEXT_BYTES;
        !self.has_overflowed
    }

    /// Whether a string was dropped for lack of room, so that no result can be trusted.
    #[inline]
    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.ends.len(), self.has_overflowed)
    }

    #[inline]
    pub fn rewind(&mut self, Mark(count, has_overflowed): Mark) {
        if count < self.ends.len() {
            self.ends.truncate(count);
            self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
        }
        self.has_overflowed = has_overflowed;
    }
}

/// What has no instruction of its own.
#[derive(Debug)]
pub(crate) enum Helper {
    Apply {
        operation: Operation,
        operands: Vec<Kind>,
        result: Kind,
    },
    /// Writes a text of which each operand is a piece.
    Spell(Vec<Piece>),
}

impl Helper {
    pub fn name(&self) -> String {
        if let Self::Apply { operation, .. } = self { operation.name() } else { "spell".into() }
    }

    pub fn makes_text(&self) -> bool {
        matches!(self, Self::Spell(_) | Self::Apply { result: Kind::Text, .. })
    }

    /// NaN if it fails.
    pub fn call(&self, operands: impl Iterator<Item = f64>, texts: &mut Texts) -> f64 {
        match self {
            _ if texts.has_overflowed => f64::NAN,
            Self::Apply { operation, operands: kinds, .. } => apply(operation, kinds, operands, texts),
            Self::Spell(pieces) => {
                let mut speller = std::mem::take(&mut texts.speller);
                speller.clear();
                pieces.iter().zip(operands).for_each(|(&piece, value)| speller.write(piece, value, texts));
                let handle = texts.push(speller.between(0, speller.len()));
                texts.speller = speller;
                handle
            }
        }
    }
}

fn apply(operation: &Operation, kinds: &[Kind], operands: impl Iterator<Item = f64>, texts: &mut Texts) -> f64 {
    // Filled in place: collecting them took longer than most operations do.
    let (mut few, mut many) = ([Cell::Empty; 4], Vec::new());
    let cells = few.get_mut(..kinds.len()).unwrap_or_else(|| {
        many.resize(kinds.len(), Cell::Empty);
        &mut many
    });
    let (mut scratch, mut is_doomed) = (std::mem::take(&mut texts.scratch), false);
    for ((cell, kind), value) in cells.iter_mut().zip(kinds).zip(operands) {
        *cell = kind.decode(value, texts);
        is_doomed |= matches!(cell, Cell::Empty);
    }
    let result = if is_doomed { Cell::Empty } else { operation.apply(cells, &mut scratch).unwrap_or_default() };
    let encoded = if let Cell::Text(text) = result { texts.push(text) } else { encode_number(result) };
    texts.scratch = scratch;
    encoded
}
