//! Adds nodes to the typed graph, and folds those that are constant.

use smallvec::SmallVec;

use super::{Checked, Checker, Operand, REPORTED};
use crate::catalog::{Node, NodeId, NodeKind, Operation};
use crate::grammar::{Problem, Span};
use crate::limits;
use crate::ops::{Fault, Op};
use crate::units::{Conversion, Unit};
use crate::value::{Cell, Datum, Type};

impl Checker<'_> {
    pub(super) fn push_node(&mut self, kind: NodeKind, operands: &[NodeId], ty: Type, span: Span) -> NodeId {
        let graph = &mut self.found.graph;
        let values = if matches!(kind, NodeKind::If) { &operands[1..] } else { operands };
        let is_bare = ty == Type::Integer || ty == Type::Real && values.iter().all(|&value| graph[value].is_bare);
        let is_difference = values.iter().any(|&value| graph[value].is_difference && graph[value].ty == ty);
        let (operands, owner) = (operands.into(), self.owner.unwrap_or(self.found.properties.len() as u32));
        graph.nodes.push(Node { kind, operands, ty, span, owner, constant: None, is_bare, is_difference });
        NodeId(graph.nodes.len() as u32 - 1)
    }

    /// Forgets the nodes that were made only to find a constant or an error.
    pub(super) fn drop_nodes_from(&mut self, count: usize) {
        self.found.graph.nodes.truncate(count);
        self.cancellation.truncate(count);
        while self.maybes.last_entry().filter(|last| last.key().index() >= count).map(|last| last.remove()).is_some() {}
        while self.sets.last_entry().filter(|last| last.key().index() >= count).map(|last| last.remove()).is_some() {}
    }

    pub(super) fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.found.graph.nodes[id.index()]
    }

    fn with_constant(&mut self, id: NodeId, constant: Option<Datum>) -> NodeId {
        self.node_mut(id).constant = constant;
        id
    }

    pub(super) fn literal(&mut self, value: Datum, ty: Type, span: Span) -> NodeId {
        let id = self.push_node(NodeKind::Literal, &[], ty, span);
        self.with_constant(id, Some(value))
    }

    pub(super) fn input_node(&mut self, position: u32, ty: Type, span: Span) -> NodeId {
        let is_bare = ty == Type::Integer;
        let id = self.push_node(NodeKind::Input(position), &[], ty, span);
        self.node_mut(id).is_bare = is_bare;
        id
    }

    pub(super) fn property_node(&mut self, value: NodeId, span: Span) -> NodeId {
        let id = self.push_node(NodeKind::Property, &[value], self.ty(value).clone(), span);
        self.with_constant(id, self.found.graph[value].constant.clone())
    }

    /// An `if`, `and` or `or`.
    pub(super) fn lazy(&mut self, kind: NodeKind, operands: &[NodeId], span: Span) -> NodeId {
        let id = self.push_node(kind, operands, self.ty(operands[1]).clone(), span);
        let constant = self.deciding_operand(id).and_then(|operand| self.found.graph[operand].constant.clone());
        self.with_constant(id, constant)
    }

    fn deciding_operand(&self, id: NodeId) -> Option<NodeId> {
        let node = &self.found.graph[id];
        node.chosen(self.found.graph[node.operands[0]].constant.as_ref()? == &Datum::Boolean(true))
    }

    pub(super) fn apply(&mut self, op: Op, operands: &[NodeId], ty: Type, span: Span) -> NodeId {
        self.compute(Operation::Plain(op), operands, ty, span)
    }

    pub(super) fn compute(&mut self, operation: Operation, operands: &[NodeId], ty: Type, span: Span) -> NodeId {
        let operands = &self.decided(&operation, operands)[..];
        let can_fold = ty != Type::Text || self.folded_bytes < limits::ROW_STRING_BYTES;
        let constant = can_fold.then(|| self.fold(&operation, operands)?.ok()).flatten();
        if let Some(Datum::Text(text)) = &constant {
            self.folded_bytes += text.len();
        }
        let id = self.push_node(NodeKind::Compute(operation), operands, ty, span);
        self.with_constant(id, constant)
    }

    /// `None` unless every operand is constant.
    fn fold(&self, operation: &Operation, operands: &[NodeId]) -> Option<Result<Datum, Fault>> {
        let cells = operands.iter().map(|&operand| self.found.graph[operand].constant.as_ref().map(Datum::cell));
        let cells: SmallVec<[Cell<'_>; 4]> = cells.collect::<Option<_>>()?;
        operation.apply(&cells, &mut String::new()).map(Datum::from_cell).transpose()
    }

    /// The real `value` in another unit.
    pub(super) fn converted(&mut self, value: NodeId, conversion: Conversion, ty: Type, span: Span) -> NodeId {
        let source = &self.found.graph[value];
        if conversion.is_identity() && source.ty.unit().map(Unit::text) == ty.unit().map(Unit::text) {
            return value;
        }
        let given = source.constant.as_ref().and_then(|constant| constant.cell().number());
        let constant = given.map(|number| conversion.apply_to_given(number)).filter(|number| number.is_finite());
        let is_difference =
            source.is_difference && source.ty.unit().map(|u| u.dimension()) == ty.unit().map(|u| u.dimension());
        let id = self.push_node(NodeKind::Compute(Operation::Plain(Op::Convert(conversion))), &[value], ty, span);
        self.node_mut(id).is_difference = is_difference;
        self.with_constant(id, constant.map(Datum::Real))
    }

    pub(super) fn constant_number(&self, id: NodeId) -> Option<f64> {
        self.found.graph[id].constant.as_ref()?.cell().number()
    }

    /// The node that keeps `id` from being constant: an input, or an operation that fails.
    pub(super) fn first_unknown(&self, id: NodeId) -> NodeId {
        let graph = &self.found.graph;
        let cause = |id: &NodeId| {
            let is_lazy = matches!(graph[*id].kind, NodeKind::If | NodeKind::And | NodeKind::Or);
            let chosen = is_lazy.then(|| self.deciding_operand(*id)).flatten();
            chosen.or_else(|| graph[*id].operands.iter().copied().find(|&operand| graph[operand].constant.is_none()))
        };
        std::iter::successors(Some(id), cause).last().unwrap_or(id)
    }

    /// The value of an expression that must be constant, or why it has none.
    pub(super) fn constant_of(&self, operand: Operand) -> Checked<Datum> {
        let graph = &self.found.graph;
        if let Some(constant) = &graph[operand.node].constant {
            return Ok(if let Datum::Real(number) = constant { Datum::Real(number + 0.0) } else { constant.clone() });
        }
        let id = self.first_unknown(operand.node);
        let problem = match &graph[id].kind {
            NodeKind::Input(_) => Problem::new(
                operand.span,
                format!("this must be constant, but depends on the input `{}`", self.quote(graph[id].span)),
            )
            .help("a limit that depends on other inputs is a `require` rule"),
            NodeKind::Compute(operation) => {
                let fault = self.fold(operation, &graph[id].operands).and_then(Result::err).unwrap_or(Fault::TOO_LONG);
                let value_of = |id: NodeId| graph[id].constant.as_ref().map_or(Cell::Empty, Datum::cell);
                Problem::new(
                    operand.span,
                    format!("this has no value: {}: {}", graph.with_values(id, &value_of), fault.0),
                )
            }
            _ => return Err(REPORTED),
        };
        Err(problem.into())
    }
}
