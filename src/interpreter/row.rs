//! Runs a program for one row, as threaded code or through the JIT's entry. It also runs the outer levels of a sweep.
#![allow(unsafe_code)]

use std::sync::Arc;

use super::threaded::Threaded;
use crate::error::Result;
use crate::ir::{Id, Program, Scalars, Texts};
use crate::jit;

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

    pub fn compiled(program: Arc<Program>) -> Result<Self> {
        Ok(Self { entry: Some(jit::Entry::compile(&program)?), program, levels: Vec::new() })
    }
}

/// A program's code with the registers for it.
pub(crate) struct RowMachine {
    code: Arc<RowCode>,
    /// Has a register for each instruction of the program, which is why no step needs a bounds check.
    scalars: Scalars,
    entry: jit::EntryFn,
    /// The program's number of inputs if `entry` is its code, and else one that no slice has. So one test serves for both.
    entry_inputs: usize,
}

extern "C" fn no_entry(_: *const f64, _: *mut f64, _: *mut Texts) -> f64 {
    f64::NAN
}

impl RowMachine {
    pub fn new(code: Arc<RowCode>) -> Self {
        let entry = code.entry.as_ref().map(|entry| (entry.function(), code.program.inputs));
        let (entry, entry_inputs) = entry.unwrap_or((no_entry, usize::MAX));
        Self { scalars: Scalars::new(&code.program), code, entry, entry_inputs }
    }

    pub fn program(&self) -> &Program {
        &self.code.program
    }

    pub fn registers(&self) -> &[f64] {
        &self.scalars.registers
    }

    pub fn texts(&self) -> &Texts {
        &self.scalars.texts
    }

    pub fn parts(&mut self) -> (&mut [f64], &mut Texts) {
        (&mut self.scalars.registers, &mut self.scalars.texts)
    }

    /// Gives the signal, and leaves each other output in its register. NaN if the number of inputs is wrong.
    #[inline(always)]
    pub fn run(&mut self, inputs: &[f64]) -> f64 {
        let Scalars { registers, texts } = &mut self.scalars;
        if inputs.len() == self.entry_inputs {
            // SAFETY: `code` keeps the entry alive, and it touches only the program's inputs and registers.
            return unsafe { (self.entry)(inputs.as_ptr(), registers.as_mut_ptr(), texts) };
        }
        let RowCode { program, levels, .. } = &*self.code;
        let ([code], true) = (&levels[..], inputs.len() == program.inputs) else { return f64::NAN };
        // SAFETY: the code and the registers were made for this program, whose inputs and signal are among its instructions.
        unsafe {
            // Volatile, so that the few inputs of a formula are not copied by a call of `memcpy`.
            inputs.iter().enumerate().for_each(|(at, input)| registers.as_mut_ptr().add(at).write_volatile(*input));
            code.run(program, registers, texts);
            *registers.get_unchecked(program.signal as usize)
        }
    }

    pub fn run_level(&mut self, level: u32) {
        let (RowCode { program, levels, .. }, Scalars { registers, texts }) = (&*self.code, &mut self.scalars);
        // SAFETY: the code and the registers were made for this program.
        unsafe { levels[level as usize - 1].run(program, registers, texts) }
    }
}
