//! Combines flags, and leaves out those that others imply. The pieces of a loop over parts bring many such.
//!
//! All of it holds bit by bit, and so also where a flag masks a number or a witness.

use super::builder::{Builder, Val};
use super::{Code, Id};

/// How far into its operands a flag is looked at.
const DEPTH: u32 = 3;
/// How far back a running minimum or maximum is searched for a value that it has taken in.
const LONGEST_LOOK_BACK: usize = 64;

impl Builder {
    pub fn flag(&mut self, holds: bool) -> Id {
        self.bits(u64::from(holds).wrapping_neg())
    }

    pub fn known_flag(&self, id: Id) -> Option<bool> {
        self.known(id).map(f64::to_bits).filter(|&bits| bits == 0 || bits == u64::MAX).map(|bits| bits != 0)
    }

    fn operands_of(&self, id: Id, code: Code) -> Option<[Id; 2]> {
        Some(self.program.inst(id)).filter(|inst| inst.code == code).map(|inst| [inst.operands[0], inst.operands[1]])
    }

    /// For a comparison with a constant: the other side, and its least and greatest value for which the flag is set.
    fn interval(&self, flag: Id) -> Option<(Id, f64, f64)> {
        let is_strict = self.program.inst(flag).code == Code::Below;
        let [a, b] = self.operands_of(flag, if is_strict { Code::Below } else { Code::AtMost })?;
        let limit = |side: Id| self.known(side).filter(|limit| limit.is_finite());
        let (value, low, high) = match (limit(a), limit(b)) {
            (Some(low), _) => (b, if is_strict { low.next_up() } else { low }, f64::INFINITY),
            (_, high) => (a, f64::NEG_INFINITY, if is_strict { high?.next_down() } else { high? }),
        };
        Some(if self.wholes.contains(&value) { (value, low.ceil(), high.floor()) } else { (value, low, high) })
    }

    /// Whether `b` is sure to have each bit of `a`.
    fn implies(&self, a: Id, b: Id, depth: u32) -> bool {
        if a == b || self.known_flag(a) == Some(false) || self.known_flag(b) == Some(true) {
            return true;
        } else if let Some((a, b)) = self.interval(a).zip(self.interval(b)) {
            return a.0 == b.0 && a.1 >= b.1 && a.2 <= b.2;
        }
        let Some(depth) = depth.checked_sub(1) else { return false };
        let (from_a, gives_b) = (|part| self.implies(a, part, depth), |part| self.implies(part, b, depth));
        self.operands_of(b, Code::Or).is_some_and(|parts| parts.into_iter().any(from_a))
            || self.operands_of(b, Code::And).is_some_and(|parts| parts.into_iter().all(from_a))
            || self.operands_of(a, Code::And).is_some_and(|parts| parts.into_iter().any(gives_b))
            || self.operands_of(a, Code::Or).is_some_and(|parts| parts.into_iter().all(gives_b))
    }

    /// Whether the two are sure to have no bit in common.
    fn excludes(&self, a: Id, b: Id, depth: u32) -> bool {
        if let Some((a, b)) = self.interval(a).zip(self.interval(b)) {
            return a.0 == b.0 && (a.2 < b.1 || b.2 < a.1);
        }
        [(a, b), (b, a)].into_iter().any(|(a, b)| {
            let is_apart = |part| depth > 0 && self.excludes(a, part, depth - 1);
            self.negated(b) == Some(a)
                || self.operands_of(b, Code::And).is_some_and(|parts| parts.into_iter().any(is_apart))
                || self.operands_of(b, Code::Or).is_some_and(|parts| parts.into_iter().all(is_apart))
        })
    }

    /// The flag of which this is the negation.
    fn negated(&self, flag: Id) -> Option<Id> {
        let [a, b] = self.operands_of(flag, Code::Xor)?;
        [(a, b), (b, a)].into_iter().find(|(_, all)| self.known_flag(*all) == Some(true)).map(|(own, _)| own)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        match () {
            () if self.implies(a, b, DEPTH) => a,
            () if self.implies(b, a, DEPTH) => b,
            () if self.excludes(a, b, DEPTH - 1) => self.flag(false),
            () => self.emit(Code::And, &[a, b]),
        }
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        match () {
            () if self.implies(b, a, DEPTH) => a,
            () if self.implies(a, b, DEPTH) => b,
            () => self.emit(Code::Or, &[a, b]),
        }
    }

    /// Turns a comparison round, which differs from negating it only for a NaN, and so only in a flagged row.
    pub fn not(&mut self, flag: Id) -> Id {
        let inst = self.program.inst(flag);
        match (inst.code, &inst.operands[..]) {
            (Code::Below, &[a, b]) => self.emit(Code::AtMost, &[b, a]),
            (Code::AtMost, &[a, b]) => self.emit(Code::Below, &[b, a]),
            (code @ (Code::And | Code::Or), &[a, b]) if self.is_free_to_negate(flag, DEPTH) => {
                let (a, b) = (self.not(a), self.not(b));
                if code == Code::And { self.or(a, b) } else { self.and(a, b) }
            }
            _ => self.negated(flag).unwrap_or_else(|| {
                let all = self.flag(true);
                self.emit(Code::Xor, &[flag, all])
            }),
        }
    }

    fn is_free_to_negate(&self, flag: Id, depth: u32) -> bool {
        let inst = self.program.inst(flag);
        match inst.code {
            Code::Below | Code::AtMost => true,
            Code::And | Code::Or => depth > 0 && inst.operands.iter().all(|&id| self.is_free_to_negate(id, depth - 1)),
            _ => self.negated(flag).is_some(),
        }
    }

    pub fn choose(&mut self, flag: Id, a: Id, b: Id) -> Id {
        match self.known_flag(flag) {
            Some(true) => a,
            Some(false) => b,
            None if a == b || self.adds_nothing(flag, a, b) => b,
            None if self.known_flag(b) == Some(false) => self.and(flag, a),
            None if self.known_flag(a) == Some(false) => {
                let otherwise = self.not(flag);
                self.and(otherwise, b)
            }
            None => self.emit(Code::Select, &[flag, a, b]),
        }
    }

    pub fn select(&mut self, flag: Id, a: Val, b: Val) -> Val {
        match self.known_flag(flag) {
            Some(holds) => [b, a][usize::from(holds)],
            None => {
                let or = |arm: Val, other: Val| if self.known(arm.id).is_some_and(f64::is_nan) { other } else { arm };
                let (x, y) = (or(a, b), or(b, a));
                Val::new(self.choose(flag, a.id, b.id), x.low.min(y.low), x.high.max(y.high), a.health.max(b.health))
            }
        }
    }

    /// Whether `next` is the minimum or maximum of `so_far` and a value that this has taken in wherever `flag` is set.
    fn adds_nothing(&self, flag: Id, next: Id, mut so_far: Id) -> bool {
        let code = self.program.inst(next).code;
        let taken =
            |step: Id, before: Id| self.operands_of(step, code).filter(|own| own[0] == before).map(|own| own[1]);
        let Some(value) = matches!(code, Code::Min | Code::Max).then(|| taken(next, so_far)).flatten() else {
            return false;
        };
        for _ in 0..LONGEST_LOOK_BACK {
            let inst = self.program.inst(so_far);
            let (earlier, is_sure, before) = match inst.operands[..] {
                [before, earlier] if inst.code == code => (Some(earlier), true, before),
                [own, step, before] if inst.code == Code::Select => {
                    (taken(step, before), self.implies(flag, own, 1), before)
                }
                _ => return false,
            };
            match earlier {
                None => return false,
                Some(earlier) if earlier == value && is_sure => return true,
                _ => so_far = before,
            }
        }
        false
    }
}
