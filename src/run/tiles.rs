//! Runs a program over borrowed columns on one thread, a tile at a time.

use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;
use smallvec::SmallVec;

use super::Column;
use super::batch::Stretch;
use super::evaluator::number_of;
use super::intake::Intake;
use super::partition::Partition;
use super::refusals::{Handles, Refusals};
use crate::catalog::Product;
use crate::interpreter::{Careful, Lanes, OutlierWording, TileCode, TileMachine, note_outliers};
use crate::ir::plan::LANES;
use crate::ir::{Kind, Mark, Piece, Program, Scalars, Speller};

/// The rows of a run that needs no tile memory: few enough to be in the cache still, if one of them is flagged.
const STREAMED_ROWS: usize = 1 << 13;

pub(super) struct ColumnRunner {
    code: Arc<TileCode>,
    intakes: Vec<Intake>,
    machine: TileMachine,
    scalars: Scalars,
    careful: Careful,
    refusals: Refusals,
    /// How many jobs it has begun.
    stamp: u64,
    handles: Box<Handles>,
    lanes: Box<Partition>,
    speller: Speller,
    /// The lanes that have been spelt, and where the text of each ends.
    spelt: (Vec<u8>, Vec<usize>),
}

impl ColumnRunner {
    pub fn new(product: &Product, code: Arc<TileCode>) -> Self {
        Self {
            intakes: product.inputs().iter().map(Intake::new).collect(),
            machine: TileMachine::new(code.clone()),
            scalars: Scalars::new(code.program()),
            code,
            careful: Careful::new(product.clone()),
            refusals: Refusals::default(),
            stamp: 0,
            handles: Box::new(Handles::EMPTY),
            lanes: Box::new(Partition::EMPTY),
            speller: Speller::default(),
            spelt: Default::default(),
        }
    }

    pub fn runs(&self, code: &Arc<TileCode>) -> bool {
        Arc::ptr_eq(&self.code, code)
    }

    /// True only if no row is flagged. `signal` may be given only for a multiple of [`LANES`] rows.
    fn run_tile(&mut self, columns: &[Column<'_>], rows: Range<usize>, signal: Option<&mut [f64]>) -> bool {
        let Scalars { registers, texts } = &mut self.scalars;
        let borrowed = |column: Column<'_>, intake: &Intake| {
            matches!(column, Column::Reals(_)) && intake.takes_reals_as_they_are() && rows.len().is_multiple_of(LANES)
        };
        texts.rewind(Mark::default());
        for (at, (column, intake)) in columns.iter().zip(&mut self.intakes).enumerate() {
            if !borrowed(*column, intake) {
                intake.encode_column(
                    column,
                    rows.clone(),
                    self.stamp,
                    &mut self.machine.slot_mut(at as u32)[..rows.len()],
                    texts,
                );
            }
        }
        let in_place = |at: usize| match columns[at] {
            Column::Reals(values) if borrowed(columns[at], &self.intakes[at]) => Some(&values[rows.clone()]),
            _ => None,
        };
        self.machine.run(rows.len(), (registers, texts), in_place, signal) && !texts.has_overflowed()
    }

    pub fn fill_stretch(&mut self, columns: &[Column<'_>], mut stretch: Stretch<'_>) {
        let (program, length, first) = (self.code.program().clone(), stretch.errors.len(), stretch.first_row);
        self.stamp += 1;
        *self.handles = Handles::EMPTY;
        for start in (0..length).step_by(self.machine.rows()) {
            let tile = start..length.min(start + self.machine.rows());
            let is_valid = self.run_tile(columns, first + tile.start..first + tile.end, None);
            let signals = match self.machine.lanes(program.signal, &self.scalars.registers) {
                _ if self.scalars.texts.has_overflowed() => Lanes::Same(f64::NAN),
                signals => {
                    if is_valid {
                        Lanes::Same(0.0)
                    } else {
                        signals
                    }
                }
            };
            self.lanes.sort(signals, tile.len());
            for (out, &(id, kind)) in stretch.columns.iter_mut().zip(&program.outputs) {
                let out = &mut out[tile.clone()];
                let values = if kind == Kind::Text {
                    Lanes::Same(f64::NAN)
                } else {
                    self.machine.lanes(id, &self.scalars.registers)
                };
                copy_where_valid(values, signals, out);
            }
            stretch.errors[tile.clone()].fill(0);
            for column in (0..program.outputs.len()).filter(|&column| program.outputs[column].1 == Kind::Text) {
                self.spell(&program, column);
                let (texts, out) =
                    (self.speller.between(0, self.speller.len()), &mut stretch.columns[column][tile.clone()]);
                let first = stretch.store.keep_all(texts, self.spelt.1.iter().copied());
                (first..).zip(&self.spelt.0).for_each(|(handle, &lane)| out[usize::from(lane)] = handle.into());
            }
            self.explain(&program, columns, &mut stretch, start);
        }
    }

    /// Writes a text output for the valid lanes in which it is set.
    fn spell(&mut self, program: &Program, output: usize) {
        let (Scalars { registers, texts }, id) = (&self.scalars, program.outputs[output].0);
        let whole = [(Piece::TEXT, id)];
        let pieces = program.pieces_of(output).unwrap_or(&whole).iter();
        let pieces: SmallVec<[_; 16]> = pieces.map(|&(piece, id)| (piece, self.machine.lanes(id, registers))).collect();
        let (own, (lanes, ends)) = (self.machine.lanes(id, registers), &mut self.spelt);
        lanes.clear();
        lanes.extend(self.lanes.valid());
        if !matches!(own, Lanes::Same(value) if !value.is_nan()) {
            lanes.retain(|&lane| !own.at(lane.into()).is_nan());
        }
        self.speller.write_all(&pieces, lanes, texts, ends);
    }

    /// Gives each flagged lane its error, and what results it has.
    fn explain(&mut self, program: &Program, columns: &[Column<'_>], stretch: &mut Stretch<'_>, start: usize) {
        let Self { machine, scalars: Scalars { registers, texts }, careful, refusals, handles, .. } = self;
        let words = if texts.has_overflowed() { &[] } else { &program.broken[..] };
        let only_word = if let &[only] = words { machine.lanes(only, registers) } else { Lanes::Same(0.0) };
        let mut flagged = self.lanes.flagged();
        stretch.store.failed += flagged.len();
        while let [lane, rest @ ..] = recall(handles, only_word, flagged, &mut stretch.errors[start..]) {
            let (lane, first_row) = (usize::from(*lane), stretch.first_row);
            let (at, value) = (start + lane, |id| machine.lanes(id, registers).at(lane));
            let inputs = || columns.iter().map(|column| column.cell(first_row + at));
            let refusal = refusals.find(program, words.iter().map(|&word| value(word)), careful, inputs);
            stretch.errors[at] = if let Some(refusal) = refusal {
                let handle = refusals.handle_in(refusal, stretch.store, self.stamp);
                if Refusals::is_remembered(refusal) {
                    handles.set(only_word.at(lane), handle);
                }
                handle
            } else if note_outliers((careful.product(), program), inputs(), (value, texts), &mut stretch.store.outliers)
            {
                stretch.store.close_outliers(careful.product())
            } else {
                careful.run(inputs(), program.outputs.len());
                (0..program.outputs.len()).for_each(|column| stretch.set(column, at, careful.output(column)));
                careful.error().map_or(0, |error| stretch.store.keep(error))
            };
            stretch.store.failed -= usize::from(stretch.errors[at] == 0);
            flagged = rest;
        }
    }

    /// Writes the first output of the rows from `start`. Gives the first row that fails, and why.
    pub fn fill_numbers(&mut self, columns: &[Column<'_>], start: usize, out: &mut [f64]) -> Option<(usize, String)> {
        let program = self.code.program().clone();
        self.stamp += 1;
        let (output, signal) = (program.outputs[0].0, program.signal);
        let is_in_place =
            |(column, intake): (_, &Intake)| matches!(column, &Column::Reals(_)) && intake.takes_reals_as_they_are();
        let streams =
            output == signal && self.machine.can_stream() && columns.iter().zip(&self.intakes).all(is_in_place);
        // A vector that lies across two cache lines is slower, and large arrays mostly lie alike.
        let unaligned = out.as_ptr().align_offset(size_of::<[f64; 8]>()).min(8).min(out.len());
        let (head, out) = out.split_at_mut(unaligned);
        let (streamed, rest) = out.split_at_mut(if streams { out.len() / LANES * LANES } else { 0 });
        let (mut failure, mut outliers, mut rows, tile) = (None, Vec::new(), start..start, self.machine.rows());
        for out in head.chunks_mut(tile).chain(streamed.chunks_mut(STREAMED_ROWS)).chain(rest.chunks_mut(tile)) {
            rows = rows.end..rows.end + out.len();
            let is_valid = if output == signal && out.len().is_multiple_of(LANES) {
                self.run_tile(columns, rows.clone(), Some(out))
            } else {
                self.run_tile(columns, rows.clone(), None);
                let [values, signals] = [output, signal].map(|id| self.machine.lanes(id, &self.scalars.registers));
                copy_where_valid(values, signals, out);
                false
            };
            let Scalars { registers, texts } = &self.scalars;
            if is_valid || all_finite(out) && !texts.has_overflowed() {
                continue;
            }
            for (lane, out) in out.iter_mut().enumerate().filter(|(_, out)| texts.has_overflowed() || !out.is_finite())
            {
                let row = rows.start + lane;
                let inputs = || columns.iter().map(|column| column.cell(row));
                let words = program.broken.iter().map(|&id| self.machine.lanes(id, registers).at(lane));
                let refusal =
                    (!texts.has_overflowed()).then(|| self.refusals.find(&program, words, &mut self.careful, inputs));
                let (product, values) =
                    (self.careful.product(), (|id| self.machine.lanes(id, registers).at(lane), texts));
                if let Some(refusal) = refusal.flatten() {
                    *out = f64::NAN;
                    failure.get_or_insert_with(|| (row, self.refusals.message(refusal).into()));
                } else if note_outliers((product, &program), inputs(), values, &mut outliers) {
                    *out = f64::NAN;
                    failure.get_or_insert_with(|| {
                        (row, OutlierWording::default().message(product.model(), &outliers).into())
                    });
                    outliers.clear();
                } else {
                    self.careful.run(inputs(), 1);
                    *out = number_of(self.careful.output(0)).unwrap_or(f64::NAN);
                    failure = failure.or_else(|| Some((row, self.careful.error()?.to_owned())));
                }
            }
        }
        failure
    }
}

/// Gives the lanes their errors for as long as `handles` has them, and gives those that are left.
#[inline(always)]
fn recall<'a>(handles: &Handles, words: Lanes<'_>, lanes: &'a [u8], errors: &mut [u32]) -> &'a [u8] {
    let known = |&lane: &u8| {
        let handle = handles.get(words.at(lane.into()));
        (handle != 0).then(|| errors[usize::from(lane)] = handle)
    };
    &lanes[lanes.iter().map_while(known).count()..]
}

/// NaN in the flagged lanes. A zero loses its sign.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn copy_where_valid(values: Lanes<'_>, signals: Lanes<'_>, out: &mut [f64]) {
    #[inline(always)]
    fn kept(value: f64, signal: f64) -> f64 {
        if (value + signal * 0.0).is_nan() { f64::NAN } else { value + 0.0 }
    }
    match (values, signals) {
        (Lanes::Same(value), Lanes::Same(signal)) => out.fill(kept(value, signal)),
        (Lanes::Same(value), Lanes::Each(signals)) => {
            out.iter_mut().zip(signals).for_each(|(out, signal)| *out = kept(value, *signal));
        }
        (Lanes::Each(values), Lanes::Same(signal)) => {
            out.iter_mut().zip(values).for_each(|(out, value)| *out = kept(*value, signal));
        }
        (Lanes::Each(values), Lanes::Each(signals)) => {
            out.iter_mut().zip(values).zip(signals).for_each(|((out, value), signal)| *out = kept(*value, *signal));
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn all_finite(values: &[f64]) -> bool {
    // Adding one to an exponent of all ones carries into the sign bit.
    const EXPONENT: u64 = 0x7ff << 52;
    values.iter().fold(0, |carries, value| carries | ((value.to_bits() & EXPONENT) + (1 << 52))) >> 63 == 0
}
