//! Calls of a catalog's functions and of the built-in ones.

use smallvec::SmallVec;

use super::builtins::{self, BUILTINS, Builtin};
use super::expression::Terms;
use super::scope::Meaning;
use super::{Checked, Checker, Frame, Operand, REPORTED, Term, gather};
use crate::catalog::{NodeId, NodeKind, Operation};
use crate::error::ErrorKind;
use crate::grammar::{self, ExprId, ExprKind, NameSpace, Problem, Span};
use crate::limits;
use crate::value::Type;

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, name: Span, arguments: &[ExprId], done: &Terms, span: Span) -> Checked<Term> {
        let miscount = |this: &Self, parameters: &str| {
            let count =
                if arguments.len() == 1 { "1 argument".into() } else { format!("{} arguments", arguments.len()) };
            let problem = Problem::new(span, format!("`{}` is called with {count}", this.quote(name)));
            let usage = format!("it is written `{}({parameters})`", this.quote(name));
            Err(problem.help(grammar::decimal_comma(this.text, span).unwrap_or(usage)).into())
        };
        match self.meaning(NameSpace::Function, name) {
            Some(Meaning::Function(parameters, body)) if parameters.len() == arguments.len() => {
                let bound =
                    parameters.iter().zip(arguments).map(|(name, &id)| (name.name(self.text), done[id].clone()));
                return self.expand(Frame { span, parameters: bound.collect() }, body);
            }
            Some(Meaning::Function(parameters, _)) => {
                return miscount(self, &parameters.iter().map(|name| self.quote(*name)).collect::<Vec<_>>().join(", "));
            }
            Some(_) => return Err(REPORTED),
            None => {}
        }
        let written = name.text(self.text);
        let Some(&(_, parameters, builtin)) = BUILTINS.iter().find(|(own, ..)| own.eq_ignore_ascii_case(written))
        else {
            return Err(self.unknown_function(name));
        };
        if !builtins::takes(parameters, arguments.len()) {
            return miscount(self, parameters);
        }
        if parameters.ends_with('…') {
            self.refuse_decimal_comma(arguments)?;
        }
        if let Some(exists) =
            matches!(builtin, Builtin::Exists).then(|| self.exists(arguments[0], done, span)).flatten()
        {
            return Ok(Term::Value(exists));
        }
        let operands = arguments.iter().map(|&id| self.operand(&done[id], self.syntax[id].span));
        let operands: SmallVec<[Operand; 4]> = operands.collect::<Checked<_>>()?;
        self.builtin(builtin, &operands, span).map(Term::Value)
    }

    /// Whether there is such a row, cell or piece. `None` if the argument is none of these.
    fn exists(&mut self, argument: ExprId, done: &Terms, span: Span) -> Option<NodeId> {
        match (&done[argument], &self.syntax[argument].kind) {
            (&Term::Row(row), _) => Some(self.has_row(row, span)),
            (Term::Piece(group) | Term::Part(group), _) => Some(
                group.pieces.iter().fold(self.flag(false, span), |any, &(is_there, _)| self.or(any, is_there, span)),
            ),
            (&Term::Value(node), &ExprKind::Column(row, _)) => match (&done[row], &self.found.graph[node].kind) {
                (&Term::Row(row), NodeKind::Compute(Operation::Read(lookup, column))) => {
                    Some(self.compute(Operation::Filled(lookup.clone(), *column), &[row], Type::Boolean, span))
                }
                (Term::RowAt(..), _) => Some(self.is_given(Operand { node, span }, span)),
                _ => None,
            },
            _ => None,
        }
    }

    fn unknown_function(&self, name: Span) -> super::Stop {
        let is_value = self.meaning(NameSpace::Value, name).is_some();
        if self.is_maybe_declared(name) && !is_value {
            return REPORTED;
        }
        let (written, builtins) = (self.quote(name), BUILTINS.iter().map(|(name, ..)| *name).collect::<Vec<_>>());
        let help = match self.meaning(NameSpace::Value, name) {
            Some(Meaning::Term(Term::Table(_))) => {
                Some(format!("a lookup takes its keys in brackets: `{written}[key].column`"))
            }
            Some(_) => Some(format!("to multiply, write `{written} * (…)`")),
            None if gather::NAMES.contains(&&*written.to_lowercase()) => {
                let problem = Problem::new(name, format!("`{written}` needs a loop"));
                return problem.help(format!("write it like `{written}(p.cost for p in parts)`")).into();
            }
            None => self.similar_name(NameSpace::Function, name, &builtins),
        };
        Problem::new(name, format!("there is no function `{written}`")).maybe_help(help).into()
    }

    fn expand(&mut self, frame: Frame<'a>, body: ExprId) -> Checked<Term> {
        if frame.parameters.values().any(|argument| matches!(argument, Term::Unknown)) {
            return Err(REPORTED);
        }
        // Past the limit, the statement being checked gets the error.
        self.expanded += self.syntax.formula(body).len();
        if self.expanded > limits::PROGRAM_NODES {
            return Err(REPORTED);
        }
        if self.frames.len() >= limits::CALL_DEPTH {
            let message = format!("functions call each other deeper than the limit of {}", limits::CALL_DEPTH);
            return Err(Problem::new(frame.span, message).of_kind(ErrorKind::Limit).into());
        }
        self.frames.push(frame);
        let result = self.term(body);
        self.frames.pop();
        Ok(result)
    }
}
