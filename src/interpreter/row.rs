//! Runs a program for one row, as threaded code or through the JIT's entry. It also runs the outer levels of a sweep.
#![allow(unsafe_code)]

use std::sync::Arc;

use super::threaded::{Context, Threaded};
use crate::error::Result;
use crate::ir::{Id, Program, Scalars, Texts};
use crate::jit::{self, Backend};

pub(crate) struct RowCode {
    program: Arc<Program>,
    /// For each level from 1, unless there is an entry.
    levels: Vec<Threaded>,
    entry: Option<jit::Entry>,
}

impl RowCode {
    pub fn interpreted(program: Arc<Program>) -> Self {
        let end_of = |level| {
            (program.inputs + program.insts[program.inputs..].partition_point(|inst| inst.level <= level)) as Id
        };
        let levels =
            (1..=program.inner_level).map(|level| Threaded::new(&program, end_of(level - 1)..end_of(level))).collect();
        Self { program, levels, entry: None }
    }

    pub fn new(program: Arc<Program>, backend: Backend) -> Result<Self> {
        if backend == Backend::Interpreter {
            return Ok(Self::interpreted(program));
        }
        Ok(Self { entry: Some(jit::Entry::compile(&program, backend)?), program, levels: Vec::new() })
    }
}

/// A program's code with the registers for it.
pub(crate) struct RowMachine {
    code: Arc<RowCode>,
    /// One for each instruction of the program, which is why no step needs a bounds check.
    registers: Box<[f64]>,
    context: Context,
    entry: jit::EntryFn,
    /// The program's number of inputs, or else one that no slice has, so that one test also says whether it may run.
    direct_inputs: usize,
}

impl RowMachine {
    pub fn new(code: Arc<RowCode>) -> Self {
        let (Scalars { registers, texts }, threaded) = (Scalars::new(&code.program), code.levels.first());
        let entry = code.entry.as_ref().map_or_else(|| code.levels[0].entry(code.program.inputs), jit::Entry::function);
        let context = Context::new(texts, code.program.clone(), threaded);
        Self { code, registers, context, entry, direct_inputs: usize::MAX }
    }

    #[inline]
    pub fn program(&self) -> &Program {
        &self.context.program
    }

    #[inline]
    pub fn registers(&self) -> &[f64] {
        &self.registers
    }

    #[inline]
    pub fn texts(&self) -> &Texts {
        &self.context.texts
    }

    #[inline]
    pub fn parts(&mut self) -> (&mut [f64], &mut Texts) {
        (&mut self.registers, &mut self.context.texts)
    }

    /// Gives the signal, and leaves each other output in its register.
    #[inline]
    pub fn run(&mut self, inputs: &[f64]) -> f64 {
        assert_eq!(inputs.len(), self.program().inputs);
        // SAFETY: the length has been tested.
        unsafe { self.enter(inputs) }
    }

    /// Lets [`run_directly`](Self::run_directly) do something.
    pub fn allow_direct_runs(&mut self) {
        self.direct_inputs = self.program().inputs;
    }

    /// As [`run`](Self::run), but `None` unless that is allowed and the number of inputs is right.
    #[inline(always)]
    pub fn run_directly(&mut self, inputs: &[f64]) -> Option<f64> {
        // SAFETY: the length is tested.
        (inputs.len() == self.direct_inputs).then(|| unsafe { self.enter(inputs) })
    }

    /// # Safety
    ///
    /// There is one of `inputs` for each of the program's.
    #[inline(always)]
    unsafe fn enter(&mut self, inputs: &[f64]) -> f64 {
        // SAFETY: `code` keeps alive what the entry runs, which touches only the program's inputs and registers.
        unsafe { (self.entry)(inputs.as_ptr(), self.registers.as_mut_ptr(), (&raw mut self.context).cast()) }
    }

    #[inline]
    pub fn run_level(&mut self, level: u32) {
        // SAFETY: the code, the registers and the context were made for one program.
        unsafe { self.code.levels[level as usize - 1].run(&mut self.registers, &mut self.context) }
    }
}
