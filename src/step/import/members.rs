//! Finds the inputs, computed properties and rules of a file, and what each node of its graph stands for.

use hashbrown::{HashMap, HashSet};

use super::numbering::{self, Case};
use crate::catalog::Role;
use crate::step::StepFile;
use crate::step::expression::{Binding, Node, NodeKind, Sort, Variable};
use crate::step::model::{Item, Property, Reading};
use crate::step::notes::{CHOICE_NUMBER, Note};
use crate::step::part21::Entity::{COMPARISON_EQUAL, EQUALS_EXPRESSION};
use crate::step::part21::Id;

#[derive(Clone)]
pub(super) struct Member<'f> {
    /// The instance that messages point at.
    pub id: Id,
    pub name: String,
    pub role: Role,
    /// A position in `Products::list`.
    pub product: Option<usize>,
    /// Its value, its cached value, or a rule's message.
    pub item: Option<&'f Item>,
    /// Which coordinate it is, if its item is a point.
    pub axis: usize,
    /// Its formula, in `Graph::nodes`.
    pub root: Option<usize>,
    /// That of its variables.
    pub sort: Sort,
    /// A position among the notes.
    pub note: Option<usize>,
    /// Whether it is part of its product even if no formula uses it.
    pub is_listed: bool,
    /// What it is computed from, if it is the place of a string in its list.
    pub cases: Vec<Case>,
}

impl Member<'_> {
    fn new(id: Id, name: impl Into<String>, role: Role) -> Self {
        let (product, item, root, note) = (None, None, None, None);
        let (name, sort, cases) = (name.into(), Sort::Unknown, Vec::new());
        Self { id, name, role, product, item, axis: 0, root, sort, note, is_listed: true, cases }
    }

    pub fn reading(&self) -> Option<Reading> {
        match &self.item.filter(|item| !item.is_doubtful)?.reading {
            Reading::Point(coordinates) => coordinates.get(self.axis).copied().map(Reading::Real),
            Reading::Missing => None,
            reading => Some(reading.clone()),
        }
    }
}

pub(super) struct Members<'f> {
    pub list: Vec<Member<'f>>,
    /// For each node of the graph, the member that it names or computes.
    pub of_node: Vec<Option<usize>>,
    /// By the instance that holds the member's value or describes it.
    by_id: HashMap<Id, usize>,
    file: &'f StepFile,
}

impl<'f> Members<'f> {
    /// The properties in `taken` are left out.
    pub fn find(file: &'f StepFile, notes: &[Note], taken: &HashSet<Id>) -> Self {
        let mut members = Self { list: Vec::new(), of_node: Vec::new(), by_id: HashMap::new(), file };
        for (at, note) in notes.iter().enumerate() {
            members.add_noted(at, note);
        }
        // Those of an exported file only repeat outputs.
        let is_repeat = |property: &Property| !notes.is_empty() && property.is_geometric_validation();
        for property in
            file.model.properties.iter().filter(|property| !is_repeat(property) && !taken.contains(&property.id))
        {
            members.add_property(property);
        }
        let mut products = Vec::with_capacity(file.graph.nodes.len());
        for (at, node) in file.graph.nodes.iter().enumerate() {
            let member = members.member_for(at, node);
            let inherited = node.operands().iter().find_map(|&operand| products[operand]);
            products.push(member.and_then(|member| members.list[member].product).or(inherited));
            if let Some(member) = member.map(|member| &mut members.list[member]).filter(|member| member.note.is_none())
            {
                member.product = products[at];
            }
            members.of_node.push(member);
        }
        for (at, node) in file.graph.nodes.iter().enumerate() {
            if node.uses == 0 && node.is_formula() && members.of_node[at].is_none() && !members.define(node) {
                let output = Member::new(node.id, format!("formula_{}", node.id), Role::Output);
                members.of_node[at] = Some(members.add(Member { root: Some(at), product: products[at], ..output }));
            }
        }
        for at in 0..members.list.len() {
            members.number_choices(at);
        }
        if file.model.products.list.len() == 1 {
            members.list.iter_mut().filter(|member| member.note.is_none()).for_each(|member| member.product = Some(0));
        }
        members
    }

    fn add(&mut self, member: Member<'f>) -> usize {
        self.list.push(member);
        self.list.len() - 1
    }

    /// If the member `at` is the constraint that defines a choice number, makes it that number's formula.
    fn number_choices(&mut self, at: usize) -> Option<()> {
        let (model, rule) = (&self.file.model, &self.list[at]);
        let root = rule.root.filter(|_| rule.role == Role::Rule && rule.note.is_none())?;
        let (variable, cases) = numbering::cases(&self.file.graph.nodes, root)?;
        let number = &mut self.list[self.of_node[variable]?];
        let is_open = number.role == Role::Input && number.note.is_none();
        model.property_of(number.item?).filter(|property| is_open && property.description == CHOICE_NUMBER)?;
        (number.role, number.cases, number.is_listed) = (Role::Let, cases, false);
        number.item.take_if(|item| item.reading.number().is_none());
        self.list[at].is_listed = false;
        Some(())
    }

    fn add_noted(&mut self, at: usize, note: &Note) {
        let Some(subject) = note.subject.filter(|_| note.fingerprint.is_some()) else { return };
        let role = match () {
            () if note.starts_with("scale") => return,
            () if note.starts_with("input") => Role::Input,
            () if note.starts_with("let") => Role::Let,
            () if note.starts_with("output") => Role::Output,
            () => Role::Rule,
        };
        let member =
            self.add(Member { note: Some(at), product: note.product, ..Member::new(subject, &note.name, role) });
        self.by_id.extend([(subject, member), (note.id, member)]);
    }

    /// The node that the item `id` is, unless it is a mere value.
    fn formula_of(&self, id: Id) -> Option<usize> {
        let at = self.file.graph.position(id)?;
        let is_extension = self.file.model.items.get(&id).is_some_and(|item| !item.measure_type.is_empty());
        let node = &self.file.graph.nodes[at];
        (node.is_formula() || is_extension && !matches!(node.kind, NodeKind::Variable(_))).then_some(at)
    }

    fn add_property(&mut self, property: &'f Property) {
        let (model, holder) = (&self.file.model, property.representation);
        if model.is_note(holder) {
            return;
        }
        let ids = &model.representations[&holder].items;
        let root = ids.iter().find_map(|&id| self.formula_of(id));
        let noted = self.by_id.get(&property.id).copied();
        if noted.is_some() || property.is_constraint() {
            let name = if property.name.is_empty() { &model.representations[&holder].name } else { &property.name };
            let rule = Member { product: property.owner.product, ..Member::new(property.id, name, Role::Rule) };
            let at = noted.unwrap_or_else(|| self.add(rule));
            let member = &mut self.list[at];
            (member.item, member.root) = (model.items_of(holder).next().or(member.item), root.or(member.root));
            return self.by_id.extend(ids.iter().chain([&holder]).map(|&id| (id, at)));
        }
        for &id in ids {
            let (item, root) = (model.items.get(&id), self.formula_of(id));
            let is_listed = root.is_some() || property.owner.aspect.is_none() && property.owner.product.is_some();
            if item.is_none() && root.is_none() || self.by_id.contains_key(&id) {
                continue;
            }
            let name = match (model.geometric.get(&id), item) {
                (Some(kind), _) => kind.name(),
                (None, Some(item)) => model.label(item, Some(property)),
                (None, None) => &property.name,
            };
            let role = if root.is_some() { Role::Output } else { Role::Input };
            let member =
                Member { product: property.owner.product, item, root, is_listed, ..Member::new(id, name, role) };
            self.by_id.insert(id, self.list.len());
            if item.is_none() {
                self.by_id.insert(holder, self.list.len());
            }
            match item.map(|item| &item.reading) {
                Some(Reading::Point(point)) => {
                    let axes = ["x", "y", "z"].into_iter().enumerate().take(point.len().max(1));
                    let coordinate =
                        |(axis, letter)| Member { name: format!("{name}_{letter}"), axis, ..member.clone() };
                    self.list.extend(axes.map(coordinate));
                }
                _ => self.list.push(member),
            }
        }
    }

    fn member_for(&mut self, at: usize, node: &Node) -> Option<usize> {
        if let NodeKind::Variable(variable) = &node.kind {
            return Some(self.bind(node, variable));
        }
        if let Some(&known) = self.by_id.get(&node.id) {
            return Some(known);
        }
        let item = self.file.model.items.get(&node.id);
        let label = item.map_or("", |item| self.file.model.label(item, None));
        let name = |stem: &str| if label.is_empty() { format!("{stem}_{}", node.id) } else { label.into() };
        // What cannot be evaluated becomes an input without a value, so that all else in the file still can be.
        let unknown = |name| Member { is_listed: false, ..Member::new(node.id, name, Role::Input) };
        let member = match &node.kind {
            NodeKind::Foreign(entity) => unknown(name(&entity.to_lowercase())),
            NodeKind::Constant if item?.is_doubtful => Member { item, ..unknown(name("constant")) },
            _ if item.is_some() && node.is_formula() || !label.is_empty() && self.formula_of(node.id).is_some() => {
                let role = if label.is_empty() && node.uses > 0 { Role::Let } else { Role::Output };
                Member { item, root: Some(at), ..Member::new(node.id, name("formula"), role) }
            }
            _ => return None,
        };
        self.by_id.insert(node.id, self.list.len());
        Some(self.add(member))
    }

    fn bind(&mut self, node: &Node, variable: &Variable) -> usize {
        let (Binding::Representation(holder)
        | Binding::Dimension(holder)
        | Binding::Library(holder)
        | Binding::Other(holder)) = variable.binding;
        let known = [Some(holder), variable.item].into_iter().find_map(|id| self.by_id.get(&id?).copied());
        let at = known.unwrap_or_else(|| {
            let model = &self.file.model;
            let property = model.representations.get(&holder).and_then(|holder| holder.properties.first());
            let product = property.and_then(|&at| model.properties[at].owner.product);
            let item = variable.item.and_then(|id| model.items.get(&id));
            self.by_id.insert(variable.item.unwrap_or(holder), self.list.len());
            let input = Member::new(variable.item.unwrap_or(node.id), "", Role::Input);
            self.add(Member { product, item, is_listed: false, ..input })
        });
        let member = &mut self.list[at];
        if member.sort == Sort::Unknown && member.note.is_none() {
            member.name.clone_from(&variable.name);
        }
        // A flag may also be read as the text `true` or `false`.
        if !matches!((member.sort, node.sort), (Sort::Real, _) | (Sort::Boolean, Sort::Text)) {
            member.sort = node.sort;
        }
        member.is_listed |= member.product.is_some();
        at
    }

    /// If `node` says that a variable equals a formula, and nothing else can give the variable its value, takes that for
    /// its definition.
    fn define(&mut self, node: &Node) -> bool {
        let NodeKind::Apply(operator, operands) = &node.kind else { return false };
        if !matches!(operator.entity, COMPARISON_EQUAL | EQUALS_EXPRESSION) {
            return false;
        }
        let nodes = &self.file.graph.nodes;
        let defined = |&(side, _): &(usize, usize)| {
            let NodeKind::Variable(variable) = &nodes[side].kind else { return None };
            let at = self.of_node[side].filter(|_| matches!(variable.binding, Binding::Representation(_)))?;
            let member = &self.list[at];
            let is_open = match member.note {
                Some(_) => member.role != Role::Input,
                None => nodes[side].sort == Sort::Boolean || member.item.is_none(),
            };
            (member.role == Role::Rule || is_open && member.root.is_none()).then_some(at)
        };
        let sides = [(operands[0], operands[1]), (operands[1], operands[0])];
        let is_rule = |side: &&(usize, usize)| defined(side).is_some_and(|at| self.list[at].role == Role::Rule);
        let side = sides.iter().find(is_rule).unwrap_or(&sides[0]);
        let (Some(at), root) = (defined(side), Some(side.1)) else { return false };
        let member = &mut self.list[at];
        if member.root.is_some() {
            let further = Member { id: node.id, root, note: None, ..member.clone() };
            self.add(further);
        } else {
            member.role = if member.role == Role::Input { Role::Output } else { member.role };
            (member.root, member.is_listed) = (root, true);
        }
        true
    }
}
