//! Brings the edits of option logic into the stored statements that it was written for.

use super::statements::{ClassWriter, label, namer};
use crate::catalog::Property;
use crate::error::{Error, ErrorKind, Result, clip};
use crate::grammar::{self, Clause, Item, ItemKind, PartClause, Span};
use crate::step::import::names::on_one_line;
use crate::step::import::scope::Scope;
use crate::step::import::statements::Writer;
use crate::step::notes::Note;
use crate::step::restate::Changes;
use crate::value::Datum;

/// `at` is the place of the statement's note among the notes.
impl ClassWriter<'_> {
    pub fn amend_input(
        &mut self,
        at: usize,
        item: &Item,
        property: &Property,
        changes: &mut Changes,
        writer: &mut Writer<'_>,
    ) {
        let (claim, name) = (&self.options.claims[at], clip(&property.name, 60));
        let ItemKind::Input(declared) = &item.kind else { return };
        let Some((at, input)) = claim.category.zip(self.formulas.as_ref()).map(|(at, own)| (at, &own.inputs[at]))
        else {
            return writer.warn(
                claim.note,
                format!("the category of `{name}` has been removed, but its property is still an input"),
            );
        };
        let (category, mut default) = (input.category, changes.default.clone().unwrap_or(property.default.clone()));
        if claim.is_reworded {
            default = input.standard().and_then(Datum::from_cell);
            changes.label = Some(label(category)).filter(|label| {
                *label != property.label && category.description != property.label.clone().unwrap_or_default()
            });
        }
        let has = |is_wanted: fn(&Clause) -> bool| declared.clauses.iter().any(|(_, clause)| is_wanted(clause));
        let mut is_optional = has(|clause| matches!(clause, Clause::Optional));
        if claim.is_reshaped {
            writer.warn(
                category.id,
                format!("the category `{name}` has been edited, and replaces the domain of its input"),
            );
            input.doubts.iter().for_each(|(id, doubt)| writer.warn(*id, doubt));
            // Where a `when` stays, that may be all that makes the category optional.
            let keeps_when = !claim.had_conditions && has(|clause| matches!(clause, Clause::When(_)));
            is_optional = input.is_optional() && (is_optional || !keeps_when);
            changes.declared = (!input.values.is_empty()).then(|| input.declared());
            (changes.is_optional, changes.drops_when) = (Some(is_optional), claim.had_conditions);
            default = default.filter(|own| input.has(own.cell())).or_else(|| Datum::from_cell(input.standard()?));
            self.reshaped.insert(at);
            self.rules.extend(&claim.rules);
        }
        let can_default = category.is_exclusive && !is_optional;
        default = default.filter(|_| can_default);
        if !can_default {
            input.lost_standard(None).into_iter().for_each(|(id, doubt)| writer.warn(id, doubt));
        }
        changes.default = (default != property.default || !can_default).then_some(default);
    }

    /// `None` if the rule has been removed.
    pub fn amend_rule(
        &mut self,
        at: usize,
        changes: &mut Changes,
        writer: &mut Writer<'_>,
        scope: &mut Scope<'_>,
    ) -> Option<()> {
        let claim = &self.options.claims[at];
        let first = claim.rules.first().zip(self.class).map(|(&at, (_, class))| &class.rules[at]);
        let Some((rule, formulas)) = first.zip(self.formulas.as_mut()) else {
            writer.warn(
                claim.note,
                "the condition of this rule has been removed from its class, so the rule is left out",
            );
            return None;
        };
        if claim.is_reworded {
            changes.message = Some(on_one_line(&rule.message));
        }
        if claim.is_reshaped {
            writer.warn(
                rule.id,
                "this condition or one of its categories has been edited, and replaces its catalog text",
            );
            // If its operator tree has been edited too, both hold.
            self.rules.extend(&claim.rules[usize::from(changes.formula.is_none())..]);
            changes.formula.get_or_insert_with(|| formulas.any_of(&[rule.condition], &mut namer(writer, scope)));
        }
        Some(())
    }

    /// A statement for each usage that is left of a part.
    pub fn replace_part(
        &mut self,
        at: usize,
        note: &Note,
        writer: &mut Writer<'_>,
        scope: &mut Scope<'_>,
    ) -> Result<Option<String>> {
        let ((syntax, _), claim) = (grammar::parse_catalog(&note.text), &self.options.claims[at]);
        let [item @ Item { kind: ItemKind::Part { each, arguments, clauses, .. }, .. }] = &syntax.items[..] else {
            writer.warn(note.id, "this catalog text is not one statement, so the edits to its usage are not used");
            return Ok(Some(note.text.clone()));
        };
        let argument =
            |&(name, value): &(Span, _)| format!("{} = {}", name.text(&note.text), syntax[value].span.text(&note.text));
        let arguments = arguments.iter().map(argument).collect::<Vec<_>>().join(", ");
        let placement =
            clauses.iter().filter(|(_, clause)| matches!(clause, PartClause::At(_) | PartClause::Turned(_)));
        let placement: String = placement.flat_map(|(span, _)| [" ", span.text(&note.text)]).collect();
        let needs_text = |&at: &usize| {
            !placement.is_empty() || !arguments.is_empty() && self.options.structure.usages[at].arguments.is_empty()
        };
        if each.is_some() && claim.usages.iter().any(needs_text) {
            let message = format!(
                "a usage of the part `{}` has been edited, but its pieces come from a loop in catalog text",
                clip(&note.name, 60)
            );
            return Err(Error::new(ErrorKind::Data, writer.file.exchange.locate(note.id, message))
                .with_help("undo that, and edit the catalog text"));
        }
        let (mut name, mut statements) = (each.is_none().then(|| item.name.text(&note.text)), Vec::new());
        for &usage in &claim.usages {
            statements.extend(self.part(usage, name.take(), &arguments, writer, scope).map(|own| own + &placement));
        }
        let outcome =
            if statements.is_empty() { "removed, so it is left out" } else { "edited, and replaces its catalog text" };
        writer.warn(note.id, format!("the usage of the part `{}` has been {outcome}", clip(&note.name, 60)));
        Ok((!statements.is_empty()).then(|| statements.join("\n  ")))
    }
}
