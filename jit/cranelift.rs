//! Compiles a program with Cranelift, for any processor that it knows.

use std::sync::Arc;

use super::clif::{self, RowParts};
use super::memory::{Assembler, Executable};
use super::{Entry, EntryFn, Loops};
use crate::error::Result;
use crate::ir::Program;
use crate::ir::plan::{Plan, Step};

type LoopFn = unsafe extern "C" fn(slots: *const *mut f64, registers: *const f64, bytes: usize);

pub(super) fn entry(program: &Arc<Program>) -> Result<Entry> {
    let (mut assembler, parts) = (Assembler::new(program)?, RowParts::new(program));
    let leading = (0..parts.leading()).map(|part| assembler.define(|function| parts.emit(function, part, &[])));
    let leading = leading.collect::<Result<Vec<_>>>()?;
    let leading = assembler.addresses(&leading)?;
    let id = assembler.define(|function| parts.emit(function, parts.leading(), &leading))?;
    let code = assembler.finish()?;
    // SAFETY: the last part has this signature.
    let function = unsafe { std::mem::transmute::<*const u8, EntryFn>(code.address(id)) };
    Ok(Entry { function, _code: code })
}

pub(super) struct NarrowLoops {
    /// By step.
    functions: Vec<Option<LoopFn>>,
    _code: Executable,
}

impl NarrowLoops {
    pub fn compile(program: &Arc<Program>, plan: &Plan) -> Result<Self> {
        let mut assembler = Assembler::new(program)?;
        let mut define = |step: &Step| match step {
            Step::Fused(ids) => assembler.define(|function| clif::fused_loop(function, program, plan, ids)).map(Some),
            Step::Single(_) | Step::SinAndCos(_) => Ok(None),
        };
        let ids = plan.steps.iter().map(&mut define).collect::<Result<Vec<_>>>()?;
        let code = assembler.finish()?;
        // SAFETY: `clif::fused_loop` gave each function this signature.
        let function = |id| unsafe { std::mem::transmute::<*const u8, LoopFn>(code.address(id)) };
        Ok(Self { functions: ids.into_iter().map(|id| id.map(function)).collect(), _code: code })
    }
}

impl Loops for NarrowLoops {
    fn spilled_values(&self) -> usize {
        0
    }

    unsafe fn run(&self, step: usize, slots: &[*mut f64], registers: &[f64], _: *mut f64, rows: usize) -> bool {
        if let Some(function) = self.functions[step] {
            // SAFETY: the code is alive, and the caller vouches for the memory.
            unsafe { function(slots.as_ptr(), registers.as_ptr(), rows * size_of::<f64>()) }
        }
        false
    }
}
