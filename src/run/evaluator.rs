//! Evaluates one configuration after another, by position.

use std::fmt;

use smallvec::SmallVec;

use super::columns::STRETCH_ROWS;
use super::compiled::Scope;
use super::intake::{Intake, is_plain_real};
use super::refusals::Refusals;
use super::tiles::ColumnRunner;
use super::{Batch, Column, Compiled};
use crate::catalog::Product;
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::{Careful, Outlier, OutlierWording, RowMachine, note_outliers};
use crate::ir::{Id, Kind, Mark, Speller};
use crate::value::Cell;

/// Runs a compiled product on one thread, with memory of its own so that it need not allocate for each call.
pub struct Evaluator {
    first: RowRunner,
    all: Option<RowRunner>,
    columns: Option<ColumnRunner>,
    compiled: Compiled,
}

impl Compiled {
    /// Makes the code for [`Evaluator::call`], and the memory for one thread.
    pub fn evaluator(&self) -> Result<Evaluator> {
        let mut first = RowRunner::new(self, Scope::FirstOutput, usize::MAX)?;
        let (program, inputs) = (first.machine.program(), self.product().inputs());
        // Then the arguments can go to the code as they are, and its signal is the result.
        let is_direct = inputs.iter().all(is_plain_real)
            && program.outputs.first().is_some_and(|(id, _)| *id == program.signal)
            && !program.makes_text();
        if is_direct {
            first.machine.allow_direct_runs();
        }
        Ok(Evaluator { first, all: None, columns: None, compiled: self.clone() })
    }
}

impl Evaluator {
    /// The first output, for a number for each input in its declared order and unit. A boolean is 0 or 1.
    ///
    /// Rules and domains hold as ever; the other outputs are not computed. A failure is an [`ErrorKind::Evaluation`].
    #[inline(always)]
    pub fn call(&mut self, inputs: &[f64]) -> Result<f64> {
        match self.first.machine.run_directly(inputs) {
            // Unlike `is_finite`, this takes none of the caller's registers.
            Some(signal) if !(signal * 0.0).is_nan() => Ok(signal),
            _ => self.call_indirectly(inputs),
        }
    }

    #[cold]
    fn call_indirectly(&mut self, inputs: &[f64]) -> Result<f64> {
        let product = self.compiled.product();
        expect_inputs(product, inputs.len())?;
        expect_number(product)?;
        let row = self.first.run(&inputs.iter().map(|&number| Cell::Real(number)).collect::<SmallVec<[_; 16]>>());
        let why = || row.error().map_or_else(|| format!("`{}` is unset", product.outputs()[0].name()), String::from);
        number_of(row.output(0)).ok_or_else(|| Error::new(ErrorKind::Evaluation, why()))
    }

    /// All outputs, for a cell for each input in its declared order and unit.
    #[inline]
    pub fn run(&mut self, inputs: &[Cell<'_>]) -> Result<Row<'_>> {
        if inputs.len() != self.first.intakes.len() {
            expect_inputs(self.compiled.product(), inputs.len())?;
        }
        let runner = match &mut self.all {
            Some(runner) => runner,
            none => none.insert(RowRunner::new(&self.compiled, Scope::AllOutputs, usize::MAX)?),
        };
        Ok(runner.run(inputs))
    }

    /// As [`Compiled::eval_columns`], but on this thread, and into a batch whose memory is used again.
    pub fn eval_columns(&mut self, columns: &[Column<'_>], rows: usize, batch: &mut Batch) -> Result<()> {
        super::columns::expect_columns(self.compiled.product(), columns, rows)?;
        let code = self.compiled.tile_code(Scope::AllOutputs, rows)?;
        self.columns.take_if(|runner| !runner.runs(&code));
        let runner = self.columns.get_or_insert_with(|| ColumnRunner::new(self.compiled.product(), code.clone()));
        let kinds = code.program().outputs.iter().map(|(_, kind)| *kind);
        batch.stretches(kinds, rows, STRETCH_ROWS).for_each(|stretch| runner.fill_stretch(columns, stretch));
        Ok(())
    }
}

impl fmt::Debug for Evaluator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Evaluator").field(&self.compiled).finish()
    }
}

pub(super) fn expect_inputs(product: &Product, count: usize) -> Result<()> {
    match product.inputs().len() {
        wanted if wanted == count => Ok(()),
        wanted => {
            Err(Error::new(ErrorKind::Usage, format!("expected a value for each of {wanted} inputs, but got {count}"))
                .with_help(format!(
                    "the inputs are: {}",
                    crate::suggest::listing(product.inputs().iter().map(|input| input.name()))
                )))
        }
    }
}

/// For the calls that deal in numbers alone.
pub(super) fn expect_number(product: &Product) -> Result<()> {
    let is_text = |ty| matches!(Kind::of(ty), Kind::Text | Kind::Date);
    let has_number = product.outputs().first().is_some_and(|output| !is_text(output.ty()));
    if has_number && !product.inputs().iter().any(|input| is_text(input.ty())) {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Usage, "this call needs a first output, and takes and gives no text or date")
        .with_help("use `run` or `eval_columns`"))
}

pub(super) fn number_of(cell: Cell<'_>) -> Option<f64> {
    if let Cell::Boolean(flag) = cell { Some(flag.into()) } else { cell.number() }
}

/// One row on either engine, and again carefully if that flags it for more than a broken rule or domain.
pub(super) struct RowRunner {
    machine: RowMachine,
    intakes: Vec<Intake>,
    encoded: Vec<f64>,
    careful: Careful,
    refusals: Refusals,
    outliers: (Vec<Outlier>, OutlierWording),
    speller: Speller,
    /// Where the first of the outputs that are spelt starts, and where each ends.
    spelt: Vec<usize>,
    /// By output: its register, its kind, and its position among those that are spelt.
    outputs: Vec<(usize, Kind, Option<usize>)>,
}

impl RowRunner {
    pub fn new(compiled: &Compiled, scope: Scope, expected_rows: usize) -> Result<Self> {
        let (machine, product) = (RowMachine::new(compiled.row_code(scope, expected_rows)?), compiled.product());
        let outputs = machine.program().outputs.iter().enumerate();
        Ok(Self {
            intakes: product.inputs().iter().map(Intake::new).collect(),
            encoded: vec![0.0; product.inputs().len()],
            careful: Careful::new(product.clone()),
            refusals: Refusals::default(),
            outliers: Default::default(),
            speller: Speller::default(),
            spelt: vec![0; machine.program().unspelt.len() + 1],
            outputs: outputs
                .map(|(at, &(id, kind))| (id as usize, kind, machine.program().unspelt_position(at)))
                .collect(),
            machine,
        })
    }

    /// `inputs` has a cell for each input.
    pub fn run(&mut self, inputs: &[Cell<'_>]) -> Row<'_> {
        let texts = self.machine.parts().1;
        texts.rewind(Mark::default());
        for ((encoded, intake), cell) in self.encoded.iter_mut().zip(&mut self.intakes).zip(inputs) {
            *encoded = intake.encode(cell, texts);
        }
        let signal = self.machine.run(&self.encoded);
        let (program, registers, texts) = (self.machine.program(), self.machine.registers(), self.machine.texts());
        if signal.is_finite() && !texts.has_overflowed() {
            self.speller.clear();
            for ((_, pieces), end) in program.unspelt.iter().zip(&mut self.spelt[1..]) {
                pieces.iter().for_each(|&(piece, id)| self.speller.write(piece, registers[id as usize], texts));
                *end = self.speller.len();
            }
            let own = program.signal as usize;
            self.machine.parts().0[own] = signal;
            return Row(Results::Fast(self));
        }
        let words =
            (if texts.has_overflowed() { &[] } else { &program.broken[..] }).iter().map(|&id| registers[id as usize]);
        if let Some(at) = self.refusals.find(program, words, &mut self.careful, || inputs.iter().copied()) {
            return Row(Results::Refused(self.refusals.message(at), program.outputs.len()));
        }
        self.explain(inputs)
    }

    #[inline(never)]
    fn explain(&mut self, inputs: &[Cell<'_>]) -> Row<'_> {
        let Self { machine, encoded, careful, outliers: (outliers, wording), .. } = self;
        let (product, program) = (careful.product(), machine.program());
        let value = |id: Id| *encoded.get(id as usize).unwrap_or(&machine.registers()[id as usize]);
        outliers.clear();
        if note_outliers((product, program), inputs.iter().copied(), (value, machine.texts()), outliers) {
            return Row(Results::Refused(wording.message(product.model(), outliers), program.outputs.len()));
        }
        careful.run(inputs.iter().copied(), program.outputs.len());
        Row(Results::Careful(careful))
    }
}

/// The outputs of one configuration, borrowed from its [`Evaluator`].
#[derive(Clone, Copy)]
pub struct Row<'a>(Results<'a>);

#[derive(Clone, Copy)]
enum Results<'a> {
    Fast(&'a RowRunner),
    /// With the number of outputs.
    Refused(&'a str, usize),
    Careful(&'a Careful),
}

impl<'a> Row<'a> {
    /// The output at this position, in its declared unit; empty if it has failed or is unset.
    ///
    /// # Panics
    ///
    /// If the product has no such output.
    #[inline(always)]
    pub fn output(&self, position: usize) -> Cell<'a> {
        match self.0 {
            Results::Careful(careful) => careful.output(position),
            Results::Refused(_, outputs) => {
                assert!(position < outputs, "there is no such output");
                Cell::Empty
            }
            Results::Fast(RowRunner { machine, speller, spelt, outputs, .. }) => {
                let (register, kind, position) = outputs[position];
                let value = machine.registers()[register];
                match position {
                    Some(at) if !value.is_nan() => Cell::Text(speller.between(spelt[at], spelt[at + 1])),
                    _ => kind.decode(value, machine.texts()),
                }
            }
        }
    }

    /// What has failed, if anything.
    #[inline]
    pub fn error(&self) -> Option<&'a str> {
        if let Results::Refused(message, _) = self.0 { Some(message) } else { self.careful()?.error() }
    }

    #[inline]
    pub(super) fn careful(&self) -> Option<&'a Careful> {
        if let Results::Careful(careful) = self.0 { Some(careful) } else { None }
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Row").field("error", &self.error()).finish_non_exhaustive()
    }
}
