//! The one definition of each operation.

mod apply;
pub(crate) mod boundary;
mod cancel;
mod format;
mod functions;
mod like;
pub(crate) mod maths;
mod text;

use std::cmp::Ordering;

pub(crate) use apply::{order, small_power};
pub(crate) use cancel::{Cancel, Size, Target, decimals_per_whole};
pub(crate) use functions::{BinaryFunction, LARGEST_TANGENT, REMAINDER_SLACK, UnaryFunction};

use crate::units::Conversion;

/// An operation on values. The checker has given its numeric operands one type and one unit where they need that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    Power,
    /// A constant power, computed by multiplying.
    SmallPower(i8),
    Negate,
    Abs,
    Sign,
    Min,
    Max,
    Clamp,
    Sqrt,
    Unary(UnaryFunction),
    Binary(BinaryFunction),
    Odd,
    ToReal,
    Convert(Conversion),
    Round(Rounding),
    RoundTo(Rounding),
    RoundDigits,
    /// Its first operand, without the noise of terms that have cancelled.
    Cancel(Cancel),
    Size(Size),
    Compare(Comparison),
    Not,
    Xor,
    /// `or`, with both operands evaluated.
    Either,
    Text(TextOp),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextOp {
    Join,
    Length,
    Index,
    Slice,
    Like,
    Format,
    Value,
    IntValue,
    Print,
    PadLeft,
    Upper,
    Lower,
    Char,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    Floor,
    Ceil,
    Trunc,
    Nearest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "<>",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
        }
    }

    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterEqual => order.is_ge(),
        }
    }
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault(pub &'static str);

impl Fault {
    pub const OVERFLOW: Self = Self("overflow: the result is too large");
    pub const MISSING: Self = Self("no value is given");
    pub const BY_ZERO: Self = Self("division by zero");
    pub const TOO_LONG: Self = Self("the text is longer than the limit of 65536 bytes");
    /// The checker rules this out. A row that has failed already may bring anything.
    pub const OPERANDS: Self = Self("the operands do not fit");
}

impl Op {
    /// The operation as a catalog writes it, with these operands.
    pub fn written(self, operands: &[String]) -> String {
        let operand = |at: usize| operands.get(at).map_or("", String::as_str);
        let infix = |symbol: &str| [operand(0), symbol, operand(1)].join(" ");
        let power = |exponent: &str| match operand(0) {
            base if base.contains([' ', '-']) => format!("({base})^{exponent}"),
            base => format!("{base}^{exponent}"),
        };
        match self {
            Self::Add | Self::Text(TextOp::Join) => infix("+"),
            Self::Subtract => infix("-"),
            Self::Multiply => infix("*"),
            Self::Divide => infix("/"),
            Self::Div | Self::Mod | Self::Xor | Self::Text(TextOp::Like) => infix(self.name()),
            Self::Compare(comparison) => infix(comparison.symbol()),
            Self::Power => power(operand(1)),
            Self::SmallPower(exponent) => power(&exponent.to_string()),
            Self::Negate => format!("-({})", operand(0)),
            Self::Convert(_) => format!("converting {}", operand(0)),
            Self::Text(TextOp::Index) => format!("{}[{}]", operand(0), operand(1)),
            Self::Text(TextOp::Slice) => format!("{}[{}:{}]", operand(0), operand(1), operand(2)),
            _ => format!("{}({})", self.name(), operands.join(", ")),
        }
    }

    /// The name of the function or the operator word. Other operations have a name only for listings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Subtract => "subtract",
            Self::Multiply => "multiply",
            Self::Divide => "divide",
            Self::Div => "div",
            Self::Mod => "mod",
            Self::Power | Self::SmallPower(_) => "pow",
            Self::Negate => "negate",
            Self::Abs => "abs",
            Self::Sign => "sign",
            Self::Min => "min",
            Self::Max => "max",
            Self::Clamp => "clamp",
            Self::Sqrt => "sqrt",
            Self::Unary(function) => function.name(),
            Self::Binary(function) => function.name(),
            Self::Odd => "odd",
            Self::ToReal | Self::Convert(_) => "convert",
            Self::Round(Rounding::Floor) => "floor",
            Self::Round(Rounding::Ceil) => "ceil",
            Self::Round(Rounding::Trunc) => "trunc",
            Self::Round(Rounding::Nearest) | Self::RoundDigits => "round",
            Self::RoundTo(Rounding::Floor) => "floor_to",
            Self::RoundTo(Rounding::Ceil) => "ceil_to",
            Self::RoundTo(_) => "round_to",
            Self::Cancel(_) => "cancel",
            Self::Size(_) => "size",
            Self::Compare(_) => "compare",
            Self::Not => "not",
            Self::Xor => "xor",
            Self::Either => "or",
            Self::Text(op) => op.name(),
        }
    }
}
