//! Chooses the order in which a summary goes through the inputs, since its figures do not depend on that.

use super::super::space::FEWEST_INNER_ROWS;
use super::super::walk::MOST_TILE_ROWS;
use crate::ir::Program;

/// With more combinations, a sweep ends only if rules cut most of them off early, which another order may undo.
const MOST_COMBINATIONS: u64 = 1 << 34;
/// With fewer, choosing takes longer than it saves.
const FEWEST_COMBINATIONS: u64 = 1 << 12;
/// Inputs are moved inwards until the others change only once in this many tiles.
const ENOUGH_TILES: u64 = 32;

/// The inputs that vary, the fastest last, for their `counts` of values and the program for one row.
///
/// Those with the most values make the rows of a tile. Just outside them come those that the least depends on, so that
/// most of a tile's results hold for the next one.
pub(super) fn quickest<'a>(counts: &[u64], program: impl FnOnce() -> &'a Program) -> Option<Vec<usize>> {
    let combinations = counts.iter().try_fold(1u64, |all, &count| all.checked_mul(count))?;
    (FEWEST_COMBINATIONS..=MOST_COMBINATIONS).contains(&combinations).then_some(())?;
    let mut outer: Vec<_> = (0..counts.len()).filter(|&input| counts[input] > 1).collect();

    let program = program();
    let mut bits = vec![0u64; program.insts.len()];
    outer.iter().enumerate().for_each(|(bit, &input)| bits[input] = 1 << bit);
    for (id, inst) in program.insts.iter().enumerate().skip(program.inputs) {
        bits[id] = inst.operands.iter().fold(0, |all, &operand| all | bits[operand as usize]);
    }

    let (mut moved, mut rows) = (Vec::new(), 1);
    while rows < FEWEST_INNER_ROWS && !outer.is_empty() {
        let fit = |count: u64| Some(count).filter(|count| rows * count <= MOST_TILE_ROWS);
        let at = (0..outer.len()).max_by_key(|&at| fit(counts[outer[at]]))?;
        rows *= counts[outer[at]];
        moved.push(outer.remove(at));
    }
    let (mut changing, mut tiles) = (0, 1);
    while tiles < ENOUGH_TILES && !outer.is_empty() {
        let cost = |input: usize| {
            let added = bits.iter().filter(|&&own| own & bits[input] != 0 && own & changing == 0).count();
            added as f64 / (1.0 - 1.0 / counts[input] as f64)
        };
        let costs = outer.iter().map(|&input| cost(input)).enumerate().rev();
        let input = outer.remove(costs.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
        (changing, tiles) = (changing | bits[input], tiles * counts[input]);
        moved.push(input);
    }
    outer.extend(moved.into_iter().rev());
    Some(outer)
}
