//! Turns functions into executable memory, and frees it with its owner.

use std::fmt::Display;
use std::sync::{Arc, LazyLock};

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module};

use crate::error::{Error, ErrorKind, Result};
use crate::ir::Program;

pub(super) fn unsupported(cause: impl Display) -> Error {
    Error::new(ErrorKind::Unsupported, format!("the JIT cannot run here: {cause}")).with_help("use the interpreter")
}

const NEEDS_UNWIND_TABLES: bool = cfg!(all(windows, target_arch = "x86_64"));

pub(super) fn host() -> Result<OwnedTargetIsa> {
    static HOST: LazyLock<Result<OwnedTargetIsa>> = LazyLock::new(|| isa(NEEDS_UNWIND_TABLES));
    HOST.clone()
}

pub(super) fn isa(can_unwind: bool) -> Result<OwnedTargetIsa> {
    #[cfg(target_arch = "x86_64")]
    if !is_x86_feature_detected!("sse4.1") {
        return Err(unsupported("it needs SSE4.1"));
    }
    if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        return Err(unsupported("it needs an x86-64 or AArch64 processor"));
    }
    let mut flags = settings::builder();
    // The program is folded and shared already, and Cranelift's own passes would only add to the compile time.
    let [verifies, unwinds] = [cfg!(debug_assertions), can_unwind].map(|is_on| if is_on { "true" } else { "false" });
    let wanted = [("opt_level", "none"), ("enable_verifier", verifies), ("unwind_info", unwinds)];
    let probes = [("enable_probestack", "true"), ("probestack_strategy", "inline")];
    wanted.iter().chain(&probes).try_for_each(|(name, value)| flags.set(name, value)).map_err(unsupported)?;
    cranelift_native::builder().map_err(unsupported)?.finish(settings::Flags::new(flags)).map_err(unsupported)
}

/// Machine code, with the program whose tables and helpers it points into.
pub(super) struct Executable {
    module: Option<JITModule>,
    #[cfg(all(windows, target_arch = "x86_64"))]
    tables: Vec<super::windows::Registration>,
    _program: Arc<Program>,
}

// SAFETY: a shared `Executable` is only asked for addresses, by the thread that built it, before it is shared.
unsafe impl Sync for Executable {}

impl Executable {
    pub fn address(&self, id: FuncId) -> *const u8 {
        self.module.as_ref().map_or(std::ptr::null(), |module| module.get_finalized_function(id))
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        #[cfg(all(windows, target_arch = "x86_64"))]
        self.tables.clear();
        if let Some(module) = self.module.take() {
            // SAFETY: every pointer to the code is kept beside a handle of this `Executable`, and used only through it.
            unsafe { module.free_memory() };
        }
    }
}

pub(super) struct Assembler {
    code: Executable,
    context: Context,
    /// Each function that has an unwind table, with where that lies.
    #[cfg(all(windows, target_arch = "x86_64"))]
    tables: Vec<(FuncId, usize)>,
}

impl Assembler {
    pub fn new(program: &Arc<Program>) -> Result<Self> {
        let module = JITModule::new(JITBuilder::with_isa(host()?, cranelift_module::default_libcall_names()));
        Ok(Self {
            context: module.make_context(),
            code: Executable {
                module: Some(module),
                #[cfg(all(windows, target_arch = "x86_64"))]
                tables: Vec::new(),
                _program: program.clone(),
            },
            #[cfg(all(windows, target_arch = "x86_64"))]
            tables: Vec::new(),
        })
    }

    fn parts(&mut self) -> Result<(&mut JITModule, &mut Context)> {
        Ok((self.code.module.as_mut().ok_or_else(|| unsupported("its memory is gone"))?, &mut self.context))
    }

    pub fn define(&mut self, emit: impl FnOnce(&mut Function)) -> Result<FuncId> {
        let (module, context) = self.parts()?;
        module.clear_context(context);
        emit(&mut context.func);
        self.define_emitted()
    }

    #[cfg(all(windows, target_arch = "x86_64"))]
    fn define_emitted(&mut self) -> Result<FuncId> {
        let (module, context) = self.parts()?;
        let code = context.compile(module.isa(), &mut Default::default()).map_err(|error| unsupported(error.inner))?;
        let (bytes, table) = super::windows::with_table(code, module.isa())?;
        let id = self.define_bytes(&bytes)?;
        self.tables.push((id, table));
        Ok(id)
    }

    #[cfg(not(all(windows, target_arch = "x86_64")))]
    fn define_emitted(&mut self) -> Result<FuncId> {
        let (module, context) = self.parts()?;
        let id = module.declare_anonymous_function(&context.func.signature).map_err(unsupported)?;
        module.define_function(id, context).map_err(|error| unsupported(format_args!("{error:?}")))?;
        Ok(id)
    }

    /// Code that needs no relocation, at the start of a cache line.
    #[cfg(target_arch = "x86_64")]
    pub fn define_bytes(&mut self, bytes: &[u8]) -> Result<FuncId> {
        let (module, context) = self.parts()?;
        let id = module.declare_anonymous_function(&context.func.signature).map_err(unsupported)?;
        module.define_function_bytes(id, 64, bytes, &[]).map_err(unsupported)?;
        Ok(id)
    }

    pub fn list(&mut self, as_assembly: bool, emit: impl FnOnce(&mut Function)) -> Result<String> {
        let (module, context) = self.parts()?;
        module.clear_context(context);
        emit(&mut context.func);
        if !as_assembly {
            return Ok(context.func.display().to_string());
        }
        context.set_disasm(true);
        let code = context.compile(module.isa(), &mut Default::default()).map_err(|error| unsupported(error.inner))?;
        Ok(code.vcode.clone().unwrap_or_default())
    }

    /// Makes these functions callable, so that later ones can call them.
    pub fn addresses(&mut self, ids: &[FuncId]) -> Result<Vec<*const u8>> {
        if !ids.is_empty() {
            self.parts()?.0.finalize_definitions().map_err(unsupported)?;
        }
        Ok(ids.iter().map(|&id| self.code.address(id)).collect())
    }

    pub fn finish(mut self) -> Result<Executable> {
        self.parts()?.0.finalize_definitions().map_err(unsupported)?;
        #[cfg(all(windows, target_arch = "x86_64"))]
        for (id, table) in self.tables {
            // SAFETY: `define_emitted` put it there, and the code drops its tables before its memory.
            self.code.tables.push(unsafe { super::windows::Registration::new(self.code.address(id), table) }?);
        }
        Ok(self.code)
    }
}
