//! Emits a loop for each fused step of a plan.

use std::sync::Arc;

use hashbrown::HashSet;
use iced_x86::{Code as X86, Instruction, MemoryOperand, Register};

use super::body::{Body, Frame, Task};
use super::masks::folded_flags;
use super::schedule::interleaved;
use super::text::{Encoded, Text};
use super::width::Width;
use crate::error::Result;
use crate::ir::plan::{LANES, Plan, Step};
use crate::ir::{Code, Id, Program};
use crate::jit::Loops;
use crate::jit::memory::{Assembler, Executable, unsupported};

/// A loop over whole columns waits for memory. With AVX2 it takes a cache line at a time, and asks for the one this far
/// ahead. With AVX-512, asking only slows it.
const BYTES_AHEAD: i64 = 2048;
const _: () = assert!(LANES == 4, "the last loop takes a vector of AVX2");
/// From this many operations on, a loop has enough to do at once, and needs its sixteen registers more.
const LONG_LOOP: usize = 200;
/// The immediate of the comparison that finds a NaN.
const UNORDERED: i32 = 3;
/// The register for the sum of all signals.
const SIGNALS: u8 = 15;

/// Gives zero if the signal is finite in all rows. The convention is the same on Windows, where the caller so saves the
/// vector registers.
type LoopFn =
    unsafe extern "sysv64" fn(slots: *const *mut f64, registers: *const f64, bytes: usize, spills: *mut f64) -> u32;

const SLOTS: Register = Register::RDI;
const BYTES: Register = Register::RDX;
const OFFSET: Register = Register::R8;
const END: Register = Register::R9;

/// A fused step.
#[derive(Clone, Copy)]
pub(in crate::jit) struct Fused<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub ids: &'a [Id],
}

impl Fused<'_> {
    pub fn listing(self, width: Width) -> Result<String> {
        Ok(self.function(Text::new(true), width).map_err(unsupported)?.0.listing.unwrap_or_default())
    }

    /// Rows are seldom all valid in a sweep, which so does not ask.
    fn sums_signal(self) -> bool {
        self.program.inner_level == 1 && self.ids.contains(&self.program.signal)
    }

    /// A [`LoopFn`], and how many bytes it spills.
    fn function(self, mut text: Text, width: Width) -> Encoded<(Text, usize)> {
        let (signals, spare) = (Width::Four.register(SIGNALS), Register::YMM0);
        text.push(Instruction::with2(X86::Xor_r64_rm64, OFFSET, OFFSET))?;
        text.push(Instruction::with3(Width::Four.opcode(Code::Xor), signals, signals, signals))?;
        let streams = self.program.inner_level == 1 && self.plan.streams(self.program);
        // The vectors of a pass are computed side by side, so that one need not wait for each result of another.
        let groups = if streams { 2 } else { width.pick([1, if self.ids.len() < LONG_LOOP { 3 } else { 2 }, 4]) };
        let (mut text, spilled) = self.passes(text, width, groups, streams && width == Width::Four)?;
        if width == Width::Eight {
            let all = width.register(SIGNALS);
            text.push(Instruction::with3(X86::EVEX_Vextractf64x4_ymmm256_k1z_zmm_imm8, spare, all, 1))?;
            text.push(Instruction::with3(Width::Four.opcode(Code::Add), signals, signals, spare))?;
        }
        let (mut text, spilled_last) = self.passes(text, Width::Four, 1, false)?;
        text.push(Instruction::with3(Width::Four.opcode(Code::Sub), signals, signals, signals))?;
        text.push(Instruction::with4(Width::Four.opcode(Code::Equal), signals, signals, signals, UNORDERED))?;
        text.push(Instruction::with2(X86::VEX_Vmovmskpd_r32_ymm, Register::EAX, signals))?;
        text.push(Ok(Instruction::with(X86::VEX_Vzeroupper)))?;
        text.push(Ok(Instruction::with(X86::Retnq)))?;
        Ok((text, spilled.max(spilled_last)))
    }

    /// A loop that runs for as long as the rows fill `groups` vectors, and how many bytes it spills.
    fn passes(self, mut text: Text, width: Width, groups: u8, prefetches: bool) -> Encoded<(Text, usize)> {
        let Self { program, plan, ids } = self;
        let length = usize::from(groups) * width.bytes();
        let test = |text: &mut Text| {
            text.push(Instruction::with2(X86::Lea_r64_m, END, MemoryOperand::with_base_displ(OFFSET, length as i64)))?;
            text.push(Instruction::with2(X86::Cmp_r64_rm64, END, BYTES))
        };
        test(&mut text)?;
        let exit = text.jump_ahead(X86::Ja_rel32_64)?;
        let start = text.address();
        for slot in (0..plan.slot_count as i64).filter(|_| prefetches) {
            text.push(Instruction::with2(
                X86::Mov_r64_rm64,
                Register::RAX,
                MemoryOperand::with_base_displ(SLOTS, slot * 8),
            ))?;
            let ahead = MemoryOperand::with_base_index_scale_displ_size(Register::RAX, OFFSET, 1, BYTES_AHEAD, 1);
            text.push(Instruction::with1(X86::Prefetcht0_m8, ahead))?;
        }
        let folded = &if width == Width::Eight { folded_flags(program, plan, ids) } else { HashSet::new() };
        let order = interleaved(program, ids, width, groups.into());
        let own = order.iter().filter(|id| !folded.contains(*id));
        let values: &Vec<_> = &own.flat_map(|&id| (0..groups).map(move |group| (id, group))).collect();
        let vectors: &Vec<_> = &(0..width.pick([16, 16, 32])).filter(|number| *number != SIGNALS).collect();
        let frame = Frame::Tile { plan, slots: SLOTS, registers: Register::RSI, spills: Register::RCX, offset: OFFSET };
        let mut body = Body::new(text, Task { program, frame, width, values, folded, vectors });
        let (signals, sums_signal) = (width.register(SIGNALS), self.sums_signal());
        for &value in values {
            let result = body.compute(value, false)?;
            if value.0 == program.signal && sums_signal {
                body.text.push(Instruction::with3(width.opcode(Code::Add), signals, signals, result))?;
            }
        }
        let mut text = body.text;
        text.push(Instruction::with2(X86::Mov_r64_rm64, OFFSET, END))?;
        test(&mut text)?;
        text.push(Instruction::with_branch(X86::Jbe_rel32_64, start))?;
        text.land(exit);
        Ok((text, body.spill_count * width.bytes()))
    }
}

pub(in crate::jit) struct WideLoops {
    /// By step, each with whether it computes the signal.
    functions: Vec<Option<(LoopFn, bool)>>,
    spilled_bytes: usize,
    _code: Executable,
}

impl WideLoops {
    /// The processor has `width`.
    pub fn compile(program: &Arc<Program>, plan: &Plan, width: Width) -> Result<Self> {
        let (mut assembler, mut spilled_bytes) = (Assembler::new(program)?, 0);
        let mut define = |step: &Step| {
            let Step::Fused(ids) = step else { return Ok(None) };
            let fused = Fused { program, plan, ids };
            let (text, spilled) = fused.function(Text::new(false), width).map_err(unsupported)?;
            spilled_bytes = spilled.max(spilled_bytes);
            let (bytes, start) = text.finish();
            Ok(Some((assembler.define_bytes(&bytes)?, start, fused.sums_signal())))
        };
        let defined = plan.steps.iter().map(&mut define).collect::<Result<Vec<_>>>()?;
        let code = assembler.finish()?;
        let function = |(id, start, has_signal)| {
            // SAFETY: it was emitted for this signature.
            (unsafe { std::mem::transmute::<*const u8, LoopFn>(code.address(id).wrapping_add(start)) }, has_signal)
        };
        let functions = defined.into_iter().map(|step| step.map(function)).collect();
        Ok(Self { functions, spilled_bytes, _code: code })
    }
}

impl Loops for WideLoops {
    fn spilled_values(&self) -> usize {
        self.spilled_bytes / size_of::<f64>()
    }

    unsafe fn run(&self, step: usize, slots: &[*mut f64], registers: &[f64], spills: *mut f64, rows: usize) -> bool {
        self.functions[step].is_some_and(|(function, has_signal)| {
            // SAFETY: the code is alive and the processor has its instructions. The caller vouches for the memory.
            let flagged = unsafe { function(slots.as_ptr(), registers.as_ptr(), rows * size_of::<f64>(), spills) };
            has_signal && flagged == 0
        })
    }
}
