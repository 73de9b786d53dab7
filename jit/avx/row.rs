//! Emits the code for one row of a program that calls nothing.

use std::sync::Arc;

use hashbrown::HashSet;
use iced_x86::{Code as X86, Instruction, Register};

use super::body::{Body, Frame, Task};
use super::schedule::interleaved;
use super::text::{Encoded, Text};
use super::width::Width;
use crate::error::Result;
use crate::ir::{Id, Program};
use crate::jit::memory::{Assembler, unsupported};
use crate::jit::{Entry, EntryFn};

/// What an [`EntryFn`] is given, and how many vector registers it may change.
#[derive(Clone, Copy)]
pub(in crate::jit) struct Convention {
    inputs: Register,
    registers: Register,
    vectors: u8,
}

impl Convention {
    const SYSTEM_V: Self = Self { inputs: Register::RDI, registers: Register::RSI, vectors: 16 };
    pub const WINDOWS: Self = Self { inputs: Register::RCX, registers: Register::RDX, vectors: 6 };
    const HOST: Self = if cfg!(windows) { Self::WINDOWS } else { Self::SYSTEM_V };
}

pub(in crate::jit) fn covers(program: &Program) -> bool {
    !program.computed().any(|id| program.inst(id).code.is_call())
}

/// Rules come first, so that a refused row is done with them.
fn schedule(program: &Program, word: Option<Id>) -> impl Iterator<Item = Id> {
    let is_for_rules = word.map(|word| program.leading_to(word));
    let (rules, rest): (Vec<_>, _) =
        program.computed().partition(|&id| is_for_rules.as_ref().is_some_and(|is| is[id as usize]));
    [rules, rest].into_iter().flat_map(|ids| interleaved(program, &ids, Width::One, 1))
}

fn row(text: Text, program: &Program, convention: Convention) -> Encoded<Text> {
    let word = if let [only] = program.broken[..] { Some(only) } else { None };
    let values: Vec<_> = schedule(program, word).map(|id| (id, 0)).collect();
    let mut is_kept = vec![false; program.insts.len()];
    program.roots().for_each(|id| is_kept[id as usize] = true);
    let ends_in_signal = values.last() == Some(&(program.signal, 0));
    is_kept[program.signal as usize] = !ends_in_signal;

    let frame = Frame::Row { inputs: convention.inputs, registers: convention.registers };
    let (folded, vectors): (_, &Vec<_>) = (&HashSet::new(), &(0..convention.vectors).collect());
    let task = Task { program, frame, width: Width::One, values: &values, folded, vectors };
    let (mut body, mut last) = (Body::new(text, task), Register::XMM0);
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

/// An [`EntryFn`], and where among these bytes it starts.
pub(in crate::jit) fn bytes(program: &Program, convention: Convention) -> Result<(Vec<u8>, usize)> {
    Ok(row(Text::new(false), program, convention).map_err(unsupported)?.finish())
}

pub(in crate::jit) fn entry(program: &Arc<Program>) -> Result<Entry> {
    let (mut assembler, (bytes, start)) = (Assembler::new(program)?, bytes(program, Convention::HOST)?);
    let id = assembler.define_bytes(&bytes)?;
    let code = assembler.finish()?;
    let address = code.address(id).wrapping_add(start);
    // SAFETY: it was emitted for this signature, in the convention of the host.
    Ok(Entry { function: unsafe { std::mem::transmute::<*const u8, EntryFn>(address) }, _code: code })
}

pub(in crate::jit) fn listing(program: &Program) -> Result<String> {
    Ok(row(Text::new(true), program, Convention::HOST).map_err(unsupported)?.listing.unwrap_or_default())
}
