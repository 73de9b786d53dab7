//! Writes the pieces of a `part` statement as counted, conditional occurrences.

use super::conditions::Conditions;
use super::entities::Class;
use super::logic::{ALWAYS, Condition, Logic, NEVER};
use crate::catalog::{Model, Piece, Role};
use crate::grammar::Span;
use crate::step::export::instances::text;
use crate::step::part21::Argument::{self, Reference, Unset};
use crate::step::part21::Entity::*;
use crate::step::part21::Id;
use crate::step::vocabulary::*;
use crate::value::{Datum, Type};

/// A product's formation and its definition.
#[derive(Clone, Copy)]
pub(in crate::step::export) struct Design {
    pub formation: Id,
    pub definition: Id,
}

/// A piece has one for each count that it can have.
pub(super) struct Usage<'m> {
    piece: &'m Piece,
    is_only: bool,
    count: i64,
    pub condition: Condition,
}

type Arguments<'m> = Vec<(&'m str, &'m Datum, &'m Type)>;

/// `None` if a count or a presence depends on more than options.
pub(super) fn usages<'m>(pieces: &[&'m Piece], conditions: &mut Conditions<'_>) -> Option<Vec<Usage<'m>>> {
    let mut usages = Vec::new();
    for &piece in pieces {
        let present = conditions.truth(piece.present).filter(|own| own.fails == NEVER)?;
        let cases = conditions.cases(piece.count).filter(|cases| cases.iter().all(|&(count, _)| count >= 0))?;
        let is_only = cases.iter().filter(|&&(count, _)| count > 0).count() == 1;
        for (count, has_count) in cases.into_iter().filter(|&(count, _)| count > 0) {
            let condition = if is_only { present.holds } else { conditions.logic.and(present.holds, has_count) };
            usages.extend((condition != NEVER).then_some(Usage { piece, is_only, count, condition }));
        }
    }
    Some(usages)
}

impl Usage<'_> {
    /// The values of the inputs at `names`, if all are constants.
    pub fn arguments<'m>(&self, model: &'m Model, names: &[Span]) -> Option<Arguments<'m>> {
        let (product, constant) =
            (&model.outlines[self.piece.product as usize], |node| model.graph[node].constant.as_ref());
        let is_named = |name: &str| names.iter().any(|own| own.name(&model.source.text) == name);
        let members = product.members.iter().map(|&at| (at, &model.properties[at as usize]));
        let value = |(at, _)| {
            let copy = &model.properties[self.piece.property(product, at)];
            copy.given.is_none_or(|given| constant(given) == Some(&Datum::Boolean(true))).then_some(())?;
            Some((copy.name.as_str(), constant(copy.value)?, copy.ty()))
        };
        members.filter(|(_, own)| own.role == Role::Input && is_named(&own.name)).map(value).collect()
    }

    pub fn write(&self, arguments: &Arguments<'_>, designs: &[Design], logic: &Logic, class: &mut Class<'_>) {
        let (piece, component) = (self.piece, designs[self.piece.product as usize]);
        class.id();
        // A conditional usage shares its quantity with its occurrence, so that there is one number to edit.
        let measure = class.out.units.pieces(&mut class.out.writer, self.count);
        let quantity = match self.condition {
            ALWAYS => class.out.add(MEASURE_WITH_UNIT, &measure),
            _ => class.out.add(MEASURE_REPRESENTATION_ITEM, &[&[text("quantity measure")], &measure[..]].concat()),
        };
        let ends = [Reference(class.definition), Reference(component.definition)];
        let id = text(&if self.is_only { piece.path.to_string() } else { format!("{} x{}", piece.path, self.count) });
        let texts = [id.clone(), text("quantified instance usage"), text(&piece.part)];
        let usage = class.out.writer.add_complex(&[
            (PRODUCT_DEFINITION_RELATIONSHIP, &[&texts[..], &ends].concat()),
            (ASSEMBLY_COMPONENT_USAGE, &[id]),
            (NEXT_ASSEMBLY_USAGE_OCCURRENCE, &[]),
            (QUANTIFIED_ASSEMBLY_COMPONENT_USAGE, &[Reference(quantity)]),
        ]);
        for (name, value, ty) in arguments {
            let (subject, item) =
                (class.out.subject(name, Some(ARGUMENT), Some(usage)), class.out.plain_item(name, value.cell(), ty));
            class.out.hold(subject, name, item);
        }
        if self.condition != ALWAYS {
            let feature = class.feature(logic, self.condition);
            let occurrence = occurrence(class, &piece.path, component, usage, quantity);
            make_conditional(class, occurrence, feature);
        }
    }
}

fn occurrence(class: &mut Class<'_>, name: &str, component: Design, usage: Id, quantity: Id) -> Id {
    let (out, stage) = (&mut *class.out, [Reference(class.shared.application), text("design")]);
    let context = class.shared.named(out, PRODUCT_DEFINITION_CONTEXT, "part occurrence", &stage);
    let occurrence =
        out.add(PRODUCT_DEFINITION, &[text(name), Unset, Reference(component.formation), Reference(context)]);
    out.add(NAME_ATTRIBUTE, &[text("quantified instance"), Reference(occurrence)]);
    out.add(
        PRODUCT_DEFINITION_RELATIONSHIP,
        &[text(""), text(DEFINITION_USAGE), Unset, Reference(component.definition), Reference(occurrence)],
    );
    out.add(PRODUCT_DEFINITION_OCCURRENCE_RELATIONSHIP, &[text(""), Unset, Reference(occurrence), Reference(usage)]);
    let subject = out.subject(OCCURRENCE_QUANTITY, None, Some(occurrence));
    out.hold(subject, "quantity", quantity);
    occurrence
}

fn make_conditional(class: &mut Class<'_>, occurrence: Id, feature: Id) {
    let association = class.associate(PART_USAGE, None, feature);
    let (out, shared) = (&mut *class.out, &mut *class.shared);
    let effectivity = out.add(EFFECTIVITY, &[text("configuration validity")]);
    let assignment =
        out.add(CONFIGURED_EFFECTIVITY_ASSIGNMENT, &[Reference(effectivity), Argument::references([occurrence])]);
    shared.give_role(out, assignment, USAGE, text("local"));
    let role = shared.named(out, EFFECTIVITY_CONTEXT_ROLE, "specification based condition", &[Unset]);
    out.add(
        CONFIGURED_EFFECTIVITY_CONTEXT_ASSIGNMENT,
        &[Reference(assignment), Reference(role), Argument::references([association])],
    );
}
