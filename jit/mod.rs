//! Compiles programs to machine code with Cranelift: an entry for one row, and fused loops for a tile.
#![allow(unsafe_code)]

mod emit;
mod memory;

use std::sync::Arc;

use self::emit::RowParts;
use self::memory::{Assembler, Executable};
use crate::error::Result;
use crate::ir::plan::{Plan, Step};
use crate::ir::{Program, Texts};

/// Fails if this machine cannot run compiled code.
pub(crate) fn available() -> Result<()> {
    memory::host().map(drop)
}

/// Gives the signal, and leaves each other output in its register.
pub(crate) type EntryFn = unsafe extern "C" fn(inputs: *const f64, registers: *mut f64, texts: *mut Texts) -> f64;
type LoopFn = unsafe extern "C" fn(slots: *const *mut f64, registers: *const f64, bytes: usize);

/// The code for one row.
pub(crate) struct Entry {
    function: EntryFn,
    _code: Executable,
}

impl Entry {
    pub fn compile(program: &Arc<Program>) -> Result<Self> {
        let (mut assembler, parts) = (Assembler::new(program)?, RowParts::new(program));
        let leading = (0..parts.leading()).map(|part| assembler.define(|function| parts.emit(function, part, &[])));
        let leading = leading.collect::<Result<Vec<_>>>()?;
        let leading = assembler.addresses(&leading)?;
        let id = assembler.define(|function| parts.emit(function, parts.leading(), &leading))?;
        let code = assembler.finish()?;
        // SAFETY: the last part has this signature.
        let function = unsafe { std::mem::transmute::<*const u8, EntryFn>(code.address(id)) };
        Ok(Self { function, _code: code })
    }

    /// It may be called for as long as `self` lives.
    pub fn function(&self) -> EntryFn {
        self.function
    }
}

/// The code for the fused steps of a plan.
pub(crate) struct Loops {
    /// By step.
    functions: Vec<Option<LoopFn>>,
    _code: Executable,
}

impl Loops {
    pub fn compile(program: &Arc<Program>, plan: &Plan) -> Result<Self> {
        let mut assembler = Assembler::new(program)?;
        let mut define = |step: &Step| match step {
            Step::Fused(ids) => assembler.define(|function| emit::fused_loop(function, program, plan, ids)).map(Some),
            Step::Single(_) => Ok(None),
        };
        let ids = plan.steps.iter().map(&mut define).collect::<Result<Vec<_>>>()?;
        let code = assembler.finish()?;
        // SAFETY: `emit::fused_loop` gave each function this signature.
        let function = |id| unsafe { std::mem::transmute::<*const u8, LoopFn>(code.address(id)) };
        Ok(Self { functions: ids.into_iter().map(|id| id.map(function)).collect(), _code: code })
    }

    /// # Safety
    ///
    /// `slots` has a pointer to `rows` values for each slot of the plan, writable unless it is an input's. `registers`
    /// has one for each instruction of the program. `rows` is even and not zero.
    pub unsafe fn run(&self, step: usize, slots: &[*mut f64], registers: &[f64], rows: usize) {
        if let Some(function) = self.functions[step] {
            // SAFETY: the code is alive, and the caller vouches for the memory.
            unsafe { function(slots.as_ptr(), registers.as_ptr(), rows * size_of::<f64>()) }
        }
    }
}

/// The entry and the loops as Cranelift's IR, or as assembly.
pub(crate) fn listing(program: &Arc<Program>, as_assembly: bool) -> Result<String> {
    let (mut assembler, plan) = (Assembler::new(program)?, Plan::new(program, true));
    let (mut text, parts) = (String::from("; one row\n"), RowParts::new(program));
    for part in 0..=parts.leading() {
        text += &assembler.list(as_assembly, |function| parts.emit(function, part, &[]))?;
    }
    for (at, step) in plan.steps.iter().enumerate() {
        text += &match step {
            Step::Single(id) => format!("\n; tile, step {at}: the call that gives v{id}\n"),
            Step::Fused(ids) => {
                let listed = assembler.list(as_assembly, |function| emit::fused_loop(function, program, &plan, ids))?;
                format!("\n; tile, step {at}: a loop\n{listed}")
            }
        };
    }
    Ok(text)
}
