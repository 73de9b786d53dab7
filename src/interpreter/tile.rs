//! Runs the steps of a plan over a tile of rows. A step is one wide operation, or with the JIT also a compiled loop.
#![allow(unsafe_code)]

use std::slice;
use std::sync::Arc;

use multiversion::multiversion;
use smallvec::SmallVec;

use crate::error::Result;
use crate::ir::plan::{LANES, Plan, Step};
use crate::ir::{Code, Id, Program, Texts, gather};
use crate::jit::{self, Backend, Loops};

pub(crate) struct TileCode {
    program: Arc<Program>,
    plan: Plan,
    loops: Option<Box<dyn Loops>>,
}

impl TileCode {
    pub fn new(program: Arc<Program>, backend: Backend) -> Result<Self> {
        let compiles = backend != Backend::Interpreter;
        let plan = Plan::new(&program, compiles);
        let loops = compiles.then(|| jit::loops(&program, &plan, backend)).transpose()?;
        Ok(Self { program, plan, loops })
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }
}

/// A value in each row of a tile.
#[derive(Clone, Copy)]
pub(crate) enum Lanes<'a> {
    Same(f64),
    /// As long as a whole tile; what lies past the rows of the last run is left over from others.
    Each(&'a [f64]),
}

impl Lanes<'_> {
    #[inline]
    pub fn at(self, row: usize) -> f64 {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => values[row],
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([f64; 8]);

pub(crate) struct TileMachine {
    code: Arc<TileCode>,
    /// The slots, and then what the loops spill.
    memory: Vec<CacheLine>,
    /// By slot. Those that may lead outside `memory` are set anew for each run.
    pointers: Vec<*mut f64>,
    /// For how many rows the steady steps have been run, and with which bits in the watched values.
    steady_rows: usize,
    watched: Vec<u64>,
}

// SAFETY: the pointers lead only to `memory` and to what a run borrows, and are used only during that run.
unsafe impl Send for TileMachine {}

impl TileMachine {
    pub fn new(code: Arc<TileCode>) -> Self {
        let TileCode { program, plan, loops } = &*code;
        let spilled = loops.as_ref().map_or(0, |loops| loops.spilled_values());
        let mut memory = vec![CacheLine([0.0; 8]); (plan.slot_count * Self::stride(plan) + spilled).div_ceil(8)];
        let base = memory.as_mut_ptr().cast::<f64>();
        let pointers = (0..plan.slot_count).map(|slot| base.wrapping_add(slot * Self::stride(plan))).collect();
        let watched = vec![0; plan.watched.len()];
        let mut machine = Self { code: code.clone(), memory, pointers, steady_rows: 0, watched };
        for &id in &plan.spread {
            program.inst(id).code.constant().into_iter().for_each(|value| machine.slot_mut(id).fill(value));
        }
        machine
    }

    /// With a line to spare, so that the slots do not all compete for the same sets of the cache.
    fn stride(plan: &Plan) -> usize {
        plan.rows + 8
    }

    /// The most rows of a run that uses a slot.
    pub fn rows(&self) -> usize {
        self.code.plan.rows
    }

    /// Whether a run uses no slot if all inputs and the signal are borrowed, and so may be of any length.
    pub fn can_stream(&self) -> bool {
        let TileCode { program, plan, .. } = &*self.code;
        let has_signal = |ids: &[Id]| ids.contains(&program.signal);
        plan.slot_count == program.inputs + 1 && matches!(&plan.steps[..], [Step::Fused(ids)] if has_signal(ids))
    }

    fn range(&self, id: Id) -> std::ops::Range<usize> {
        let plan = &self.code.plan;
        let start = plan.slots[id as usize].map_or(0, |slot| slot as usize * Self::stride(plan));
        start..start + plan.rows
    }

    /// Where the values of an input go before a run.
    pub fn slot_mut(&mut self, id: Id) -> &mut [f64] {
        let range = self.range(id);
        self.steady_rows = 0;
        // SAFETY: a line is eight `f64` without padding.
        &mut (unsafe { slice::from_raw_parts_mut(self.memory.as_mut_ptr().cast(), self.memory.len() * 8) })[range]
    }

    /// A root of the program, or an input that is in its slot.
    pub fn lanes(&self, id: Id, registers: &[f64]) -> Lanes<'_> {
        if self.code.program.inst(id).level < self.code.program.inner_level {
            return Lanes::Same(registers[id as usize]);
        }
        // SAFETY: a line is eight `f64` without padding.
        Lanes::Each(
            &(unsafe { slice::from_raw_parts(self.memory.as_ptr().cast(), self.memory.len() * 8) })[self.range(id)],
        )
    }

    /// Computes `rows` rows, and more up to a multiple of [`LANES`]. True only if the signal is finite in all.
    ///
    /// An input is read from `borrowed` where that gives one, and else from its slot. The signal goes to `signal` if
    /// that is given, and else to its slot. Panics if one of these is shorter than the rows computed.
    pub fn run<'a>(
        &mut self,
        rows: usize,
        (registers, texts): (&[f64], &mut Texts),
        borrowed: impl Fn(usize) -> Option<&'a [f64]>,
        signal: Option<&mut [f64]>,
    ) -> bool {
        let (rows, mut is_all_borrowed) = (rows.next_multiple_of(LANES), signal.is_some());
        let TileCode { program, plan, loops } = &*self.code;
        let base = self.memory.as_mut_ptr().cast::<f64>();
        let own = |slot: usize| base.wrapping_add(slot * Self::stride(plan));
        let mut next_tiles = SmallVec::<[*const f64; 16]>::new();
        for (input, pointer) in self.pointers[..program.inputs].iter_mut().enumerate() {
            let values = borrowed(input).map(|values| values[..rows].as_ptr_range());
            is_all_borrowed &= values.is_some();
            *pointer = values.as_ref().map_or(own(input), |values| values.start.cast_mut());
            next_tiles.extend(values.map(|values| values.end));
        }
        match (plan.slots[program.signal as usize].filter(|_| program.inst(program.signal).level > 0), signal) {
            (Some(slot), Some(out)) => {
                next_tiles.push(out[..rows].as_ptr_range().end);
                self.pointers[slot as usize] = out[..rows].as_mut_ptr();
            }
            (Some(slot), None) => self.pointers[slot as usize] = own(slot as usize),
            (None, Some(out)) => out[..rows].fill(registers[program.signal as usize]),
            (None, None) => {}
        }
        assert!(rows > 0 && (rows <= plan.rows || is_all_borrowed && self.can_stream()));
        assert_eq!(registers.len(), program.insts.len());

        let mut is_steady = rows <= self.steady_rows && next_tiles.is_empty();
        for (known, &id) in self.watched.iter_mut().zip(&plan.watched) {
            is_steady &= std::mem::replace(known, registers[id as usize].to_bits()) == *known;
        }
        self.steady_rows = if next_tiles.is_empty() { rows } else { 0 };

        let pointer =
            |id: Id| self.pointers[plan.slots[id as usize].expect("what a step reads or writes has a slot") as usize];
        for &id in plan.spread.iter().filter(|&&id| program.inst(id).level > 0) {
            // SAFETY: a value of an outer level has a slot of its own in `memory`, of at least `rows` values.
            unsafe { slice::from_raw_parts_mut(pointer(id), rows) }.fill(registers[id as usize]);
        }
        // Several steps read the columns in bursts that the processor does not foresee, so each asks for a part of the
        // next tile. One loop reads them steadily.
        let is_bursty = plan.steps.len() > 1 && !next_tiles.is_empty();
        let mut lines = (0..if is_bursty { rows } else { 0 }).step_by(8);
        let (lines_per_step, mut is_finite) =
            (if is_bursty { lines.len().div_ceil(plan.steps.len()) } else { 0 }, false);
        for (at, step) in plan.steps.iter().enumerate().skip(if is_steady { plan.steady_steps } else { 0 }) {
            for row in lines.by_ref().take(lines_per_step) {
                next_tiles.iter().for_each(|tile| prefetch(tile.wrapping_add(row)));
            }
            match (step, loops) {
                (&Step::Single(id), _) => {
                    // SAFETY: each pointer leads to `rows` values. No step writes to an input's slot, which alone may be
                    // borrowed, nor to one that it reads.
                    let out = unsafe { slice::from_raw_parts_mut(pointer(id), rows) };
                    // SAFETY: as above.
                    let operand = |id: Id| unsafe { slice::from_raw_parts(pointer(id).cast_const(), rows) };
                    single(program, id, operand, out, texts);
                }
                (Step::Fused(_), Some(loops)) => {
                    // SAFETY: as above, and the loops were compiled from this plan and this program.
                    is_finite |= unsafe { loops.run(at, &self.pointers, registers, own(plan.slot_count), rows) };
                }
                (Step::Fused(_), None) => unreachable!("only a compiled plan is fused"),
            }
        }
        is_finite
    }
}

#[inline(always)]
fn prefetch(_address: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it is only a hint, for which any address will do.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

fn single<'a>(program: &Program, id: Id, operand: impl Fn(Id) -> &'a [f64], out: &mut [f64], texts: &mut Texts) {
    let inst = program.inst(id);
    let [a, b, c] = [0, 1, 2].map(|at| operand(inst.operands[at.min(inst.operands.len() - 1)]));
    match inst.code {
        Code::Unary(function) => (function.kernel().wide)(a, out),
        Code::Binary(function) => (function.kernel().wide)(a, b, out),
        Code::Gather(table) => {
            let table = &program.tables[table as usize];
            out.iter_mut().zip(a).for_each(|(out, position)| *out = gather(table, *position));
        }
        Code::Helper(helper) => {
            let operands: SmallVec<[&[f64]; 4]> = inst.operands.iter().map(|&id| operand(id)).collect();
            for (row, out) in out.iter_mut().enumerate() {
                *out = program.helpers[helper as usize].call(operands.iter().map(|values| values[row]), texts);
            }
        }
        code => arithmetic(code, a, b, c, out),
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn arithmetic(code: Code, a: &[f64], b: &[f64], c: &[f64], out: &mut [f64]) {
    macro_rules! one_loop_each {
        ($($code:ident)*) => {
            match code {
                $(Code::$code => {
                    for (((out, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
                        *out = Code::$code.eval(*a, *b, *c);
                    }
                })*
                _ => out.fill(f64::NAN),
            }
        };
    }
    one_loop_each!(Add Sub Mul Div Min Max Neg Abs Sqrt Floor Ceil Below AtMost Equal And Or Xor Select);
}
