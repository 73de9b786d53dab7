//! Cuts the inner level of a program into steps over a tile of rows, and gives a slot of tile memory to each value
//! that passes from one step to another.

use std::ops::Range;

use hashbrown::HashMap;

use super::{Code, Id, Program};
use crate::ops::UnaryFunction;

/// The rows of a run are a multiple of this, which is the least that a loop computes at once.
pub(crate) const LANES: usize = 4;
/// Rows in a tile: few enough that the live slots stay in the first-level cache.
pub(crate) const TILE_ROWS: usize = 256;
/// A program with very many slots gets shorter tiles, to keep to about this many values.
const TILE_VALUES: usize = 1 << 21;
/// Cranelift's time grows faster than the length of a function.
pub(crate) const LONGEST_FUNCTION: usize = 1000;

#[derive(Debug)]
pub(crate) enum Step {
    /// One instruction over the whole tile.
    Single(Id),
    /// The sine and the cosine of one value.
    SinAndCos([Id; 2]),
    /// Arithmetic in one compiled loop.
    Fused(Vec<Id>),
}

impl Step {
    pub fn insts(&self) -> &[Id] {
        match self {
            Self::Single(id) => std::slice::from_ref(id),
            Self::SinAndCos(ids) => ids,
            Self::Fused(ids) => ids,
        }
    }
}

/// Steps that a sweep runs together. Their results stay in their slots until an input of that pace, or a slower one,
/// changes.
#[derive(Debug)]
pub(crate) struct Stage {
    pub pace: u32,
    pub steps: Range<usize>,
    /// Values of the outer levels that a single step is the first to read, and that so must fill a slot.
    pub spread: Vec<Id>,
    /// Says which rows need no later stage.
    pub gate: Option<Id>,
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub steps: Vec<Step>,
    /// By pace, and rules first.
    pub stages: Vec<Stage>,
    /// By instruction. Input `n` has slot `n`. No step writes to a slot that it reads.
    pub slots: Vec<Option<u32>>,
    pub slot_count: usize,
    /// A multiple of eight.
    pub rows: usize,
}

impl Plan {
    pub fn new(program: &Program, fuses: bool, wanted_rows: usize) -> Self {
        let is_inner = |id: Id| program.inst(id).level == program.inner_level;
        let (steps, mut stages) = staged_steps(program, fuses);

        const FOR_GOOD: usize = usize::MAX;
        let mut last_use = vec![0; program.insts.len()];
        let mut slots: Vec<_> = (0..program.insts.len()).map(|id| (id < program.inputs).then_some(id as u32)).collect();
        let (mut slot_count, mut is_spread) = (program.inputs as u32, vec![false; program.insts.len()]);
        let mut fresh_slot = || {
            slot_count += 1;
            slot_count - 1
        };
        for stage in &mut stages {
            for (at, step) in stage.steps.clone().zip(&steps[stage.steps.clone()]) {
                for &operand in step.insts().iter().flat_map(|&id| &program.inst(id).operands) {
                    let own = program.inst(operand);
                    let needs_spreading = !is_inner(operand) && matches!(step, Step::Single(_));
                    if needs_spreading && !std::mem::replace(&mut is_spread[operand as usize], true) {
                        slots[operand as usize].get_or_insert_with(&mut fresh_slot);
                        stage.spread.push(operand);
                    }
                    let is_kept = !is_inner(operand) || own.pace < stage.pace || own.code == Code::Input;
                    last_use[operand as usize] = if is_kept { FOR_GOOD } else { at };
                }
            }
        }
        for root in program.roots().filter(|&root| is_inner(root)) {
            last_use[root as usize] = FOR_GOOD;
            slots[root as usize].get_or_insert_with(&mut fresh_slot);
        }

        let mut free = Vec::new();
        for (at, step) in steps.iter().enumerate() {
            for &id in step.insts().iter().filter(|&&id| last_use[id as usize] > at) {
                slots[id as usize].get_or_insert_with(|| free.pop().unwrap_or_else(&mut fresh_slot));
            }
            for &operand in step.insts().iter().flat_map(|&id| &program.inst(id).operands) {
                if last_use[operand as usize] == at {
                    last_use[operand as usize] = FOR_GOOD;
                    free.extend(slots[operand as usize]);
                }
            }
        }
        let slot_count = slot_count as usize;
        let rows = (TILE_VALUES / slot_count.max(1)).min(wanted_rows).max(1).next_multiple_of(8);
        Self { steps, stages, slots, slot_count, rows }
    }

    /// Whether it is one loop from the inputs to the signal, which can so run over whole columns in place.
    pub fn streams(&self, program: &Program) -> bool {
        let has_signal = |ids: &[Id]| ids.contains(&program.signal);
        self.slot_count == program.inputs + 1 && matches!(&self.steps[..], [Step::Fused(ids)] if has_signal(ids))
    }
}

fn staged_steps(program: &Program, fuses: bool) -> (Vec<Step>, Vec<Stage>) {
    let mut is_for_rules = vec![false; program.insts.len()];
    program.gates.iter().for_each(|&gate| is_for_rules[gate as usize] = true);
    for (id, inst) in program.insts.iter().enumerate().rev() {
        for &operand in inst.operands.iter().filter(|&&operand| program.inst(operand).pace == inst.pace) {
            is_for_rules[operand as usize] |= is_for_rules[id];
        }
    }
    let rank = |id: &Id| (program.inst(*id).pace, !is_for_rules[*id as usize]);
    let mut inner: Vec<Id> = program.computed().filter(|&id| program.inst(id).level == program.inner_level).collect();
    inner.sort_by_key(rank);
    let (mut steps, mut stages) = (Vec::new(), Vec::new());
    for ids in inner.chunk_by(|a, b| rank(a) == rank(b)) {
        let (first, (pace, is_after_rules)) = (steps.len(), rank(&ids[0]));
        let own = if fuses { fused_steps(program, ids) } else { ids.iter().copied().map(Step::Single).collect() };
        add_with_pairs(program, own, &mut steps);
        let gate = ids.last().copied().filter(|_| !is_after_rules);
        stages.push(Stage { pace, steps: first..steps.len(), spread: Vec::new(), gate });
    }
    (steps, stages)
}

/// Adds the steps of a stage. A sine and a cosine of one value become one, in the place of the first.
fn add_with_pairs(program: &Program, stage: Vec<Step>, steps: &mut Vec<Step>) {
    let mut by_angle = HashMap::new();
    for step in stage {
        if let Step::Single(id) = step
            && let Code::Unary(function @ (UnaryFunction::Sin | UnaryFunction::Cos)) = program.inst(id).code
            && let Some((at, other)) = by_angle.insert(program.inst(id).operands[0], (steps.len(), id))
        {
            steps[at] = Step::SinAndCos(if function == UnaryFunction::Sin { [id, other] } else { [other, id] });
        } else {
            steps.push(step);
        }
    }
}

/// Calls run as early as they can and arithmetic as late, which makes for the fewest loops and the fewest slots.
/// Loops have the even rounds, and calls the odd ones.
fn fused_steps(program: &Program, inner: &[Id]) -> Vec<Step> {
    let mut rounds = vec![0u32; program.insts.len()];
    for &id in inner {
        let inst = program.inst(id);
        let ready = inst.operands.iter().map(|&operand| rounds[operand as usize]).max().unwrap_or(0);
        rounds[id as usize] = if inst.code.is_call() { ready | 1 } else { ready.next_multiple_of(2) };
    }
    let last = rounds.iter().max().map_or(0, |round| round.next_multiple_of(2));
    let mut latest = vec![last; program.insts.len()];
    for &id in inner.iter().rev() {
        let inst = program.inst(id);
        if !inst.code.is_call() {
            rounds[id as usize] = latest[id as usize] & !1;
        }
        for &operand in &inst.operands {
            latest[operand as usize] = latest[operand as usize].min(rounds[id as usize]);
        }
    }
    let mut order = inner.to_vec();
    order.sort_by_key(|&id| rounds[id as usize]);
    let mut steps = Vec::new();
    for round in order.chunk_by(|&a, &b| rounds[a as usize] == rounds[b as usize]) {
        if program.inst(round[0]).code.is_call() {
            steps.extend(round.iter().copied().map(Step::Single));
        } else {
            steps.extend(round.chunks(LONGEST_FUNCTION).map(|ids| Step::Fused(ids.to_vec())));
        }
    }
    steps
}
