//! Values that may be unset, and the conditions that the checker builds by itself.
//!
//! Such a value is a flag and the value where that holds. A formula gets a node that fails elsewhere, so only the few
//! uses that can do without a value need to know.

use super::{Checked, Checker, Operand};
use crate::catalog::{NodeId, NodeKind, Operation};
use crate::grammar::Span;
use crate::ops::{Comparison, Fault, Op};
use crate::value::{Datum, Type};

pub(super) const UNSET: Fault = Fault("it is unset");

#[derive(Clone, Copy)]
pub(super) struct Maybe {
    pub given: NodeId,
    pub value: NodeId,
}

impl Checker<'_> {
    pub(super) fn flag(&mut self, holds: bool, span: Span) -> NodeId {
        self.literal(Datum::Boolean(holds), Type::Boolean, span)
    }

    pub(super) fn known_flag(&self, flag: NodeId) -> Option<bool> {
        self.found.graph[flag].constant.as_ref().map(|constant| *constant == Datum::Boolean(true))
    }

    pub(super) fn not(&mut self, flag: NodeId, span: Span) -> NodeId {
        self.apply(Op::Not, &[flag], Type::Boolean, span)
    }

    pub(super) fn and(&mut self, a: NodeId, b: NodeId, span: Span) -> NodeId {
        match (self.known_flag(a), self.known_flag(b)) {
            (Some(true), _) => b,
            (Some(false), _) | (_, Some(true)) => a,
            _ => self.lazy(NodeKind::And, &[a, b], span),
        }
    }

    pub(super) fn or(&mut self, a: NodeId, b: NodeId, span: Span) -> NodeId {
        match (self.known_flag(a), self.known_flag(b)) {
            (Some(false), _) => b,
            (Some(true), _) | (_, Some(false)) => a,
            _ => self.lazy(NodeKind::Or, &[a, b], span),
        }
    }

    /// `test` where `condition` holds, and true elsewhere.
    pub(super) fn provided(&mut self, condition: NodeId, test: NodeId, span: Span) -> NodeId {
        if self.known_flag(condition) == Some(true) || self.known_flag(test) == Some(true) {
            return test;
        }
        let elsewhere = self.not(condition, span);
        self.or(elsewhere, test, span)
    }

    pub(super) fn choose(&mut self, condition: NodeId, a: NodeId, b: NodeId, span: Span) -> NodeId {
        self.known_flag(condition)
            .map_or_else(|| self.lazy(NodeKind::If, &[condition, a, b], span), |holds| [b, a][usize::from(holds)])
    }

    /// Stands for what is written at `span`, and fails.
    pub(super) fn failure(&mut self, fault: Fault, ty: Type, span: Span) -> NodeId {
        let flag = self.flag(false, span);
        self.compute(Operation::Fail(self.quote(span).into(), fault), &[flag], ty, span)
    }

    /// One use of a value that may be unset. `fault` is what any use but a test of it says there.
    pub(super) fn maybe(&mut self, maybe: Maybe, fault: Fault, span: Span) -> NodeId {
        if self.known_flag(maybe.given) == Some(true) {
            return maybe.value;
        }
        let failure = self.failure(fault, self.ty(maybe.value).clone(), span);
        let node = self.lazy(NodeKind::If, &[maybe.given, maybe.value, failure], span);
        self.maybes.insert(node, maybe);
        node
    }

    pub(super) fn as_maybe(&mut self, Operand { node, span }: Operand) -> Maybe {
        self.maybes.get(&node).copied().unwrap_or_else(|| Maybe { given: self.flag(true, span), value: node })
    }

    pub(super) fn is_given(&mut self, operand: Operand, span: Span) -> NodeId {
        let Maybe { given, value } = self.as_maybe(operand);
        // True, unless the value fails.
        let has_value = self.apply(Op::Compare(Comparison::Equal), &[value, value], Type::Boolean, span);
        self.and(given, has_value, span)
    }

    /// What `test` gives for the operands where all are set, and `otherwise` elsewhere.
    pub(super) fn where_set(
        &mut self,
        mut operands: Vec<Operand>,
        otherwise: bool,
        test: impl FnOnce(&mut Self, &[Operand]) -> Checked<NodeId>,
    ) -> Checked<NodeId> {
        let mut all_given = None;
        for operand in &mut operands {
            if let Some(Maybe { given, value }) = self.maybes.get(&operand.node).copied() {
                all_given =
                    Some((all_given.map_or(given, |(so_far, _)| self.and(so_far, given, operand.span)), operand.span));
                operand.node = value;
            }
        }
        let result = test(self, &operands)?;
        Ok(match all_given {
            Some((given, span)) if otherwise => self.provided(given, result, span),
            Some((given, span)) => self.and(given, result, span),
            None => result,
        })
    }

    pub(super) fn relation(&mut self, comparison: Comparison, a: Operand, b: Operand) -> Checked<NodeId> {
        if self.maybes.is_empty() || !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            return self.compare(comparison, a, b);
        }
        self.where_set(vec![a, b], comparison == Comparison::NotEqual, |this, set| {
            this.compare(comparison, set[0], set[1])
        })
    }
}
