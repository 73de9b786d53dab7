//! Reading a part: `side.cost`, `tray[1].front.width`.

use std::rc::Rc;

use super::coerce::Purpose;
use super::unset::{Maybe, UNSET};
use super::{Checked, Checker, Operand, Term};
use crate::catalog::{NodeId, Piece, Property, Role};
use crate::grammar::{Problem, Span};
use crate::ops::{Comparison, Fault, Op, order};
use crate::suggest;
use crate::value::Type;

const ABSENT: Fault = Fault("the part is absent");

/// Pieces of one product.
pub(super) struct Group {
    pub product: u32,
    /// Each with the flag that it is there, and is meant. They are places in the draft.
    pub pieces: Vec<(NodeId, usize)>,
    /// The type of their index, if they have a loop.
    pub index: Option<Type>,
    /// Whether their indexes are known to rise.
    pub is_sorted: bool,
}

impl Group {
    pub fn new(product: u32, pieces: Vec<(NodeId, usize)>) -> Self {
        Self { product, pieces, index: None, is_sorted: false }
    }

    pub fn into_term(self) -> Term {
        if self.index.is_some() { Term::Part(Rc::new(self)) } else { Term::Piece(Rc::new(self)) }
    }
}

/// The places of the pieces that stand in `range` and lie within no other there.
pub(super) fn outermost(pieces: &[Piece], range: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
    let (start, within) = (range.start, move |at: usize| Some(at).filter(|at| range.contains(at)));
    let first = within(start);
    std::iter::successors(first, move |&at| within(at + 1 + pieces[at].within as usize))
}

impl Checker<'_> {
    /// `part[index]`.
    pub(super) fn piece(&mut self, group: &Group, index: Operand, span: Span) -> Checked<Term> {
        let ty = group.index.clone().unwrap_or(Type::Integer);
        let (index, mut pieces) = (self.coerce(index, &ty, Purpose::Argument)?, Vec::new());
        if let Some(wanted) = &self.found.graph[index].constant {
            let compare = |&(_, at): &(NodeId, usize)| {
                self.draft.pieces[at]
                    .index
                    .as_ref()
                    .map_or(std::cmp::Ordering::Less, |own| order(own.cell(), wanted.cell()))
            };
            match group.is_sorted {
                true => pieces.extend(group.pieces.binary_search_by(compare).map(|found| group.pieces[found])),
                false => pieces.extend(group.pieces.iter().filter(|piece| compare(piece).is_eq())),
            }
            return Ok(Group::new(group.product, pieces).into_term());
        }
        for &(is_there, at) in &group.pieces {
            let Some(own) = self.draft.pieces[at].index.clone() else { continue };
            let own = self.literal(own, ty.clone(), span);
            let is_meant = self.apply(Op::Compare(Comparison::Equal), &[index, own], Type::Boolean, span);
            pieces.push((self.and(is_meant, is_there, span), at));
        }
        Ok(Group::new(group.product, pieces).into_term())
    }

    /// `piece.name`, where `piece` is written at `whole`.
    pub(super) fn piece_member(&mut self, group: &Group, whole: Span, name: Span, span: Span) -> Checked<Term> {
        let (outline, wanted) = (&self.found.outlines[group.product as usize], name.name(self.text));
        if let Some(part) = outline.parts.iter().find(|part| *part.name == *wanted) {
            let mut inner = Group { index: part.index.clone(), ..Group::new(part.product, Vec::new()) };
            for &(is_meant, at) in &group.pieces {
                let pieces = &self.draft.pieces;
                let own = outermost(pieces, at + 1..at + 1 + pieces[at].within as usize)
                    .filter(|&at| *pieces[at].part == *wanted);
                for at in own.collect::<Vec<_>>() {
                    inner.pieces.push((self.and(is_meant, self.draft.pieces[at].present, span), at));
                }
            }
            return Ok(inner.into_term());
        }
        let property = |at: u32| &self.found.properties[at as usize];
        let is_wanted =
            |&at: &u32| matches!(property(at).role, Role::Input | Role::Output) && property(at).name == wanted;
        let Some(member) = outline.members.iter().copied().find(is_wanted) else {
            return Err(self.no_member(group, name).into());
        };
        let (ty, may_be_unset, members) =
            (property(member).ty().clone(), property(member).given.is_some(), self.members_of(property(member).value));

        let value = self.of_pieces(group, member, |copy| Some(copy.node), ty, whole);
        self.sets.extend(members.map(|members| (self.origin(value), members)));
        if !may_be_unset {
            return Ok(Term::Value(value));
        }
        let given = self.of_pieces(group, member, |copy| copy.given, Type::Boolean, whole);
        Ok(Term::Value(self.maybe(Maybe { given, value }, UNSET, span)))
    }

    /// The node that `pick` takes from the copy of `member` in whichever piece is meant.
    fn of_pieces(
        &mut self,
        group: &Group,
        member: u32,
        pick: fn(&Property) -> Option<NodeId>,
        ty: Type,
        span: Span,
    ) -> NodeId {
        let mut found = None;
        for &(is_meant, at) in group.pieces.iter().rev() {
            let copy = self.draft.pieces[at].property(&self.found.outlines[group.product as usize], member);
            let Some(node) = pick(&self.found.properties[copy]) else { continue };
            if self.known_flag(is_meant) == Some(true) {
                found = Some(node);
                continue;
            }
            let otherwise = found.unwrap_or_else(|| self.failure(ABSENT, ty.clone(), span));
            found = Some(self.choose(is_meant, node, otherwise, span));
        }
        found.unwrap_or_else(|| self.failure(ABSENT, ty, span))
    }

    fn no_member(&self, group: &Group, name: Span) -> Problem {
        let (outline, wanted) = (&self.found.outlines[group.product as usize], name.name(self.text));
        let members = || outline.members.iter().map(|&at| &self.found.properties[at as usize]);
        let shown = members()
            .filter(|member| matches!(member.role, Role::Input | Role::Output))
            .map(|member| member.name.as_str());
        let names = shown.chain(outline.parts.iter().map(|part| &*part.name));
        let help = match suggest::closest(&wanted, names.clone()) {
            _ if members().any(|member| member.name == wanted) => "it is a `let` there; make it an `output`".into(),
            Some(near) => format!("did you mean `{near}`?"),
            None if names.clone().next().is_none() => format!("give `{}` an output of that name", outline.name),
            None => format!("it has {}", suggest::listing(names)),
        };
        let part = group
            .pieces
            .first()
            .map(|&(_, at)| format!("the part `{}` is a `{}`, which", self.draft.pieces[at].path, outline.name));
        let subject = part.unwrap_or_else(|| format!("`{}`", outline.name));
        Problem::new(name, format!("{subject} has no `{}`", self.quote(name))).help(help)
    }
}
