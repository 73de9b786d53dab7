//! Writes formulas as the operator trees of ISO 13584-20.
//!
//! A change of unit is a constant such as 1000 mm/m. So a tree gives the same on bare numbers as it does with units.

use hashbrown::{HashMap, HashSet};

use super::ExportFormat;
use super::units::Units;
use crate::catalog::{Domain, Graph, Model, Node, NodeId, NodeKind, Operation};
use crate::ops::{BinaryFunction, Comparison, Op, TextOp, UnaryFunction};
use crate::step::part21::Entity::{self, *};
use crate::step::part21::{Argument, Id, Writer};
use crate::units::{Conversion, Unit};
use crate::value::{Cell, Type};

/// An expression that has not been written yet, as a root is one instance with its value.
pub(super) enum Expression {
    Written(Id),
    /// The entity, the supertype that has its one attribute, and that attribute.
    Node(Entity, Entity, Argument),
    /// A number with a unit.
    Constant([Argument; 2]),
}

impl Expression {
    pub fn apply(entity: Entity, operands: &[Id]) -> Self {
        let lineage = entity.lineage();
        match operands {
            &[only] => Self::Node(entity, UNARY_GENERIC_EXPRESSION, Argument::Reference(only)),
            _ => {
                let is_binary = lineage.contains(&BINARY_GENERIC_EXPRESSION);
                let holder = if is_binary { BINARY_GENERIC_EXPRESSION } else { MULTIPLE_ARITY_GENERIC_EXPRESSION };
                Self::Node(entity, holder, Argument::references(operands.iter().copied()))
            }
        }
    }

    pub fn literal(cell: Cell<'_>) -> Self {
        match cell {
            Cell::Integer(number) => Self::Node(INT_LITERAL, LITERAL_NUMBER, Argument::Whole(number)),
            Cell::Boolean(flag) => Self::Node(BOOLEAN_LITERAL, BOOLEAN_LITERAL, Argument::boolean(flag)),
            Cell::Text(text) => Self::Node(STRING_LITERAL, STRING_LITERAL, Argument::text(text)),
            _ => Self::Node(REAL_LITERAL, LITERAL_NUMBER, Argument::Real(cell.number().unwrap_or_default())),
        }
    }
}

fn comparison(comparison: Comparison) -> Entity {
    match comparison {
        Comparison::Equal => COMPARISON_EQUAL,
        Comparison::NotEqual => COMPARISON_NOT_EQUAL,
        Comparison::Less => COMPARISON_LESS,
        Comparison::LessEqual => COMPARISON_LESS_EQUAL,
        Comparison::Greater => COMPARISON_GREATER,
        Comparison::GreaterEqual => COMPARISON_GREATER_EQUAL,
    }
}

/// The entity at the top of what the node becomes, or why the standard has none.
fn entity_of(node: &Node, graph: &Graph) -> Result<Entity, String> {
    let op = match &node.kind {
        NodeKind::Literal | NodeKind::Input(_) | NodeKind::Property => return Ok(EXPRESSION),
        NodeKind::And => return Ok(AND_EXPRESSION),
        NodeKind::Or => return Ok(OR_EXPRESSION),
        NodeKind::If => return Err("it uses `if`".into()),
        NodeKind::Compute(Operation::Plain(op)) => *op,
        NodeKind::Compute(_) => return Err("it uses a lookup".into()),
    };
    let first = &graph[node.operands[0]].ty;
    Ok(match op {
        Op::Add => PLUS_EXPRESSION,
        Op::Subtract => MINUS_EXPRESSION,
        Op::Multiply | Op::Convert(_) | Op::ToReal | Op::Cancel { .. } => MULT_EXPRESSION,
        Op::Divide => SLASH_EXPRESSION,
        Op::Div | Op::Mod if *first != Type::Integer => return Err(format!("it uses `{}` on reals", op.name())),
        Op::Div => DIV_EXPRESSION,
        Op::Mod => MOD_EXPRESSION,
        Op::Power | Op::SmallPower(_) => POWER_EXPRESSION,
        Op::Negate => MINUS_FUNCTION,
        Op::Abs => ABS_FUNCTION,
        Op::Min | Op::Max if *first == Type::Text => return Err(format!("it uses `{}` on text", op.name())),
        Op::Min | Op::Clamp => MINIMUM_FUNCTION,
        Op::Max => MAXIMUM_FUNCTION,
        Op::Sqrt | Op::Binary(BinaryFunction::Hypot) => SQUARE_ROOT_FUNCTION,
        Op::Unary(UnaryFunction::Sin | UnaryFunction::SinDegrees) => SIN_FUNCTION,
        Op::Unary(UnaryFunction::Cos | UnaryFunction::CosDegrees) => COS_FUNCTION,
        Op::Unary(UnaryFunction::Tan | UnaryFunction::TanDegrees) => TAN_FUNCTION,
        Op::Unary(UnaryFunction::Exp) => EXP_FUNCTION,
        Op::Unary(UnaryFunction::Ln) => LOG_FUNCTION,
        Op::Unary(UnaryFunction::Log2) => LOG2_FUNCTION,
        Op::Unary(UnaryFunction::Log10) => LOG10_FUNCTION,
        Op::Unary(UnaryFunction::Asin) => ASIN_FUNCTION,
        Op::Unary(UnaryFunction::Acos) => ACOS_FUNCTION,
        Op::Unary(UnaryFunction::Atan) | Op::Binary(BinaryFunction::AtanRatio) => ATAN_FUNCTION,
        Op::Odd => ODD_FUNCTION,
        Op::Compare(own) => comparison(own),
        Op::Not => NOT_EXPRESSION,
        Op::Xor => XOR_EXPRESSION,
        Op::Either => OR_EXPRESSION,
        Op::Text(TextOp::Join) => CONCAT_EXPRESSION,
        Op::Text(TextOp::Length) => LENGTH_FUNCTION,
        Op::Text(TextOp::Index) => INDEX_EXPRESSION,
        Op::Text(TextOp::Slice) => SUBSTRING_EXPRESSION,
        Op::Text(TextOp::Like) => LIKE_EXPRESSION,
        Op::Text(TextOp::Format) => FORMAT_FUNCTION,
        Op::Text(TextOp::Value) => VALUE_FUNCTION,
        Op::Text(TextOp::IntValue) => INT_VALUE_FUNCTION,
        Op::Text(TextOp::Char) if node.constant.is_some() => STRING_LITERAL,
        _ => return Err(format!("it uses `{}`", op.name())),
    })
}

pub(super) struct Trees<'m> {
    pub out: Writer,
    pub units: Units,
    graph: &'m Graph,
    /// What has been written for a node. For that of a property, this is its variable.
    pub written: HashMap<NodeId, Id>,
}

impl<'m> Trees<'m> {
    pub fn new(model: &'m Model, format: ExportFormat) -> Self {
        Self { out: Writer::default(), units: Units::new(format), graph: &model.graph, written: HashMap::new() }
    }

    pub fn write(&mut self, expression: Expression) -> Id {
        match expression {
            Expression::Written(id) => id,
            Expression::Node(entity, _, attribute) => self.out.add(entity, &[attribute]),
            Expression::Constant(measure) => self.out.add(EXPRESSION_EXTENSION_NUMERIC, &measure),
        }
    }

    fn apply(&mut self, entity: Entity, operands: &[Id]) -> Id {
        self.write(Expression::apply(entity, operands))
    }

    fn constant(&mut self, cell: Cell<'_>, ty: &Type) -> Expression {
        match ty {
            Type::Quantity(_) => Expression::Constant(self.units.measure(&mut self.out, cell, ty)),
            _ => Expression::literal(cell),
        }
    }

    pub fn value(&mut self, cell: Cell<'_>, ty: &Type) -> Id {
        let constant = self.constant(cell, ty);
        self.write(constant)
    }

    /// The value of a literal, converted already if the formula converts it.
    fn given(&self, id: NodeId) -> Option<Cell<'m>> {
        let graph = self.graph;
        let inner = |id: &NodeId| match graph[*id].kind {
            NodeKind::Compute(Operation::Plain(Op::ToReal | Op::Convert(_))) => Some(graph[*id].operands[0]),
            _ => None,
        };
        let value = graph[id].constant.as_ref()?.cell();
        let core = &graph[std::iter::successors(Some(id), inner).take(4).last()?].kind;
        matches!(core, NodeKind::Literal | NodeKind::Compute(Operation::Plain(Op::Text(TextOp::Char)))).then_some(value)
    }

    /// The operand that stands for the node, if the node leaves its number as it is.
    fn passes_on(&self, id: NodeId) -> Option<NodeId> {
        let node = &self.graph[id];
        let is_idle = match node.kind {
            NodeKind::Compute(Operation::Plain(Op::ToReal | Op::Cancel { .. })) => true,
            NodeKind::Compute(Operation::Plain(Op::Convert(conversion))) => conversion.is_identity(),
            _ => false,
        };
        (is_idle && self.given(id).is_none()).then(|| node.operands[0])
    }

    fn core(&self, id: NodeId) -> NodeId {
        std::iter::successors(Some(id), |&id| self.passes_on(id)).last().unwrap_or(id)
    }

    /// Writes all of the formula at `root` but its top. Fails, writing nothing, if the standard cannot express it.
    pub fn formula(&mut self, root: NodeId) -> Result<Expression, String> {
        let root = self.core(root);
        let (mut pending, mut seen, mut needed) = (vec![root], HashSet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            if self.written.contains_key(&id) || !seen.insert(id) {
                continue;
            }
            needed.push((id, entity_of(&self.graph[id], self.graph)?));
            if self.given(id).is_none() {
                pending.extend(self.graph[id].operands.iter().map(|&operand| self.core(operand)));
            }
        }
        needed.sort_unstable();
        let Some((_, top)) = needed.pop() else { return Ok(Expression::Written(self.written[&root])) };
        for (id, entity) in needed {
            let expression = self.node(id, entity);
            let instance = self.write(expression);
            self.written.insert(id, instance);
        }
        Ok(self.node(root, top))
    }

    fn node(&mut self, id: NodeId, entity: Entity) -> Expression {
        let node = &self.graph[id];
        if let Some(cell) = self.given(id) {
            return self.constant(cell, &node.ty);
        }
        let mut operands: Vec<_> = node.operands.iter().map(|&operand| self.written[&self.core(operand)]).collect();
        let (first, source) = (operands[0], &self.graph[node.operands[0]].ty);
        let NodeKind::Compute(Operation::Plain(op)) = node.kind else { return Expression::apply(entity, &operands) };
        match op {
            Op::Convert(conversion) => return self.converted(first, conversion, source, &node.ty),
            Op::SmallPower(power) if power > 0 => {
                operands.push(self.value(Cell::Integer(power.into()), &Type::Integer))
            }
            Op::SmallPower(power) => operands.push(self.value(Cell::Real(power.into()), &Type::Real)),
            // The standard would truncate a negative power of an integer.
            Op::Power if node.ty != Type::Integer && self.given(node.operands[1]).is_none() => {
                let one = self.value(Cell::Real(1.0), &Type::Real);
                operands[1] = self.apply(MULT_EXPRESSION, &[operands[1], one]);
            }
            Op::Clamp => operands = vec![self.apply(MAXIMUM_FUNCTION, &operands[..2]), operands[2]],
            Op::Unary(UnaryFunction::Atan) => operands.push(self.value(Cell::Real(1.0), &Type::Real)),
            Op::Unary(UnaryFunction::SinDegrees | UnaryFunction::CosDegrees | UnaryFunction::TanDegrees) => {
                let conversion = Conversion::scaling(source.unit_or_one().factor());
                let radians = self.converted(first, conversion, source, &Type::Real);
                operands = vec![self.write(radians)];
            }
            Op::Binary(BinaryFunction::Hypot) => {
                let squares: Vec<_> = operands.iter().map(|&side| self.apply(MULT_EXPRESSION, &[side, side])).collect();
                operands = vec![self.apply(PLUS_EXPRESSION, &squares)];
            }
            _ => {}
        }
        Expression::apply(entity, &operands)
    }

    fn converted(&mut self, mut value: Id, conversion: Conversion, source: &Type, target: &Type) -> Expression {
        let (from, to) = (source.unit_or_one(), target.unit_or_one());
        let is_shifted = from.is_point() || to.is_point();
        if from.is_point() {
            let zero = self.value(Cell::Real(0.0), source);
            value = self.apply(MINUS_EXPRESSION, &[value, zero]);
        }
        let (entity, size, unit) = match conversion.divisor {
            1.0 => (MULT_EXPRESSION, conversion.multiplier, to.joined(&from, -1)),
            divisor => (SLASH_EXPRESSION, divisor / conversion.multiplier, from.joined(&to, -1)),
        };
        let factor = self.value(Cell::Real(size), &Type::real_in(unit.unwrap_or_else(Unit::one)));
        if !is_shifted {
            return Expression::apply(entity, &[value, factor]);
        }
        let (scaled, origin) = (self.apply(entity, &[value, factor]), conversion.apply_to_given(0.0));
        let origin = self.value(Cell::Real(origin), target);
        Expression::apply(PLUS_EXPRESSION, &[origin, scaled])
    }

    /// The condition that `variable` is in `domain`, which has no steps.
    pub fn within(&mut self, variable: Id, domain: &Domain) -> Expression {
        let bounds: Vec<_> = domain.bounds().collect();
        let (joint, tests): (_, Vec<_>) = match (&domain.listed, &bounds[..]) {
            (Some(listed), _) => {
                (OR_EXPRESSION, listed.values.iter().map(|value| (Comparison::Equal, value)).collect())
            }
            (None, [lower, upper]) if lower.is_inclusive() && upper.is_inclusive() => {
                let [lower, upper] = [lower, upper].map(|bound| self.value(bound.value.cell(), &domain.ty));
                return Expression::apply(INTERVAL_EXPRESSION, &[lower, variable, upper]);
            }
            (None, _) => (AND_EXPRESSION, bounds.iter().map(|bound| (bound.side, &bound.value)).collect()),
        };
        let mut written = Vec::new();
        for (side, value) in tests {
            let value = self.value(value.cell(), &domain.ty);
            written.push(self.apply(comparison(side), &[variable, value]));
        }
        if let [only] = written[..] { Expression::Written(only) } else { Expression::apply(joint, &written) }
    }
}
