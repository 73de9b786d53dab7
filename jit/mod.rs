//! Compiles programs to machine code: an entry for one row, and fused loops for a tile.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx;
mod clif;
#[cfg(all(test, target_arch = "x86_64"))]
mod conventions;
mod cranelift;
mod interface;
mod memory;
#[cfg(all(any(windows, test), target_arch = "x86_64"))]
mod windows;

use std::sync::Arc;

pub(crate) use interface::{Backend, EntryFn, Loops};

use self::clif::RowParts;
use self::memory::{Assembler, Executable};
use crate::error::Result;
use crate::ir::Program;
use crate::ir::plan::{Plan, Step, TILE_ROWS};

/// Fails if this machine cannot run compiled code.
pub(crate) fn available() -> Result<()> {
    memory::host().map(drop)
}

/// Returns `$result` if the backend and the processor allow for vectors of a `$width` from AVX2 on.
macro_rules! return_if_wide {
    ($backend:expr, $width:pat $(if $covers:expr)? => $result:expr) => {
        #[cfg(target_arch = "x86_64")]
        if let Some($width) = width($backend) $(&& $covers)? {
            return $result;
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = $backend;
    };
}

#[cfg(target_arch = "x86_64")]
fn width(backend: Backend) -> Option<avx::Width> {
    match backend {
        Backend::Widest => avx::Width::Eight.available(),
        Backend::Avx2 => avx::Width::Four.available(),
        Backend::Interpreter | Backend::Cranelift => None,
    }
}

/// From about this many rows, compiling saves more time than it takes.
pub(crate) fn rows_worth_compiling() -> usize {
    return_if_wide!(Backend::Widest, _ => 10_000);
    50_000
}

/// The code for one row.
pub(crate) struct Entry {
    function: EntryFn,
    _code: Executable,
}

impl Entry {
    pub fn compile(program: &Arc<Program>, backend: Backend) -> Result<Self> {
        return_if_wide!(backend, _ if avx::row::covers(program) => avx::row::entry(program));
        cranelift::entry(program)
    }

    /// It may be called for as long as `self` lives.
    pub fn function(&self) -> EntryFn {
        self.function
    }
}

pub(crate) fn loops(program: &Arc<Program>, plan: &Plan, backend: Backend) -> Result<Box<dyn Loops>> {
    return_if_wide!(backend, width => Ok(Box::new(avx::WideLoops::compile(program, plan, width)?)));
    Ok(Box::new(cranelift::NarrowLoops::compile(program, plan)?))
}

/// The entry and the loops as assembly, or else as Cranelift's IR.
pub(crate) fn listing(program: &Arc<Program>, as_assembly: bool, backend: Backend) -> Result<String> {
    let (plan, backend) = (Plan::new(program, true, TILE_ROWS), if as_assembly { backend } else { Backend::Cranelift });
    let row = || {
        return_if_wide!(backend, _ if avx::row::covers(program) => avx::row::listing(program));
        let (mut assembler, parts) = (Assembler::new(program)?, RowParts::new(program));
        (0..=parts.leading())
            .map(|part| assembler.list(as_assembly, |function| parts.emit(function, part, &[])))
            .collect()
    };
    let fused = |ids| {
        return_if_wide!(backend, width => avx::Fused { program, plan: &plan, ids }.listing(width));
        Assembler::new(program)?.list(as_assembly, |function| clif::fused_loop(function, program, &plan, ids))
    };
    let mut text = format!("; one row\n{}", row()?);
    for (at, step) in plan.steps.iter().enumerate() {
        text += &match step {
            Step::Single(id) => format!("\n; tile, step {at}: the call that gives v{id}\n"),
            Step::SinAndCos([sin, cos]) => format!("\n; tile, step {at}: the call that gives v{sin} and v{cos}\n"),
            Step::Fused(ids) => format!("\n; tile, step {at}: a loop\n{}", fused(ids)?),
        };
    }
    Ok(text)
}
