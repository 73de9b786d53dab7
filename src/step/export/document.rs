//! Writes a catalog's products, properties and rules, each with the note that holds its text.

use hashbrown::HashMap;

use super::configure::Outcome;
use super::header::Protocol;
use super::instances::{Expression, Instances, text};
use super::outline::Statement;
use super::trees::{Declared, Trees, has_steps};
use super::{Carried, Export, ExportOptions, header, scales, validation};
use crate::catalog::{Catalog, Domain, Property, Role};
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::{Clause, ItemKind, TypeSyntax};
use crate::step::notes;
use crate::step::part21::Argument::{self, Reference, Unset};
use crate::step::part21::Entity::*;
use crate::step::part21::Id;
use crate::value::{Cell, Type};

/// Bytes of text in one item. With its escapes, a string of a STEP file must stay within 32,769 bytes.
const LONGEST_PART: usize = 3000;
/// A domain of more values is not repeated as a constraint.
const MOST_CHOICES: usize = 1000;

/// By a note's position, and whether it is that of a domain.
type Fingerprints = HashMap<(usize, bool), String>;

pub(super) struct Document<'a> {
    catalog: &'a Catalog,
    out: Instances,
    trees: Trees<'a>,
    fingerprints: Option<&'a Fingerprints>,
    note_context: Id,
    /// The `product_definition` of each product.
    definitions: Vec<Id>,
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
        fingerprints: Option<&'a Fingerprints>,
    ) -> Result<Export> {
        let model = &*catalog.model;
        let mut document = Self::start(catalog, options, fingerprints);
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

    fn start(catalog: &'a Catalog, options: &ExportOptions, fingerprints: Option<&'a Fingerprints>) -> Self {
        let (mut out, protocol) = (Instances::new(options.format), Protocol::of(options.format));
        let application = Reference(out.add(APPLICATION_CONTEXT, &[text(protocol.application)]));
        let (status, year) = (text("international standard"), Argument::Integer(protocol.year));
        out.add(APPLICATION_PROTOCOL_DEFINITION, &[status, text(protocol.name), year, application.clone()]);
        let frame = out.add(PRODUCT_CONTEXT, &[text(""), application.clone(), text("mechanical")]);
        let stage = out.add(PRODUCT_DEFINITION_CONTEXT, &[text("part definition"), application, text("design")]);
        let marker = format!("{}{}", notes::CONTEXT, notes::VERSION);
        let note_context = out.add(REPRESENTATION_CONTEXT, &[text(&marker), text(notes::TEXT)]);
        let (mut products, mut definitions) = (Vec::new(), Vec::new());
        for product in catalog.products() {
            let (name, title) = (text(product.name()), product.title().map_or(Unset, text));
            let product = out.add(PRODUCT, &[name.clone(), name, title, Argument::references([frame])]);
            let formation = out.add(PRODUCT_DEFINITION_FORMATION, &[text("1"), Unset, Reference(product)]);
            definitions
                .push(out.add(PRODUCT_DEFINITION, &[text("design"), Unset, Reference(formation), Reference(stage)]));
            products.push(product);
        }
        if !products.is_empty() {
            out.add(PRODUCT_RELATED_PRODUCT_CATEGORY, &[text("part"), Unset, Argument::references(products)]);
        }
        let (trees, (scales, carried)) = (Trees::new(&catalog.model), Default::default());
        Self { catalog, out, trees, fingerprints, note_context, definitions, scales, carried }
    }

    fn finish(mut self, options: &ExportOptions) -> Export {
        let (source, has_scales) = (&self.catalog.model.source, !self.scales.is_empty());
        let name = std::path::Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy();
        let notes = has_scales.then(header::note_on_scales).into_iter().chain(self.trees.note()).collect();
        self.carried.sort_by_key(|(position, _)| *position);
        Export {
            text: Protocol::of(options.format).finish(self.out.writer, &name, has_scales),
            carried: self.carried.into_iter().map(|(_, carried)| carried).collect(),
            notes,
            warnings: Vec::new(),
        }
    }

    fn carry(&mut self, statement: &Statement<'_>, name: &str, reason: impl Into<String>) {
        let products = self.catalog.products();
        let product = statement.product.filter(|_| products.len() > 1).map(|at| format!("{}.", products[at].name()));
        let carried = Carried { name: product.unwrap_or_default() + name, reason: reason.into() };
        self.carried.push((statement.position, carried));
    }

    /// The definition of the product that a statement stands in.
    fn owner(&self, statement: &Statement<'_>) -> Option<Id> {
        statement.product.map(|at| self.definitions[at])
    }

    fn text_only(&mut self, statement: &Statement<'_>, name: &str) {
        let subject = self.out.subject(notes::TEXT, None, self.owner(statement));
        self.note(statement, name, subject, None);
    }

    /// With `is_domain` given, the note has a fingerprint.
    fn note(&mut self, statement: &Statement<'_>, name: &str, subject: Id, is_domain: Option<bool>) -> Id {
        let usual = notes::usual_layout(statement.text, statement.product.and(is_domain).is_some());
        let texts = match is_domain {
            Some(true) => vec![(notes::TEXT, "")],
            _ if statement.layout == usual => vec![(notes::TEXT, statement.text)],
            _ => vec![(notes::LAYOUT, statement.layout), (notes::TEXT, statement.text)],
        };
        let mut items = Vec::new();
        for (kind, mut rest) in texts {
            for number in 1.. {
                let (part, later) = rest.split_at(rest.floor_char_boundary(LONGEST_PART));
                items.push(
                    self.out.descriptive(&if number == 1 { kind.into() } else { format!("{kind} {number}") }, part),
                );
                rest = later;
                if rest.is_empty() {
                    break;
                }
            }
        }
        items.push(self.out.descriptive(notes::POSITION, &statement.position.to_string()));
        if let Some(is_domain) = is_domain {
            let fingerprint = self.fingerprints.and_then(|all| all.get(&(statement.position, is_domain)));
            items.push(self.out.descriptive(notes::FINGERPRINT, fingerprint.map_or("", String::as_str)));
        }
        self.out.represent(subject, name, &items, self.note_context)
    }

    fn scale(&mut self, statement: &Statement<'_>, name: &'a str, domain: &'a Domain) {
        let subject = self.out.subject(name, None, None);
        self.scales.insert(name, (scales::scale(&mut self.out, name, domain, subject), domain));
        self.note(statement, name, subject, Some(false));
        if has_steps(domain) {
            self.carry(statement, name, "the scale has steps");
        }
    }

    /// `None` for an input, and for a formula that only text can carry.
    fn formula(&mut self, statement: &Statement<'_>, property: &Property) -> Option<Expression> {
        let root = *self.catalog.model.graph[property.node].operands.first()?;
        let tree = match property.given {
            Some(_) => Err("it may be unset".into()),
            None => self.trees.formula(root),
        };
        let tree = tree.map_err(|reason| self.carry(statement, &property.name, reason)).ok()?;
        Some(self.trees.write(tree, &mut self.out))
    }

    fn rule(&mut self, statement: &Statement<'_>, rule: &Property) {
        let (name, message) = (format!("rule {}", statement.position), rule.message.as_ref().unwrap_or(&rule.name));
        let condition = self.formula(statement, rule);
        let subject = self.out.constraint(&name, message, condition, self.owner(statement));
        self.note(statement, &name, subject, Some(false));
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
        let note = self.note(statement, name, subject, Some(false));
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
        self.domain(statement, property, declared);
    }

    fn domain(&mut self, statement: &Statement<'_>, property: &Property, declared: &TypeSyntax) {
        let Property { name, domain, .. } = property;
        if declared.clauses.iter().all(|(_, clause)| matches!(clause, Clause::Default(_))) {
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
        self.note(statement, &name, subject, Some(true));
    }

    fn validation_properties(&mut self, values: &[Outcome]) -> Result<()> {
        let mut has_any = false;
        for (product, &definition) in self.catalog.products().iter().zip(&self.definitions) {
            has_any |= validation::write(&mut self.out, product, values, definition)?;
        }
        let message = "no product has an output `volume`, `area` or `centroid_x`, `_y`, `_z`";
        has_any.then_some(()).ok_or_else(|| Error::new(ErrorKind::Usage, message))
    }
}
