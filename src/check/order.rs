//! The order in which declarations can be checked.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::Checker;
use super::loops::Over;
use super::scope::Statement;
use crate::grammar::{
    self, Clause, ExprId, ExprKind, Item, ItemKind, Loop, LoopSource, NameSpace, PartClause, Problem, Rows, Span,
    TypeSyntax,
};
use crate::limits;

impl<'a> Checker<'a> {
    /// The positions of `items`, each after those that it `uses`. Those in a cycle are reported and left out.
    pub(super) fn in_dependency_order(
        &mut self,
        items: &[&'a Item],
        uses: impl Fn(&Self, usize) -> Vec<usize>,
    ) -> Vec<usize> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            Unseen,
            /// At this depth of the path.
            Open(usize),
            Closed,
        }
        let mut states = vec![State::Unseen; items.len()];
        let (mut order, mut path) = (Vec::with_capacity(items.len()), Vec::new());
        for start in 0..items.len() {
            let mut next = Some(start);
            loop {
                match next.map(|at| (at, states[at])) {
                    Some((at, State::Unseen)) => {
                        states[at] = State::Open(path.len());
                        path.push((at, uses(self, at).into_iter(), false));
                    }
                    Some((_, State::Open(depth))) if !path[depth].2 => {
                        path[depth].2 = true;
                        let problem = self.cycle(path[depth..].iter().map(|(at, ..)| items[*at]));
                        self.fail::<()>(problem);
                    }
                    _ => {}
                }
                let Some((at, uses, is_cyclic)) = path.last_mut() else { break };
                next = uses.next();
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
        let (verb, help) = match first.map(|item| &item.kind) {
            Some(ItemKind::Function { .. }) => ("depends on", "a function cannot call itself"),
            Some(ItemKind::Product { .. }) => ("contains", "a product cannot be a part of itself"),
            _ => ("depends on", "compute one of these without the others, or make it an input"),
        };
        let message = format!("`{}` {verb} itself, in a cycle: {}", names[0], names.join(" -> "));
        Problem::new(first.map(|item| item.name).unwrap_or_default(), message).help(help)
    }

    /// The declarations that a statement names, as places in the scopes.
    pub(super) fn uses(&self, Statement { item, .. }: Statement<'a>) -> Vec<usize> {
        let mut uses = Uses { checker: self, parameters: HashSet::new(), found: Vec::new() };
        match &item.kind {
            ItemKind::Unit(size, _) => size.iter().for_each(|&size| uses.formula(size)),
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
            ItemKind::Require { condition, message } => {
                [condition].into_iter().chain(message).for_each(|&id| uses.formula(id))
            }
            ItemKind::Part { each, arguments, clauses, .. } => {
                if let Some(each) = each {
                    uses.loop_source(each);
                    uses.parameters.insert(each.variable.name(self.text));
                }
                arguments.iter().for_each(|&(_, value)| uses.formula(value));
                uses.clauses(clauses);
            }
            ItemKind::Shape { sizes, clauses, .. } => {
                sizes.iter().for_each(|&size| uses.formula(size));
                uses.clauses(clauses);
            }
            ItemKind::Product { .. } | ItemKind::Include => {}
        }
        item.when.into_iter().for_each(|condition| uses.formula(condition));
        uses.found
    }
}

struct Uses<'c, 'a> {
    checker: &'c Checker<'a>,
    /// Those of a function, and the variables of the loops around.
    parameters: HashSet<Cow<'a, str>>,
    found: Vec<usize>,
}

impl Uses<'_, '_> {
    fn name(&mut self, space: NameSpace, name: Span) {
        let name = name.name(self.checker.text);
        if space != NameSpace::Value || !self.parameters.contains(&name) {
            self.found.extend(self.checker.scopes.find(self.checker.product, space, name));
        }
    }

    fn unit(&mut self, unit: Span) {
        if self.checker.scopes.has_types {
            self.name(NameSpace::Type, unit);
            grammar::unit_names(self.checker.text, unit).for_each(|name| self.name(NameSpace::Type, name));
        }
    }

    fn formula(&mut self, root: ExprId) {
        self.formula_within(root, 0);
    }

    fn formula_within(&mut self, root: ExprId, loops: usize) {
        for (_, expr) in self.checker.syntax.outside_loops(root) {
            match expr.kind {
                ExprKind::Name(name) => self.name(NameSpace::Value, name),
                ExprKind::Call(name, _) => self.name(NameSpace::Function, name),
                ExprKind::Quantity(quantity) => self.unit(quantity.unit),
                // The checker refuses loops that lie deeper.
                ExprKind::Gather(ref gather) if loops <= limits::CALL_DEPTH => {
                    self.source_within(&gather.each, loops + 1);
                    let variable = gather.each.variable.name(self.checker.text);
                    let is_new = self.parameters.insert(variable.clone());
                    [gather.body].into_iter().chain(gather.filter).for_each(|id| self.formula_within(id, loops + 1));
                    if is_new {
                        self.parameters.remove(&variable);
                    }
                }
                _ => {}
            }
        }
    }

    fn loop_source(&mut self, each: &Loop) {
        self.source_within(each, 0);
    }

    fn source_within(&mut self, each: &Loop, loops: usize) {
        let checker = self.checker;
        let source = match each.source {
            LoopSource::Range(first, last) => {
                return [first, last].into_iter().for_each(|id| self.formula_within(id, loops));
            }
            LoopSource::In(source) => source,
        };
        let over = match checker.syntax[source].kind {
            ExprKind::Name(name) if !self.parameters.contains(&name.name(checker.text)) => checker.over(name),
            _ => Ok(Over::Value),
        };
        let Ok(over @ (Over::Parts | Over::Product(_))) = over else { return self.formula_within(source, loops) };
        let is_reached = |product: &Option<u32>| match (over, *product) {
            (Over::Product(wanted), Some(own)) => {
                own == wanted || checker.found.outlines[own as usize].contained.contains(&wanted)
            }
            _ => true,
        };
        self.found.extend(
            checker.draft.declared_parts.iter().filter(|(_, product)| is_reached(product)).map(|(entry, _)| entry),
        );
    }

    fn clauses(&mut self, clauses: &[(Span, PartClause)]) {
        clauses.iter().flat_map(|(_, clause)| clause.formulas()).for_each(|&id| self.formula(id));
    }

    fn type_syntax(&mut self, ty: &TypeSyntax) {
        self.unit(ty.name);
        for (_, clause) in &ty.clauses {
            match clause {
                Clause::Lower { bound: value, .. }
                | Clause::Upper { bound: value, .. }
                | Clause::Step(value)
                | Clause::Default(value)
                | Clause::When(value) => self.formula(*value),
                Clause::Listed(values) => values.iter().for_each(|&value| self.formula(value)),
                Clause::Column { lookup, keys, .. } => {
                    self.name(NameSpace::Value, *lookup);
                    keys.iter().for_each(|&(_, key)| self.formula(key));
                }
                Clause::Optional | Clause::Notation(_) => {}
            }
        }
    }
}
