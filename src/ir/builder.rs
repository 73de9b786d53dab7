//! Emits instructions, shares equal ones, and tracks what is known of each value so that needless tests are left out.

use hashbrown::{HashSet, HashTable};
use ordered_float::OrderedFloat;
use std::hash::BuildHasher;

use super::{Code, INTEGER_LIMIT, Id, Inst, Program, gather};
use crate::ops::boundary::Arithmetic;

const SIGN_BIT: u64 = 1 << 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Health {
    Finite,
    /// Not finite only by overflow or a missing input. That is rare, so a test of it need not heed the arm taken.
    Doubtful,
    /// May fail for ordinary inputs, which an `if` or a rule may well be there to keep out.
    Risky,
}

/// A number, and the range that it lies in whenever it is finite and no test has flagged the row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Val {
    pub id: Id,
    pub low: f64,
    pub high: f64,
    pub health: Health,
}

impl Val {
    pub fn new(id: Id, low: f64, high: f64, health: Health) -> Self {
        let can_overflow = !(low.is_finite() && high.is_finite());
        let health = if can_overflow { health.max(Health::Doubtful) } else { health };
        let bounded = |bound: f64, or: f64| if bound.is_nan() { or } else { bound.clamp(f64::MIN, f64::MAX) };
        Self { id, low: bounded(low, f64::MIN), high: bounded(high, f64::MAX), health }
    }

    pub fn anywhere(id: Id, health: Health) -> Self {
        Self { id, low: f64::MIN, high: f64::MAX, health }
    }

    fn spanning(id: Id, corners: [f64; 4], health: Health) -> Self {
        Self::new(
            id,
            corners.into_iter().fold(f64::INFINITY, f64::min),
            corners.into_iter().fold(f64::NEG_INFINITY, f64::max),
            health,
        )
    }
}

#[derive(Default)]
pub(super) struct Builder {
    pub program: Program,
    /// Each with its hash, so that growing reads no instruction.
    shared: HashTable<(Id, u32)>,
    hasher: hashbrown::DefaultHashBuilder,
    /// Values that are known to be whole numbers.
    pub wholes: HashSet<Id>,
    /// Values that flag the row if they are not finite.
    pub tested: Vec<Id>,
    /// The tests of the node being lowered that count only if its value is used: zero, or NaN if one has failed.
    pub witness: Option<Id>,
}

impl Builder {
    pub fn with_capacity(insts: usize) -> Self {
        let program = Program { insts: Vec::with_capacity(insts), ..Program::default() };
        Self { program, shared: HashTable::with_capacity(insts), ..Self::default() }
    }

    pub fn input(&mut self, level: u32) -> Id {
        let pace = if level < self.program.inner_level { level } else { 0 };
        self.program.insts.push(Inst { code: Code::Input, operands: Default::default(), level, pace });
        self.program.inputs += 1;
        self.program.inputs as Id - 1
    }

    pub fn level(&self, id: Id) -> u32 {
        self.program.inst(id).level
    }

    pub fn pace(&self, id: Id) -> u32 {
        self.program.inst(id).pace
    }

    pub fn known(&self, id: Id) -> Option<f64> {
        self.program.inst(id).code.constant()
    }

    pub fn emit(&mut self, code: Code, operands: &[Id]) -> Id {
        let deepest = operands.iter().map(|&operand| self.level(operand)).max();
        if deepest == Some(0) && !matches!(code, Code::Helper(_)) {
            let [a, b, c] = [0, 1, 2].map(|at| operands.get(at).and_then(|&id| self.known(id)).unwrap_or_default());
            let value = if let Code::Gather(table) = code {
                gather(&self.program.tables[table as usize], a)
            } else {
                code.eval(a, b, c)
            };
            return self.bits(value.to_bits());
        }
        let level = deepest.map_or(0, |level| level.max(1));
        let pace = match code {
            _ if level < self.program.inner_level => level,
            // Its texts last for one tile.
            Code::Helper(helper) if self.program.helpers[helper as usize].makes_text() => level - 1,
            _ => operands.iter().map(|&operand| self.pace(operand)).max().unwrap_or(0),
        };
        let mut inst = Inst { code, operands: operands.into(), level, pace };
        if matches!(code, Code::Add | Code::Mul | Code::And | Code::Or | Code::Xor | Code::Equal)
            && operands[0] > operands[1]
        {
            inst.operands.swap(0, 1);
        }
        let (insts, hash) = (&mut self.program.insts, self.hasher.hash_one((inst.code, &inst.operands[..])) as u32);
        let (own, widened) = ((insts.len() as Id, hash), |&(_, hash): &(Id, u32)| u64::from(hash) * 0x1_0000_0001);
        let is_same = |other: &(Id, u32)| other.1 == hash && insts[other.0 as usize] == inst;
        let id = self.shared.entry(widened(&own), is_same, widened).or_insert(own).get().0;
        if id as usize == insts.len() {
            insts.push(inst);
        }
        id
    }

    pub fn bits(&mut self, bits: u64) -> Id {
        let value = f64::from_bits(bits);
        self.emit(
            if value.is_nan() || bits == SIGN_BIT { Code::Bits(bits) } else { Code::Constant(OrderedFloat(value)) },
            &[],
        )
    }

    pub fn equal(&mut self, a: Val, b: Val) -> Id {
        if a.high < b.low || b.high < a.low { self.flag(false) } else { self.emit(Code::Equal, &[a.id, b.id]) }
    }

    pub fn neg(&mut self, a: Val) -> Val {
        Val { id: self.emit(Code::Neg, &[a.id]), low: -a.high, high: -a.low, ..a }
    }

    pub fn merge(&mut self, a: Option<Id>, b: Option<Id>) -> Option<Id> {
        let merged = a.zip(b).map(|(a, b)| self.or(a, b)).or(a).or(b);
        merged.filter(|&id| self.known_flag(id) != Some(false))
    }

    /// Flags the row where `flag` is set. A set mask is a NaN.
    pub fn fail_if(&mut self, flag: Id, health: Health) {
        match health {
            Health::Risky => self.witness = self.merge(self.witness, Some(flag)),
            _ if self.known_flag(flag) == Some(false) => {}
            _ => self.tested.push(flag),
        }
    }

    /// `a`, for a use in which its failure could vanish.
    pub fn finite(&mut self, a: Val) -> Val {
        match a.health {
            Health::Finite => {}
            Health::Doubtful => self.tested.push(a.id),
            Health::Risky => {
                let zero_or_nan = self.emit(Code::Sub, &[a.id, a.id]);
                self.fail_if(zero_or_nan, Health::Risky);
            }
        }
        Val { health: Health::Finite, ..a }
    }

    /// The whole number `a`, flagged where it is too large to be exact.
    pub fn exact_integer(&mut self, a: Val) -> Val {
        let (size, limit) = (self.abs(a), self.constant(INTEGER_LIMIT));
        let is_large = self.at_most(limit, size);
        self.fail_if(is_large, a.health);
        let bounded = |bound: f64| bound.clamp(1.0 - INTEGER_LIMIT, INTEGER_LIMIT - 1.0);
        Val { low: bounded(a.low), high: bounded(a.high), ..a }
    }

    fn monotonic(&mut self, code: Code, a: Val) -> Val {
        Val { id: self.emit(code, &[a.id]), low: code.eval(a.low, 0.0, 0.0), high: code.eval(a.high, 0.0, 0.0), ..a }
    }

    pub fn sqrt(&mut self, a: Val) -> Val {
        let health = if a.low < 0.0 { Health::Risky } else { a.health };
        self.monotonic(Code::Sqrt, Val { low: a.low.max(0.0), high: a.high.max(0.0), health, ..a })
    }
}

/// Rounding is monotonic, so each operation on the ends of its operands' ranges bounds its result.
impl Arithmetic for Builder {
    type Real = Val;
    type Flag = Id;

    fn constant(&mut self, value: f64) -> Val {
        let health = if value.is_finite() { Health::Finite } else { Health::Risky };
        Val::new(self.bits((value + 0.0).to_bits()), value, value, health)
    }

    fn add(&mut self, a: Val, b: Val) -> Val {
        match (self.known(a.id), self.known(b.id)) {
            (Some(0.0), _) => b,
            (_, Some(0.0)) => a,
            _ => Val::new(self.emit(Code::Add, &[a.id, b.id]), a.low + b.low, a.high + b.high, a.health.max(b.health)),
        }
    }

    fn sub(&mut self, a: Val, b: Val) -> Val {
        match self.known(b.id) {
            Some(0.0) => a,
            _ => Val::new(self.emit(Code::Sub, &[a.id, b.id]), a.low - b.high, a.high - b.low, a.health.max(b.health)),
        }
    }

    fn mul(&mut self, a: Val, b: Val) -> Val {
        let corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
        let product = match (self.known(a.id), self.known(b.id)) {
            (Some(1.0), _) => b,
            (_, Some(1.0)) => a,
            _ => Val::spanning(self.emit(Code::Mul, &[a.id, b.id]), corners, a.health.max(b.health)),
        };
        if a.id == b.id { Val { low: product.low.max(0.0), high: product.high.max(0.0), ..product } } else { product }
    }

    fn div(&mut self, a: Val, b: Val) -> Val {
        let is_power_of_two =
            |divisor: &f64| divisor.to_bits() << 12 == 0 && divisor.is_normal() && divisor.recip().is_normal();
        if let Some(divisor) = self.known(b.id).filter(is_power_of_two) {
            let inverse = self.constant(divisor.recip());
            return self.mul(a, inverse);
        }
        let id = self.emit(Code::Div, &[a.id, b.id]);
        if b.low <= 0.0 && b.high >= 0.0 {
            return Val::anywhere(id, Health::Risky);
        }
        let corners = [a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high];
        let quotient = Val::spanning(id, corners, a.health.max(b.health));
        // An infinite divisor gives zero.
        if b.health == Health::Finite {
            quotient
        } else {
            Val { low: quotient.low.min(0.0), high: quotient.high.max(0.0), ..quotient }
        }
    }

    fn min(&mut self, a: Val, b: Val) -> Val {
        match () {
            () if a.high <= b.low || a.id == b.id => a,
            () if b.high <= a.low => b,
            () => Val::new(
                self.emit(Code::Min, &[a.id, b.id]),
                a.low.min(b.low),
                a.high.min(b.high),
                a.health.max(b.health),
            ),
        }
    }

    fn max(&mut self, a: Val, b: Val) -> Val {
        match () {
            () if a.low >= b.high || a.id == b.id => a,
            () if b.low >= a.high => b,
            () => Val::new(
                self.emit(Code::Max, &[a.id, b.id]),
                a.low.max(b.low),
                a.high.max(b.high),
                a.health.max(b.health),
            ),
        }
    }

    fn abs(&mut self, a: Val) -> Val {
        if a.low >= 0.0 {
            return a;
        }
        Val { id: self.emit(Code::Abs, &[a.id]), low: (-a.high).max(0.0), high: a.high.max(-a.low), ..a }
    }

    fn floor(&mut self, a: Val) -> Val {
        self.monotonic(Code::Floor, a)
    }

    fn ceil(&mut self, a: Val) -> Val {
        self.monotonic(Code::Ceil, a)
    }

    fn below(&mut self, a: Val, b: Val) -> Id {
        if a.high < b.low || a.low >= b.high {
            return self.flag(a.high < b.low);
        }
        self.emit(Code::Below, &[a.id, b.id])
    }

    fn at_most(&mut self, a: Val, b: Val) -> Id {
        let is_above = self.below(b, a);
        self.not(is_above)
    }

    fn one_if(&mut self, flag: Id) -> Val {
        let (one, zero) = (self.constant(1.0), self.constant(0.0));
        self.select(flag, one, zero)
    }

    fn pick(&mut self, flag: Id, a: Val, b: Val) -> Val {
        self.select(flag, a, b)
    }

    fn times_sign(&mut self, a: Val, sign: Val) -> Val {
        if sign.low >= 0.0 {
            return a;
        }
        let mask = self.bits(SIGN_BIT);
        let bit = self.emit(Code::And, &[sign.id, mask]);
        let size = a.high.max(-a.low);
        Val { id: self.emit(Code::Xor, &[a.id, bit]), low: -size, high: size, ..a }
    }
}
