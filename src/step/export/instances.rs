//! Writes properties with their values, variables and constraints.

use super::ExportFormat;
use super::units::Units;
use crate::step::model::CONSTRAINT;
use crate::step::part21::Argument::{self, Reference, Unset};
use crate::step::part21::Entity::{self, *};
use crate::step::part21::{Id, Writer};
use crate::value::{Cell, Type};

/// An expression that has not been written yet, as a root is one instance with its value.
pub(super) enum Expression {
    Written(Id),
    /// The entity, the supertype that has its one attribute, and that attribute.
    Node(Entity, Entity, Argument),
    /// A number with a unit.
    Constant([Argument; 2]),
}

impl Expression {
    pub fn apply(entity: Entity, operands: &[Id]) -> Self {
        let lineage = entity.lineage();
        match operands {
            &[only] => Self::Node(entity, UNARY_GENERIC_EXPRESSION, Argument::Reference(only)),
            _ => {
                let is_binary = lineage.contains(&BINARY_GENERIC_EXPRESSION);
                let holder = if is_binary { BINARY_GENERIC_EXPRESSION } else { MULTIPLE_ARITY_GENERIC_EXPRESSION };
                Self::Node(entity, holder, Argument::references(operands.iter().copied()))
            }
        }
    }

    pub fn literal(cell: Cell<'_>) -> Self {
        match cell {
            Cell::Integer(number) => Self::Node(INT_LITERAL, LITERAL_NUMBER, Argument::Whole(number)),
            Cell::Boolean(flag) => Self::Node(BOOLEAN_LITERAL, BOOLEAN_LITERAL, Argument::boolean(flag)),
            Cell::Text(text) => Self::Node(STRING_LITERAL, STRING_LITERAL, Argument::text(text)),
            Cell::Date(date) => Self::Node(STRING_LITERAL, STRING_LITERAL, Argument::text(date.to_string())),
            _ => Self::Node(REAL_LITERAL, LITERAL_NUMBER, Argument::Real(cell.number().unwrap_or_default())),
        }
    }
}

pub(super) fn text(text: &str) -> Argument {
    Argument::text(text)
}

/// The file so far.
pub(super) struct Instances {
    pub writer: Writer,
    pub units: Units,
    format: ExportFormat,
    /// Written when it is first needed, as a context must be used.
    value_context: Option<Id>,
}

impl Instances {
    pub fn new(format: ExportFormat) -> Self {
        Self { writer: Writer::default(), units: Units::new(format), format, value_context: None }
    }

    pub fn add(&mut self, entity: Entity, attributes: &[Argument]) -> Id {
        self.writer.add(entity, attributes)
    }

    pub fn write(&mut self, expression: Expression) -> Id {
        match expression {
            Expression::Written(id) => id,
            Expression::Node(entity, _, attribute) => self.add(entity, &[attribute]),
            Expression::Constant(measure) => self.add(EXPRESSION_EXTENSION_NUMERIC, &measure),
        }
    }

    pub fn constant(&mut self, cell: Cell<'_>, ty: &Type) -> Expression {
        match ty {
            Type::Quantity(_) => Expression::Constant(self.units.measure(&mut self.writer, cell, ty)),
            _ => Expression::literal(cell),
        }
    }

    /// A property of the definition `owner`, or one that stands on its own.
    pub fn subject(&mut self, name: &str, description: Option<&str>, owner: Option<Id>) -> Id {
        let description = description.map_or(Unset, text);
        match owner {
            Some(owner) => self.add(PROPERTY_DEFINITION, &[text(name), description, Reference(owner)]),
            None => self.add(GENERAL_PROPERTY, &[text(name), text(name), description]),
        }
    }

    pub fn represent(&mut self, subject: Id, name: &str, items: &[Id], context: Id) -> Id {
        let holder =
            self.add(REPRESENTATION, &[text(name), Argument::references(items.iter().copied()), Reference(context)]);
        self.add(PROPERTY_DEFINITION_REPRESENTATION, &[Reference(subject), Reference(holder)]);
        holder
    }

    /// Gives `subject` the value `item`.
    pub fn hold(&mut self, subject: Id, name: &str, item: Id) -> Id {
        let context = || self.writer.add(REPRESENTATION_CONTEXT, &[text(""), text("parameters")]);
        let context = *self.value_context.get_or_insert_with(context);
        self.represent(subject, name, &[item], context)
    }

    pub fn descriptive(&mut self, name: &str, description: &str) -> Id {
        self.add(DESCRIPTIVE_REPRESENTATION_ITEM, &[text(name), text(description)])
    }

    pub fn plain_item(&mut self, name: &str, cell: Cell<'_>, ty: &Type) -> Id {
        match cell {
            Cell::Boolean(flag) if self.format != ExportFormat::Ap236 => {
                self.add(BOOLEAN_REPRESENTATION_ITEM, &[text(name), Argument::boolean(flag)])
            }
            Cell::Integer(_) | Cell::Real(_) => {
                let [value, unit] = self.units.measure(&mut self.writer, cell, ty);
                self.add(MEASURE_REPRESENTATION_ITEM, &[text(name), value, unit])
            }
            _ => self.descriptive(name, &cell.to_string()),
        }
    }

    /// One instance that is the top of the tree, the cached value and the property's item.
    pub fn extension(&mut self, name: &str, formula: Expression, cell: Cell<'_>, ty: &Type) -> Id {
        let (extension, sum, nothing) = match ty.is_numeric() {
            false => (EXPRESSION_EXTENSION_STRING, CONCAT_EXPRESSION, Cell::Text("")),
            true => (EXPRESSION_EXTENSION_NUMERIC, PLUS_EXPRESSION, Cell::Integer(0)),
        };
        // A variable cannot also be the item of another property.
        let formula = match formula {
            Expression::Written(alias) => Expression::apply(sum, &[alias, self.write(Expression::literal(nothing))]),
            formula => formula,
        };
        let (name, measure) = ([text(name)], self.units.measure(&mut self.writer, cell, ty));
        let mut parts = vec![(extension, &[][..]), (MEASURE_REPRESENTATION_ITEM, &[])];
        parts.extend([(REPRESENTATION_ITEM, &name[..]), (MEASURE_WITH_UNIT, &measure)]);
        if let Expression::Node(entity, holder, attribute) = &formula {
            parts.extend([(*entity, &[][..]), (*holder, std::slice::from_ref(attribute))]);
        }
        let item = self.writer.add_complex(&parts);
        self.add(EXPRESSION_EXTENSION_TO_SELECT, &[Reference(item)]);
        item
    }

    pub fn variable(&mut self, ty: &Type, holder: Id) -> Id {
        let entity = match ty {
            Type::Boolean => BOOLEAN_VARIABLE,
            Type::Integer => INT_NUMERIC_VARIABLE,
            Type::Real | Type::Quantity(_) => REAL_NUMERIC_VARIABLE,
            _ => STRING_VARIABLE,
        };
        let (variable, semantics) = (self.add(entity, &[]), self.add(VARIABLE_EXPRESSION, &[Reference(holder)]));
        self.add(ENVIRONMENT, &[Reference(variable), Reference(semantics)]);
        variable
    }

    pub fn define(&mut self, variable: Id, formula: Expression) {
        let formula = self.write(formula);
        self.write(Expression::apply(COMPARISON_EQUAL, &[variable, formula]));
    }

    /// Gives its property.
    pub fn constraint(&mut self, name: &str, message: &str, condition: Option<Expression>, owner: Option<Id>) -> Id {
        let (subject, item) = (self.subject(name, Some(CONSTRAINT), owner), self.descriptive(name, message));
        let holder = self.hold(subject, name, item);
        if let Some(condition) = condition {
            let variable = self.variable(&Type::Boolean, holder);
            self.define(variable, condition);
        }
        subject
    }
}
