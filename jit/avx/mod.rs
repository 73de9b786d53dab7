//! Emits AVX2 for a program's arithmetic: loops over vectors of four rows, and the code for one row if it calls nothing.
//!
//! The functions call nothing and leave the stack alone, so that Windows can unwind through them without tables.

mod body;
mod registers;
mod text;

use std::sync::Arc;

use iced_x86::{Code as X86, Instruction, MemoryOperand, Register};

use self::body::{Body, Frame};
use self::text::{Encoded, Text, VECTOR_BYTES};
use super::memory::{Assembler, Executable, unsupported};
use super::{Entry, EntryFn, Loops};
use crate::error::Result;
use crate::ir::plan::{LANES, Plan, Step};
use crate::ir::{Code, Id, Program};

/// The vectors of a pass are computed side by side, so that one need not wait for each result of another.
const GROUPS: u8 = 3;
/// A loop over whole columns waits for memory. It takes a cache line at a time, and asks for the one this far ahead.
const LINE_GROUPS: u8 = 2;
const BYTES_AHEAD: i64 = 2048;
const _: () = assert!(LANES * size_of::<f64>() == VECTOR_BYTES);
/// The immediate of the comparison that finds a NaN.
const UNORDERED: i32 = 3;

/// Gives zero if the signal is finite in all rows. The convention is the same on Windows, where the caller so saves the
/// vector registers.
type LoopFn =
    unsafe extern "sysv64" fn(slots: *const *mut f64, registers: *const f64, bytes: usize, spills: *mut f64) -> u32;

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
}

/// What an [`EntryFn`] is given, and how many vector registers it may change.
#[derive(Clone, Copy)]
pub(super) struct Convention {
    inputs: Register,
    registers: Register,
    vectors: u8,
}

impl Convention {
    const SYSTEM_V: Self = Self { inputs: Register::RDI, registers: Register::RSI, vectors: 16 };
    pub const WINDOWS: Self = Self { inputs: Register::RCX, registers: Register::RDX, vectors: 6 };
    const HOST: Self = if cfg!(windows) { Self::WINDOWS } else { Self::SYSTEM_V };
}

pub(super) fn covers_row(program: &Program) -> bool {
    !program.computed().any(|id| program.inst(id).code.is_call())
}

fn row(text: Text, program: &Program, convention: Convention) -> Encoded<Text> {
    let mut values: Vec<_> = program.computed().map(|id| (id, 0)).collect();
    // Rules come first, so that a refused row is done with them.
    let word = if let [only] = program.broken[..] { Some(only) } else { None };
    if let Some(is_for_rules) = word.map(|word| program.leading_to(word)) {
        values.sort_by_key(|&(id, _)| !is_for_rules[id as usize]);
    }
    let mut is_kept = vec![false; program.insts.len()];
    program.roots().for_each(|id| is_kept[id as usize] = true);
    let ends_in_signal = values.last() == Some(&(program.signal, 0));
    is_kept[program.signal as usize] = !ends_in_signal;

    let frame = Frame::Row { inputs: convention.inputs, registers: convention.registers };
    let (mut body, mut last) = (Body::new(text, program, frame, &values, convention.vectors), Register::XMM0);
    for &value in &values {
        last = body.compute(value, is_kept[value.0 as usize])?;
        if Some(value.0) == word {
            leave_unless_zero(&mut body.text, last)?;
        }
    }
    if !ends_in_signal {
        body.load(Register::XMM0, (program.signal, 0))?;
    } else if last != Register::XMM0 {
        body.text.push(Instruction::with2(X86::VEX_Vmovapd_xmm_xmmm128, Register::XMM0, last))?;
    }
    body.text.push(Ok(Instruction::with(X86::Retnq)))?;
    Ok(body.text)
}

/// Gives NaN if `word` has any bit.
fn leave_unless_zero(text: &mut Text, word: Register) -> Encoded {
    text.push(Instruction::with2(X86::VEX_Vmovq_rm64_xmm, Register::R11, word))?;
    text.push(Instruction::with2(X86::Test_rm64_r64, Register::R11, Register::R11))?;
    let (go_on, nan) = (text.jump_ahead(X86::Je_rel32_64)?, text.constant(u64::MAX));
    text.push(Instruction::with2(X86::VEX_Vmovsd_xmm_m64, Register::XMM0, nan))?;
    text.push(Ok(Instruction::with(X86::Retnq)))?;
    text.land(go_on);
    Ok(())
}

/// A [`LoopFn`], and how many vectors it spills.
fn fused_loop(mut text: Text, program: &Program, plan: &Plan, ids: &[Id]) -> Encoded<(Text, usize)> {
    let (offset, bytes, end, signals) = (Register::R8, Register::RDX, Register::R9, Register::YMM15);
    text.push(Instruction::with2(X86::Xor_r64_rm64, offset, offset))?;
    text.push(Instruction::with3(X86::VEX_Vxorpd_ymm_ymm_ymmm256, signals, signals, signals))?;
    let frame = Frame::Tile { plan, slots: Register::RDI, registers: Register::RSI, spills: Register::RCX, offset };
    let (mut spill_count, streams) = (0, plan.streams(program) && program.inner_level == 1);
    // The second loop takes the rows that do not fill a pass of the first.
    for groups in [if streams { LINE_GROUPS } else { GROUPS }, 1] {
        let (start, next) =
            (text.address(), MemoryOperand::with_base_displ(offset, i64::from(groups) * VECTOR_BYTES as i64));
        text.push(Instruction::with2(X86::Lea_r64_m, end, next))?;
        text.push(Instruction::with2(X86::Cmp_r64_rm64, end, bytes))?;
        let exit = text.jump_ahead(X86::Ja_rel32_64)?;
        for slot in (0..plan.slot_count as i64).filter(|_| streams && groups > 1) {
            let pointer = MemoryOperand::with_base_displ(Register::RDI, slot * 8);
            let ahead = MemoryOperand::with_base_index_scale_displ_size(Register::RAX, offset, 1, BYTES_AHEAD, 1);
            text.push(Instruction::with2(X86::Mov_r64_rm64, Register::RAX, pointer))?;
            text.push(Instruction::with1(X86::Prefetcht0_m8, ahead))?;
        }
        let values: Vec<_> = ids.iter().flat_map(|&id| (0..groups).map(move |group| (id, group))).collect();
        let mut body = Body::new(text, program, frame, &values, 15);
        for &value in &values {
            let result = body.compute(value, false)?;
            // Rows are seldom all valid in a sweep, which so does not ask.
            if value.0 == program.signal && program.inner_level == 1 {
                body.text.push(Instruction::with3(body.opcode(Code::Add), signals, signals, result))?;
            }
        }
        (text, spill_count) = (body.text, body.spill_count.max(spill_count));
        text.push(Instruction::with2(X86::Mov_r64_rm64, offset, end))?;
        text.push(Instruction::with_branch(X86::Jmp_rel32_64, start))?;
        text.land(exit);
    }
    text.push(Instruction::with3(X86::VEX_Vsubpd_ymm_ymm_ymmm256, signals, signals, signals))?;
    text.push(Instruction::with4(X86::VEX_Vcmppd_ymm_ymm_ymmm256_imm8, signals, signals, signals, UNORDERED))?;
    text.push(Instruction::with2(X86::VEX_Vmovmskpd_r32_ymm, Register::EAX, signals))?;
    text.push(Ok(Instruction::with(X86::VEX_Vzeroupper)))?;
    text.push(Ok(Instruction::with(X86::Retnq)))?;
    Ok((text, spill_count))
}

/// An [`EntryFn`], and where among these bytes it starts.
pub(super) fn row_bytes(program: &Program, convention: Convention) -> Result<(Vec<u8>, usize)> {
    Ok(row(Text::new(false), program, convention).map_err(unsupported)?.finish())
}

pub(super) fn entry(program: &Arc<Program>) -> Result<Entry> {
    let (mut assembler, (bytes, start)) = (Assembler::new(program)?, row_bytes(program, Convention::HOST)?);
    let id = assembler.define_bytes(&bytes)?;
    let code = assembler.finish()?;
    let address = code.address(id).wrapping_add(start);
    // SAFETY: it was emitted for this signature, in the convention of the host.
    Ok(Entry { function: unsafe { std::mem::transmute::<*const u8, EntryFn>(address) }, _code: code })
}

pub(super) fn row_listing(program: &Program) -> Result<String> {
    Ok(row(Text::new(true), program, Convention::HOST).map_err(unsupported)?.listing.unwrap_or_default())
}

pub(super) fn loop_listing(program: &Program, plan: &Plan, ids: &[Id]) -> Result<String> {
    Ok(fused_loop(Text::new(true), program, plan, ids).map_err(unsupported)?.0.listing.unwrap_or_default())
}

pub(super) struct WideLoops {
    /// By step, each with whether it computes the signal.
    functions: Vec<Option<(LoopFn, bool)>>,
    spill_count: usize,
    _code: Executable,
}

impl WideLoops {
    pub fn compile(program: &Arc<Program>, plan: &Plan) -> Result<Self> {
        let (mut assembler, mut spill_count) = (Assembler::new(program)?, 0);
        let mut define = |step: &Step| {
            let Step::Fused(ids) = step else { return Ok(None) };
            let (text, spills) = fused_loop(Text::new(false), program, plan, ids).map_err(unsupported)?;
            spill_count = spills.max(spill_count);
            let (bytes, start) = text.finish();
            Ok(Some((
                assembler.define_bytes(&bytes)?,
                start,
                program.inner_level == 1 && ids.contains(&program.signal),
            )))
        };
        let defined = plan.steps.iter().map(&mut define).collect::<Result<Vec<_>>>()?;
        let code = assembler.finish()?;
        let function = |(id, start, has_signal)| {
            // SAFETY: `fused_loop` emitted it for this signature.
            (unsafe { std::mem::transmute::<*const u8, LoopFn>(code.address(id).wrapping_add(start)) }, has_signal)
        };
        Ok(Self { functions: defined.into_iter().map(|step| step.map(function)).collect(), spill_count, _code: code })
    }
}

impl Loops for WideLoops {
    fn spilled_values(&self) -> usize {
        self.spill_count * VECTOR_BYTES / size_of::<f64>()
    }

    unsafe fn run(&self, step: usize, slots: &[*mut f64], registers: &[f64], spills: *mut f64, rows: usize) -> bool {
        self.functions[step].is_some_and(|(function, has_signal)| {
            // SAFETY: the code is alive and the processor has AVX2. The caller vouches for the memory.
            let flagged = unsafe { function(slots.as_ptr(), registers.as_ptr(), rows * size_of::<f64>(), spills) };
            has_signal && flagged == 0
        })
    }
}
