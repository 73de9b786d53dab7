//! Loops, unrolled into every turn that their domains allow.

use std::rc::Rc;

use super::coerce::Purpose;
use super::pieces::Group;
use super::{Checked, Checker, Operand, REPORTED, Term};
use crate::catalog::{NodeId, NodeKind};
use crate::error::ErrorKind;
use crate::grammar::{ExprId, ExprKind, ItemKind, Loop, LoopSource, NameSpace, Problem, Span};
use crate::limits;
use crate::ops::{Comparison, Op};
use crate::value::{Datum, Type};

/// A loop without any has one that is never taken, so that its body is still checked and has a type.
pub(super) struct Turn {
    pub is_taken: NodeId,
    /// What the loop's variable stands for.
    pub term: Term,
    pub index: Option<Datum>,
    /// How often it counts in a sum, if not once.
    pub weight: Option<NodeId>,
}

/// What the name after `in` means.
#[derive(Clone, Copy)]
pub(super) enum Over {
    /// What it means in any formula.
    Value,
    Parts,
    Product(u32),
}

impl<'a> Checker<'a> {
    pub(super) fn over(&self, span: Span) -> Result<Over, Box<Problem>> {
        let (name, product) = (span.name(self.text), self.visible_product());
        let declared =
            self.scopes.find(product, NameSpace::Value, name.clone()).and_then(|entry| self.scopes.items[entry]);
        let declared = declared.and_then(|item| match &item.kind {
            ItemKind::Lookup { .. } => Some("a lookup"),
            ItemKind::Part { .. } => Some("a part"),
            ItemKind::Input(ty) if self.is_set_type(ty) => Some("a set"),
            _ => None,
        });
        let named = self.products.get(&name).filter(|_| product.is_some()).map(|&at| (Over::Product(at), "a product"));
        let is_parts = product.is_some() && name.eq_ignore_ascii_case("parts");
        let parts = (is_parts && !self.draft.declared_parts.is_empty()).then_some((Over::Parts, "the product's parts"));
        let mut meanings = declared.map(|what| (Over::Value, what)).into_iter().chain(named).chain(parts);
        match (meanings.next(), meanings.next()) {
            (Some((_, one)), Some((_, other))) => {
                let problem = Problem::new(span, format!("`{}` could mean {one} or {other}", self.quote(span)));
                Err(problem.help("rename one of the two").into())
            }
            (Some((over, _)), None) => Ok(over),
            _ => Ok(if is_parts { Over::Parts } else { Over::Value }),
        }
    }

    /// `owner` is the name of the part or the function that the loop belongs to.
    pub(super) fn turns(&mut self, each: &Loop, owner: Span) -> Checked<Vec<Turn>> {
        let source = match each.source {
            LoopSource::Range(first, last) => return self.whole_numbers(first, last, owner),
            LoopSource::In(source) => source,
        };
        let span = self.syntax[source].span;
        let over = match self.syntax[source].kind {
            ExprKind::Name(name) if self.bound(&name.name(self.text)).is_none() => {
                self.over(name).map_err(|problem| *problem)?
            }
            _ => Over::Value,
        };
        let plain = |is_taken, term, index| Turn { is_taken, term, index: Some(index), weight: None };
        match (over, matches!(over, Over::Value).then(|| self.term(source))) {
            (_, None) => self.turns_over_parts(over, span),
            (_, Some(Term::Unknown)) => Err(REPORTED),
            (_, Some(Term::Part(group) | Term::Piece(group))) => Ok(self.turns_over(&group, span)),
            (_, Some(Term::Table(lookup))) => {
                let is_taken = self.flag(lookup.rows() > 0, span);
                let row =
                    |row: usize| plain(is_taken, Term::RowAt(lookup.clone(), row), Datum::Integer(row as i64 + 1));
                Ok((0..lookup.rows().max(1)).map(row).collect())
            }
            (_, Some(Term::Value(set))) if let Some(members) = self.members_of(set) => {
                let turn = |(at, member): (usize, &Datum)| {
                    let name = self.literal(member.clone(), Type::Text, each.variable);
                    plain(self.has_member(set, members.text(at), span), Term::Value(name), member.clone())
                };
                Ok(members.values.iter().enumerate().map(turn).collect())
            }
            _ => {
                let problem = Problem::new(span, format!("a loop cannot run over `{}`", self.quote(span)));
                Err(problem.help("it runs over a set, a lookup, `parts`, a part or a product, or `from 1 to n`").into())
            }
        }
    }

    fn turns_over(&mut self, group: &Group, span: Span) -> Vec<Turn> {
        let (always, never) = (self.flag(true, span), self.flag(false, span));
        let turn = |&(is_taken, at): &(NodeId, usize)| {
            piece_turn(is_taken, group.product, vec![(always, at)], Some(self.draft.pieces[at].own_count))
        };
        let turns: Vec<_> = group.pieces.iter().map(turn).collect();
        if turns.is_empty() { vec![piece_turn(never, group.product, Vec::new(), None)] } else { turns }
    }

    fn turns_over_parts(&mut self, over: Over, span: Span) -> Checked<Vec<Turn>> {
        let (always, never, mut turns) = (self.flag(true, span), self.flag(false, span), Vec::new());
        let is_reached = |product: u32| match over {
            Over::Product(wanted) => {
                product == wanted || self.found.outlines[product as usize].contained.contains(&wanted)
            }
            _ => true,
        };
        let mut parts: Vec<_> = self.draft.parts.iter().filter(|(part, _)| is_reached(part.product)).collect();
        if parts.len() < self.draft.declared_parts.iter().filter(|(_, product)| product.is_none_or(is_reached)).count()
        {
            return Err(REPORTED);
        }
        parts.sort_by_key(|(part, _)| part.span.start);
        for (part, range) in parts {
            let (product, before) = (if let Over::Product(wanted) = over { wanted } else { part.product }, turns.len());
            for (at, piece) in
                range.clone().zip(&self.draft.pieces[range.clone()]).filter(|(_, piece)| piece.product == product)
            {
                turns.push(piece_turn(piece.present, product, vec![(always, at)], Some(piece.count)));
            }
            if turns.len() == before {
                turns.push(piece_turn(never, product, Vec::new(), None));
            }
        }
        Ok(turns)
    }

    fn whole_numbers(&mut self, first: ExprId, last: ExprId, owner: Span) -> Checked<Vec<Turn>> {
        let mut end = |id: ExprId| {
            let operand = self.value(id)?;
            Checked::Ok(Operand { node: self.coerce(operand, &Type::Integer, Purpose::Argument)?, ..operand })
        };
        let (first, last) = (end(first)?, end(last)?);
        let ((low, latest_start), (earliest_end, high)) = (self.range(first.node), self.range(last.node));
        let (low, high, span) = (low.ceil(), high.floor(), first.span.to(last.span));
        if low <= -ENDLESS || high >= ENDLESS {
            return Err(self.endless(if high >= ENDLESS { last } else { first }, high >= ENDLESS).into());
        }
        if high - low >= limits::PIECES as f64 {
            let message = format!(
                "the loop of `{}` could take {} turns, which is past the limit of {}",
                self.quote(owner),
                high - low + 1.0,
                limits::PIECES
            );
            return Err(Problem::new(span, message)
                .of_kind(ErrorKind::Limit)
                .help("narrow it, or the domains that it reads")
                .into());
        }
        let turn = |index: i64| {
            let (number, mut is_taken) =
                (self.literal(Datum::Integer(index), Type::Integer, span), self.flag(low <= high, span));
            // The outermost turns always read their ends, so that a failure there is not lost.
            let (at, at_most) = (index as f64, Op::Compare(Comparison::LessEqual));
            for (operands, is_needed) in [
                ([first.node, number], at < latest_start || at == low),
                ([number, last.node], at > earliest_end || at == high),
            ] {
                if is_needed {
                    let test = self.apply(at_most, &operands, Type::Boolean, span);
                    is_taken = self.and(is_taken, test, span);
                }
            }
            Turn { is_taken, term: Term::Value(number), index: Some(Datum::Integer(index)), weight: None }
        };
        Ok((low as i64..=high.max(low) as i64).map(turn).collect())
    }

    /// Names an input that leaves the end of a loop without a limit.
    fn endless(&mut self, end: Operand, is_upper: bool) -> Problem {
        let (mut pending, mut seen, mut culprit) = (vec![end.node], hashbrown::HashSet::new(), None);
        while let Some(id) = pending.pop().filter(|_| culprit.is_none()) {
            let (low, high) = self.range(id);
            let node = &self.found.graph[id];
            if node.ty.is_numeric()
                && (low <= -ENDLESS || high >= ENDLESS || node.constant.is_none() && !node.operands.is_empty())
                && seen.insert(id)
            {
                let input =
                    self.found.properties.get(node.owner as usize).filter(|_| matches!(node.kind, NodeKind::Input(_)));
                culprit = input.map(|input| {
                    (input.name.clone(), if high >= ENDLESS && (is_upper || low > -ENDLESS) { "to" } else { "from" })
                });
                pending.extend(node.operands.iter().rev());
            }
        }
        let function = if is_upper { "min" } else { "max" };
        let bounded = format!("bound it, as in `{function}({}, 20)`", self.quote(end.span));
        match culprit {
            Some((name, word)) => {
                Problem::new(end.span, format!("this loop has no end, since the input `{name}` has no limit"))
                    .help(format!("give `{name}` one with `{word}`, or {bounded}"))
            }
            None => Problem::new(end.span, "no limit of this loop follows from the domains").help(bounded),
        }
    }
}

/// From here on, not every whole number is a real.
const ENDLESS: f64 = (1u64 << 53) as f64;

fn piece_turn(is_taken: NodeId, product: u32, pieces: Vec<(NodeId, usize)>, weight: Option<NodeId>) -> Turn {
    Turn { is_taken, term: Term::Piece(Rc::new(Group::new(product, pieces))), index: None, weight }
}
