//! Runs code that is made for Windows' calling convention, on any x86-64 system.

use std::arch::asm;
use std::sync::Arc;

use cranelift_codegen::Context;
use cranelift_codegen::isa::CallConv;

use super::avx::Width;
use super::avx::row::{self, Convention};
use super::clif::RowParts;
use super::memory::{Assembler, isa};
use super::windows::with_table;
use crate::interpreter::{RowCode, RowMachine};
use crate::ir::{self, Program, Scalars};

const INPUTS: [f64; 2] = [1.5, -0.25];

/// It has more values alive at once than there are registers.
fn crowded_program() -> Arc<Program> {
    let terms: Vec<_> = (1..=20).map(|term| format!("(x * {term}.5 + y)")).collect();
    let product = crate::Product::formula(&format!("({}) / ({})", terms.join(" + "), terms.join(" * "))).unwrap();
    Arc::new(ir::for_rows(&product, product.outputs()))
}

/// Asserts that the code at `start` gives the interpreter's signal, and leaves the registers that it must save.
fn assert_keeps_convention(program: &Arc<Program>, bytes: &[u8], start: usize) {
    let mut assembler = Assembler::new(program).unwrap();
    let id = assembler.define_bytes(bytes).unwrap();
    let (code, mut scalars) = (assembler.finish().unwrap(), Scalars::new(program));
    let (mut vectors, mut integers, signal): ([f64; 10], [u64; 6], f64);
    (vectors, integers) = ([7.0; 10], [7; 6]);
    // SAFETY: this is a call by Windows' rules, with its room on the stack, of an entry for this program.
    unsafe {
        asm!(
            "sub rsp, 32", "call rax", "add rsp, 32",
            in("rax") code.address(id).add(start), in("rcx") INPUTS.as_ptr(), in("rdx") scalars.registers.as_mut_ptr(),
            lateout("xmm0") signal,
            inout("xmm6") vectors[0], inout("xmm7") vectors[1], inout("xmm8") vectors[2], inout("xmm9") vectors[3],
            inout("xmm10") vectors[4], inout("xmm11") vectors[5], inout("xmm12") vectors[6], inout("xmm13") vectors[7],
            inout("xmm14") vectors[8], inout("xmm15") vectors[9],
            inout("rsi") integers[0], inout("rdi") integers[1], inout("r12") integers[2], inout("r13") integers[3],
            inout("r14") integers[4], inout("r15") integers[5],
            clobber_abi("win64"),
        );
    }
    let wanted = RowMachine::new(Arc::new(RowCode::interpreted(program.clone()))).run(&INPUTS);
    assert_eq!((signal, vectors, integers), (wanted, [7.0; 10], [7; 6]));
}

#[test]
fn avx2_rows_keep_the_convention_of_windows() {
    if Width::Four.available().is_some() {
        let program = crowded_program();
        let (bytes, start) = row::bytes(&program, Convention::WINDOWS).unwrap();
        assert_keeps_convention(&program, &bytes, start);
    }
}

#[test]
fn cranelift_rows_keep_the_convention_of_windows_and_have_a_table() {
    let (program, isa, mut context) = (crowded_program(), isa(true).unwrap(), Context::new());
    context.func.signature.call_conv = CallConv::WindowsFastcall;
    RowParts::new(&program).emit(&mut context.func, 0, &[]);
    let code = context.compile(&*isa, &mut Default::default()).unwrap();
    let (bytes, table) = with_table(code, &*isa).unwrap();
    assert_keeps_convention(&program, &bytes, 0);

    let field = |at: usize| u32::from_le_bytes(*bytes[table + 4 * at..].first_chunk().unwrap()) as usize;
    assert_eq!((field(0), field(1), field(2) % 4, table % 4), (0, code.code_buffer().len(), 0, 0));
    let [version, prologue, codes, frame] = *bytes[field(2)..].first_chunk().unwrap();
    // The frame register is `rbp`, and each of the ten saved vectors takes two codes.
    assert_eq!((version, frame & 0xf), (1, 5));
    assert!(prologue > 0 && codes > 20 && field(2) + 4 + 2 * usize::from(codes) <= table);
}
