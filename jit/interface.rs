//! What the runners know of compiled code, with the JIT or without it.
#![allow(unsafe_code)]

use crate::ir::Texts;

/// What makes the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Backend {
    Interpreter,
    Cranelift,
    /// AVX2 where the processor has it and it covers the program, and else Cranelift.
    Avx2,
    /// As `Avx2`, but loops are of AVX-512 where the processor has that.
    Widest,
}

/// Gives the signal, and leaves each other root in its register.
pub(crate) type EntryFn = unsafe extern "C" fn(inputs: *const f64, registers: *mut f64, texts: *mut Texts) -> f64;

/// The code for the fused steps of a plan.
pub(crate) trait Loops: Send + Sync {
    /// How many values of memory a step may need for itself.
    fn spilled_values(&self) -> usize;

    /// True only if the step has computed the signal and found it finite in every row.
    ///
    /// # Safety
    ///
    /// `slots` has a pointer to `rows` values for each slot of the plan, writable unless it is an input's. `registers`
    /// has one for each instruction of the program. `spills` leads to [`spilled_values`](Self::spilled_values) that
    /// may be written. `rows` is a multiple of [`LANES`](crate::ir::plan::LANES) and not zero.
    unsafe fn run(&self, step: usize, slots: &[*mut f64], registers: &[f64], spills: *mut f64, rows: usize) -> bool;
}
