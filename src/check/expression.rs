//! Checks a formula, operands first.

use super::builtins::Builtin;
use super::coerce::Purpose;
use super::scope::Meaning;
use super::unset::UNSET;
use super::{Checked, Checker, Operand, REPORTED, Term};
use crate::catalog::{NodeId, NodeKind};
use crate::grammar::{self, BinaryOp, Expr, ExprId, ExprKind, NameSpace, Problem, Quantity, Span, UnaryOp};
use crate::ops::{Comparison, Op, TextOp};
use crate::value::{Datum, Type};

/// What the expressions of one formula have turned out to be, so far.
pub(super) struct Terms {
    first: u32,
    terms: Vec<Term>,
}

impl std::ops::Index<ExprId> for Terms {
    type Output = Term;

    fn index(&self, id: ExprId) -> &Term {
        &self.terms[(id.0 - self.first) as usize]
    }
}

impl<'a> Checker<'a> {
    /// Reports each independent error in the formula.
    pub(super) fn term(&mut self, root: ExprId) -> Term {
        let exprs = self.syntax.formula(root);
        let mut done = Terms { first: self.syntax[root].first.0, terms: Vec::with_capacity(exprs.len()) };
        for (id, expr) in self.syntax.outside_loops(root) {
            let at = (id.0 - done.first) as usize;
            done.terms.resize(at, Term::Unknown);
            let term = self.expression(expr, exprs.get(at + 1), &done);
            done.terms.push(self.note(term).unwrap_or(Term::Unknown));
            if self.is_too_large() {
                return Term::Unknown;
            }
        }
        done.terms.pop().unwrap_or(Term::Unknown)
    }

    pub(super) fn value(&mut self, root: ExprId) -> Checked<Operand> {
        let term = self.term(root);
        self.operand(&term, self.syntax[root].span)
    }

    pub(super) fn operand(&self, term: &Term, span: Span) -> Checked<Operand> {
        let (what, repair) = match term {
            Term::Value(node) => return Ok(Operand { node: *node, span }),
            Term::Unknown => return Err(REPORTED),
            Term::Table(_) => ("a lookup", "[key].column"),
            Term::Row(_) | Term::RowAt(..) => ("a row of a lookup", ".column"),
            Term::Part(_) => ("a part with a loop", "[index].output"),
            Term::Piece(_) => ("a part", ".output"),
        };
        let problem = Problem::new(span, format!("expected a value, but this is {what}"));
        Err(problem.help(format!("write it like `{}{repair}`", self.quote(span))).into())
    }

    fn expression(&mut self, expr: &'a Expr, next: Option<&Expr>, done: &Terms) -> Checked<Term> {
        let (span, syntax) = (expr.span, self.syntax);
        let operand = |this: &Self, id: ExprId| this.operand(&done[id], syntax[id].span);
        let node = match expr.kind {
            ExprKind::Integer(size) => self.integer(size, next, span)?,
            ExprKind::Real(number) => self.literal(Datum::Real(number), Type::Real, span),
            ExprKind::Quantity(quantity) => self.quantity(quantity, span)?,
            ExprKind::Text(text) => self.literal(Datum::Text(text.string(self.text).into()), Type::Text, span),
            ExprKind::Boolean(flag) => self.literal(Datum::Boolean(flag), Type::Boolean, span),
            ExprKind::Name(name) => return self.name(name),
            ExprKind::Unary(op, inner) => self.unary(op, &syntax[inner], operand(self, inner)?, span)?,
            ExprKind::Binary(BinaryOp::Power, base, exponent)
                if matches!(syntax[base].kind, ExprKind::Quantity(_)) && !syntax[base].grouped =>
            {
                let (base, exponent) = (self.quote(syntax[base].span), self.quote(syntax[exponent].span));
                let help = format!(
                    "write `{base}^{exponent}` for a power of the unit, or `({base})^{exponent}` for a power of the whole"
                );
                return Err(Problem::new(span, "this power can be read in two ways").help(help).into());
            }
            ExprKind::Binary(op, a, b) => self.binary(op, operand(self, a)?, operand(self, b)?, span)?,
            ExprKind::Compare(first, ref links) => {
                let (mut left, mut result) = (operand(self, first)?, None);
                for &(comparison, right) in links {
                    let right = operand(self, right)?;
                    let link = self.relation(comparison, left, right)?;
                    result = Some(result.map_or(link, |so_far| self.lazy(NodeKind::And, &[so_far, link], span)));
                    left = right;
                }
                result.ok_or(REPORTED)?
            }
            ExprKind::Member(item, set) => self.membership(operand(self, item)?, operand(self, set)?, span)?,
            ExprKind::In(item, ref among)
                if let (&[set], Term::Value(node)) = (&among[..], &done[among[0]])
                    && self.members_of(*node).is_some() =>
            {
                self.membership(operand(self, item)?, operand(self, set)?, span)?
            }
            ExprKind::Gather(ref gather) => self.gather(gather, span)?,
            ExprKind::In(item, ref among) => {
                self.refuse_decimal_comma(among)?;
                let mut result = None;
                for &candidate in among {
                    let test = self.relation(Comparison::Equal, operand(self, item)?, operand(self, candidate)?)?;
                    result = Some(
                        result.map_or(test, |so_far| self.apply(Op::Either, &[so_far, test], Type::Boolean, span)),
                    );
                }
                result.ok_or(REPORTED)?
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = operand(self, condition).and_then(|condition| self.boolean(condition));
                let condition = self.note(condition);
                let arms = self.common(&[operand(self, then)?, operand(self, otherwise)?], Purpose::Arms)?;
                self.lazy(NodeKind::If, &[condition.ok_or(REPORTED)?, arms[0], arms[1]], span)
            }
            ExprKind::Call(name, ref arguments) => return self.call(name, arguments, done, span),
            ExprKind::Index(target, ref keys) => {
                let keys =
                    keys.iter().map(|&(side, key)| Ok((side, operand(self, key)?))).collect::<Checked<Vec<_>>>()?;
                match (&done[target], &keys[..]) {
                    (Term::Table(lookup), _) => return self.find_row(lookup, &keys, span).map(Term::Row),
                    (Term::Part(group), &[(Comparison::Equal, index)]) => return self.piece(group, index, span),
                    (Term::Part(_), _) => return Err(Problem::new(span, "a piece of a part has one index").into()),
                    (Term::Piece(_), _) => {
                        let problem = Problem::new(span, "this part has no loop, and so no index");
                        return Err(problem.help(format!("write `{}` alone", self.quote(syntax[target].span))).into());
                    }
                    (_, &[(Comparison::Equal, at)]) => {
                        self.substring(TextOp::Index, operand(self, target)?, &[at], span)?
                    }
                    _ => {
                        let target = operand(self, target)?;
                        return Err(Problem::new(target.span, "only a lookup has such keys").into());
                    }
                }
            }
            ExprKind::Slice(text, first, last) => self.substring(
                TextOp::Slice,
                operand(self, text)?,
                &[operand(self, first)?, operand(self, last)?],
                span,
            )?,
            ExprKind::Column(row, column) => match &done[row] {
                Term::Row(row) => self.read_column(*row, column, span)?,
                Term::RowAt(lookup, row) => self.cell_at(lookup, *row, column, span)?,
                Term::Piece(group) => return self.piece_member(group, syntax[row].span, column, span),
                Term::Part(group) => {
                    let (part, name) = (self.quote(syntax[row].span), self.quote(column));
                    let index = if group.index == Some(Type::Text) { "'…'" } else { "1" };
                    let problem = Problem::new(span, format!("`{part}` has a loop, and so may have several pieces"));
                    return Err(problem
                        .help(format!("write `{part}[{index}].{name}`, or `sum(p.{name} for p in {part})`"))
                        .into());
                }
                Term::Unknown => return Err(REPORTED),
                _ => {
                    let problem = Problem::new(span, "only a row of a lookup has columns");
                    return Err(problem.help(format!("write it like `lookup[key].{}`", self.quote(column))).into());
                }
            },
            ExprKind::Missing | ExprKind::Invalid => return Err(REPORTED),
        };
        Ok(Term::Value(node))
    }

    /// The smallest integer can be written only with its sign, so the sign that follows is applied here already.
    fn integer(&mut self, size: u64, next: Option<&Expr>, span: Span) -> Checked<NodeId> {
        let is_negated = next.is_some_and(|next| matches!(next.kind, ExprKind::Unary(UnaryOp::Minus, _)));
        if size > i64::MAX as u64 + u64::from(is_negated) {
            let problem = Problem::new(span, "this is too large for a whole number");
            return Err(problem.help(format!("write it as a real: `{size}.0`")).into());
        }
        Ok(self.literal(Datum::Integer(size as i64), Type::Integer, span))
    }

    fn quantity(&mut self, quantity: Quantity, span: Span) -> Checked<NodeId> {
        let is_property = |this: &Self, name| match this.meaning(NameSpace::Value, name) {
            Some(meaning) => !matches!(meaning, Meaning::Term(Term::Table(_))),
            None => false,
        };
        let number = Span { start: span.start, end: quantity.unit.start };
        let is_compound = !quantity.bracketed && quantity.unit.text(self.text).contains(['*', '/', '·', '⋅', '×', '÷']);
        let later = is_compound.then(|| grammar::unit_names(self.text, quantity.unit).skip(1)).into_iter().flatten();
        if let Some(name) = later.into_iter().find(|&name| is_property(self, name)) {
            let before = &self.text[span.start as usize..name.start as usize];
            let (head, operator) = before.split_at(before.floor_char_boundary(before.len() - 1));
            let tail = Span { start: name.start, end: quantity.unit.end }.text(self.text);
            let (number, unit) = (self.quote(number), self.quote(quantity.unit));
            let help =
                format!("write `{head} {operator} {tail}` for the property, or `{number} [{unit}]` for the unit");
            return Err(Problem::new(name, format!("`{}` is both a unit and a property", self.quote(name)))
                .help(help)
                .into());
        }
        let unit = self.unit(quantity.unit).map_err(|mut stop| {
            if let Some(problem) = stop.0.as_mut()
                && (is_property(self, problem.span) || problem.span.text(self.text).eq_ignore_ascii_case("pi"))
            {
                problem.help =
                    Some(format!("to multiply, write `{} * {}`", self.quote(number), self.quote(quantity.unit)));
            }
            stop
        })?;
        Ok(self.literal(Datum::Real(quantity.number), Type::real_in(unit), span))
    }

    pub(super) fn name(&mut self, name: Span) -> Checked<Term> {
        match self.meaning(NameSpace::Value, name) {
            Some(Meaning::Term(term)) => Ok(term),
            Some(Meaning::Maybe(maybe)) => Ok(Term::Value(self.maybe(maybe, UNSET, name))),
            Some(_) => Err(REPORTED),
            None if name.text(self.text).eq_ignore_ascii_case("pi") => {
                let pi = self.literal(Datum::Real(std::f64::consts::PI), Type::Real, name);
                self.node_mut(pi).is_bare = false;
                Ok(Term::Value(pi))
            }
            None => Err(self.unknown_name(name)),
        }
    }

    fn unary(&mut self, op: UnaryOp, inner: &Expr, x: Operand, span: Span) -> Checked<NodeId> {
        let ty = self.ty(x.node).clone();
        Ok(match (op, &inner.kind) {
            (UnaryOp::Not, _) => {
                let x = self.boolean(x)?;
                self.apply(Op::Not, &[x], ty, span)
            }
            (UnaryOp::Plus, _) => self.number(x)?.node,
            (UnaryOp::Minus, &ExprKind::Integer(size)) => {
                self.literal(Datum::Integer((size as i64).wrapping_neg()), ty, span)
            }
            (UnaryOp::Minus, &ExprKind::Real(number)) => self.literal(Datum::Real(-number), ty, span),
            (UnaryOp::Minus, ExprKind::Quantity(quantity)) if !inner.grouped => {
                self.literal(Datum::Real(-quantity.number), ty, span)
            }
            (UnaryOp::Minus, _) => self.apply(Op::Negate, &[self.scalable(x)?.node], ty, span),
        })
    }

    fn binary(&mut self, op: BinaryOp, a: Operand, b: Operand, span: Span) -> Checked<NodeId> {
        match op {
            BinaryOp::Add => self.sum(Op::Add, a, b, span),
            BinaryOp::Subtract => self.sum(Op::Subtract, a, b, span),
            BinaryOp::Multiply => self.product_of(Op::Multiply, a, b, span),
            BinaryOp::Divide => self.product_of(Op::Divide, a, b, span),
            BinaryOp::Div => self.division(Op::Div, a, b, span),
            BinaryOp::Mod => self.division(Op::Mod, a, b, span),
            BinaryOp::Power => self.power(a, b, span),
            BinaryOp::Like => {
                let like = Builtin::Text(TextOp::Like, &[Type::Text, Type::Text], &Type::Boolean);
                self.where_set(vec![a, b], false, |this, set| this.builtin(like, set, span))
            }
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => {
                let nodes = [self.boolean(a)?, self.boolean(b)?];
                Ok(match op {
                    BinaryOp::And => self.lazy(NodeKind::And, &nodes, span),
                    BinaryOp::Or => self.lazy(NodeKind::Or, &nodes, span),
                    _ => self.apply(Op::Xor, &nodes, Type::Boolean, span),
                })
            }
        }
    }

    fn substring(&mut self, op: TextOp, text: Operand, positions: &[Operand], span: Span) -> Checked<NodeId> {
        let builtin = Builtin::Text(op, &[Type::Text, Type::Integer, Type::Integer], &Type::Text);
        self.builtin(builtin, &[&[text], positions].concat(), span)
    }

    /// In `max(x, 1,5)` the uneven spacing gives a decimal comma away, though the list would parse.
    pub(super) fn refuse_decimal_comma(&self, items: &[ExprId]) -> Checked<()> {
        let gaps = || {
            items
                .windows(2)
                .map(|pair| Span { start: self.syntax[pair[0]].span.end, end: self.syntax[pair[1]].span.start })
        };
        let follows_integer = |comma: &Span| {
            !self.text[..comma.start as usize].trim_end_matches(|c: char| c.is_ascii_digit()).ends_with('.')
        };
        let mut tight = gaps().filter(|gap| gap.text(self.text) == ",").filter(follows_integer);
        match tight.find_map(|comma| Some((comma, grammar::decimal_comma(self.text, comma)?))) {
            Some((comma, repair)) if gaps().any(|gap| gap.text(self.text) == ", ") => {
                let problem = Problem::new(comma, "this looks like a decimal comma");
                Err(problem.help(format!("{repair}, or for two values put a space after the comma")).into())
            }
            _ => Ok(()),
        }
    }
}
