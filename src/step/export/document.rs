//! Writes a catalog's products, properties and rules, each with the note that holds its text.

use hashbrown::HashMap;

use super::configure::Outcome;
use super::header::Protocol;
use super::outline::Statement;
use super::trees::{Expression, Trees};
use super::{Carried, ExportFormat, ExportOptions, scales, validation};
use crate::catalog::{Catalog, Domain, Property, Role};
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::{Clause, ItemKind, TypeSyntax};
use crate::step::model::CONSTRAINT;
use crate::step::notes;
use crate::step::part21::Argument::{self, Reference, Unset};
use crate::step::part21::Entity::{self, *};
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
    trees: Trees<'a>,
    fingerprints: Option<&'a Fingerprints>,
    format: ExportFormat,
    /// Written when it is first needed, as a context must be used.
    value_context: Option<Id>,
    note_context: Id,
    /// The `product_definition` of each product.
    definitions: Vec<Id>,
    scales: HashMap<&'a str, (Id, &'a Domain)>,
    /// With the positions of their statements.
    carried: Vec<(usize, Carried)>,
}

fn text(text: &str) -> Argument {
    Argument::text(text)
}

impl<'a> Document<'a> {
    /// The file, and what it carries only as text.
    pub fn write(
        catalog: &'a Catalog,
        statements: &[Statement<'a>],
        values: &[Outcome],
        options: &ExportOptions,
        fingerprints: Option<&'a Fingerprints>,
    ) -> Result<(String, Vec<Carried>)> {
        let (model, protocol) = (&*catalog.model, Protocol::of(options.format));
        let mut document = Self::start(catalog, options.format, fingerprints);
        let domains: HashMap<_, _> = model.scales.iter().map(|(name, domain)| (name.as_str(), &**domain)).collect();
        let mut by_start = HashMap::new();
        for statement in statements {
            let name = statement.item.map(|item| item.name.name(&model.source.text));
            match statement.item.map(|item| (item, &item.kind)) {
                Some((
                    item,
                    ItemKind::Input(_) | ItemKind::Let(..) | ItemKind::Output(..) | ItemKind::Require { .. },
                )) => {
                    by_start.insert(item.span.start, statement);
                }
                Some((_, ItemKind::Scale(_))) => {
                    let scale = name.and_then(|name| domains.get_key_value(&*name));
                    scale.into_iter().for_each(|(name, domain)| document.scale(statement, name, domain));
                }
                _ => {
                    let subject = document.subject(notes::TEXT, None, statement.product);
                    document.note(statement, name.as_deref().unwrap_or("end"), subject, None);
                }
            }
        }
        // In this order, each variable is written before the trees that use it.
        for (property, value) in model.properties.iter().zip(values) {
            let (statement, value) = (by_start[&property.span.start], value.as_ref().ok().map(|value| value.cell()));
            match property.role {
                Role::Rule => document.rule(statement, property),
                _ => document.property(statement, property, value),
            }
        }
        if options.has_validation_properties {
            document.validation_properties(values)?;
        }
        document.carried.sort_by_key(|(position, _)| *position);
        let name = std::path::Path::new(&model.source.name).file_stem().unwrap_or_default().to_string_lossy();
        let text = protocol.finish(document.trees.out, &name, !domains.is_empty());
        Ok((text, document.carried.into_iter().map(|(_, carried)| carried).collect()))
    }

    fn start(catalog: &'a Catalog, format: ExportFormat, fingerprints: Option<&'a Fingerprints>) -> Self {
        let (mut trees, protocol) = (Trees::new(&catalog.model, format), Protocol::of(format));
        let out = &mut trees.out;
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
        let (value_context, scales, carried) = Default::default();
        Self { catalog, trees, fingerprints, format, value_context, note_context, definitions, scales, carried }
    }

    fn add(&mut self, entity: Entity, attributes: &[Argument]) -> Id {
        self.trees.out.add(entity, attributes)
    }

    fn carry(&mut self, statement: &Statement<'_>, name: &str, reason: String) {
        let products = self.catalog.products();
        let product = statement.product.filter(|_| products.len() > 1).map(|at| format!("{}.", products[at].name()));
        self.carried.push((statement.position, Carried { name: product.unwrap_or_default() + name, reason }));
    }

    /// A property of a product, or one that stands on its own.
    fn subject(&mut self, name: &str, description: Option<&str>, product: Option<usize>) -> Id {
        let description = description.map_or(Unset, text);
        match product {
            Some(at) => self.add(PROPERTY_DEFINITION, &[text(name), description, Reference(self.definitions[at])]),
            None => self.add(GENERAL_PROPERTY, &[text(name), text(name), description]),
        }
    }

    fn represent(&mut self, subject: Id, name: &str, items: &[Id], context: Id) -> Id {
        let holder =
            self.add(REPRESENTATION, &[text(name), Argument::references(items.iter().copied()), Reference(context)]);
        self.add(PROPERTY_DEFINITION_REPRESENTATION, &[Reference(subject), Reference(holder)]);
        holder
    }

    /// Gives `subject` the value `item`.
    fn hold(&mut self, subject: Id, name: &str, item: Id) -> Id {
        let context = || self.trees.out.add(REPRESENTATION_CONTEXT, &[text(""), text("parameters")]);
        let context = *self.value_context.get_or_insert_with(context);
        self.represent(subject, name, &[item], context)
    }

    fn descriptive(&mut self, name: &str, description: &str) -> Id {
        self.add(DESCRIPTIVE_REPRESENTATION_ITEM, &[text(name), text(description)])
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
                items.push(self.descriptive(&if number == 1 { kind.into() } else { format!("{kind} {number}") }, part));
                rest = later;
                if rest.is_empty() {
                    break;
                }
            }
        }
        items.push(self.descriptive(notes::POSITION, &statement.position.to_string()));
        if let Some(is_domain) = is_domain {
            let fingerprint = self.fingerprints.and_then(|all| all.get(&(statement.position, is_domain)));
            items.push(self.descriptive(notes::FINGERPRINT, fingerprint.map_or("", String::as_str)));
        }
        self.represent(subject, name, &items, self.note_context)
    }

    fn variable(&mut self, ty: &Type, holder: Id) -> Id {
        let entity = match ty {
            Type::Boolean => BOOLEAN_VARIABLE,
            Type::Integer => INT_NUMERIC_VARIABLE,
            Type::Text => STRING_VARIABLE,
            _ => REAL_NUMERIC_VARIABLE,
        };
        let (variable, semantics) = (self.add(entity, &[]), self.add(VARIABLE_EXPRESSION, &[Reference(holder)]));
        self.add(ENVIRONMENT, &[Reference(variable), Reference(semantics)]);
        variable
    }

    fn define(&mut self, variable: Id, formula: Expression) {
        let formula = self.trees.write(formula);
        self.trees.write(Expression::apply(COMPARISON_EQUAL, &[variable, formula]));
    }

    fn scale(&mut self, statement: &Statement<'_>, name: &'a str, domain: &'a Domain) {
        let subject = self.subject(name, None, None);
        self.scales.insert(name, (scales::scale(&mut self.trees, name, domain, subject), domain));
        self.note(statement, name, subject, Some(false));
        if has_steps(domain) {
            self.carry(statement, name, "the scale has steps".into());
        }
    }

    /// `None` for an input, and for a formula that only text can carry.
    fn formula(&mut self, statement: &Statement<'_>, property: &Property) -> Option<Expression> {
        let root = *self.catalog.model.graph[property.node].operands.first()?;
        self.trees.formula(root).map_err(|reason| self.carry(statement, &property.name, reason)).ok()
    }

    fn rule(&mut self, statement: &Statement<'_>, rule: &Property) {
        let condition = self.formula(statement, rule);
        let name = format!("rule {}", statement.position);
        self.constraint(statement, &name, rule.message.as_ref().unwrap_or(&rule.name), condition, false);
    }

    fn constraint(
        &mut self,
        statement: &Statement<'_>,
        name: &str,
        message: &str,
        condition: Option<Expression>,
        is_domain: bool,
    ) {
        let (subject, item) =
            (self.subject(name, Some(CONSTRAINT), statement.product), self.descriptive(name, message));
        let holder = self.hold(subject, name, item);
        if let Some(condition) = condition {
            let variable = self.variable(&Type::Boolean, holder);
            self.define(variable, condition);
        }
        self.note(statement, name, subject, Some(is_domain));
    }

    fn property(&mut self, statement: &Statement<'_>, property: &Property, value: Option<Cell<'_>>) {
        let (name, ty) = (property.name.as_str(), property.ty());
        let mut formula = self.formula(statement, property);
        // The standard has no extension for booleans, and none without a value.
        let item = value.map(|cell| match formula.take_if(|_| *ty != Type::Boolean) {
            Some(formula) => self.extension(name, formula, cell, ty),
            None => self.plain_item(name, cell, ty),
        });
        let subject = self.subject(name, None, statement.product);
        let holder = item.map(|item| self.hold(subject, name, item));
        let note = self.note(statement, name, subject, Some(false));
        let variable = self.variable(ty, holder.unwrap_or(note));
        self.trees.written.insert(property.node, variable);
        formula.into_iter().for_each(|formula| self.define(variable, formula));

        let declared = match statement.item.map(|item| &item.kind) {
            Some(ItemKind::Input(ty) | ItemKind::Let(Some(ty), _) | ItemKind::Output(Some(ty), _)) => ty,
            _ => return,
        };
        let scale = self.scales.get(&*declared.name.name(&self.catalog.model.source.text));
        if let Some(((&(scale, _), cell), item)) =
            scale.zip(value).filter(|((_, own), cell)| own.contains(*cell)).zip(item)
        {
            scales::identify(&mut self.trees.out, scale, name, cell, item);
        }
        self.domain(statement, property, declared, variable);
    }

    fn domain(&mut self, statement: &Statement<'_>, property: &Property, declared: &TypeSyntax, variable: Id) {
        let Property { name, domain, .. } = property;
        if declared.clauses.iter().all(|(_, clause)| matches!(clause, Clause::Default(_))) {
            return;
        }
        match &domain.listed {
            None if has_steps(domain) => self.carry(statement, name, "its domain has steps".into()),
            Some(listed) if listed.values.len() > MOST_CHOICES => {
                self.carry(statement, name, format!("its domain has more than {MOST_CHOICES} values"));
            }
            _ => {
                let (condition, message) = (self.trees.within(variable, domain), domain.requirement());
                let message = format!("{name} must be {message}");
                self.constraint(statement, &format!("domain of {name}"), &message, Some(condition), true);
            }
        }
    }

    fn plain_item(&mut self, name: &str, cell: Cell<'_>, ty: &Type) -> Id {
        match cell {
            Cell::Boolean(flag) if self.format == ExportFormat::Ap236 => self.descriptive(name, &flag.to_string()),
            Cell::Boolean(flag) => self.add(BOOLEAN_REPRESENTATION_ITEM, &[text(name), Argument::boolean(flag)]),
            Cell::Text(value) => self.descriptive(name, value),
            _ => {
                let [value, unit] = self.trees.units.measure(&mut self.trees.out, cell, ty);
                self.add(MEASURE_REPRESENTATION_ITEM, &[text(name), value, unit])
            }
        }
    }

    /// One instance that is the top of the tree, the cached value and the property's item.
    fn extension(&mut self, name: &str, formula: Expression, cell: Cell<'_>, ty: &Type) -> Id {
        let (extension, sum, nothing) = match ty {
            Type::Text => (EXPRESSION_EXTENSION_STRING, CONCAT_EXPRESSION, Cell::Text("")),
            _ => (EXPRESSION_EXTENSION_NUMERIC, PLUS_EXPRESSION, Cell::Integer(0)),
        };
        // A variable cannot also be the item of another property.
        let formula = match formula {
            Expression::Written(alias) => {
                Expression::apply(sum, &[alias, self.trees.write(Expression::literal(nothing))])
            }
            formula => formula,
        };
        let (name, measure) = ([text(name)], self.trees.units.measure(&mut self.trees.out, cell, ty));
        let mut parts = vec![(extension, &[][..]), (MEASURE_REPRESENTATION_ITEM, &[])];
        parts.extend([(REPRESENTATION_ITEM, &name[..]), (MEASURE_WITH_UNIT, &measure)]);
        if let Expression::Node(entity, holder, attribute) = &formula {
            parts.extend([(*entity, &[][..]), (*holder, std::slice::from_ref(attribute))]);
        }
        let item = self.trees.out.add_complex(&parts);
        self.add(EXPRESSION_EXTENSION_TO_SELECT, &[Reference(item)]);
        item
    }

    fn validation_properties(&mut self, values: &[Outcome]) -> Result<()> {
        let mut has_any = false;
        for (product, &definition) in self.catalog.products().iter().zip(&self.definitions) {
            has_any |= validation::write(&mut self.trees, product, values, definition)?;
        }
        let message = "no product has an output `volume`, `area` or `centroid_x`, `_y`, `_z`";
        has_any.then_some(()).ok_or_else(|| Error::new(ErrorKind::Usage, message))
    }
}

/// Whether an interval would hold values that `domain` does not.
fn has_steps(domain: &Domain) -> bool {
    domain.listed.is_none() && domain.steps.as_ref().is_some_and(|(_, step)| step.cell() != Cell::Integer(1))
}
