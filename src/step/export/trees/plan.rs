//! Finds, for each node of a typed graph, an operator tree that gives exactly its values.

use std::rc::Rc;

use hashbrown::HashMap;

use super::operators;
use super::tables::Selection;
use super::terms::{Term, Terms, View};
use crate::catalog::{Graph, Model, NodeId, NodeKind, Operation, Property, Role};
use crate::ops::boundary::{self, Arithmetic};
use crate::ops::{Op, Rounding, TextOp};
use crate::step::export::choices::Choices;
use crate::step::part21::Entity::*;
use crate::value::{Cell, Datum, Type};

/// The cells of all the tables of a catalog.
const TABLE_CELLS: usize = 100_000;
/// The layout in which `format` gives the digits of a whole number and nothing else.
const DIGITS: &str = "1I";
const OF_PART: &str = "it reads a part";
pub(in crate::step::export) const UNSET: &str = "it uses a set, or a value that may be unset";

/// A tree, or why the standard has none.
pub(super) type Planned = Result<Term, Rc<str>>;

pub(super) struct Plan<'g> {
    pub graph: &'g Graph,
    pub terms: Terms,
    pub choices: Choices<'g>,
    /// By node.
    pub values: Vec<Planned>,
    can_fail: Vec<bool>,
    /// Of the booleans that an `if` depends on.
    indicators: HashMap<NodeId, Term>,
    pub of_choices: HashMap<NodeId, Vec<Term>>,
    pub cells_left: usize,
}

impl<'g> Plan<'g> {
    /// The properties of parts have no variables, as they are written once, in their own products.
    pub fn new(model: &'g Model) -> Self {
        let (graph, is_copy) = (&model.graph, |property: &Property| property.path.is_some());
        let own = || model.properties.iter().filter(|property| !is_copy(property));
        let variables: HashMap<_, _> = own().map(|property| (property.value, property)).collect();
        let is_plain = |input: &&Property| input.role == Role::Input && input.given.is_none() && !input.is_settled();
        let choices = Choices::new(graph, own().filter(is_plain));
        let (terms, values, can_fail, indicators, of_choices) = Default::default();
        let mut plan =
            Self { graph, terms, choices, values, can_fail, indicators, of_choices, cells_left: TABLE_CELLS };
        let of_part: Rc<str> = OF_PART.into();
        for (id, decides) in (0..).map(NodeId).zip(deciding(graph)) {
            plan.can_fail.push(plan.may_fail(id));
            if graph[id].constant.is_none() && model.properties.get(graph[id].owner as usize).is_some_and(is_copy) {
                plan.values.push(Err(of_part.clone()));
                continue;
            }
            let value = match variables.get(&id) {
                Some(property) if property.given.is_some() || plan.is_only_a_condition(property) => Err(UNSET.into()),
                Some(_) => Ok(plan.terms.variable(id, View::Value)),
                None => plan.computed(id).or_else(|reason| plan.tabulated(id).ok_or(reason)),
            };
            plan.values.push(value);
            if let Some(indicator) = decides.then(|| plan.indicator(id)).flatten() {
                plan.indicators.insert(id, indicator);
            }
        }
        plan
    }

    /// Whether it is a `let` that tests sets or unset values. Option logic has that, and no tree can keep it up to date.
    fn is_only_a_condition(&self, property: &Property) -> bool {
        let formula = self.graph[property.value].operands.first().map(|own| &self.values[own.index()]);
        property.role == Role::Let
            && *property.ty() == Type::Boolean
            && matches!(formula, Some(Err(reason)) if **reason == *UNSET)
    }

    fn may_fail(&self, id: NodeId) -> bool {
        let node = &self.graph[id];
        let is_partial = match node.kind {
            NodeKind::Compute(Operation::Plain(op)) => operators::can_fail(self.graph, node, op),
            NodeKind::Compute(Operation::Find(..) | Operation::Filled(..)) => false,
            NodeKind::Compute(_) => true,
            _ => false,
        };
        node.constant.is_none() && (is_partial || node.operands.iter().any(|operand| self.can_fail[operand.index()]))
    }

    /// The value of a literal, converted already if the formula converts it.
    fn given(&self, id: NodeId) -> Option<&'g Datum> {
        let graph = self.graph;
        let inner = |id: &NodeId| match graph[*id].kind {
            NodeKind::Compute(Operation::Plain(Op::ToReal | Op::Convert(_))) => Some(graph[*id].operands[0]),
            _ => None,
        };
        let core = &graph[std::iter::successors(Some(id), inner).take(4).last()?].kind;
        graph[id].constant.as_ref().filter(|_| matches!(core, NodeKind::Literal))
    }

    fn computed(&mut self, id: NodeId) -> Planned {
        let (graph, node) = (self.graph, &self.graph[id]);
        if let Some(value) = self.given(id) {
            return Ok(self.terms.value(value.clone(), &node.ty));
        }
        let first = || self.values[node.operands[0].index()].clone();
        let all = || node.operands.iter().map(|id| self.values[id.index()].clone()).collect::<Result<Vec<_>, _>>();
        let (op, operands) = match node.kind {
            NodeKind::Compute(Operation::Plain(Op::ToReal | Op::Cancel(_))) => return first(),
            NodeKind::Compute(Operation::Plain(Op::Convert(conversion))) if conversion.is_identity() => return first(),
            NodeKind::Compute(Operation::Plain(op)) => (op, all()?),
            NodeKind::Input(_) | NodeKind::Compute(Operation::Fail(..) | Operation::Members(_) | Operation::Has(_)) => {
                return Err(UNSET.into());
            }
            NodeKind::Compute(_) => return Err("it uses a lookup".into()),
            NodeKind::And => return all().map(|operands| self.terms.apply(AND_EXPRESSION, &operands)),
            NodeKind::Or => return all().map(|operands| self.terms.apply(OR_EXPRESSION, &operands)),
            NodeKind::If => return all().and_then(|operands| self.conditional(id, &operands)),
            _ => return Err(OF_PART.into()),
        };
        let term = operators::apply(&mut self.terms, graph, node, op, &operands).or_else(|| self.spelt_out(id, op));
        term.ok_or_else(|| match op {
            Op::Div | Op::Mod => format!("it uses `{}` on reals", op.name()).into(),
            Op::Min | Op::Max => format!("it uses `{}` on text", op.name()).into(),
            _ => format!("it uses `{}`", op.name()).into(),
        })
    }

    fn tabulated(&mut self, id: NodeId) -> Option<Term> {
        let node = &self.graph[id];
        if let Some(value) = &node.constant {
            return Some(self.terms.value(value.clone(), &node.ty));
        }
        let selection = self.selection(id)?;
        let value = selection.value(&mut self.terms, &node.ty)?;
        let keys = match node.kind {
            NodeKind::Compute(Operation::Read(..) | Operation::Filled(..)) => &self.graph[node.operands[0]].operands,
            _ => &node.operands,
        };
        self.can_fail[id.index()] =
            selection.cells.contains(&None) || keys.iter().any(|key| self.can_fail[key.index()]);
        let one = self.terms.integer(1);
        Some(if node.ty == Type::Boolean { self.terms.apply(COMPARISON_EQUAL, &[value, one]) } else { value })
    }

    fn bare(&mut self, id: NodeId) -> Option<Term> {
        self.terms.without_unit(*self.values[id.index()].as_ref().ok()?, &self.graph[id].ty)
    }

    /// The number that a rounding or a comparison decides on. Here the noise of cancelled terms counts.
    pub fn exact(&mut self, id: NodeId) -> Option<Term> {
        let node = &self.graph[id];
        let NodeKind::Compute(Operation::Plain(Op::Cancel(cancel))) = node.kind else { return self.bare(id) };
        let operands: Vec<_> = node.operands.iter().map(|&operand| self.bare(operand)).collect::<Option<_>>()?;
        Some(cancel.apply(&mut self.terms, operands[0], operands[1], *operands.last()?))
    }

    /// An operation for which the standard has no node, by those that it has.
    fn spelt_out(&mut self, id: NodeId, op: Op) -> Option<Term> {
        let (graph, node) = (self.graph, &self.graph[id]);
        let (first, is_whole) = (node.operands[0], graph[node.operands[0]].ty == Type::Integer);
        let second = node.operands.get(1).and_then(|&id| graph[id].constant.as_ref()?.cell().number());
        if op == Op::Text(TextOp::Print) {
            let number = self.values[first.index()].clone().ok().filter(|_| is_whole || self.prints_digits(id))?;
            let layout = self.terms.value(Datum::Text(DIGITS.into()), &Type::Text);
            return Some(self.terms.apply(FORMAT_FUNCTION, &[number, layout]));
        }
        if let Op::Size(size) = op {
            let operands: Vec<_> = node.operands.iter().map(|&operand| self.bare(operand)).collect::<Option<_>>()?;
            return size.apply(&mut self.terms, &operands);
        }
        let (x, terms) = (graph[first].ty.is_numeric().then(|| self.exact(first))??, &mut self.terms);
        let number = match (op, second) {
            (Op::Sign, _) => terms.sign(x),
            (Op::Round(rounding), _) => boundary::round(terms, rounding, x),
            (Op::RoundTo(rounding), _) if is_whole && second? > 0.0 => {
                let step = *self.values[node.operands[1].index()].as_ref().ok()?;
                whole_multiple(terms, rounding, x, step)
            }
            (Op::RoundTo(rounding), Some(step)) if step > 0.0 => boundary::round_to(terms, rounding, x, step),
            (Op::RoundDigits, Some(digits)) => {
                boundary::round_to(terms, Rounding::Nearest, x, boundary::step_of_digits(digits as i64))
            }
            (Op::Div, Some(divisor)) if divisor > 0.0 => {
                let divisor = terms.value(Datum::Real(divisor), &Type::Real);
                let quotient = terms.div(x, divisor);
                boundary::round(terms, Rounding::Floor, quotient)
            }
            _ => return None,
        };
        terms.with_unit(number, &node.ty)
    }

    /// Whether `text` of a real only ever gives a whole number.
    fn prints_digits(&mut self, id: NodeId) -> bool {
        let is_whole = |text: &Datum| matches!(text.cell(), Cell::Text(text) if text.parse::<i32>().is_ok());
        let is_number = self.graph[self.graph[id].operands[0]].ty.is_numeric();
        let table = self.choices.axes(&[id]).filter(|_| is_number).and_then(|axes| self.choices.table(id, &axes));
        table.is_some_and(|table| table.iter().flatten().all(is_whole))
    }

    /// Both arms are computed, so neither may fail.
    fn conditional(&mut self, id: NodeId, values: &[Term]) -> Planned {
        let (graph, node) = (self.graph, &self.graph[id]);
        if node.operands[1..].iter().any(|arm| self.can_fail[arm.index()]) {
            return Err("it uses `if` with an arm that can fail".into());
        }
        if node.ty == Type::Boolean {
            let fails = self.terms.apply(NOT_EXPRESSION, &values[..1]);
            let arms = [[values[0], values[1]], [fails, values[2]]].map(|arm| self.terms.apply(AND_EXPRESSION, &arm));
            return Ok(self.terms.apply(OR_EXPRESSION, &arms));
        }
        let mut choose = || {
            let holds = *self.indicators.get(&node.operands[0])?;
            let (fails, [a, b]) = (self.terms.opposite(holds), [1, 2].map(|arm| node.operands[arm]));
            if !node.ty.is_numeric() {
                let cells = vec![Some(graph[a].constant.clone()?), Some(graph[b].constant.clone()?)];
                return Selection { indicators: vec![vec![holds, fails]], cells }.value(&mut self.terms, &node.ty);
            }
            if graph[a].ty == graph[b].ty && !node.ty.unit().is_some_and(|unit| unit.is_point()) {
                return Some(self.terms.weighted(&[(holds, values[1]), (fails, values[2])], &node.ty));
            }
            let cases = [(holds, self.bare(a)?), (fails, self.bare(b)?)];
            let number = self.terms.weighted(&cases, &Type::Real);
            self.terms.with_unit(number, &node.ty)
        };
        choose().ok_or_else(|| "it uses `if`".into())
    }

    fn indicator(&mut self, id: NodeId) -> Option<Term> {
        self.composed_indicator(id).or_else(|| self.selection(id)?.value(&mut self.terms, &Type::Boolean))
    }

    fn composed_indicator(&mut self, id: NodeId) -> Option<Term> {
        let (graph, node) = (self.graph, &self.graph[id]);
        let first = &graph[*node.operands.first()?].ty;
        if let (NodeKind::Compute(Operation::Plain(Op::Compare(side))), true) = (&node.kind, first.is_numeric()) {
            let (a, b) = (self.exact(node.operands[0])?, self.exact(node.operands[1])?);
            return Some(self.terms.compared(*side, a, b, *first == Type::Integer));
        }
        let known: Vec<_> = node.operands.iter().map(|id| self.indicators.get(id).copied()).collect::<Option<_>>()?;
        let (is_safe, terms) = (node.operands[1..].iter().all(|id| !self.can_fail[id.index()]), &mut self.terms);
        Some(match (&node.kind, &known[..]) {
            (NodeKind::Property, &[own]) => own,
            (NodeKind::Compute(Operation::Plain(Op::Not)), &[own]) => terms.opposite(own),
            (NodeKind::And, &[a, b]) if is_safe => terms.min(a, b),
            (NodeKind::Or, &[a, b]) if is_safe => terms.max(a, b),
            (NodeKind::Compute(Operation::Plain(Op::Either)), &[a, b]) => terms.max(a, b),
            (NodeKind::Compute(Operation::Plain(Op::Compare(side))), &[a, b]) => terms.compared(*side, a, b, true),
            (NodeKind::Compute(Operation::Plain(Op::Xor)), &[a, b]) => {
                let gap = terms.sub(a, b);
                terms.abs(gap)
            }
            (NodeKind::If, &[holds, a, b]) if is_safe => {
                let fails = terms.opposite(holds);
                terms.weighted(&[(holds, a), (fails, b)], &Type::Integer)
            }
            _ => return None,
        })
    }
}

/// By node, whether it is a boolean that decides between the arms of an `if` of numbers or strings.
fn deciding(graph: &Graph) -> Vec<bool> {
    let mut decides = vec![false; graph.nodes.len()];
    for (at, node) in graph.nodes.iter().enumerate().rev() {
        if decides[at] || matches!(node.kind, NodeKind::If) && node.ty != Type::Boolean {
            node.operands.iter().for_each(|&operand| decides[operand.index()] |= graph[operand].ty == Type::Boolean);
        }
    }
    decides
}

/// By `mod`, on which readers agree for a negative number, as they do not on `div`.
fn whole_multiple(terms: &mut Terms, rounding: Rounding, x: Term, step: Term) -> Term {
    let down = |terms: &mut Terms, x: Term| {
        let rest = terms.apply(MOD_EXPRESSION, &[x, step]);
        terms.sub(x, rest)
    };
    match rounding {
        Rounding::Floor => down(terms, x),
        Rounding::Ceil => {
            let negated = terms.apply(MINUS_FUNCTION, &[x]);
            let multiple = down(terms, negated);
            terms.apply(MINUS_FUNCTION, &[multiple])
        }
        _ => {
            let (size, two) = (terms.abs(x), terms.integer(2));
            let half = terms.apply(DIV_EXPRESSION, &[step, two]);
            let raised = terms.add(size, half);
            let multiple = down(terms, raised);
            terms.times_sign(multiple, x)
        }
    }
}
