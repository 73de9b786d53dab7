//! `sum`, `min`, `max`, `any` and `all` over a loop.

use super::coerce::Purpose;
use super::loops::Turn;
use super::{Checked, Checker, Operand, REPORTED};
use crate::catalog::NodeId;
use crate::error::ErrorKind;
use crate::grammar::{Gather, Problem, Span};
use crate::limits;
use crate::ops::{Fault, Op};
use crate::suggest;
use crate::value::{Datum, Type};

const NOTHING: Fault = Fault("there is nothing to choose from");

#[derive(Clone, Copy)]
enum Function {
    Sum,
    Extreme(Op),
    Any,
    All,
}

pub(super) const NAMES: [&str; 5] = ["sum", "min", "max", "any", "all"];
const FUNCTIONS: [Function; 5] =
    [Function::Sum, Function::Extreme(Op::Min), Function::Extreme(Op::Max), Function::Any, Function::All];

/// The value of one turn, whether it counts, and how often.
struct Share {
    value: Operand,
    counts: NodeId,
    weight: Option<NodeId>,
}

impl<'a> Checker<'a> {
    pub(super) fn gather(&mut self, gather: &'a Gather, span: Span) -> Checked<NodeId> {
        let written = gather.function.text(self.text);
        let Some(function) = NAMES.iter().position(|name| name.eq_ignore_ascii_case(written)).map(|at| FUNCTIONS[at])
        else {
            let problem = Problem::new(gather.function, format!("`{}` takes no loop", self.quote(gather.function)));
            return Err(problem.help(format!("those that do are {}", suggest::listing(NAMES))).into());
        };
        if self.loops + self.frames.len() >= limits::CALL_DEPTH {
            let message = format!("loops lie within each other deeper than the limit of {}", limits::CALL_DEPTH);
            return Err(Problem::new(gather.function, message).of_kind(ErrorKind::Limit).into());
        }
        self.loops += 1;
        let turns = self.turns(&gather.each, gather.function);
        let shares =
            turns.and_then(|turns| turns.into_iter().map(|turn| self.share(gather, turn)).collect::<Checked<Vec<_>>>());
        self.loops -= 1;
        match function {
            Function::Sum => self.total(shares?, span),
            Function::Extreme(op) => self.extreme(op, shares?, span),
            Function::Any | Function::All => {
                let is_any = matches!(function, Function::Any);
                shares?.into_iter().try_fold(self.flag(!is_any, span), |so_far, Share { value, counts, .. }| {
                    let holds = self.boolean(value)?;
                    let holds = if is_any { self.and(counts, holds, span) } else { self.provided(counts, holds, span) };
                    Ok(if is_any { self.or(so_far, holds, span) } else { self.and(so_far, holds, span) })
                })
            }
        }
    }

    fn share(&mut self, gather: &'a Gather, turn: Turn) -> Checked<Share> {
        // Past the limit, the statement being checked gets the error.
        self.expanded += self.syntax.formula(gather.body).len();
        if self.is_too_large() {
            return Err(REPORTED);
        }
        self.with_variable(gather.each.variable, turn.term, |this| {
            let (filter, value) =
                (gather.filter.map(|filter| this.condition(filter)).transpose(), this.value(gather.body));
            let counts = filter?.map_or(turn.is_taken, |filter| this.and(turn.is_taken, filter, gather.function));
            Ok(Share { value: value?, counts, weight: turn.weight })
        })
    }

    fn total(&mut self, shares: Vec<Share>, span: Span) -> Checked<NodeId> {
        let mut total = None;
        for Share { mut value, counts, weight } in shares {
            self.scalable(value)?;
            if let Some(node) = weight.filter(|&weight| self.constant_number(weight) != Some(1.0)) {
                value.node = self.product_of(Op::Multiply, value, Operand { node, span }, span)?;
            }
            if self.known_flag(counts) != Some(true) {
                let ty = self.ty(value.node).clone();
                let zero =
                    self.literal(if ty == Type::Integer { Datum::Integer(0) } else { Datum::Real(0.0) }, ty, span);
                value.node = self.choose(counts, value.node, zero, span);
            }
            total = Some(total.map_or(Ok(value.node), |node| self.sum(Op::Add, Operand { node, span }, value, span))?);
        }
        Ok(total.unwrap_or_else(|| self.literal(Datum::Integer(0), Type::Integer, span)))
    }

    fn extreme(&mut self, op: Op, shares: Vec<Share>, span: Span) -> Checked<NodeId> {
        // The best so far, and whether there is one.
        let mut found: Option<(NodeId, NodeId)> = None;
        for Share { value, counts, .. } in shares {
            if !matches!(self.ty(value.node), Type::Text | Type::Date) {
                self.number(value)?;
            }
            let Some((best, has_one)) = found else {
                found = Some((value.node, counts));
                continue;
            };
            let both = self.common(&[Operand { node: best, span }, value], Purpose::Compare)?;
            let better = self.apply(op, &both, self.ty(both[0]).clone(), span);
            let better = self.choose(has_one, better, both[1], span);
            found = Some((self.choose(counts, better, both[0], span), self.or(has_one, counts, span)));
        }
        let Some((best, has_one)) = found else {
            return Err(Problem::new(span, "this runs over nothing: the product has no such part").into());
        };
        let failure = self.failure(NOTHING, self.ty(best).clone(), span);
        Ok(self.choose(has_one, best, failure, span))
    }
}
