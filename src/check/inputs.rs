//! Inputs: their defaults, when they apply, and the rules that follow from that.

use std::sync::Arc;

use super::coerce::Purpose;
use super::scope::Meaning;
use super::unset::Maybe;
use super::{Checked, Checker, Operand, REPORTED, Term};
use crate::catalog::{Domain, NodeId, NodeKind, Operation, Role, Slot};
use crate::error::clip;
use crate::grammar::{Clause, ExprId, Item, Problem, Span, TypeSyntax, print};
use crate::ops::Comparison;
use crate::value::{Datum, Type};

enum Fallback {
    Constant(Datum),
    Formula(NodeId, ExprId),
}

/// What is given for an input, and what that comes to.
struct Nodes {
    node: NodeId,
    /// Whether anything is given, for an input that may be left out.
    is_given: Option<NodeId>,
    /// Whether what is given is more than its `when` allows where that is false.
    is_chosen: Option<NodeId>,
    value: NodeId,
}

impl<'a> Checker<'a> {
    pub(super) fn input(&mut self, item: &'a Item, syntax: &'a TypeSyntax) -> Checked<Meaning<'a>> {
        let (domain, span) = (self.domain(syntax).map(|domain| self.with_notation(domain))?, item.name);
        let (mut default, mut when, mut is_optional) = (None, None, false);
        for (at, clause) in &syntax.clauses {
            match *clause {
                Clause::Default(_) | Clause::Optional if domain.members.is_some() => {
                    let problem = Problem::new(*at, "a set takes no default, and is never optional");
                    self.fail::<()>(problem.help("where nothing is given, it is the empty set"));
                }
                Clause::Default(_) | Clause::Optional
                    if default.is_some() && matches!(clause, Clause::Optional)
                        || is_optional && matches!(clause, Clause::Default(_)) =>
                {
                    let problem = Problem::new(*at, "an optional input cannot also have a default");
                    self.fail::<()>(problem.help("left out, an optional input is unset; remove one of the two"));
                }
                Clause::Default(value) if default.is_none() => {
                    let outcome = self.default(value, &domain);
                    default = self.note(outcome);
                }
                Clause::Optional => is_optional = true,
                Clause::When(condition) => {
                    let outcome = self.condition(condition);
                    when = self.note(outcome).map(|node| (node, condition));
                }
                _ => {}
            }
        }
        let is_flag = domain.ty == Type::Boolean;
        let is_omissible = is_optional || when.is_some() || matches!(default, Some(Fallback::Formula(..)));
        let Nodes { node, is_given, is_chosen, mut value } = self.input_nodes(item, &domain, is_omissible, &default);
        let applies = when.map(|(applies, _)| applies);
        let given = match (applies, is_given.filter(|_| is_optional)) {
            (Some(applies), given) if is_flag => {
                value = self.and(applies, value, span);
                given.map(|given| self.provided(applies, given, span))
            }
            (Some(applies), Some(given)) => Some(self.and(applies, given, span)),
            (applies, given) => applies.or(given),
        };
        if is_given.is_some() || domain.members.is_some() {
            value = self.property_node(value, span);
        }

        let at = self.found.properties.len();
        let property = self.push_member(Role::Input, node, item);
        (property.domain, property.value, property.given) = (domain.clone(), value, given);
        (property.applies, property.is_optional, property.is_omissible) = (applies, is_optional, is_given.is_some());
        match default {
            Some(Fallback::Constant(default)) => property.default = Some(default),
            Some(Fallback::Formula(_, formula)) => {
                property.formula = Some(formula);
                self.guard(at, item);
            }
            None => {}
        }
        if let Some(((applies, condition), is_chosen)) = when.zip(is_chosen) {
            let (name, condition) = (self.quote(span), print::formula(self.syntax, self.text, condition));
            let message = format!("{name} is given, but applies only when `{}`", clip(&condition, 200));
            let holds = self.provided(is_chosen, applies, span);
            let rule = self.implied_rule(item, holds, message);
            self.draft.conditions.push((item.span.start, rule));
            self.found.properties[at].open_rule = is_given.filter(|_| is_flag == is_optional).map(|is_given| {
                // Left out, it would be a default or a false that is also tried as a value.
                let repeats = if is_flag { self.not(applies, span) } else { applies };
                let holds = self.provided(repeats, is_given, span);
                self.implied_rule(item, holds, format!("{name} needs a value"))
            });
        }
        let meaning = given.map_or(Meaning::Term(Term::Value(value)), |given| Meaning::Maybe(Maybe { given, value }));
        for (_, clause) in &syntax.clauses {
            if let Clause::Column { lookup, keys, column } = clause
                && !keys.is_empty()
            {
                let outcome = self.dependent_rule(item, at, *lookup, keys, *column);
                self.note(outcome);
            }
        }
        Ok(meaning)
    }

    fn input_nodes(&mut self, item: &Item, domain: &Domain, is_omissible: bool, default: &Option<Fallback>) -> Nodes {
        let (position, span) = (self.draft.inputs.partition_point(|&start| start < item.span.start) as u32, item.name);
        let node = self.input_node(position, domain.ty.clone(), span);
        if let Some(members) = &domain.members {
            let flags: Vec<_> =
                (0..members.values.len() as u32).map(|at| self.slot(Slot::Member(position, at), span)).collect();
            let is_chosen =
                is_omissible.then(|| flags.iter().copied().reduce(|any, flag| self.or(any, flag, span))).flatten();
            let value = self.compute(Operation::Members(members.clone()), &flags, Type::Text, span);
            return Nodes { node, is_given: None, is_chosen, value };
        }
        if !is_omissible {
            return Nodes { node, is_given: None, is_chosen: None, value: node };
        }
        let is_given = self.slot(Slot::Given(position), span);
        let fallback = default.as_ref().map(|default| match default {
            Fallback::Constant(value) => self.literal(value.clone(), domain.ty.clone(), span),
            Fallback::Formula(node, _) => *node,
        });
        let value = fallback.map_or(node, |fallback| self.choose(is_given, node, fallback, span));
        let is_chosen = if domain.ty == Type::Boolean { self.and(is_given, node, span) } else { is_given };
        Nodes { node, is_given: Some(is_given), is_chosen: Some(is_chosen), value }
    }

    fn slot(&mut self, slot: Slot, span: Span) -> NodeId {
        let node = self.input_node((self.draft.inputs.len() + self.draft.slots.len()) as u32, Type::Boolean, span);
        self.draft.slots.push((slot, node));
        node
    }

    fn default(&mut self, value: ExprId, domain: &Domain) -> Checked<Fallback> {
        let default = match self.lone_number(value, &domain.ty) {
            Some(number) => number,
            None => {
                let (node_count, operand) = (self.found.graph.nodes.len(), self.value(value)?);
                let node = self.coerce(operand, &domain.ty, Purpose::Assign)?;
                if self.found.graph[node].constant.is_none()
                    && matches!(self.found.graph[self.first_unknown(node)].kind, NodeKind::Input(_))
                {
                    return Ok(Fallback::Formula(self.settled(node), value));
                }
                let constant = self.constant_of(Operand { node, ..operand });
                self.drop_nodes_from(node_count);
                constant?
            }
        };
        if domain.contains(default.cell()) {
            return Ok(Fallback::Constant(default));
        }
        let problem = Problem::new(self.syntax[value].span, "the default is outside the input's own domain");
        let near = domain.meant(default.cell()).map(|near| format!("did you mean '{near}'?"));
        Err(problem.help(near.unwrap_or_else(|| format!("it must be {}", domain.requirement()))).into())
    }

    /// Adds a rule that no statement spells out, and gives its position.
    fn implied_rule(&mut self, input: &Item, holds: NodeId, message: String) -> u32 {
        let node = self.property_node(holds, input.name);
        let name = self.quote(input.span);
        self.push_property(name, Role::Rule, node, input.span).message = Some(message);
        self.found.properties.len() as u32 - 1
    }

    /// The rule of `of lookup[keys].column`, for the input at `at`.
    fn dependent_rule(
        &mut self,
        item: &Item,
        at: usize,
        lookup: Span,
        keys: &[(Comparison, ExprId)],
        column: Span,
    ) -> Checked<()> {
        let Term::Table(table) = self.name(lookup)? else { return Err(REPORTED) };
        let (position, span) = (self.column_position(&table, column)?, lookup.to(column));
        if position < keys.len() {
            return Err(Problem::new(column, format!("`{}` is one of the keys here", self.quote(column))).into());
        }
        let table = self.with_column_next(&table, keys.len(), position);
        let operands = keys.iter().map(|&(_, key)| self.value(key)).collect::<Checked<Vec<_>>>()?;
        let (input, mut says) = (self.found.properties[at].clone(), None);
        let holds = self.where_set(operands, false, |this, operands| {
            let mut find = |this: &mut Self, node: NodeId| {
                let keys = keys.iter().map(|(side, _)| *side).zip(operands.iter().copied());
                let row = this.find_row(
                    &table,
                    &keys.chain([(Comparison::Equal, Operand { node, span })]).collect::<Vec<_>>(),
                    span,
                )?;
                says.get_or_insert(row);
                Ok(this.has_row(row, span))
            };
            let mut holds = find(this, input.value);
            if let Some(members) = &input.domain.members {
                holds = Ok(this.flag(true, span));
                for (at, member) in members.values.iter().enumerate() {
                    let (is_chosen, name) = (
                        this.has_member(input.value, members.text(at), span),
                        this.literal(member.clone(), Type::Text, span),
                    );
                    let exists = find(this, name)?;
                    let is_allowed = this.provided(is_chosen, exists, span);
                    holds = Ok(this.and(holds?, is_allowed, span));
                }
            }
            holds
        })?;
        let row = &self.found.graph[says.ok_or(REPORTED)?];
        let NodeKind::Compute(Operation::Find(index, sides)) = &row.kind else { return Err(REPORTED) };
        let (refusal, operands) =
            (Operation::Refusal(Arc::clone(index), sides.clone(), input.name.as_str().into()), row.operands.clone());
        let says = self.compute(refusal, &operands, Type::Text, span);
        let holds = input.given.map_or(holds, |given| self.provided(given, holds, span));
        let rule = self.implied_rule(item, holds, format!("{} must be one of `{}`", input.name, self.quote(span)));
        self.found.properties[rule as usize].says = Some(says);
        self.draft.conditions.push((item.span.start, rule));
        Ok(())
    }
}
