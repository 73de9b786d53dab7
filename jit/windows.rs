//! Tells Windows how to walk the stack through a function of Cranelift's.
//!
//! Windows takes a function without a table for one that leaves the stack alone, and these have frames. Without tables,
//! a debugger, a profiler or a crash report would lose its way in them.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::{UnwindInfo, UnwindInfoKind};

use super::memory::unsupported;
use crate::error::Result;

/// The code, its `UNWIND_INFO`, and a `RUNTIME_FUNCTION` that counts from the start of the code. Gives where that lies.
pub(super) fn with_table(code: &CompiledCode, isa: &dyn TargetIsa) -> Result<(Vec<u8>, usize)> {
    let info = code.create_unwind_info_of_kind(isa, UnwindInfoKind::Windows).map_err(unsupported)?;
    let (Some(UnwindInfo::WindowsX64(info)), []) = (info, code.buffer.relocs()) else {
        return Err(unsupported("its code cannot be unwound"));
    };
    let mut bytes = code.code_buffer().to_vec();
    let (code_end, info_start) = (bytes.len(), bytes.len().next_multiple_of(4));
    let table = (info_start + info.emit_size()).next_multiple_of(4);
    bytes.resize(table, 0);
    info.emit(&mut bytes[info_start..]);
    bytes.extend([0, code_end as u32, info_start as u32].map(u32::to_le_bytes).as_flattened());
    Ok((bytes, table))
}

#[cfg(windows)]
#[link(name = "kernel32")]
unsafe extern "system" {
    fn RtlAddFunctionTable(table: *const u8, entries: u32, base: usize) -> u8;
    fn RtlDeleteFunctionTable(table: *const u8) -> u8;
}

/// The address of a table that Windows knows of until this is dropped.
#[cfg(windows)]
pub(super) struct Registration(usize);

#[cfg(windows)]
impl Registration {
    /// # Safety
    ///
    /// `start` leads to what [`with_table`] gave with `table`, and that outlives the result.
    pub unsafe fn new(start: *const u8, table: usize) -> Result<Self> {
        let table = start.wrapping_add(table);
        // SAFETY: the caller vouches for the table.
        let is_known = unsafe { RtlAddFunctionTable(table, 1, start.addr()) } != 0;
        is_known.then(|| Self(table.expose_provenance())).ok_or_else(|| unsupported("Windows refuses its unwind table"))
    }
}

#[cfg(windows)]
impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: the table has been added, and is still there.
        unsafe { RtlDeleteFunctionTable(std::ptr::with_exposed_provenance(self.0)) };
    }
}
