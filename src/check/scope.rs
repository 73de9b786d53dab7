//! Which declaration a name means, and the order in which declarations can be checked.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::{Checker, REPORTED, Stop, Term};
use crate::catalog::Domain;
use crate::error::clip;
use crate::grammar::{self, Clause, ExprId, ExprKind, Item, ItemKind, NameSpace, Problem, Rows, Span, TypeSyntax};
use crate::suggest;

#[derive(Clone)]
pub(super) enum Meaning<'a> {
    /// Not checked yet, or faulty.
    Unknown,
    Term(Term),
    Unit,
    Scale(Arc<Domain>),
    Function(&'a [Span], ExprId),
}

#[derive(Default)]
pub(super) struct Scopes<'a> {
    entries: HashMap<(Option<u32>, NameSpace, Cow<'a, str>), usize>,
    pub meanings: Vec<Meaning<'a>>,
    pub has_types: bool,
}

impl<'a> Scopes<'a> {
    /// Gives the place in `meanings`, or `None` if the name is taken.
    pub fn declare(&mut self, product: Option<u32>, space: NameSpace, name: Cow<'a, str>) -> Option<usize> {
        let Entry::Vacant(entry) = self.entries.entry((product, space, name)) else { return None };
        self.has_types |= space == NameSpace::Type;
        self.meanings.push(Meaning::Unknown);
        Some(*entry.insert(self.meanings.len() - 1))
    }

    pub fn find(&self, product: Option<u32>, space: NameSpace, name: Cow<'a, str>) -> Option<usize> {
        let own = product.and_then(|_| self.entries.get(&(product, space, name.clone())));
        own.or_else(|| self.entries.get(&(None, space, name))).copied()
    }
}

/// A statement other than `product`.
#[derive(Clone, Copy)]
pub(super) struct Statement<'a> {
    pub item: &'a Item,
    pub product: Option<u32>,
    /// Its place in [`Scopes::meanings`].
    pub entry: Option<usize>,
}

impl<'a> Checker<'a> {
    /// The product whose names are in scope. A function sees none.
    fn visible_product(&self) -> Option<u32> {
        self.product.filter(|_| self.frames.is_empty())
    }

    pub(super) fn meaning(&self, space: NameSpace, name: Span) -> Option<Meaning<'a>> {
        let name = name.name(self.text);
        let frame = self.frames.last().filter(|_| space == NameSpace::Value);
        if let Some(argument) = frame.and_then(|frame| frame.parameters.get(&name)) {
            return Some(Meaning::Term(argument.clone()));
        }
        self.scopes.find(self.visible_product(), space, name).map(|entry| self.scopes.meanings[entry].clone())
    }

    /// Whether a statement with a syntax error may have declared this name.
    pub(super) fn is_maybe_declared(&self, name: Span) -> bool {
        self.syntax.maybe_declared.as_ref().is_some_and(|names| names.contains(&*name.name(self.text)))
    }

    /// The name in scope, or among `others`, that is most like `name`.
    pub(super) fn similar_name(&self, space: NameSpace, name: Span, others: &[&str]) -> Option<String> {
        if self.has_enough_problems() {
            return None;
        }
        let is_visible = |product: &Option<u32>| product.is_none() || *product == self.visible_product();
        let declared = self.scopes.entries.keys().filter(|(product, own, _)| *own == space && is_visible(product));
        let parameters = self.frames.last().into_iter().flat_map(|frame| frame.parameters.keys());
        let mut names: Vec<&str> = declared.map(|(.., name)| name).chain(parameters).map(|name| &**name).collect();
        names.sort_unstable();
        let near = suggest::closest(&name.name(self.text), names.into_iter().chain(others.iter().copied()))?;
        Some(format!("did you mean `{near}`?"))
    }

    pub(super) fn unknown_name(&self, name: Span) -> Stop {
        if self.is_maybe_declared(name) || self.has_enough_problems() {
            return REPORTED;
        }
        let written = name.name(self.text);
        let is_hidden = self.scopes.entries.keys().any(|(_, space, own)| *space == NameSpace::Value && *own == written);
        let help = self.similar_name(NameSpace::Value, name, &["pi"]).unwrap_or_else(|| match () {
            () if is_hidden && !self.frames.is_empty() => {
                "a function sees no product's properties; add a parameter".into()
            }
            () if is_hidden => "it belongs to a product, and is known only there".into(),
            () if self.syntax.items.is_empty() => {
                format!("give it a value, or for text write '{}'", clip(&written, 40))
            }
            () => format!("declare it with `input` or `let`, or for text write '{}'", clip(&written, 40)),
        });
        Problem::new(name, format!("`{}` is not known here", clip(&written, 60))).help(help).into()
    }

    /// The statements, each after those it uses. Those in a cycle are reported and left out.
    pub(super) fn in_dependency_order(&mut self, statements: &[Statement<'a>]) -> Vec<usize> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            Unseen,
            /// At this depth of the path.
            Open(usize),
            Closed,
        }
        let mut by_entry = vec![0; self.scopes.meanings.len()];
        for (at, statement) in statements.iter().enumerate() {
            statement.entry.into_iter().for_each(|entry| by_entry[entry] = at);
        }
        let mut states = vec![State::Unseen; statements.len()];
        let (mut order, mut path) = (Vec::with_capacity(statements.len()), Vec::new());
        for start in 0..statements.len() {
            let mut next = Some(start);
            loop {
                match next.map(|at| (at, states[at])) {
                    Some((at, State::Unseen)) => {
                        states[at] = State::Open(path.len());
                        path.push((at, self.uses(statements[at]).into_iter(), false));
                    }
                    Some((_, State::Open(depth))) if !path[depth].2 => {
                        path[depth].2 = true;
                        let cycle = path[depth..].iter().map(|(at, ..)| statements[*at].item);
                        let problem = self.cycle(cycle);
                        self.fail::<()>(problem);
                    }
                    _ => {}
                }
                let Some((at, uses, is_cyclic)) = path.last_mut() else { break };
                next = uses.next().map(|entry| by_entry[entry]);
                if next.is_none() {
                    states[*at] = State::Closed;
                    order.extend((!*is_cyclic).then_some(*at));
                    path.pop();
                }
            }
        }
        order
    }

    fn cycle(&self, mut items: impl ExactSizeIterator<Item = &'a Item> + Clone) -> Problem {
        const SHOWN: usize = 20;
        let mut names: Vec<_> = items.clone().take(SHOWN).map(|item| self.quote(item.name)).collect();
        names.extend((items.len() > SHOWN).then(|| "…".into()));
        names.extend(names.first().cloned());
        let first = items.next();
        let problem = Problem::new(
            first.map(|item| item.name).unwrap_or_default(),
            format!("`{}` depends on itself, in a cycle: {}", names[0], names.join(" -> ")),
        );
        match first.map(|item| &item.kind) {
            Some(ItemKind::Function { .. }) => problem.help("a function cannot call itself"),
            _ => problem.help("compute one of these without the others, or make it an input"),
        }
    }

    /// The declarations that a statement names.
    fn uses(&self, statement: Statement<'a>) -> Vec<usize> {
        let mut uses =
            Uses { checker: self, product: statement.product, parameters: Default::default(), found: Vec::new() };
        match &statement.item.kind {
            ItemKind::Unit(size) => size.iter().for_each(|&size| uses.formula(size)),
            ItemKind::Scale(ty) | ItemKind::Input(ty) => uses.type_syntax(ty),
            ItemKind::Lookup { columns, rows } => {
                columns.iter().for_each(|(_, ty)| uses.unit(*ty));
                if let Rows::Inline(rows) = rows {
                    rows.iter().flat_map(|(_, cells)| cells).for_each(|&cell| uses.formula(cell));
                }
            }
            ItemKind::Function { parameters, body } => {
                uses.parameters = parameters.iter().map(|name| name.name(self.text)).collect();
                uses.formula(*body);
            }
            ItemKind::Let(ty, formula) | ItemKind::Output(ty, formula) => {
                ty.iter().for_each(|ty| uses.type_syntax(ty));
                uses.formula(*formula);
            }
            ItemKind::Require { condition, .. } => uses.formula(*condition),
            ItemKind::Product { .. } => {}
        }
        uses.found
    }
}

struct Uses<'c, 'a> {
    checker: &'c Checker<'a>,
    product: Option<u32>,
    parameters: hashbrown::HashSet<Cow<'a, str>>,
    found: Vec<usize>,
}

impl Uses<'_, '_> {
    fn name(&mut self, space: NameSpace, name: Span) {
        let name = name.name(self.checker.text);
        if space != NameSpace::Value || !self.parameters.contains(&name) {
            self.found.extend(self.checker.scopes.find(self.product, space, name));
        }
    }

    fn unit(&mut self, unit: Span) {
        if self.checker.scopes.has_types {
            self.name(NameSpace::Type, unit);
            grammar::unit_names(self.checker.text, unit).for_each(|name| self.name(NameSpace::Type, name));
        }
    }

    fn formula(&mut self, root: ExprId) {
        for expr in self.checker.syntax.formula(root) {
            match expr.kind {
                ExprKind::Name(name) => self.name(NameSpace::Value, name),
                ExprKind::Call(name, _) => self.name(NameSpace::Function, name),
                ExprKind::Quantity(quantity) => self.unit(quantity.unit),
                _ => {}
            }
        }
    }

    fn type_syntax(&mut self, ty: &TypeSyntax) {
        self.unit(ty.name);
        for (_, clause) in &ty.clauses {
            match clause {
                Clause::Lower { bound: value, .. }
                | Clause::Upper { bound: value, .. }
                | Clause::Step(value)
                | Clause::Default(value) => self.formula(*value),
                Clause::Listed(values) => values.iter().for_each(|&value| self.formula(value)),
                Clause::Column { lookup, .. } => self.name(NameSpace::Value, *lookup),
            }
        }
    }
}
