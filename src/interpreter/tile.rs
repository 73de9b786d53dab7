//! Runs the steps of a plan over a tile of rows. A step is one wide operation, or with the JIT also a compiled loop.
#![allow(unsafe_code)]

use std::ops::Range;
use std::slice;
use std::sync::Arc;

use multiversion::multiversion;
use smallvec::SmallVec;

use crate::error::Result;
use crate::ir::plan::{LANES, Plan, Step, TILE_ROWS};
use crate::ir::{Code, Id, Lanes, Program, SKIPPED, Texts, gather};
use crate::jit::{self, Backend, Loops};
use crate::ops::maths::kernels;

pub(crate) struct TileCode {
    program: Arc<Program>,
    plan: Plan,
    loops: Option<Box<dyn Loops>>,
}

impl TileCode {
    pub fn new(program: Arc<Program>, backend: Backend) -> Result<Self> {
        Self::with_rows(program, backend, TILE_ROWS)
    }

    /// Its tiles have these rows, if the program is small enough.
    pub fn with_rows(program: Arc<Program>, backend: Backend, rows: usize) -> Result<Self> {
        let compiles = backend != Backend::Interpreter;
        let plan = Plan::new(&program, compiles, rows);
        let loops = compiles.then(|| jit::loops(&program, &plan, backend)).transpose()?;
        Ok(Self { program, plan, loops })
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// True only if the step has computed the signal and found it finite in every row.
    ///
    /// # Safety
    ///
    /// `memory` is that of a machine for this code. Each of its `pointers` leads to `rows` values, which are a multiple
    /// of [`LANES`] and not none. Only those of inputs may be shared.
    #[inline]
    unsafe fn run_step(
        &self,
        step: usize,
        pointers: &[*mut f64],
        memory: *mut f64,
        rows: usize,
        (registers, texts): (&[f64], &mut Texts),
    ) -> bool {
        let Self { program, plan, loops } = self;
        assert_eq!(registers.len(), program.insts.len());
        let pointer = |id: Id| pointers[plan.slots[id as usize].expect("what a step uses has a slot") as usize];
        // SAFETY: no step writes to an input's slot, nor to one that it reads, nor to one slot twice.
        let out = |id: Id| unsafe { slice::from_raw_parts_mut(pointer(id), rows) };
        // SAFETY: as above.
        let operand = |id: Id| unsafe { slice::from_raw_parts(pointer(id).cast_const(), rows) };
        match (&plan.steps[step], loops) {
            (&Step::Single(id), _) => {
                single(program, id, operand, out(id), texts);
                false
            }
            (&Step::SinAndCos(ids), _) => {
                (kernels().sin_and_cos)(operand(program.inst(ids[0]).operands[0]), ids.map(out));
                false
            }
            (Step::Fused(_), Some(loops)) => {
                let spills = memory.wrapping_add(plan.slot_count * TileMachine::stride(plan));
                // SAFETY: as above, and the loops were compiled from this plan and this program.
                unsafe { loops.run(step, pointers, registers, spills, rows) }
            }
            (Step::Fused(_), None) => unreachable!("only a compiled plan is fused"),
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
    /// In a sweep, the row that the pointers lead to.
    first_row: usize,
    /// For each stage whose results still hold, the rows that it has left to the next.
    spans: Vec<Range<usize>>,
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
        let mut machine = Self { code: code.clone(), memory, pointers, first_row: 0, spans: Vec::new() };
        for &id in plan.stages.iter().flat_map(|stage| &stage.spread) {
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
        self.code.plan.streams(&self.code.program)
    }

    #[inline]
    fn range(&self, id: Id) -> Range<usize> {
        let plan = &self.code.plan;
        let start = plan.slots[id as usize].map_or(0, |slot| slot as usize * Self::stride(plan));
        start..start + plan.rows
    }

    /// Where the values of an input go before a run.
    pub fn slot_mut(&mut self, id: Id) -> &mut [f64] {
        let range = self.range(id);
        self.spans.clear();
        // SAFETY: a line is eight `f64` without padding.
        &mut (unsafe { slice::from_raw_parts_mut(self.memory.as_mut_ptr().cast(), self.memory.len() * 8) })[range]
    }

    /// A root of the program, or an input that is in its slot.
    #[inline]
    pub fn lanes(&self, id: Id, registers: &[f64]) -> Lanes<'_> {
        if self.code.program.inst(id).level < self.code.program.inner_level {
            return Lanes::Same(registers[id as usize]);
        }
        // SAFETY: a line is eight `f64` without padding.
        Lanes::Each(
            &(unsafe { slice::from_raw_parts(self.memory.as_ptr().cast(), self.memory.len() * 8) })[self.range(id)],
        )
    }

    /// Outside a sweep, computes `rows` rows, and more up to a multiple of [`LANES`]. True only if the signal is finite in all.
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
        let TileCode { program, plan, .. } = &*self.code;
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
        assert!(program.inner_level == 1 && self.first_row == 0);

        // Several steps read the columns in bursts that the processor does not foresee, so each asks for a part of the
        // next tile. One loop reads them steadily.
        let is_bursty = plan.steps.len() > 1 && !next_tiles.is_empty();
        let mut lines = (0..if is_bursty { rows } else { 0 }).step_by(8);
        let (lines_per_step, mut is_finite) =
            (if is_bursty { lines.len().div_ceil(plan.steps.len()) } else { 0 }, false);
        for step in 0..plan.steps.len() {
            for row in lines.by_ref().take(lines_per_step) {
                next_tiles.iter().for_each(|tile| prefetch(tile.wrapping_add(row)));
            }
            // SAFETY: each pointer that a step uses has been set to lead to `rows` values.
            is_finite |= unsafe { self.code.run_step(step, &self.pointers, base, rows, (registers, texts)) };
        }
        is_finite
    }

    /// Forgets the results that depend on this outer level of a sweep, or on a later one.
    #[inline]
    pub fn forget(&mut self, level: u32) {
        while self.spans.len().checked_sub(1).is_some_and(|last| self.code.plan.stages[last].pace >= level) {
            self.spans.pop();
        }
    }

    /// Computes what it has forgotten of a sweep's tile, whose inputs are in their slots. Gives the rows that have
    /// results, as all others break a rule. If all do, it gives the pace from which on that is so.
    pub fn resume(&mut self, rows: usize, (registers, texts): (&[f64], &mut Texts)) -> Result<Range<usize>, u32> {
        let (TileCode { program, plan, .. }, rows) = (&*self.code, rows.next_multiple_of(LANES));
        let base = self.memory.as_mut_ptr().cast::<f64>();
        let own = |slot: usize| base.wrapping_add(slot * Self::stride(plan));
        let slot = |id: Id| own(plan.slots[id as usize].expect("a gate and a spread value have a slot") as usize);
        let mut span = self.spans.last().cloned().unwrap_or(0..rows);
        assert!(rows > 0 && span.end.max(rows) <= plan.rows);
        while let Some(stage) = plan.stages.get(self.spans.len()).filter(|_| !span.is_empty()) {
            for &id in stage.spread.iter().filter(|&&id| program.inst(id).level > 0) {
                // SAFETY: a slot of `memory` has at least that many values.
                unsafe { slice::from_raw_parts_mut(slot(id), span.end) }.fill(registers[id as usize]);
            }
            if std::mem::replace(&mut self.first_row, span.start) != span.start {
                self.pointers
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, own_row)| *own_row = own(at).wrapping_add(span.start));
            }
            for step in stage.steps.clone() {
                // SAFETY: each pointer leads to the span in its slot.
                unsafe { self.code.run_step(step, &self.pointers, base, span.len(), (registers, texts)) };
            }
            if let Some(gate) = stage.gate.filter(|_| !texts.has_overflowed()) {
                // SAFETY: a slot of `memory` has at least that many values.
                span = open_rows(unsafe { slice::from_raw_parts(slot(gate), span.end) }, span.start);
            }
            self.spans.push(span.clone());
        }
        if span.is_empty() { Err(plan.stages[self.spans.len() - 1].pace) } else { Ok(span) }
    }
}

/// The rows from `first` on, without the groups at either end that are all skipped.
fn open_rows(gate: &[f64], first: usize) -> Range<usize> {
    let groups = gate[first..].as_chunks::<LANES>().0;
    let is_open = |group: &[f64; LANES]| group.map(f64::to_bits) != [SKIPPED.to_bits(); LANES];
    let end = groups.iter().rposition(is_open).map_or(0, |last| last + 1);
    first + groups[..end].iter().position(is_open).unwrap_or(0) * LANES..first + end * LANES
}

#[inline(always)]
pub(crate) fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it is only a hint, for which any address will do.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

fn single<'a>(program: &Program, id: Id, operand: impl Fn(Id) -> &'a [f64], out: &mut [f64], texts: &mut Texts) {
    let inst = program.inst(id);
    let nth = |at: usize| operand(inst.operands[at.min(inst.operands.len() - 1)]);
    let (a, b, c) = (nth(0), nth(1), nth(2));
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
