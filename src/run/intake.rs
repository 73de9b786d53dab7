//! Turns what is given for an input into the number that a program takes, with a short way for what is usual.

use std::ops::Range;

use multiversion::multiversion;

use super::Column;
use super::names::{Names, encode_slowly};
use crate::catalog::Input;
use crate::ir::{INTEGER_LIMIT, Kind, MOST_MEMBER_BITS, Texts};
use crate::value::Cell;

pub(super) struct Intake {
    input: Input,
    /// The kind of cell that is its own number, if there is one.
    plain: Option<Kind>,
    /// For a choice or a set.
    names: Option<Box<Names>>,
}

impl Intake {
    pub fn new(input: &Input) -> Self {
        let (kind, domain) = (Kind::of(input.ty()), input.domain());
        let is_bits = domain.members.as_ref().is_some_and(|members| members.values.len() <= MOST_MEMBER_BITS);
        let has_names = kind == Kind::Text && (domain.listed.is_some() || is_bits);
        let plain = Some(kind).filter(|&kind| kind != Kind::Real || is_plain_real(input));
        Self { input: input.clone(), plain, names: has_names.then(Box::default) }
    }

    pub fn takes_reals_as_they_are(&self) -> bool {
        self.plain == Some(Kind::Real)
    }

    #[inline(always)]
    pub fn encode(&mut self, cell: &Cell<'_>, texts: &mut Texts) -> f64 {
        if let Some(names) = &mut self.names {
            return names.encode(cell, &self.input, texts);
        }
        match *cell {
            Cell::Real(number) if self.plain == Some(Kind::Real) => number,
            Cell::Integer(number) if self.plain == Some(Kind::Integer) => encode_integer(number),
            Cell::Boolean(flag) if self.plain == Some(Kind::Boolean) => f64::from(u8::from(flag)),
            _ => encode_slowly(cell, &self.input, texts),
        }
    }

    /// `stamp` is not 0, and is the same only for as long as the column stays borrowed.
    pub fn encode_column(
        &mut self,
        column: &Column<'_>,
        rows: Range<usize>,
        stamp: u64,
        out: &mut [f64],
        texts: &mut Texts,
    ) {
        fn fill<T: Copy>(out: &mut [f64], values: &[T], mut encode: impl FnMut(T) -> f64) {
            out.iter_mut().zip(values).for_each(|(out, &value)| *out = encode(value));
        }
        match (*column, self.plain, &mut self.names) {
            (Column::Constant(cell), ..) => out.fill(self.encode(&cell, texts)),
            (Column::Reals(values), Some(Kind::Real), _) => out.copy_from_slice(&values[rows]),
            (Column::Integers(values), Some(Kind::Real), _) => fill(out, &values[rows], |number| number as f64),
            (Column::Integers(values), Some(Kind::Integer), _) if encode_small(&values[rows.clone()], out) => {}
            (Column::Integers(values), Some(Kind::Integer), _) => fill(out, &values[rows], encode_integer),
            (Column::Booleans(values), Some(Kind::Boolean), _) => encode_flags(&values[rows], out),
            (Column::Cells(cells), _, Some(names)) => names.encode_all(&cells[rows], stamp, out, &self.input, texts),
            (Column::Cells(cells), ..) => fill(out, &cells[rows], |cell| self.encode(&cell, texts)),
            _ => out.iter_mut().zip(rows).for_each(|(out, row)| *out = self.encode(&column.cell(row), texts)),
        }
    }
}

/// Whether a program takes the number as it is.
pub(super) fn is_plain_real(input: &Input) -> bool {
    Kind::of(input.ty()) == Kind::Real && !input.property().is_omissible
}

#[inline(always)]
fn encode_integer(number: i64) -> f64 {
    if number.unsigned_abs() < INTEGER_LIMIT as u64 { number as f64 } else { f64::NAN }
}

/// Gives whether all are below 2^51. Unlike a conversion, this is done to several at once on any processor.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn encode_small(numbers: &[i64], out: &mut [f64]) -> bool {
    const HALF: u64 = 1 << 51;
    let mut all = 0;
    for (out, &number) in out.iter_mut().zip(numbers) {
        let raised = (number as u64).wrapping_add(HALF);
        *out = f64::from_bits(raised | INTEGER_LIMIT.to_bits()) - 1.5 * INTEGER_LIMIT;
        all |= raised;
    }
    all < 2 * HALF
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn encode_flags(flags: &[bool], out: &mut [f64]) {
    out.iter_mut().zip(flags).for_each(|(out, &flag)| *out = u8::from(flag).into());
}
