//! Cuts the inner level of a program into steps over a tile of rows, and gives a slot of tile memory to each value
//! that passes from one step to another.

use super::{Code, Id, Program};

/// The rows of a run are a multiple of this, which is the most that a loop computes at once.
pub(crate) const LANES: usize = 8;
/// Rows in a tile: few enough that the live slots stay in the first-level cache.
const TILE_ROWS: usize = 256;
/// A program with very many slots gets shorter tiles, to keep to about this many values.
const TILE_VALUES: usize = 1 << 21;
/// Cranelift's time grows faster than the length of a function.
pub(crate) const LONGEST_FUNCTION: usize = 1000;

#[derive(Debug)]
pub(crate) enum Step {
    /// One instruction over the whole tile.
    Single(Id),
    /// Arithmetic in one compiled loop.
    Fused(Vec<Id>),
}

impl Step {
    pub fn insts(&self) -> &[Id] {
        match self {
            Self::Single(id) => std::slice::from_ref(id),
            Self::Fused(ids) => ids,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub steps: Vec<Step>,
    /// How many of the first steps do not depend on the outer input that changes fastest. Their results stay in their
    /// slots, and hold for as long as the inner inputs and the `watched` values do.
    pub steady_steps: usize,
    pub watched: Vec<Id>,
    /// By instruction. Input `n` has slot `n`. No step writes to a slot that it reads.
    pub slots: Vec<Option<u32>>,
    pub slot_count: usize,
    /// Values of the outer levels that a single step reads, and that so must fill a slot.
    pub spread: Vec<Id>,
    /// A multiple of [`LANES`].
    pub rows: usize,
}

impl Plan {
    pub fn new(program: &Program, fuses: bool) -> Self {
        let is_inner = |id: Id| program.inst(id).level == program.inner_level;
        let is_steady = steady_values(program);
        let inner = program.computed().filter(|&id| is_inner(id));
        let (steady, changing): (Vec<Id>, Vec<Id>) = inner.partition(|&id| is_steady[id as usize]);
        let steps_of = |ids: &[Id]| {
            if fuses { fused_steps(program, ids) } else { ids.iter().copied().map(Step::Single).collect() }
        };
        let mut steps = steps_of(&steady);
        let steady_steps = steps.len();
        steps.extend(steps_of(&changing));
        let mut watched: Vec<Id> = steady.iter().flat_map(|&id| &program.inst(id).operands).copied().collect();
        watched.retain(|&id| (1..program.inner_level).contains(&program.inst(id).level));
        watched.sort_unstable();
        watched.dedup();

        const FOR_GOOD: usize = usize::MAX;
        let mut last_use = vec![0; program.insts.len()];
        let mut slots: Vec<_> = (0..program.insts.len()).map(|id| (id < program.inputs).then_some(id as u32)).collect();
        let (mut slot_count, mut spread) = (program.inputs as u32, Vec::new());
        let mut fresh_slot = || {
            slot_count += 1;
            slot_count - 1
        };
        for (at, step) in steps.iter().enumerate() {
            for &operand in step.insts().iter().flat_map(|&id| &program.inst(id).operands) {
                let is_lasting = at >= steady_steps && is_steady[operand as usize];
                let is_kept = !is_inner(operand) || is_lasting || program.inst(operand).code == Code::Input;
                if !is_inner(operand) && matches!(step, Step::Single(_)) {
                    slots[operand as usize].get_or_insert_with(&mut fresh_slot);
                    spread.push(operand);
                }
                last_use[operand as usize] = if is_kept { FOR_GOOD } else { at };
            }
        }
        spread.sort_unstable();
        spread.dedup();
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
        let rows = (TILE_VALUES / slot_count.max(1)).clamp(LANES, TILE_ROWS) / LANES * LANES;
        Self { steps, steady_steps, watched, slots, slot_count, spread, rows }
    }
}

/// By instruction, whether it stays as it is when only the last outer input of a sweep changes. A helper never does,
/// as the texts behind its handles may not.
fn steady_values(program: &Program) -> Vec<bool> {
    let mut is_steady = vec![false; program.insts.len()];
    for (id, inst) in program.insts.iter().enumerate().filter(|_| program.inner_level > 1) {
        is_steady[id] = match inst.level == program.inner_level {
            true => !matches!(inst.code, Code::Helper(_)) && inst.operands.iter().all(|&id| is_steady[id as usize]),
            false => inst.level < program.inner_level - 1,
        };
    }
    is_steady
}

/// Calls run as early as they can and arithmetic as late, which makes for the fewest loops and the fewest slots.
/// Loops have the even stages, and calls the odd ones.
fn fused_steps(program: &Program, inner: &[Id]) -> Vec<Step> {
    let mut stages = vec![0u32; program.insts.len()];
    for &id in inner {
        let inst = program.inst(id);
        let ready = inst.operands.iter().map(|&operand| stages[operand as usize]).max().unwrap_or(0);
        stages[id as usize] = if inst.code.is_call() { ready | 1 } else { ready.next_multiple_of(2) };
    }
    let last = stages.iter().max().map_or(0, |stage| stage.next_multiple_of(2));
    let mut latest = vec![last; program.insts.len()];
    for &id in inner.iter().rev() {
        let inst = program.inst(id);
        if !inst.code.is_call() {
            stages[id as usize] = latest[id as usize] & !1;
        }
        for &operand in &inst.operands {
            latest[operand as usize] = latest[operand as usize].min(stages[id as usize]);
        }
    }
    let mut order = inner.to_vec();
    order.sort_by_key(|&id| stages[id as usize]);
    let mut steps = Vec::new();
    for stage in order.chunk_by(|&a, &b| stages[a as usize] == stages[b as usize]) {
        if program.inst(stage[0]).code.is_call() {
            steps.extend(stage.iter().copied().map(Step::Single));
        } else {
            steps.extend(stage.chunks(LONGEST_FUNCTION).map(|ids| Step::Fused(ids.to_vec())));
        }
    }
    steps
}
