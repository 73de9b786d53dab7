//! Orders straight-line code so that neighbours do not wait for each other. A processor looks ahead only so far, and a
//! formula is written one chain of operations after another.

use super::values::ByValue;
use super::width::Width;
use crate::ir::{Code, Id, Program};

/// A value that is computed earlier than this would only wait in memory.
const FARTHEST_MOVE: usize = 48;

/// Times are in rough cycles, of which each instruction takes one to start.
struct Candidate {
    id: Id,
    divides: bool,
    /// The operands that have no place in the order yet, filled up with `PLACED`.
    awaited: [Id; 3],
    ready_at: u32,
}

const PLACED: Id = Id::MAX;
/// In place of the time at which a value is done.
const UNPLACED: u32 = u32::MAX;

fn latency(code: Code) -> u32 {
    match code {
        Code::Div | Code::Sqrt => 13,
        Code::Mul | Code::Floor | Code::Ceil => 4,
        Code::Add | Code::Sub => 3,
        _ => 1,
    }
}

/// `ids` in a new order, where each is computed for this many `groups` at once.
pub(super) fn interleaved(program: &Program, ids: &[Id], width: Width, groups: u32) -> Vec<Id> {
    let divider_time = groups * width.pick([4, 8, 8]);
    let mut times = ByValue::<u32>::new(&ids.iter().map(|&id| (id, 0)).collect::<Vec<_>>());
    let (mut rest, mut near, mut order) = (ids.iter(), Vec::new(), Vec::with_capacity(ids.len()));
    let (mut now, mut divider_free_at, mut divisions) = (0, 0, 0);
    loop {
        for &id in rest.by_ref().take(FARTHEST_MOVE - near.len()) {
            let inst = program.inst(id);
            let divides = matches!(inst.code, Code::Div | Code::Sqrt);
            let mut candidate = Candidate { id, divides, awaited: [PLACED; 3], ready_at: 0 };
            for (awaited, &operand) in candidate.awaited.iter_mut().zip(&inst.operands) {
                match times[(operand, 0)] {
                    UNPLACED => *awaited = operand,
                    time => candidate.ready_at = candidate.ready_at.max(time),
                }
            }
            times[(id, 0)] = UNPLACED;
            divisions += usize::from(divides);
            near.push(candidate);
        }
        // The divider is the scarcest unit, so it gets work as soon as it is free.
        let (mut first, may_divide) = (None, divisions > 0 && divider_free_at <= now);
        for (at, own) in near.iter().enumerate().filter(|(_, own)| own.awaited == [PLACED; 3]) {
            let start = own.ready_at.max(if own.divides { divider_free_at.max(now) } else { now });
            let rank = (start, may_divide && !own.divides, at);
            first = Some(first.map_or(rank, |first| rank.min(first)));
            if (start, rank.1) == (now, false) {
                break;
            }
        }
        let Some((start, _, at)) = first else { return order };
        now = start;
        let Candidate { id, divides, .. } = near.remove(at);
        let mut done = now + latency(program.inst(id).code);
        if divides {
            (divider_free_at, done) = (now + divider_time, done + divider_time * 2 / 3);
            divisions -= 1;
        }
        for reader in near[at..].iter_mut().filter(|own| own.awaited.contains(&id)) {
            reader.awaited = reader.awaited.map(|operand| if operand == id { PLACED } else { operand });
            reader.ready_at = reader.ready_at.max(done);
        }
        (times[(id, 0)], now) = (done, now + groups);
        order.push(id);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Product, ir};

    #[test]
    fn two_chains_take_turns_and_operands_stay_first() {
        let product = Product::formula("sqrt(x * x * x) + sqrt(y * y * y)").unwrap();
        let program = ir::for_rows(&product, product.outputs());
        let ids: Vec<_> = program.computed().collect();
        let order = interleaved(&program, &ids, Width::Four, 1);
        let place = |id: &Id| order.iter().position(|own| own == id);
        assert_eq!(order.len(), ids.len());
        assert!(ids.iter().all(|id| program.inst(*id).operands.iter().all(|operand| place(operand) < place(id))));
        let reads = |at: usize| &program.inst(order[at]).operands[..];
        assert_eq!([reads(0), reads(1)], [[0, 0], [1, 1]]);
    }
}
