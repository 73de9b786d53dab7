//! The 43 operators of ISO 13584-20: how each is typed, and how a catalog writes it.

use super::Sort::{self, Boolean, Integer, Real, Text};
use crate::step::part21::Entity::{self, *};
use crate::step::part21::Instance;

/// What an operator asks of one operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operand {
    Number,
    Exactly(Sort),
    /// Of the same class as the first operand.
    Alike,
}

/// How tightly a form binds in catalog text, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Or,
    Xor,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Call(&'static str),
    Prefix(&'static str, Level),
    Infix(&'static str, Level),
    /// `s[i]` and `s[i:j]`
    Subscript,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Operator {
    pub entity: Entity,
    pub operands: &'static [Operand],
    /// Whether the last operand may be repeated.
    pub is_variadic: bool,
    /// `None` where it is an integer if all operands are, and else a real.
    pub result: Option<Sort>,
    pub form: Form,
}

const NUMBER: Operand = Operand::Number;
const INTEGER: Operand = Operand::Exactly(Integer);
const TEXT: Operand = Operand::Exactly(Text);
const BOOLEAN: Operand = Operand::Exactly(Boolean);

const fn fixed(entity: Entity, operands: &'static [Operand], result: Option<Sort>, form: Form) -> Operator {
    Operator { entity, operands, is_variadic: false, result, form }
}

const fn variadic(entity: Entity, operands: &'static [Operand], result: Option<Sort>, form: Form) -> Operator {
    Operator { is_variadic: true, ..fixed(entity, operands, result, form) }
}

const fn function(entity: Entity, name: &'static str) -> Operator {
    fixed(entity, &[NUMBER], Some(Real), Form::Call(name))
}

const fn comparison(entity: Entity, symbol: &'static str) -> Operator {
    fixed(entity, &[Operand::Alike; 2], Some(Boolean), Form::Infix(symbol, Level::Comparison))
}

/// A subtype stands before its supertype.
#[rustfmt::skip]
const OPERATORS: &[Operator] = &[
    variadic(PLUS_EXPRESSION, &[NUMBER; 2], None, Form::Infix(" + ", Level::Sum)),
    variadic(MULT_EXPRESSION, &[NUMBER; 2], None, Form::Infix(" * ", Level::Product)),
    fixed(MINUS_EXPRESSION, &[NUMBER; 2], None, Form::Infix(" - ", Level::Sum)),
    fixed(SLASH_EXPRESSION, &[NUMBER; 2], Some(Real), Form::Infix(" / ", Level::Product)),
    fixed(DIV_EXPRESSION, &[NUMBER; 2], Some(Integer), Form::Infix(" div ", Level::Product)),
    fixed(MOD_EXPRESSION, &[NUMBER; 2], Some(Integer), Form::Infix(" mod ", Level::Product)),
    fixed(POWER_EXPRESSION, &[NUMBER; 2], None, Form::Infix("^", Level::Power)),
    fixed(ABS_FUNCTION, &[NUMBER], None, Form::Call("abs")),
    fixed(MINUS_FUNCTION, &[NUMBER], None, Form::Prefix("-", Level::Sign)),
    function(SIN_FUNCTION, "sin"),
    function(COS_FUNCTION, "cos"),
    function(TAN_FUNCTION, "tan"),
    function(ASIN_FUNCTION, "asin"),
    function(ACOS_FUNCTION, "acos"),
    function(EXP_FUNCTION, "exp"),
    function(SQUARE_ROOT_FUNCTION, "sqrt"),
    function(LOG_FUNCTION, "log"),
    function(LOG2_FUNCTION, "log2"),
    function(LOG10_FUNCTION, "log10"),
    fixed(ATAN_FUNCTION, &[NUMBER; 2], Some(Real), Form::Call("atan")),
    variadic(MAXIMUM_FUNCTION, &[NUMBER; 2], None, Form::Call("max")),
    variadic(MINIMUM_FUNCTION, &[NUMBER; 2], None, Form::Call("min")),
    fixed(LENGTH_FUNCTION, &[TEXT], Some(Integer), Form::Call("length")),
    fixed(INT_VALUE_FUNCTION, &[TEXT], Some(Integer), Form::Call("int_value")),
    fixed(VALUE_FUNCTION, &[TEXT], Some(Real), Form::Call("value")),
    fixed(NOT_EXPRESSION, &[BOOLEAN], Some(Boolean), Form::Prefix("not ", Level::Not)),
    fixed(ODD_FUNCTION, &[INTEGER], Some(Boolean), Form::Call("odd")),
    variadic(AND_EXPRESSION, &[BOOLEAN; 2], Some(Boolean), Form::Infix(" and ", Level::And)),
    variadic(OR_EXPRESSION, &[BOOLEAN; 2], Some(Boolean), Form::Infix(" or ", Level::Or)),
    fixed(XOR_EXPRESSION, &[BOOLEAN; 2], Some(Boolean), Form::Infix(" xor ", Level::Xor)),
    comparison(EQUALS_EXPRESSION, " = "),
    comparison(COMPARISON_EQUAL, " = "),
    comparison(COMPARISON_NOT_EQUAL, " <> "),
    comparison(COMPARISON_LESS, " < "),
    comparison(COMPARISON_LESS_EQUAL, " <= "),
    comparison(COMPARISON_GREATER, " > "),
    comparison(COMPARISON_GREATER_EQUAL, " >= "),
    Operator { operands: &[TEXT; 2], ..comparison(LIKE_EXPRESSION, " like ") },
    Operator { operands: &[Operand::Alike; 3], ..comparison(INTERVAL_EXPRESSION, " <= ") },
    variadic(CONCAT_EXPRESSION, &[TEXT; 2], Some(Text), Form::Infix(" + ", Level::Sum)),
    fixed(INDEX_EXPRESSION, &[TEXT, INTEGER], Some(Text), Form::Subscript),
    fixed(SUBSTRING_EXPRESSION, &[TEXT, INTEGER, INTEGER], Some(Text), Form::Subscript),
    fixed(FORMAT_FUNCTION, &[NUMBER, TEXT], Some(Text), Form::Call("format")),
];

impl Operator {
    pub(super) fn of(instance: Instance<'_>) -> Option<&'static Self> {
        OPERATORS.iter().find(|operator| instance.is(operator.entity))
    }

    /// The supertype that holds its operands.
    pub fn operand_holder(&self) -> Entity {
        let holders = [UNARY_GENERIC_EXPRESSION, BINARY_GENERIC_EXPRESSION];
        let holder = holders.into_iter().find(|holder| self.entity.lineage().contains(holder));
        holder.unwrap_or(MULTIPLE_ARITY_GENERIC_EXPRESSION)
    }

    /// The sort of the result, or the position of the first operand that does not fit and what it should be.
    pub fn result_for(&self, sorts: &[Sort]) -> Result<Sort, (usize, &'static str)> {
        let first = sorts.iter().copied().find(|&sort| sort != Sort::Unknown).unwrap_or(Sort::Unknown);
        for (position, &sort) in sorts.iter().enumerate().filter(|(_, sort)| **sort != Sort::Unknown) {
            let wanted = match self.operands[position.min(self.operands.len() - 1)] {
                Operand::Alike if self.entity == EQUALS_EXPRESSION => continue,
                Operand::Alike if self.entity == INTERVAL_EXPRESSION && sort == Boolean => {
                    return Err((position, "a number or a string"));
                }
                Operand::Alike if first.is_number() => NUMBER,
                Operand::Alike => Operand::Exactly(first),
                wanted => wanted,
            };
            match wanted {
                Operand::Exactly(wanted) if wanted != sort => return Err((position, wanted.describe())),
                Operand::Number if !sort.is_number() => return Err((position, "a number")),
                _ => {}
            }
        }
        Ok(self.result.unwrap_or_else(|| match () {
            () if sorts.contains(&Real) => Real,
            () if sorts.contains(&Sort::Unknown) => Sort::Unknown,
            () => Integer,
        }))
    }
}
