//! Writes a catalog's products, properties and rules, each with the note that holds its text.

use hashbrown::HashMap;

use super::configure::Outcome;
use super::header::Protocol;
use super::instances::{Expression, Instances, text};
use super::notes::Notes;
use super::options::{self, Design, MOST_CHOICES, Said};
use super::outline::Statement;
use super::trees::{Declared, Trees, UNSET, has_steps};
use super::{Carried, Export, ExportOptions, header, scales, validation};
use crate::catalog::{Catalog, Domain, Property, Role};
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::{Clause, ItemKind, TypeSyntax};
use crate::step::notes::{self, Subject};
use crate::step::part21::Argument::{self, Reference, Unset};
use crate::step::part21::Entity::*;
use crate::step::part21::Id;
use crate::value::{Cell, Type};

pub(super) struct Document<'a> {
    catalog: &'a Catalog,
    out: Instances,
    trees: Trees<'a>,
    notes: Notes,
    /// By product.
    designs: Vec<Design>,
    /// By the position of a statement.
    said: HashMap<usize, Said>,
    scales: HashMap<&'a str, (Id, &'a Domain)>,
    /// With the positions of their statements.
    carried: Vec<(usize, Carried)>,
}

impl<'a> Document<'a> {
    pub fn write(
        catalog: &'a Catalog,
        statements: &[Statement<'a>],
        values: &[Outcome],
        options: &ExportOptions,
    ) -> Result<(Export, Notes)> {
        let model = &*catalog.model;
        let mut document = Self::start(catalog, statements, options);
        let domains: HashMap<_, _> = model.scales.iter().map(|(name, domain)| (name.as_str(), &**domain)).collect();
        let mut by_start = HashMap::new();
        for statement in statements {
            let name = statement.item.map(|item| item.name.name(&model.source.text));
            match statement.item.map(|item| (item, &item.kind)) {
                Some((item, ItemKind::Input(_) | ItemKind::Let(..) | ItemKind::Output(..))) => {
                    by_start.insert((item.span.start, false), statement);
                }
                Some((item, ItemKind::Require { .. })) => drop(by_start.insert((item.span.start, true), statement)),
                Some((_, ItemKind::Scale(_))) => {
                    let scale = name.and_then(|name| domains.get_key_value(&*name));
                    scale.into_iter().for_each(|(name, domain)| document.scale(statement, name, domain));
                }
                _ => document.text_only(statement, name.as_deref().unwrap_or("end")),
            }
        }
        // In this order, each variable is written before the trees that use it.
        for (property, value) in model.properties.iter().zip(values).filter(|(own, _)| own.path.is_none()) {
            match by_start.remove(&(property.span.start, property.role == Role::Rule)) {
                Some(statement) if property.role == Role::Rule => document.rule(statement, property),
                Some(statement) => document.property(statement, property, value.as_ref().ok().map(|own| own.cell())),
                None => {}
            }
        }
        if options.has_validation_properties {
            document.validation_properties(values)?;
        }
        Ok(document.finish(options))
    }

    fn start(catalog: &'a Catalog, statements: &[Statement<'_>], options: &ExportOptions) -> Self {
        let (mut out, protocol) = (Instances::new(options.format), Protocol::of(options.format));
        let context = out.add(APPLICATION_CONTEXT, &[text(protocol.application)]);
        let application = Reference(context);
        let (status, year) = (text("international standard"), Argument::Integer(protocol.year));
        out.add(APPLICATION_PROTOCOL_DEFINITION, &[status, text(protocol.name), year, application.clone()]);
        let frame = out.add(PRODUCT_CONTEXT, &[text(""), application.clone(), text("mechanical")]);
        let stage = out.add(PRODUCT_DEFINITION_CONTEXT, &[text("part definition"), application, text("design")]);
        let notes = Notes::new(&mut out);
        let (mut products, mut designs) = (Vec::new(), Vec::new());
        for product in catalog.products() {
            let (name, title) = (text(product.name()), product.title().map_or(Unset, text));
            let product = out.add(PRODUCT, &[name.clone(), name, title, Argument::references([frame])]);
            let formation = out.add(PRODUCT_DEFINITION_FORMATION, &[text("1"), Unset, Reference(product)]);
            let definition =
                out.add(PRODUCT_DEFINITION, &[text("design"), Unset, Reference(formation), Reference(stage)]);
            designs.push(Design { formation, definition });
            products.push(product);
        }
        if !products.is_empty() {
            out.add(PRODUCT_RELATED_PRODUCT_CATEGORY, &[text("part"), Unset, Argument::references(products)]);
        }
        let said = options::write(
            &catalog.model,
            statements,
            (context, &designs),
            !options.has_validation_properties,
            &mut out,
        );
        let (trees, (scales, carried)) = (Trees::new(&catalog.model), Default::default());
        Self { catalog, out, trees, notes, designs, said, scales, carried }
    }

    fn finish(mut self, options: &ExportOptions) -> (Export, Notes) {
        let (source, has_scales) = (&self.catalog.model.source, !self.scales.is_empty());
        let name = std::path::Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy();
        let notes = has_scales.then(header::note_on_scales).into_iter().chain(self.trees.note()).collect();
        self.carried.sort_by_key(|(position, _)| *position);
        let export = Export {
            text: Protocol::of(options.format).finish(self.out.writer, &name, has_scales),
            carried: self.carried.into_iter().map(|(_, carried)| carried).collect(),
            notes,
            warnings: Vec::new(),
        };
        (export, self.notes)
    }

    fn carry(&mut self, statement: &Statement<'_>, name: &str, reason: impl Into<String>) {
        let products = self.catalog.products();
        let product = statement.product.filter(|_| products.len() > 1).map(|at| format!("{}.", products[at].name()));
        let carried = Carried { name: product.unwrap_or_default() + name, reason: reason.into() };
        self.carried.push((statement.position, carried));
    }

    /// The definition of the product that a statement stands in.
    fn owner(&self, statement: &Statement<'_>) -> Option<Id> {
        statement.product.map(|at| self.designs[at].definition)
    }

    fn said(&self, statement: &Statement<'_>) -> Said {
        self.said.get(&statement.position).copied().unwrap_or_default()
    }

    fn text_only(&mut self, statement: &Statement<'_>, name: &str) {
        let is_shape = statement.item.is_some_and(|item| matches!(item.kind, ItemKind::Shape { .. }));
        let lack = self.said(statement).lack.or(is_shape.then_some("it is a shape"));
        lack.into_iter().for_each(|reason| self.carry(statement, name, reason));
        let subject = self.out.subject(notes::TEXT, None, self.owner(statement));
        self.note(statement, name, subject, None);
    }

    /// `of` is what the note has a fingerprint of, besides option logic.
    fn note(&mut self, statement: &Statement<'_>, name: &str, subject: Id, of: Option<Subject>) -> Id {
        let has_options = self.said(statement).is_written && of != Some(Subject::Domain);
        let marks: Vec<_> = has_options.then_some(Subject::Options).into_iter().chain(of).collect();
        self.notes.write(&mut self.out, statement, name, subject, &marks)
    }

    fn scale(&mut self, statement: &Statement<'_>, name: &'a str, domain: &'a Domain) {
        let subject = self.out.subject(name, None, None);
        self.scales.insert(name, (scales::scale(&mut self.out, name, domain, subject), domain));
        self.note(statement, name, subject, Some(Subject::Property));
        if has_steps(domain) {
            self.carry(statement, name, "the scale has steps");
        } else if domain.ty == Type::Date && domain.listed.is_none() {
            self.carry(statement, name, "it is a scale of dates");
        }
    }

    /// `None` for an input, and for a formula that only text can carry.
    fn formula(&mut self, statement: &Statement<'_>, property: &Property) -> Option<Expression> {
        let root = *self.catalog.model.graph[property.node].operands.first()?;
        let tree = match property.given {
            Some(_) => Err("it may be unset".into()),
            None => self.trees.formula(root),
        };
        match tree {
            Ok(tree) => return Some(self.trees.write(tree, &mut self.out)),
            // No tree reads such a `let`, and conditions have it in them.
            Err(reason) if self.said(statement).is_expressed && (property.role == Role::Rule || reason == UNSET) => {}
            Err(reason) => self.carry(statement, &property.name, reason),
        }
        None
    }

    fn rule(&mut self, statement: &Statement<'_>, rule: &Property) {
        let (name, message) = (statement.name_of_rule(), rule.message.as_ref().unwrap_or(&rule.name));
        let condition = self.formula(statement, rule);
        if rule.says.is_some() && (condition.is_some() || self.said(statement).is_expressed) {
            self.carry(statement, &rule.name, "its message is computed");
        }
        let subject = self.out.constraint(&name, message, condition, self.owner(statement));
        self.note(statement, &name, subject, Some(Subject::Property));
    }

    fn property(&mut self, statement: &Statement<'_>, property: &'a Property, value: Option<Cell<'_>>) {
        let (name, ty, owner) = (property.name.as_str(), property.ty(), self.owner(statement));
        let mut formula = self.formula(statement, property);
        // The standard has no extension for booleans, and none without a value.
        let item = value.map(|cell| match formula.take_if(|_| *ty != Type::Boolean) {
            Some(formula) => self.out.extension(name, formula, cell, ty),
            None if self.trees.spells(property) => self.out.descriptive(name, &cell.to_string()),
            None => self.out.plain_item(name, cell, ty),
        });
        let subject = self.out.subject(name, None, owner);
        let holder = item.map(|item| self.out.hold(subject, name, item));
        let note = self.note(statement, name, subject, Some(Subject::Property));
        let holder = holder.unwrap_or(note);
        let variable = self.out.variable(ty, holder);
        self.trees.declare(Declared { property, variable, holder, owner });
        formula.into_iter().for_each(|formula| self.out.define(variable, formula));

        let declared = match statement.item.map(|item| &item.kind) {
            Some(ItemKind::Input(ty) | ItemKind::Let(Some(ty), _) | ItemKind::Output(Some(ty), _)) => ty,
            _ => return,
        };
        let scale = self.scales.get(&*declared.name.name(&self.catalog.model.source.text));
        if let Some(((&(scale, _), cell), item)) =
            scale.zip(value).filter(|((_, own), cell)| own.contains(*cell)).zip(item)
        {
            scales::identify(&mut self.out.writer, scale, name, cell, item);
        }
        match self.lack(statement, property, declared) {
            Some(reason) => self.carry(statement, name, reason),
            None if property.formula.is_some() && property.role == Role::Input => {
                self.carry(statement, name, "its default is a formula")
            }
            None => {}
        }
        self.domain(statement, property, declared);
    }

    /// Why neither a category nor a constraint says which values an input may have.
    fn lack(&self, statement: &Statement<'_>, property: &Property, declared: &TypeSyntax) -> Option<&'static str> {
        let (said, mut clauses) = (self.said(statement), declared.clauses.iter().map(|(_, clause)| clause));
        if said.is_written || property.role != Role::Input {
            return said.lack;
        }
        let reason = clauses.find_map(|clause| match clause {
            Clause::Optional | Clause::When(_) => Some("it may be unset"),
            Clause::Column { keys, .. } if !keys.is_empty() => Some("its domain depends on other values"),
            _ => None,
        });
        reason.or(property.domain.members.as_ref().map(|_| "it is a set with no members or too many"))
    }

    fn domain(&mut self, statement: &Statement<'_>, property: &Property, declared: &TypeSyntax) {
        let Property { name, domain, .. } = property;
        let limits = |clause: &Clause| {
            !matches!(clause, Clause::Default(_) | Clause::Optional | Clause::When(_) | Clause::Notation(_))
        };
        // A constraint cannot test what may be unset, or a set.
        if !declared.clauses.iter().any(|(_, clause)| limits(clause))
            || property.given.is_some()
            || domain.members.is_some()
        {
            return;
        }
        if domain.listed.as_ref().is_some_and(|listed| listed.values.len() > MOST_CHOICES) {
            return self.carry(statement, name, format!("its domain has more than {MOST_CHOICES} values"));
        }
        let Some(condition) = self.trees.within(property) else {
            return self.carry(statement, name, "its domain has steps");
        };
        let (name, message) = (format!("domain of {name}"), format!("{name} must be {}", domain.requirement()));
        let condition = self.trees.write(condition, &mut self.out);
        let subject = self.out.constraint(&name, &message, Some(condition), self.owner(statement));
        self.note(statement, &name, subject, Some(Subject::Domain));
    }

    fn validation_properties(&mut self, values: &[Outcome]) -> Result<()> {
        let mut has_any = false;
        for (product, design) in self.catalog.products().iter().zip(&self.designs) {
            has_any |= validation::write(&mut self.out, product, values, design.definition)?;
        }
        let message = "no product has an output `volume`, `area` or `centroid_x`, `_y`, `_z`";
        has_any.then_some(()).ok_or_else(|| Error::new(ErrorKind::Usage, message))
    }
}
