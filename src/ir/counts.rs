//! Regroups sums of small whole numbers, such as a count of parts or a word of broken rules. No order of adding them
//! rounds, so like terms are merged, and the others added in pairs, which need not wait for each other.

use super::{Code, INTEGER_LIMIT, Id, Inst, Program};

/// A shorter sum gains nothing.
const FEWEST_TERMS: usize = 4;

/// What the form of an instruction tells of its value, in flagged rows too.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// All bits or none.
    Flag,
    /// A whole number of at most this size.
    Count(f64),
    Other,
}

fn shapes(program: &Program) -> Vec<Shape> {
    use Shape::{Count, Flag, Other};
    let mut shapes = Vec::with_capacity(program.insts.len());
    for inst in &program.insts {
        let of = |at: usize| inst.operands.get(at).map_or(Other, |&id| shapes[id as usize]);
        let shape = match (inst.code, of(0), of(1), of(2)) {
            (Code::Constant(value), ..) if value.floor() == value.0 => Count(value.abs()),
            (Code::Bits(u64::MAX) | Code::Below | Code::AtMost | Code::Equal, ..) => Flag,
            (Code::And | Code::Or | Code::Xor, Flag, Flag, _) | (Code::Select, Flag, Flag, Flag) => Flag,
            (Code::And, Flag, Count(size), _) | (Code::And, Count(size), Flag, _) => Count(size),
            (Code::Select, Flag, Count(a), Count(b)) => Count(a.max(b)),
            (Code::Add, Count(a), Count(b), _) => Count(a + b),
            _ => Other,
        };
        shapes.push(if matches!(shape, Count(size) if size >= INTEGER_LIMIT) { Other } else { shape });
    }
    shapes
}

/// What a sum adds a number of times.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Term {
    One,
    OneIf(Id),
    Count(Id),
}

impl Program {
    /// Gives whether it has changed the program, which is then neither in order of levels nor free of dead code.
    pub(super) fn regroup_counts(&mut self) -> bool {
        let shapes = shapes(self);
        let is_sum = |id: usize| self.insts[id].code == Code::Add && shapes[id] != Shape::Other;
        if (0..shapes.len()).filter(|&id| is_sum(id)).nth(FEWEST_TERMS - 2).is_none() {
            return false;
        }
        // A partial sum is read once, by a larger sum.
        let mut reads = vec![0u32; shapes.len()];
        self.roots().for_each(|id| reads[id as usize] = 2);
        for (id, inst) in self.insts.iter().enumerate() {
            inst.operands.iter().for_each(|&operand| reads[operand as usize] += if is_sum(id) { 1 } else { 2 });
        }
        let is_partial = |id: Id| is_sum(id as usize) && reads[id as usize] == 1;

        let (mut new, mut new_ids) = (Regrouped(Vec::with_capacity(shapes.len())), Vec::with_capacity(shapes.len()));
        for (id, inst) in (0..).zip(&self.insts) {
            let mut terms = Vec::new();
            let mut pending = if is_sum(id as usize) && !is_partial(id) { inst.operands.to_vec() } else { Vec::new() };
            while let Some(operand) = pending.pop() {
                if is_partial(operand) {
                    pending.extend(&self.inst(operand).operands);
                } else {
                    terms.push(self.term(operand, &shapes, &new_ids));
                }
            }
            let operands = inst.operands.iter().map(|&operand| new_ids[operand as usize]).collect();
            new_ids.push(if terms.len() < FEWEST_TERMS {
                new.push(Inst { operands, ..*inst })
            } else {
                new.sum(terms)
            });
        }
        self.insts = new.0;
        self.roots_mut().for_each(|id| *id = new_ids[*id as usize]);
        true
    }

    fn term(&self, id: Id, shapes: &[Shape], new_ids: &[Id]) -> (Term, f64) {
        let (inst, constant) = (self.inst(id), |id: Id| self.inst(id).code.constant());
        match (inst.code, &inst.operands[..]) {
            (Code::Constant(value), _) => (Term::One, value.0),
            (Code::And, &[times, flag] | &[flag, times])
                if let (Some(times), Shape::Flag) = (constant(times), shapes[flag as usize]) =>
            {
                (Term::OneIf(new_ids[flag as usize]), times)
            }
            _ => (Term::Count(new_ids[id as usize]), 1.0),
        }
    }
}

struct Regrouped(Vec<Inst>);

impl Regrouped {
    fn push(&mut self, inst: Inst) -> Id {
        self.0.push(inst);
        self.0.len() as Id - 1
    }

    fn rank(&self, id: Id) -> (u32, u32) {
        (self.0[id as usize].level, self.0[id as usize].pace)
    }

    fn constant(&mut self, value: f64) -> Id {
        self.push(Inst { code: Code::Constant(value.into()), operands: Default::default(), level: 0, pace: 0 })
    }

    fn binary(&mut self, code: Code, a: Id, b: Id) -> Id {
        let (own, other) = (self.rank(a), self.rank(b));
        self.push(Inst { code, operands: [a, b][..].into(), level: own.0.max(other.0), pace: own.1.max(other.1) })
    }

    /// What changes least in a sweep is added first.
    fn sum(&mut self, mut terms: Vec<(Term, f64)>) -> Id {
        let rank = |term| if let Term::OneIf(id) | Term::Count(id) = term { self.rank(id) } else { (0, 0) };
        terms.sort_by_key(|&(term, _)| (rank(term), term));
        let merged = terms.chunk_by(|a, b| a.0 == b.0).map(|like| (like[0].0, like.iter().map(|term| term.1).sum()));
        let merged: Vec<_> = merged.map(|term @ (own, _)| (rank(own), term)).collect();
        let mut total = None;
        for alike in merged.chunk_by(|a, b| a.0 == b.0) {
            let part = self.in_pairs(alike);
            total = Some(total.map_or(part, |total| self.binary(Code::Add, total, part)));
        }
        total.expect("a sum has terms")
    }

    fn in_pairs<Rank>(&mut self, terms: &[(Rank, (Term, f64))]) -> Id {
        let (code, id, times) = match *terms {
            [(_, (Term::One, times))] => return self.constant(times + 0.0),
            [(_, (Term::Count(id), 1.0))] => return id,
            [(_, (Term::Count(id), times))] => (Code::Mul, id, times),
            [(_, (Term::OneIf(flag), times))] => (Code::And, flag, times),
            _ => {
                let (first, second) = terms.split_at(terms.len() / 2);
                let (first, second) = (self.in_pairs(first), self.in_pairs(second));
                return self.binary(Code::Add, first, second);
            }
        };
        let times = self.constant(times + 0.0);
        self.binary(code, id, times)
    }
}
