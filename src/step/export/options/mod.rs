//! Option logic: writes each product that has choices or parts as a product class.

mod categories;
mod conditions;
mod entities;
mod logic;
mod parts;
mod tables;

use hashbrown::HashMap;

pub(super) use self::categories::MOST_CHOICES;
pub(super) use self::parts::Design;

use self::categories::Categories;
use self::conditions::Conditions;
use self::entities::{Class, Shared};
use self::logic::ALWAYS;
use super::instances::Instances;
use super::outline::Statement;
use crate::catalog::{Model, Outline, Piece, Property, Role};
use crate::grammar::{ItemKind, PartClause, Span};
use crate::interpreter::Memo;
use crate::step::part21::Id;
use crate::step::vocabulary::condition_of_input;
use crate::value::Type;

/// The operations that may be spent on trying formulas out, and then for each node of the graph.
const WORK: usize = 20_000_000;
const WORK_PER_NODE: usize = 100;

/// What option logic says of one statement.
#[derive(Clone, Copy, Default)]
pub(super) struct Said {
    /// Whether it has entities of its own.
    pub is_written: bool,
    /// Whether they, or the conditions that use it, stand for its formula or its list.
    pub is_expressed: bool,
    /// Why they are not the whole of it.
    pub lack: Option<&'static str>,
}

impl Said {
    const WRITTEN: Self = Self { is_written: true, is_expressed: true, lack: None };
}

/// By the position of a statement. `designs` are by product.
pub(super) fn write(
    model: &Model,
    statements: &[Statement<'_>],
    (application, designs): (Id, &[Design]),
    has_occurrences: bool,
    out: &mut Instances,
) -> HashMap<usize, Said> {
    let (mut shared, mut said, mut memo) = (Shared::new(application), HashMap::new(), Memo::default());
    let mut work_left = WORK + WORK_PER_NODE * model.graph.nodes.len();
    for statements in statements.chunk_by(|a, b| a.product == b.product) {
        let Some((outline, design)) = statements[0].product.map(|at| (&model.outlines[at], designs[at])) else {
            continue;
        };
        let categories = Categories::of(model, outline);
        if categories.list.is_empty() && outline.parts.is_empty() {
            continue;
        }
        let mut class = Class::new(out, &mut shared, &outline.name, design.definition);
        categories.list.iter().for_each(|category| class.category(category));
        let conditions = Conditions::new(&model.graph, outline.places, &categories, (&mut memo, &mut work_left));
        let (mut product, contents) =
            (Product { model, class, conditions, designs, has_occurrences }, Contents::of(model, outline, &categories));
        said.extend(statements.iter().filter_map(|own| Some((own.position, product.statement(own, &contents)?))));
    }
    said
}

/// What each statement of a product has become.
struct Contents<'m> {
    /// By where it starts: its property and the rules that follow from that, and whether it is a category.
    properties: HashMap<u32, (Vec<&'m Property>, bool)>,
    pieces: HashMap<&'m str, Vec<&'m Piece>>,
    has_categories: bool,
}

impl<'m> Contents<'m> {
    fn of(model: &'m Model, outline: &'m Outline, categories: &Categories<'_>) -> Self {
        let (properties, pieces) = Default::default();
        let mut contents = Self { properties, pieces, has_categories: !categories.list.is_empty() };
        for property in
            outline.properties.clone().map(|at| &model.properties[at as usize]).filter(|own| own.path.is_none())
        {
            contents.properties.entry(property.span.start).or_default().0.push(property);
        }
        categories.list.iter().for_each(|own| contents.properties.entry(own.input.span.start).or_default().1 = true);
        for piece in outline.pieces.iter().filter(|piece| piece.depth == 0) {
            contents.pieces.entry(&piece.part).or_default().push(piece);
        }
        contents
    }
}

struct Product<'a> {
    model: &'a Model,
    class: Class<'a>,
    conditions: Conditions<'a>,
    designs: &'a [Design],
    /// Validation properties are those of one configuration, and those of components would not add up to them.
    has_occurrences: bool,
}

impl Product<'_> {
    fn statement(&mut self, statement: &Statement<'_>, contents: &Contents<'_>) -> Option<Said> {
        let item = statement.item?;
        if let ItemKind::Part { arguments, clauses, .. } = &item.kind {
            let pieces = contents.pieces.get(&*item.name.name(&self.model.source.text))?;
            let names: Vec<_> = arguments.iter().map(|(name, _)| *name).collect();
            return Some(self.part(
                pieces,
                &names,
                clauses.iter().any(|(_, clause)| matches!(clause, PartClause::At(_))),
            ));
        }
        let (properties, is_category) =
            contents.properties.get(&item.span.start).filter(|_| contents.has_categories)?;
        let (own, rules) = properties.split_first()?;
        match own.role {
            Role::Input if *is_category => {
                let is_whole = self.rules(rules, &condition_of_input(&own.name)).is_some();
                Some(Said { lack: (!is_whole).then_some("it depends on more than options"), ..Said::WRITTEN })
            }
            Role::Rule => {
                self.rules(&[own], &statement.name_of_rule()).map(|is_written| Said { is_written, ..Said::WRITTEN })
            }
            Role::Let if *own.ty() == Type::Boolean && own.given.is_none() => {
                self.conditions.truth(own.node).map(|_| Said { is_written: false, ..Said::WRITTEN })
            }
            _ => None,
        }
    }

    /// Writes all of them or none. Gives whether any needed a condition.
    fn rules(&mut self, rules: &[&Property], id: &str) -> Option<bool> {
        let mut all: Vec<_> =
            rules.iter().map(|rule| Some((self.conditions.truth(rule.node)?.holds, rule))).collect::<Option<_>>()?;
        all.retain(|(condition, _)| *condition != ALWAYS);
        self.class.has_room_for(&self.conditions.logic, all.iter().map(|(condition, _)| *condition)).then_some(())?;
        for (condition, rule) in &all {
            self.class.rule(&mut self.conditions.logic, *condition, id, rule.message.as_deref());
        }
        Some(!all.is_empty())
    }

    fn part(&mut self, pieces: &[&Piece], names: &[Span], is_placed: bool) -> Said {
        if !self.has_occurrences {
            return Said { lack: Some("the file has validation properties"), ..Said::default() };
        }
        let usages = parts::usages(pieces, &mut self.conditions);
        let (logic, class) = (&self.conditions.logic, &mut self.class);
        let Some(usages) = usages.filter(|all| class.has_room_for(logic, all.iter().map(|own| own.condition))) else {
            return Said { lack: Some("how many there are depends on more than options"), ..Said::default() };
        };
        let arguments: Option<Vec<_>> = usages.iter().map(|usage| usage.arguments(self.model, names)).collect();
        for (at, usage) in usages.iter().enumerate() {
            usage.write(arguments.as_ref().map_or(&Vec::new(), |all| &all[at]), self.designs, logic, class);
        }
        let lack =
            arguments.is_none().then_some("its arguments are computed").or(is_placed.then_some("it has a place"));
        Said { is_written: !usages.is_empty(), is_expressed: true, lack }
    }
}
