//! Checks the top-level statements, and then each product once, after the products that are its parts.

use std::ops::Range;

use hashbrown::HashSet;

use super::Checker;
use super::scope::Statement;
use crate::catalog::{NodeId, Outline, OwnPart, Piece, Places, ShapeNodes, Slot};
use crate::error::{ErrorKind, clip};
use crate::grammar::{Item, ItemKind, Problem, Span};
use crate::limits;

/// What has been found of the product that is being checked. A number beside a finding is where its statement starts.
#[derive(Default)]
pub(super) struct Draft {
    /// Where each `input` statement starts.
    pub inputs: Vec<u32>,
    /// Each `part` statement's place in the scopes, and its product if that is known.
    pub declared_parts: Vec<(usize, Option<u32>)>,
    pub slots: Vec<(Slot, NodeId)>,
    pub members: Vec<(u32, u32)>,
    pub conditions: Vec<(u32, u32)>,
    pub shapes: Vec<(u32, ShapeNodes)>,
    /// With their places in `pieces`.
    pub parts: Vec<(OwnPart, Range<usize>)>,
    pub pieces: Vec<Piece>,
}

fn as_declared<T>(mut found: Vec<(u32, T)>) -> Vec<T> {
    found.sort_by_key(|(start, _)| *start);
    found.into_iter().map(|(_, finding)| finding).collect()
}

impl<'a> Checker<'a> {
    pub(super) fn catalog(&mut self) {
        let (mut outer, mut products, mut members) = (Vec::new(), Vec::new(), Vec::new());
        for item in &self.syntax.items {
            let ItemKind::Product { title, members: own, is_internal } = &item.kind else {
                outer.push(self.declare(item, None));
                continue;
            };
            let (name, at) = (item.name.name(self.text), products.len() as u32);
            products.push(item);
            let first = *self.products.entry(name.clone()).or_insert(at);
            if first != at {
                let problem = Problem::new(item.name, format!("there is a product `{name}` already"));
                self.fail::<()>(self.with_first_place(problem, products[first as usize].name));
            }
            members.push(own.iter().map(|member| self.declare(member, Some(at))).collect::<Vec<_>>());
            let (title, is_offered) =
                (title.map(|title| title.string(self.text)), !is_internal && self.file_of(item.name) == 0);
            self.found.outlines.push(Outline { name: name.into(), title, is_offered, ..Outline::default() });
        }
        self.templates.resize_with(products.len(), Default::default);
        self.statements(&outer);
        let shared = self.found.graph.nodes.len() as u32;
        let used = |this: &Self, at: usize| {
            members[at].iter().filter_map(|member| this.product_of_part(member.item)).map(|at| at as usize).collect()
        };
        let order = self.in_dependency_order(&products, used);
        if let Some(part) = self.part_past_all_limits(&order, &members) {
            self.fail::<()>(self.too_many_pieces(part));
            return;
        }
        for at in order {
            if !self.is_too_large() {
                self.product(at, &members[at], shared);
            }
        }
    }

    /// The part at which nesting alone makes too many pieces. Found here, it is refused before any is laid out.
    fn part_past_all_limits(&self, order: &[usize], members: &[Vec<Statement<'a>>]) -> Option<&'a Item> {
        let mut pieces = vec![0; members.len()];
        let mut statements = order.iter().flat_map(|&at| members[at].iter().map(move |member| (at, member.item)));
        let is_past = |&(at, item): &(usize, &Item)| {
            pieces[at] += self.product_of_part(item).map_or(0, |product| 1 + pieces[product as usize]);
            pieces[at] > limits::PIECES
        };
        statements.find(is_past).map(|(_, item)| item)
    }

    fn product_of_part(&self, item: &Item) -> Option<u32> {
        let ItemKind::Part { product, .. } = item.kind else { return None };
        self.products.get(&product.name(self.text)).copied()
    }

    fn product(&mut self, at: usize, members: &[Statement<'a>], shared: u32) {
        let of_kind = |is_wanted: fn(&ItemKind) -> bool| members.iter().filter(move |own| is_wanted(&own.item.kind));
        let inputs = of_kind(|kind| matches!(kind, ItemKind::Input(_))).map(|input| input.item.span.start).collect();
        let parts = of_kind(|kind| matches!(kind, ItemKind::Part { .. }));
        let declared_parts = parts.filter_map(|part| Some((part.entry?, self.product_of_part(part.item)))).collect();
        (self.product, self.draft) = (Some(at as u32), Draft { inputs, declared_parts, ..Draft::default() });
        let (start, first_property, problems) =
            (self.found.graph.nodes.len() as u32, self.found.properties.len() as u32, self.problems.len());
        let is_whole = self.statements(members);

        let Draft { slots, members, conditions, shapes, mut parts, pieces, .. } = std::mem::take(&mut self.draft);
        parts.sort_by_key(|(part, _)| part.span.start);
        let (mut contained, mut seen) = (Vec::new(), HashSet::new());
        for (part, _) in &parts {
            let outline = &mut self.found.outlines[part.product as usize];
            outline.is_offered = false;
            if seen.insert(part.product) {
                contained.push(part.product);
                contained.extend(outline.contained.iter().filter(|&&within| seen.insert(within)));
            }
        }
        let outline = &mut self.found.outlines[at];
        *outline = Outline {
            members: as_declared(members),
            conditions: as_declared(conditions),
            shapes: as_declared(shapes),
            pieces: parts.iter().flat_map(|(_, range)| pieces[range.clone()].iter().cloned()).collect(),
            parts: parts.into_iter().map(|(part, _)| part).collect(),
            slots,
            contained,
            properties: first_property..self.found.properties.len() as u32,
            places: Places { shared, start, end: self.found.graph.nodes.len() as u32 },
            ..std::mem::take(outline)
        };
        self.templates[at].is_sound = is_whole && self.problems.len() == problems;
    }

    /// Gives whether each of them could be checked.
    fn statements(&mut self, statements: &[Statement<'a>]) -> bool {
        let entries: Vec<_> = statements.iter().enumerate().filter_map(|(at, own)| Some((own.entry?, at))).collect();
        let position = |entry| Some(entries[entries.binary_search_by_key(&entry, |(own, _)| *own).ok()?].1);
        let used = |this: &Self, at: usize| this.uses(statements[at]).into_iter().filter_map(position).collect();
        let mut is_whole = true;
        for at in self.in_dependency_order(&statements.iter().map(|own| own.item).collect::<Vec<_>>(), used) {
            let (Statement { item, entry }, problems) = (statements[at], self.problems.len());
            let outcome = self.statement(item);
            match (self.note(outcome), entry) {
                (Some(meaning), Some(entry)) => self.scopes.meanings[entry] = meaning,
                (meaning, _) => is_whole &= meaning.is_some(),
            }
            if self.is_too_large() {
                if !self.problems[problems..].iter().any(|problem| problem.kind == ErrorKind::Limit) {
                    self.fail::<()>(too_large(item.name));
                }
                return false;
            }
        }
        is_whole
    }

    pub(super) fn is_too_large(&self) -> bool {
        let written = self.found.graph.nodes.len() - self.copied;
        written.max(self.expanded) > limits::PROGRAM_NODES || self.copy_cost > limits::COPIED_NODES
    }

    fn declare(&mut self, item: &'a Item, product: Option<u32>) -> Statement<'a> {
        let name = item.name.name(self.text);
        let is_column = matches!(item.kind, ItemKind::Input(_) | ItemKind::Output(..));
        let what = match item.kind {
            ItemKind::Part { .. } | ItemKind::Shape { .. } => Some("parts and shapes"),
            _ => (is_column || matches!(item.kind, ItemKind::Require { .. })).then_some("inputs, outputs and rules"),
        };
        // After a syntax error in a product's first line, its members only seem to stand outside it.
        if let Some(what) = what.filter(|_| product.is_none() && self.syntax.maybe_declared.is_none()) {
            let problem = Problem::new(item.name, format!("{what} belong in a product"));
            self.fail::<()>(problem.help("put them between `product name {` and `}`"));
        }
        if product.is_some() && matches!(item.kind, ItemKind::Include) {
            self.fail::<()>(
                Problem::new(item.span, "`include` stands outside a product").help("move it to the top of the file"),
            );
        }
        if is_column && name == "error" {
            let problem = Problem::new(item.name, "no input or output may be named `error`");
            self.fail::<()>(problem.help("results have a column of that name, which says why a row failed"));
        }
        let entry = item
            .kind
            .name_space()
            .filter(|_| self.restyled_unit(item).is_none())
            .map(|space| self.scopes.declare(product, space, name.clone(), Some(item)));
        if let Some(Err(first)) = entry {
            let problem = Problem::new(item.name, format!("`{}` is declared twice", clip(&name, 60)));
            let problem = problem.help("rename or remove one of them");
            self.fail::<()>(
                self.with_first_place(problem, self.scopes.items[first].map_or(item.name, |first| first.name)),
            );
        }
        Statement { item, entry: entry.and_then(Result::ok) }
    }

    fn with_first_place(&self, problem: Problem, first: Span) -> Problem {
        if self.file_of(first) == self.file_of(problem.span) {
            problem
        } else {
            problem.also(first, "it is also declared here")
        }
    }
}

pub(super) fn too_large(span: Span) -> Problem {
    let message =
        format!("with its functions expanded, the catalog is past the limit of {} operations", limits::PROGRAM_NODES);
    Problem::new(span, message).of_kind(ErrorKind::Limit).help("compute what is used twice once, in a `let`")
}
