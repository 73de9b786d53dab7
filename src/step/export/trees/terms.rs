//! Operator trees that have not been written yet, and arithmetic that stands in for what the standard has no node for.
//!
//! ISO 13584-20 has neither a conditional nor a way from a boolean to a number. An *indicator* is an integer that is 1
//! where a condition holds and 0 elsewhere. Multiplying by it and adding zeros changes no bit of a value.

use hashbrown::HashMap;

use crate::catalog::NodeId;
use crate::ops::Comparison;
use crate::ops::boundary::{self, Arithmetic};
use crate::step::part21::Entity::{self, *};
use crate::value::{Datum, Type};

/// Two reals that are closer than this count as equal, whatever their size.
const LEAST_POSITIVE: f64 = 1e-300;

/// Each follows its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::step::export) struct Term(usize);

pub(super) enum Form {
    Apply(Entity, Vec<Term>),
    Value(Datum, Type),
    /// Of the property at this node.
    Variable(NodeId, View),
}

/// What a variable gives of its property.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum View {
    Value,
    /// Of a flag: the text `true` or `false`.
    Spelling,
    /// Of a listed string: its place in the list, from 1.
    Number,
}

#[derive(Default)]
pub(super) struct Terms {
    forms: Vec<Form>,
    /// The numbers of a catalog are not among these, so that an edit of one changes no other.
    integers: HashMap<i64, Term>,
    reals: HashMap<u64, Term>,
    variables: HashMap<(NodeId, View), Term>,
}

/// That `low` is below `high`, exactly.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pub low: Term,
    pub high: Term,
    is_negated: bool,
}

impl Terms {
    pub fn form(&self, term: Term) -> &Form {
        &self.forms[term.0]
    }

    fn push(&mut self, form: Form) -> Term {
        self.forms.push(form);
        Term(self.forms.len() - 1)
    }

    pub fn apply(&mut self, entity: Entity, operands: &[Term]) -> Term {
        self.push(Form::Apply(entity, operands.into()))
    }

    /// `entity` takes any number of operands from two. There must be one.
    pub fn joined(&mut self, entity: Entity, operands: &[Term]) -> Term {
        if let &[only] = operands { only } else { self.apply(entity, operands) }
    }

    pub fn value(&mut self, value: Datum, ty: &Type) -> Term {
        self.push(Form::Value(value, ty.clone()))
    }

    pub fn integer(&mut self, number: i64) -> Term {
        let known = self.integers.get(&number).copied();
        let term = known.unwrap_or_else(|| self.value(Datum::Integer(number), &Type::Integer));
        *self.integers.entry(number).or_insert(term)
    }

    pub fn variable(&mut self, node: NodeId, view: View) -> Term {
        let known = self.variables.get(&(node, view)).copied();
        let term = known.unwrap_or_else(|| self.push(Form::Variable(node, view)));
        *self.variables.entry((node, view)).or_insert(term)
    }

    pub fn has_variable(&self, node: NodeId, view: View) -> bool {
        self.variables.contains_key(&(node, view))
    }

    pub fn is_real_literal(&self, term: Term) -> bool {
        matches!(self.form(term), Form::Value(Datum::Real(_), _))
    }

    fn is_one(&self, term: Term) -> bool {
        matches!(self.form(term), Form::Value(value, Type::Real) if value.cell().number() == Some(1.0))
    }

    /// The number of a value in the unit of `ty`. `None` for a temperature, which cannot be divided.
    pub fn without_unit(&mut self, value: Term, ty: &Type) -> Option<Term> {
        self.scaled(SLASH_EXPRESSION, value, ty)
    }

    pub fn with_unit(&mut self, number: Term, ty: &Type) -> Option<Term> {
        self.scaled(MULT_EXPRESSION, number, ty)
    }

    fn scaled(&mut self, entity: Entity, term: Term, ty: &Type) -> Option<Term> {
        let Some(unit) = ty.unit() else { return Some(term) };
        let one = (!unit.is_point()).then(|| self.value(Datum::Real(1.0), ty))?;
        Some(self.apply(entity, &[term, one]))
    }

    /// `div` truncates its operands.
    fn truncated(&mut self, number: Term) -> Term {
        let one = self.integer(1);
        self.apply(DIV_EXPRESSION, &[number, one])
    }

    /// The indicator that a real is above zero.
    fn positive(&mut self, number: Term) -> Term {
        let (zero, least) = (self.constant(0.0), self.constant(LEAST_POSITIVE));
        let raised = self.max(number, zero);
        let limited = self.min(raised, least);
        let quotient = self.div(limited, least);
        self.truncated(quotient)
    }

    pub fn sign(&mut self, number: Term) -> Term {
        let negated = self.apply(MINUS_FUNCTION, &[number]);
        let (above, below) = (self.positive(number), self.positive(negated));
        self.sub(above, below)
    }

    /// Of an indicator.
    pub fn opposite(&mut self, indicator: Term) -> Term {
        let one = self.integer(1);
        self.sub(one, indicator)
    }

    /// The indicator of a comparison of plain numbers. Reals follow the boundary rule.
    pub fn compared(&mut self, comparison: Comparison, a: Term, b: Term, are_whole: bool) -> Term {
        use Comparison::*;
        let (low, high) = if matches!(comparison, Greater | LessEqual) { (b, a) } else { (a, b) };
        let is_order = !matches!(comparison, Equal | NotEqual);
        let differs = if are_whole {
            let (gap, zero, one) = (self.sub(high, low), self.integer(0), self.integer(1));
            let gap = if is_order { self.max(gap, zero) } else { self.abs(gap) };
            self.min(gap, one)
        } else {
            let order = if is_order { boundary::less(self, low, high) } else { boundary::differ(self, low, high) };
            self.one_if(order)
        };
        if matches!(comparison, Equal | LessEqual | GreaterEqual) { self.opposite(differs) } else { differs }
    }

    /// The value whose indicator is 1, or zero.
    pub fn weighted(&mut self, cases: &[(Term, Term)], ty: &Type) -> Term {
        let is_zero = |term| matches!(self.form(term), Form::Value(value, _) if value.cell().number() == Some(0.0));
        let cases: Vec<_> = cases.iter().filter(|case| !is_zero(case.1)).collect();
        let products: Vec<_> = cases.into_iter().map(|&(indicator, value)| self.mul(indicator, value)).collect();
        match (&products[..], ty) {
            ([], Type::Integer) => self.integer(0),
            ([], _) => self.value(Datum::Real(0.0), ty),
            _ => self.joined(PLUS_EXPRESSION, &products),
        }
    }
}

/// So that the trees round and compare by the same definitions as the engines.
impl Arithmetic for Terms {
    type Real = Term;
    type Flag = Order;

    fn constant(&mut self, value: f64) -> Term {
        let known = self.reals.get(&value.to_bits()).copied();
        let term = known.unwrap_or_else(|| self.value(Datum::Real(value), &Type::Real));
        *self.reals.entry(value.to_bits()).or_insert(term)
    }

    fn add(&mut self, a: Term, b: Term) -> Term {
        self.apply(PLUS_EXPRESSION, &[a, b])
    }

    fn sub(&mut self, a: Term, b: Term) -> Term {
        self.apply(MINUS_EXPRESSION, &[a, b])
    }

    fn mul(&mut self, a: Term, b: Term) -> Term {
        if self.is_one(b) { a } else { self.apply(MULT_EXPRESSION, &[a, b]) }
    }

    fn div(&mut self, a: Term, b: Term) -> Term {
        if self.is_one(b) { a } else { self.apply(SLASH_EXPRESSION, &[a, b]) }
    }

    fn min(&mut self, a: Term, b: Term) -> Term {
        self.apply(MINIMUM_FUNCTION, &[a, b])
    }

    fn max(&mut self, a: Term, b: Term) -> Term {
        self.apply(MAXIMUM_FUNCTION, &[a, b])
    }

    fn abs(&mut self, a: Term) -> Term {
        self.apply(ABS_FUNCTION, &[a])
    }

    fn floor(&mut self, a: Term) -> Term {
        let whole = self.truncated(a);
        let is_raised = self.below(a, whole);
        let step = self.one_if(is_raised);
        self.sub(whole, step)
    }

    fn ceil(&mut self, a: Term) -> Term {
        let whole = self.truncated(a);
        let is_lowered = self.below(whole, a);
        let step = self.one_if(is_lowered);
        self.add(whole, step)
    }

    fn below(&mut self, a: Term, b: Term) -> Order {
        Order { low: a, high: b, is_negated: false }
    }

    fn at_most(&mut self, a: Term, b: Term) -> Order {
        Order { low: b, high: a, is_negated: true }
    }

    fn one_if(&mut self, flag: Order) -> Term {
        let gap = self.sub(flag.high, flag.low);
        let indicator = self.positive(gap);
        if flag.is_negated { self.opposite(indicator) } else { indicator }
    }

    fn pick(&mut self, flag: Order, a: Term, b: Term) -> Term {
        let holds = self.one_if(flag);
        let fails = self.opposite(holds);
        self.weighted(&[(holds, a), (fails, b)], &Type::Real)
    }

    fn times_sign(&mut self, a: Term, sign: Term) -> Term {
        let negated = self.apply(MINUS_FUNCTION, &[sign]);
        let (is_negative, two) = (self.positive(negated), self.integer(2));
        let twice = self.mul(two, is_negative);
        let factor = self.opposite(twice);
        self.mul(a, factor)
    }
}
