//! What does not fit an `f64` in a stretch of a batch: texts, messages and large integers.

use std::sync::OnceLock;

use hashbrown::HashMap;

use crate::catalog::Product;
use crate::interpreter::{Outlier, OutlierWording};
use crate::ir::INTEGER_LIMIT;
use crate::value::Cell;

/// Marks the handle of a message that is made only when one is asked for.
const UNWORDED: u32 = 1 << 31;

/// Texts end to end.
#[derive(Clone, Debug, Default)]
struct Strings {
    text: String,
    /// Handle 1 is the text up to the first.
    ends: Vec<usize>,
}

impl Strings {
    fn keep_all(&mut self, texts: &str, ends: impl Iterator<Item = usize>) -> u32 {
        let (start, first) = (self.text.len(), self.ends.len() + 1);
        self.text.push_str(texts);
        self.ends.extend(ends.map(|end| start + end));
        first as u32
    }

    #[inline]
    fn get(&self, handle: usize) -> &str {
        &self.text[handle.checked_sub(2).map_or(0, |before| self.ends[before])..self.ends[handle - 1]]
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Store {
    strings: Strings,
    /// By column and row.
    pub integers: HashMap<(usize, usize), i64>,
    pub failed: usize,
    pub outliers: Vec<Outlier>,
    /// Where those of each row end, and whose properties they are.
    outlier_ends: Vec<usize>,
    product: Option<Product>,
    worded: OnceLock<Strings>,
}

impl Store {
    pub fn clear(&mut self) {
        self.strings.text.clear();
        self.strings.ends.clear();
        self.integers.clear();
        self.outliers.clear();
        self.outlier_ends.clear();
        (self.failed, self.product, self.worded) = Default::default();
    }

    pub fn keep(&mut self, text: &str) -> u32 {
        self.keep_all(text, [text.len()].into_iter())
    }

    /// Keeps the texts that lie end to end in `texts`. Gives the handle of the first, from which the others count on.
    pub fn keep_all(&mut self, texts: &str, ends: impl Iterator<Item = usize>) -> u32 {
        self.strings.keep_all(texts, ends)
    }

    /// The handle of the message for the [`outliers`](Self::outliers) that have been added since the last call.
    pub fn close_outliers(&mut self, product: &Product) -> u32 {
        self.product.get_or_insert_with(|| product.clone());
        self.outlier_ends.push(self.outliers.len());
        UNWORDED | self.outlier_ends.len() as u32
    }

    #[inline]
    pub fn text(&self, handle: u32) -> &str {
        self.strings.get(handle as usize)
    }

    #[inline]
    pub fn message(&self, handle: u32) -> &str {
        match &self.product {
            Some(product) if handle >= UNWORDED => {
                self.worded.get_or_init(|| self.word(product)).get((handle - UNWORDED) as usize)
            }
            _ => self.text(handle),
        }
    }

    fn word(&self, product: &Product) -> Strings {
        let (mut messages, mut wording, mut start) = (Strings::default(), OutlierWording::default(), 0);
        for &end in &self.outlier_ends {
            let message = wording.message(product.model(), &self.outliers[std::mem::replace(&mut start, end)..end]);
            messages.keep_all(message, [message.len()].into_iter());
        }
        messages
    }

    pub fn encode(&mut self, cell: Cell<'_>, column: usize, row: usize) -> f64 {
        match cell {
            Cell::Empty => f64::NAN,
            Cell::Real(number) => number,
            Cell::Integer(number) if (number as f64).abs() < INTEGER_LIMIT => number as f64,
            Cell::Integer(number) => {
                self.integers.insert((column, row), number);
                f64::INFINITY
            }
            Cell::Boolean(flag) => flag.into(),
            Cell::Text(text) => self.keep(text).into(),
            Cell::Date(date) => date.days().into(),
        }
    }
}
