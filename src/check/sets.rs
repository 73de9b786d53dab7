//! Sets: text that is made from a flag for each member.

use std::sync::Arc;

use super::coerce::Purpose;
use super::{Checked, Checker, Operand};
use crate::catalog::{Listed, NodeId, NodeKind, Operation, names_in, shown};
use crate::grammar::{Problem, Span};
use crate::ops::Comparison;
use crate::suggest;
use crate::value::{Cell, Datum, Type};

impl Checker<'_> {
    /// What a value is the same as, through any names.
    pub(super) fn origin(&self, mut node: NodeId) -> NodeId {
        const MOST_NAMES: usize = 1000;
        for _ in 0..MOST_NAMES {
            match &self.found.graph[node] {
                named if matches!(named.kind, NodeKind::Property) => node = named.operands[0],
                _ => break,
            }
        }
        node
    }

    /// The text of a value that may be a set. One that is unset has no members.
    fn set_text(&self, node: NodeId) -> NodeId {
        self.origin(self.maybes.get(&node).map_or(node, |maybe| maybe.value))
    }

    /// The members that a value may have, if it is a set.
    pub(super) fn members_of(&self, node: NodeId) -> Option<Arc<Listed>> {
        let node = self.set_text(node);
        match &self.found.graph[node].kind {
            NodeKind::Compute(Operation::Members(members)) => Some(members.clone()),
            _ => self.sets.get(&node).cloned(),
        }
    }

    /// Whether `set`, which may be any text, has this member.
    pub(super) fn has_member(&mut self, set: NodeId, member: &str, span: Span) -> NodeId {
        let set = self.set_text(set);
        let NodeKind::Compute(Operation::Members(members)) = &self.found.graph[set].kind else {
            return self.compute(Operation::Has(member.into()), &[set], Type::Boolean, span);
        };
        let flag = members.position(Cell::Text(member)).map(|at| self.found.graph[set].operands[at]);
        flag.unwrap_or_else(|| self.flag(false, span))
    }

    /// `item in set`.
    pub(super) fn membership(&mut self, item: Operand, set: Operand, span: Span) -> Checked<NodeId> {
        let Some(members) = self.members_of(set.node) else {
            let problem =
                Problem::new(set.span, format!("expected a set, but this is {}", self.ty(set.node).describe()));
            return Err(problem.help("a list of values goes in parentheses: `x in (a, b)`").into());
        };
        let node = self.coerce(item, &Type::Text, Purpose::Compare)?;
        if let Some(Datum::Text(name)) = self.found.graph[node].constant.clone() {
            if members.position(Cell::Text(&name)).is_none() && item.span.text(self.text).starts_with(['\'', '"']) {
                let names = || (0..members.values.len()).map(|at| members.text(at));
                let help = match suggest::closest(&name, names()) {
                    Some(near) => format!("did you mean '{near}'?"),
                    None => format!("its members are {}", suggest::listing(names())),
                };
                let message = format!("{} is never in `{}`", self.quote(item.span), self.quote(set.span));
                return Err(Problem::new(item.span, message).help(help).into());
            }
            return Ok(self.has_member(set.node, &name, span));
        }
        let mut found = self.flag(false, span);
        for (at, member) in members.values.iter().enumerate() {
            let name = Operand { node: self.literal(member.clone(), Type::Text, span), span };
            let (is_it, is_chosen) =
                (self.relation(Comparison::Equal, item, name)?, self.has_member(set.node, members.text(at), span));
            let is_found = self.and(is_it, is_chosen, span);
            found = self.or(found, is_found, span);
        }
        Ok(found)
    }
}

/// A member must read back from the text of a set.
pub(super) fn refuse_odd_members(members: &Listed, span: Span) -> Checked<()> {
    let Some(odd) = (0..members.values.len()).map(|at| members.text(at)).find(|name| !names_in(name).eq([*name]))
    else {
        return Ok(());
    };
    let problem = Problem::new(span, format!("{} cannot be a member of a set", shown(Cell::Text(odd), &Type::Text)));
    Err(problem.help("a member is not empty, has no comma or semicolon, and no blank at either end").into())
}
