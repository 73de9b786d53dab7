//! The `part` statement.

use std::sync::Arc;

use super::coerce::Purpose;
use super::copies::{Argument, Template};
use super::loops::Turn;
use super::pieces::{Group, outermost};
use super::unset::Maybe;
use super::{Checked, Checker, Operand, REPORTED, Term};
use crate::catalog::{Bound, Domain, NodeId, NodeKind, Operation, OwnPart, Piece, Property, Role};
use crate::error::ErrorKind;
use crate::grammar::{ExprId, Item, Loop, PartClause, Problem, Span};
use crate::limits;
use crate::ops::{Comparison, Fault, Op};
use crate::suggest;
use crate::value::{Datum, Type};

/// A statement whose names have been matched with its product.
struct Use<'a> {
    item: &'a Item,
    product: u32,
    template: std::rc::Rc<Template>,
    /// By input.
    arguments: Vec<Option<ExprId>>,
    clauses: Clauses<'a>,
}

/// The clauses of a part or a shape.
#[derive(Default)]
pub(super) struct Clauses<'a> {
    pub when: Option<ExprId>,
    pub colour: Option<ExprId>,
    count: Option<ExprId>,
    pub at: Option<(Span, &'a [ExprId])>,
    pub turned: Option<(Span, &'a [ExprId])>,
}

impl<'a> Clauses<'a> {
    pub fn of(clauses: &'a [(Span, PartClause)]) -> Checked<Self> {
        let mut all = Self::default();
        for (span, clause) in clauses {
            let is_repeat = match clause {
                PartClause::When(condition) => all.when.replace(*condition).is_some(),
                PartClause::Colour(colour) => all.colour.replace(*colour).is_some(),
                PartClause::Count(count) => all.count.replace(*count).is_some(),
                PartClause::At(at) => all.at.replace((*span, at)).is_some(),
                PartClause::Turned(turned) => all.turned.replace((*span, turned)).is_some(),
            };
            if is_repeat {
                return Err(Problem::new(*span, "this has been said already").help("remove one of the two").into());
            }
        }
        match (all.at, all.turned, all.count) {
            (Some((span, _)), _, Some(_)) => Err(Problem::new(span, "a part that is placed takes no `count`")
                .help("give it a loop, as in `for i from 1 to 4`, and place each piece")
                .into()),
            (None, Some((span, _)), _) => {
                Err(Problem::new(span, "only a part that is placed can be turned").help("add `at (0, 0, 0)`").into())
            }
            _ => Ok(all),
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn part(
        &mut self,
        item: &'a Item,
        each: Option<&Loop>,
        product: Span,
        named: &[(Span, ExprId)],
        clauses: &'a [(Span, PartClause)],
    ) -> Checked<Term> {
        let Some(at) = self.products.get(&product.name(self.text)).copied() else {
            return Err(self.no_product(product));
        };
        let template = self.template(at).filter(|_| self.product.is_some()).ok_or(REPORTED)?;
        let arguments = self.match_arguments(&template, product, named)?;
        let used = Use { item, product: at, template, arguments, clauses: Clauses::of(clauses)? };
        let turns = match each {
            Some(each) => self.turns(each, item.name)?,
            None => vec![Turn { is_taken: self.flag(true, item.name), term: Term::Unknown, index: None, weight: None }],
        };
        let index = turns.first().and_then(|turn| turn.index.as_ref());
        let index = index.map(|index| if matches!(index, Datum::Text(_)) { Type::Text } else { Type::Integer });
        if let Some(each) = each.filter(|_| index.is_none()) {
            let problem = Problem::new(each.variable, "the loop of a part cannot run over parts");
            return Err(problem.help("it runs `from 1 to n`, over a set, or over the rows of a lookup").into());
        }
        let first = self.draft.pieces.len();
        self.refuse_too_many(&used, turns.len())?;
        for turn in turns {
            match each {
                Some(each) => {
                    self.with_variable(each.variable, turn.term.clone(), |this| this.one_piece(&used, turn))?
                }
                None => self.one_piece(&used, turn)?,
            }
            if self.is_too_large() {
                return Err(self.too_many(item, format!("{} operations in all parts", limits::COPIED_NODES)).into());
            }
        }
        let (range, pieces) = (first..self.draft.pieces.len(), &self.draft.pieces);
        let own = outermost(pieces, range.clone()).map(|at| (pieces[at].present, at)).collect();
        let group = Group { is_sorted: index == Some(Type::Integer), index: index.clone(), ..Group::new(at, own) };
        let part = OwnPart { name: item.name.name(self.text).into(), span: item.span, product: at, index };
        self.draft.parts.push((part, range));
        Ok(group.into_term())
    }

    fn no_product(&self, name: Span) -> super::Stop {
        if self.syntax.maybe_declared.is_some() {
            return REPORTED;
        }
        let names = self.found.outlines.iter().map(|outline| outline.name.as_str());
        let help = suggest::closest(&name.name(self.text), names).map(|near| format!("did you mean `{near}`?"));
        let help = help.unwrap_or_else(|| "declare it, or `include` the file that does".into());
        Problem::new(name, format!("there is no product `{}`", self.quote(name))).help(help).into()
    }

    fn refuse_too_many(&self, used: &Use<'a>, turns: usize) -> Checked<()> {
        if self.draft.pieces.len() + turns * (1 + used.template.outline.pieces.len()) > limits::PIECES {
            return Err(self.too_many_pieces(used.item).into());
        }
        if self.copy_cost + turns * used.template.size > limits::COPIED_NODES {
            return Err(self.too_many(used.item, format!("{} operations in all parts", limits::COPIED_NODES)).into());
        }
        Ok(())
    }

    pub(super) fn too_many_pieces(&self, part: &Item) -> Problem {
        self.too_many(part, format!("{} pieces in one product", limits::PIECES))
    }

    fn too_many(&self, part: &Item, limit: String) -> Problem {
        let problem =
            Problem::new(part.name, format!("the part `{}` goes past the limit of {limit}", self.quote(part.name)));
        problem.of_kind(ErrorKind::Limit).help("equal pieces that need no place take a `count` instead of a loop")
    }

    fn match_arguments(
        &mut self,
        template: &Template,
        product: Span,
        named: &[(Span, ExprId)],
    ) -> Checked<Vec<Option<ExprId>>> {
        let (mut arguments, names) =
            (vec![None; template.inputs.len()], template.inputs.iter().map(|input| input.name.as_str()));
        for &(name, value) in named {
            let wanted = name.name(self.text);
            let Some(at) = names.clone().position(|own| own == wanted) else {
                let help = match suggest::closest(&wanted, names.clone()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None if template.inputs.is_empty() => "it has none".into(),
                    None => format!("its inputs are {}", suggest::listing(names)),
                };
                let problem =
                    Problem::new(name, format!("`{}` has no input `{}`", self.quote(product), self.quote(name)));
                return Err(if self.is_maybe_declared(name) { REPORTED } else { problem.help(help).into() });
            };
            if arguments[at].replace(value).is_some() {
                return Err(Problem::new(name, format!("`{}` is given twice", self.quote(name))).into());
            }
        }
        let is_needed = |input: &Property| input.default.is_none() && !input.is_settled();
        let missing =
            template.inputs.iter().zip(&arguments).filter(|(input, value)| value.is_none() && is_needed(input));
        let missing: Vec<_> = missing.map(|(input, _)| input.name.as_str()).collect();
        let Some(first) = missing.first() else { return Ok(arguments) };
        let message =
            format!("`{}` needs a value for {}", self.quote(product), suggest::listing(missing.iter().copied()));
        Err(Problem::new(product, message)
            .help(format!("give one, as in `{}({first} = …)`", self.quote(product)))
            .into())
    }

    fn one_piece(&mut self, used: &Use<'a>, turn: Turn) -> Checked<()> {
        let (span, statement, part) =
            (used.item.name, used.item.span, Arc::<str>::from(used.item.name.name(self.text)));
        let path: Arc<str> =
            turn.index.as_ref().map_or(part.clone(), |index| format!("{part}[{}]", index.cell()).into());
        if path.len() + 1 + used.template.longest_path > limits::PATH_BYTES {
            let problem = self.too_many(used.item, format!("{} bytes in the path of a piece", limits::PATH_BYTES));
            return Err(problem.help("use shorter names, or fewer parts within parts").into());
        }
        let when = used.clauses.when.map(|when| self.condition(when)).transpose()?;
        let applies = when.map_or(turn.is_taken, |when| self.and(turn.is_taken, when, span));
        let count = match used.clauses.count {
            Some(count) => self.value(count).and_then(|count| self.coerce(count, &Type::Integer, Purpose::Argument))?,
            None => self.literal(Datum::Integer(1), Type::Integer, span),
        };
        let zero = self.literal(Datum::Integer(0), Type::Integer, span);
        let has_some = self.apply(Op::Compare(Comparison::Greater), &[count, zero], Type::Boolean, span);
        let present = self.and(applies, has_some, span);
        let arguments = used.template.inputs.iter().zip(&used.arguments).map(|(input, formula)| {
            let outcome = self.argument(input, *formula, span);
            self.note(outcome)
        });
        let arguments: Vec<_> = arguments.collect();
        let placement = self.placement(&used.clauses)?;
        let arguments: Vec<_> = arguments.into_iter().collect::<Option<_>>().ok_or(REPORTED)?;
        // What fails in the statement itself is told under the piece's path alone.
        self.push_property(String::new(), Role::Let, present, statement).path = Some(path.clone());

        if self.range(count).0 < 0.0 {
            let lower = Some(Bound { value: Datum::Integer(0), side: Comparison::GreaterEqual });
            self.require_within(
                "count",
                count,
                &Arc::new(Domain { lower, ..Domain::any(Type::Integer) }),
                applies,
                (&path, used.item),
            );
        }
        if self.known_flag(present) == Some(false) {
            return Ok(());
        }
        // A rule says nothing of arguments that the part does not take.
        let mut is_sound = present;
        for (input, &Argument { value: Maybe { given, value }, .. }) in used.template.inputs.iter().zip(&arguments) {
            if !self.is_surely_within(value, &input.domain) {
                let is_tested = self.and(present, given, span);
                let holds = self.require_within(&input.name, value, &input.domain, is_tested, (&path, used.item));
                let holds = self.provided(given, holds, span);
                is_sound = self.and(is_sound, holds, span);
            }
        }
        let (index, first_property, shapes) = (turn.index, 0, Vec::new());
        let piece = Piece {
            path,
            part,
            index,
            product: used.product,
            depth: 0,
            within: 0,
            present,
            count,
            own_count: count,
            first_property,
            placement,
            shapes,
        };
        self.copy(&used.template, piece, &arguments, is_sound, used.item);
        Ok(())
    }

    fn argument(&mut self, input: &Property, formula: Option<ExprId>, span: Span) -> Checked<Argument> {
        let (ty, is_set) = (input.ty().clone(), input.domain.members.is_some());
        let Some(formula) = formula else {
            let value = match input.default.clone().or_else(|| is_set.then(|| Datum::Text("".into()))) {
                Some(default) => self.literal(default, ty, span),
                None => self.failure(Fault::MISSING, ty, span),
            };
            return Ok(Argument { value: Maybe { given: self.flag(!input.is_omissible, span), value }, formula });
        };
        let operand = self.value(formula)?;
        let Maybe { given, mut value } = match input.given.is_some() || is_set {
            true => self.as_maybe(operand),
            false => Maybe { given: self.flag(true, span), value: operand.node },
        };
        value = self.coerce(Operand { node: value, ..operand }, &ty, Purpose::Assign)?;
        if is_set && self.members_of(value).is_none() {
            let none = self.literal(Datum::Text("".into()), Type::Text, span);
            value = self.choose(given, value, none, span);
        }
        Ok(Argument { value: Maybe { given, value }, formula: Some(formula) })
    }

    fn is_surely_within(&self, value: NodeId, domain: &Domain) -> bool {
        let node = &self.found.graph[self.origin(value)];
        let own = match &node.kind {
            NodeKind::Input(_) => {
                self.found.properties[node.owner as usize].domain.listed.clone().zip(domain.listed.clone())
            }
            _ => self.members_of(value).zip(domain.members.clone()),
        };
        let is_subset = own.is_some_and(|(own, all)| {
            Arc::ptr_eq(&own, &all)
                || own.values.len() <= limits::PIECES / 100
                    && own.values.iter().all(|value| all.position(value.cell()).is_some())
        });
        is_subset || domain.is_any() || node.constant.as_ref().is_some_and(|constant| domain.contains(constant.cell()))
    }

    /// Makes it a failure that `value` is outside `domain` where `is_tested` holds, and gives the test.
    fn require_within(
        &mut self,
        name: &str,
        value: NodeId,
        domain: &Arc<Domain>,
        is_tested: NodeId,
        (path, item): (&Arc<str>, &Item),
    ) -> NodeId {
        let holds = self.compute(Operation::Within(domain.clone()), &[value], Type::Boolean, item.name);
        let guard = self.provided(is_tested, holds, item.name);
        if self.known_flag(guard) != Some(true) {
            let shown = self.settled(value);
            self.draft.conditions.push((item.span.start, self.found.properties.len() as u32));
            let property = self.push_property(name.into(), Role::Let, shown, item.span);
            (property.path, property.domain, property.guard) = (Some(path.clone()), domain.clone(), Some(guard));
        }
        holds
    }
}
