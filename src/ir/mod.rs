//! The flat program that both engines run: no names, no units, no branches, and every value an `f64`.
//!
//! - An integer is a whole real below 2^52. A flag is a mask of all ones or all zeros.
//! - A string is its position among listed choices, or a handle into [`Texts`].
//! - An input that is left out is [`OMITTED`], from which a mask follows. An output that is unset is NaN, and is not tested.
//! - Both arms of an `if` are computed. No instruction traps: a failure flows on as a NaN or an infinity, and is
//!   tested only where it could vanish.
//!
//! The tests end up in one value, the *signal*. Where that is not finite, the row has failed or has left the range of
//! this encoding. Unless the program can tell that it breaks a rule or a domain, the careful evaluator does it again.
//! Everywhere else the two give the same bits.

mod builder;
mod choices;
mod counts;
mod division;
mod encoding;
mod finish;
mod flags;
mod inputs;
mod joins;
mod lower;
mod numbers;
pub(crate) mod plan;
mod spelling;
mod texts;

use std::fmt;
use std::sync::Arc;

use ordered_float::OrderedFloat;
use smallvec::SmallVec;

pub(crate) use encoding::{Kind, MOST_MEMBER_BITS, OMITTED, encode_input};
pub(crate) use inputs::SweptInput;
pub(crate) use lower::{for_rows, for_sweep, for_variants};
pub(crate) use spelling::{Piece, Speller};
pub(crate) use texts::{Helper, Mark, Texts};

use crate::ops::boundary::{Arithmetic, Plain};
use crate::ops::{BinaryFunction, UnaryFunction};

/// Added to a whole number below it, this leaves that number in the low bits.
pub(crate) const INTEGER_LIMIT: f64 = (1u64 << 52) as f64;
/// In a sweep, the signal of a variant that breaks a rule. That of a valid one is 0.
pub(crate) const SKIPPED: f64 = 1.0;
/// In a sweep, the signal of a variant that is sure to have a computed value outside its domain.
pub(crate) const OUTSIDE: f64 = f64::INFINITY;
/// As many bits as an integer has.
pub(crate) const RULES_IN_A_WORD: usize = 52;

/// The position of an instruction, which is also the register of its result.
pub(crate) type Id = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Code {
    /// The inputs come first, in their order.
    Input,
    Constant(OrderedFloat<f64>),
    /// A constant whose bits matter, which `OrderedFloat` would merge with every other NaN or zero.
    Bits(u64),
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Neg,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Below,
    AtMost,
    Equal,
    And,
    Or,
    Xor,
    Select,
    Unary(UnaryFunction),
    Binary(BinaryFunction),
    /// Reads a table at the position in the operand's low bits, of which any are safe.
    Gather(u32),
    Helper(u32),
}

impl Code {
    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Constant(value) => Some(value.0),
            Self::Bits(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Whether it calls a Rust function, and so ends a fused loop.
    pub fn is_call(self) -> bool {
        matches!(self, Self::Unary(_) | Self::Binary(_) | Self::Helper(_))
    }

    /// The result for these operands, of which it ignores those it does not have. NaN if it needs more than operands.
    #[inline(always)]
    pub fn eval(self, a: f64, b: f64, c: f64) -> f64 {
        let mask = |holds: bool| f64::from_bits(u64::from(holds).wrapping_neg());
        let (x, y, z) = (a.to_bits(), b.to_bits(), c.to_bits());
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Min => Plain.min(a, b),
            Self::Max => Plain.max(a, b),
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Below => mask(a < b),
            Self::AtMost => mask(a <= b),
            Self::Equal => mask(a == b),
            Self::And => f64::from_bits(x & y),
            Self::Or => f64::from_bits(x | y),
            Self::Xor => f64::from_bits(x ^ y),
            Self::Select => f64::from_bits(x & y | !x & z),
            Self::Unary(function) => (function.kernel().scalar)(a),
            Self::Binary(function) => (function.kernel().scalar)(a, b),
            Self::Input | Self::Constant(_) | Self::Bits(_) | Self::Gather(_) | Self::Helper(_) => f64::NAN,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Inst {
    pub code: Code,
    pub operands: SmallVec<[Id; 4]>,
    /// 0 for a constant, and else the level of the innermost input that it depends on.
    pub level: u32,
    /// The level of the innermost outer input that it depends on, or 0. In a sweep, only from there on does it change.
    pub pace: u32,
}

/// Its length is a power of two.
pub(crate) type Table = Box<[f64]>;

#[inline(always)]
pub(crate) fn gather(table: &[f64], position: f64) -> f64 {
    table[position.to_bits() as usize & (table.len() - 1)]
}

/// The bits of a word of broken rules or guards, unless it is not finite.
#[inline(always)]
pub(crate) fn bits_of(word: f64) -> Option<u64> {
    Some((word + INTEGER_LIMIT).to_bits() ^ INTEGER_LIMIT.to_bits()).filter(|bits| bits >> RULES_IN_A_WORD == 0)
}

/// Outside a sweep, which computed values are outside their domains.
#[derive(Debug, Default)]
pub(crate) struct Guards {
    /// An integer with a bit for each such value. It is NaN if a rule is broken, or that is not known for sure.
    pub word: Option<Id>,
    /// By bit.
    pub values: Vec<(Id, Kind)>,
    /// In order: a position among the model's properties, and its bit.
    pub properties: Vec<(u32, usize)>,
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    /// The inputs, and then the others by level, each after its operands.
    pub insts: Vec<Inst>,
    pub inputs: usize,
    /// The level of the inputs that change from row to row. Lower levels change only between the tiles of a sweep.
    pub inner_level: u32,
    pub outputs: Vec<(Id, Kind)>,
    /// Outside a sweep, a numeric first output is the signal itself.
    pub signal: Id,
    /// For each outer level of a sweep, a value that is [`SKIPPED`] if a rule is broken already.
    pub skips: Vec<Option<Id>>,
    /// Values of the inner level, each with a pace of its own, that are [`SKIPPED`] in rows known to break a rule.
    pub gates: Vec<Id>,
    /// Outside a sweep, integers with a bit for each broken rule. One is NaN if that is not known for sure.
    pub broken: Vec<Id>,
    /// Each rule that can break, in order: its position among the model's properties, and its bit.
    pub rules: Vec<(u32, usize)>,
    pub guards: Guards,
    /// The pieces of the text outputs that are left to be spelt, by position. Such an output itself is 0 where it is set.
    pub unspelt: Vec<(usize, Vec<(Piece, Id)>)>,
    pub tables: Vec<Table>,
    pub helpers: Vec<Helper>,
    pub texts: Arc<texts::Constants>,
}

impl Program {
    /// The values that are read after a run.
    pub fn roots(&self) -> impl Iterator<Item = Id> {
        let pieces = self.unspelt.iter().flat_map(|(_, pieces)| pieces).map(|(_, id)| id);
        let others = self.skips.iter().flatten().chain(&self.gates).chain(&self.broken).chain([&self.signal]);
        let values = self.outputs.iter().chain(&self.guards.values).map(|(id, _)| id);
        values.chain(pieces).chain(&self.guards.word).chain(others).copied()
    }

    fn roots_mut(&mut self) -> impl Iterator<Item = &mut Id> {
        let pieces = self.unspelt.iter_mut().flat_map(|(_, pieces)| pieces).map(|(_, id)| id);
        let others =
            self.skips.iter_mut().flatten().chain(&mut self.gates).chain(&mut self.broken).chain([&mut self.signal]);
        let values = self.outputs.iter_mut().chain(&mut self.guards.values).map(|(id, _)| id);
        values.chain(pieces).chain(&mut self.guards.word).chain(others)
    }

    /// The position among those that are left to be spelt, if the output is one.
    pub fn unspelt_position(&self, output: usize) -> Option<usize> {
        self.unspelt.binary_search_by_key(&output, |(own, _)| *own).ok()
    }

    pub fn pieces_of(&self, output: usize) -> Option<&[(Piece, Id)]> {
        self.unspelt_position(output).map(|at| &self.unspelt[at].1[..])
    }

    /// By instruction, whether it is `root` or `root` is computed from it.
    #[cfg(all(feature = "jit", target_arch = "x86_64"))]
    pub fn leading_to(&self, root: Id) -> Vec<bool> {
        let mut leads: Vec<_> = (0..self.insts.len()).map(|id| id == root as usize).collect();
        for (id, inst) in self.insts.iter().enumerate().rev() {
            inst.operands.iter().for_each(|&operand| leads[operand as usize] |= leads[id]);
        }
        leads
    }

    /// The instructions that are neither inputs nor constants.
    pub fn computed(&self) -> impl Iterator<Item = Id> {
        (self.inputs as Id..self.insts.len() as Id).filter(|&id| self.inst(id).level > 0)
    }

    #[inline]
    pub fn inst(&self, id: Id) -> &Inst {
        &self.insts[id as usize]
    }

    pub fn makes_text(&self) -> bool {
        self.helpers.iter().any(Helper::makes_text)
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

/// The memory of one thread for values that are not in tiles.
pub(crate) struct Scalars {
    pub registers: Box<[f64]>,
    pub texts: Texts,
}

impl Scalars {
    pub fn new(program: &Program) -> Self {
        let registers = program.insts.iter().map(|inst| inst.code.constant().unwrap_or_default()).collect();
        Self { registers, texts: Texts::new(program.texts.clone()) }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, inst) in self.insts.iter().enumerate() {
            let name = match inst.code {
                Code::Input => format!("input {id}"),
                Code::Constant(value) => format!("{:?}", value.0),
                Code::Bits(bits) => format!("{bits:#018x}"),
                Code::Unary(function) => format!("call {function:?}").to_lowercase(),
                Code::Binary(function) => format!("call {function:?}").to_lowercase(),
                Code::Gather(table) => format!("gather table{table}"),
                Code::Helper(helper) => format!("call {}", self.helpers[helper as usize].name()),
                code => format!("{code:?}").to_lowercase(),
            };
            let operands: String = inst.operands.iter().map(|operand| format!(" v{operand}")).collect();
            writeln!(f, "v{id} = {name}{operands}")?;
        }
        for (position, (id, _)) in self.outputs.iter().enumerate() {
            let pieces = self.pieces_of(position).into_iter().flatten();
            let pieces: String = pieces.map(|(_, id)| format!(" v{id}")).collect();
            writeln!(f, "output {position} = v{id}{}{pieces}", if pieces.is_empty() { "" } else { ", spelt from" })?;
        }
        self.broken.iter().try_for_each(|id| writeln!(f, "broken rules = v{id}"))?;
        self.guards.word.iter().try_for_each(|id| writeln!(f, "broken domains = v{id}"))?;
        writeln!(f, "signal = v{}", self.signal)
    }
}
