//! The catalog text of an exported file, with what has been edited in its standard entities since.

use hashbrown::{HashMap, HashSet};

use super::draft::{Draft, Origin};
use super::fingerprint::{Edits, Fingerprint};
use super::members::{Member, Members};
use super::names::{UnitNames, on_one_line};
use super::scales::Range;
use super::scope::{Outer, Scope};
use super::statements::Writer;
use crate::catalog::{Catalog, Property, Role};
use crate::error::{Result, clip};
use crate::grammar::{self, ItemKind};
use crate::step::StepFile;
use crate::step::model::Reading;
use crate::step::notes::{CLOSING, Note};
use crate::step::restate::{Changes, lone_value, restate};
use crate::value::{Cell, Type};

pub(super) struct Stored<'a> {
    pub notes: &'a [Note],
    /// As it was exported.
    pub catalog: Catalog,
    pub draft: Draft,
    /// By note.
    edits: Vec<Edits>,
    members: Vec<Option<usize>>,
    /// By member, positions in `Model::properties`.
    properties: Vec<Option<usize>>,
}

impl<'a> Stored<'a> {
    pub fn read(file: &StepFile, notes: &'a [Note], members: &Members<'_>) -> Result<Self> {
        let mut of_note = vec![None; notes.len()];
        for (at, member) in members.list.iter().enumerate() {
            member.note.into_iter().for_each(|note| of_note[note] = Some(at));
        }
        let mut draft = Draft::default();
        for (note, &member) in notes.iter().zip(&of_note).filter(|(note, _)| !note.is_domain()) {
            draft.add(&note.layout, &note.text, Origin { member, ..Origin::at(note.id) });
        }
        let catalog = draft.check(file).map_err(|error| draft.locate(&error, file))?;
        let fingerprints = Fingerprint::all(file, notes, members).into_iter();
        let edits = fingerprints.zip(notes).map(|(fingerprint, note)| fingerprint.edits_since(note)).collect();
        let properties = draft.properties(&catalog.model, members.list.len());
        Ok(Self { notes, catalog, draft, edits, members: of_note, properties })
    }

    /// Whether the text says all that the file says.
    pub fn is_whole(&self, file: &StepFile, members: &Members<'_>) -> bool {
        let is_added = |member: &Member<'_>| member.is_listed && member.note.is_none();
        self.edits.iter().all(|edits| *edits == Edits::default())
            && !members.list.iter().any(is_added)
            && file.model.scales.len() <= self.catalog.model.scales.len()
    }

    fn property(&self, member: usize) -> Option<&Property> {
        Some(&self.catalog.model.properties[self.properties[member]?])
    }

    pub fn type_of(&self, member: &Member<'_>) -> Option<Type> {
        Some(self.property(self.members[member.note?]?)?.ty().clone())
    }

    /// The names that it has taken.
    pub fn names(&self) -> (UnitNames, Outer) {
        let (model, mut outer) = (&self.catalog.model, Outer::default());
        outer.names.reserve("pi");
        for item in &model.syntax.items {
            let name = item.name.name(&model.source.text);
            match item.kind {
                ItemKind::Function { .. } => drop(outer.functions.declared.insert(name.into())),
                ItemKind::Let(..) | ItemKind::Lookup { .. } => outer.names.reserve(&name),
                _ => {}
            }
        }
        let constants = self.notes.iter().zip(&self.members).filter(|(note, _)| note.product.is_none());
        let named = |(_, member): (_, &Option<usize>)| Some(((*member)?, self.property((*member)?)?.name.clone()));
        outer.constants = constants.filter_map(named).collect();
        (UnitNames::beside(&model.units, model.scales.iter().map(|(name, _)| name.as_str())), outer)
    }

    /// The text with the edits in it, and with the properties that have been added to its products.
    pub fn rewrite<'w>(&self, writer: &mut Writer<'w>) -> Result<Draft> {
        let (file, members) = (writer.file, writer.members);
        let mut scopes = HashMap::new();
        for (at, member) in members.list.iter().enumerate().filter(|(_, member)| member.role != Role::Rule) {
            if let Some(property) = self.property(at) {
                scopes.entry(member.product).or_insert_with(|| Scope::new(file, members)).keep(at, &property.name);
            }
        }
        let edited = self.notes.iter().zip(&self.edits).filter(|(note, edits)| note.is_domain() && edits.shape);
        let edited_domains: HashSet<_> = edited.map(|(note, _)| note.position).collect();
        let mut draft = Draft::default();
        for (at, note) in self.notes.iter().enumerate() {
            let scope = scopes.entry(note.product).or_insert_with(|| Scope::new(file, members));
            if note.text == CLOSING {
                let added = writer.listed.remove(&note.product).unwrap_or_default();
                writer.complete(scope, &added, "\n  ", &mut draft)?;
            }
            let drops_domain = edited_domains.contains(&note.position);
            let statement = match self.members[at] {
                Some(member) if note.is_domain() && drops_domain => {
                    writer.warn(
                        note.id,
                        "this constraint has been edited, and replaces the domain that it was written for",
                    );
                    writer.rule(scope, member)
                }
                _ if note.is_domain() => None,
                member if self.edits[at] == Edits::default() && !drops_domain => {
                    Some((note.text.clone(), Origin { member, ..Origin::at(note.id) }))
                }
                Some(member) => self.restated(writer, scope, at, member, drops_domain),
                None => edited_scale(writer, note),
            };
            statement.into_iter().for_each(|(text, origin)| draft.add(&note.layout, &text, origin));
        }
        if let Some(scope) = scopes.get_mut(&None) {
            writer.complete(scope, &[], "\n", &mut draft)?;
        }
        Ok(draft)
    }

    /// `None` for a rule that has lost its condition.
    fn restated<'w>(
        &self,
        writer: &mut Writer<'w>,
        scope: &mut Scope<'w>,
        note: usize,
        at: usize,
        drops_domain: bool,
    ) -> Option<(String, Origin)> {
        let (edits, note, member) = (self.edits[note], &self.notes[note], &writer.members.list[at]);
        let (syntax, _) = grammar::parse_catalog(&note.text);
        let mut origin = Origin { member: Some(at), ..Origin::at(note.id) };
        let (Some(property), [item]) = (self.property(at), &syntax.items[..]) else {
            writer.warn(note.id, "this catalog text is not one statement, so the edits to its property are not used");
            return Some((note.text.clone(), origin));
        };
        let (mut formula, mut value, mut message) = (None, None, None);
        let mut changes = Changes { drops_domain, ..Changes::default() };
        if edits.shape {
            let name = clip(&member.name, 60);
            writer.warn(
                member.id,
                format!("the operator tree of `{name}` has been edited, and replaces its catalog text"),
            );
            changes.ty = Some(&writer.formulas.types[at]).filter(|ty| ty.unit().is_some()).map(Type::to_string);
            formula = match (writer.formula(scope, at), member.role) {
                (Some((text, from)), _) => {
                    origin = from;
                    Some(text)
                }
                (None, Role::Rule) => return None,
                (None, Role::Input) => None,
                // A plain value has taken the tree's place.
                (None, _) => {
                    let ty = writer.formulas.types[at].clone();
                    let cell = writer.value(member, &ty, |_| true)?;
                    Some(ty.unit().map_or_else(
                        || grammar::print::literal(cell.cell()),
                        |unit| format!("{} [{unit}]", lone_value(cell.cell())),
                    ))
                }
            };
        }
        match (member.role, member.reading()) {
            (Role::Rule, Some(Reading::Text(text))) if edits.value => message = Some(on_one_line(&text)),
            (Role::Input, _) if edits.value => {
                value =
                    Some(writer.value(member, property.ty(), |cell| drops_domain || property.domain.contains(cell)));
            }
            _ => {}
        }
        changes.default = value.as_ref().map(|value| value.as_ref().map_or(Cell::Empty, |value| value.cell()));
        (changes.formula, changes.message) = (formula.as_deref(), message.as_deref());
        Some((restate(item, &syntax, &note.text, &changes), origin))
    }
}

/// The statement of a note that is not a property's any more. `None` unless it is that of a scale that is still there.
fn edited_scale(writer: &mut Writer<'_>, note: &Note) -> Option<(String, Origin)> {
    let scale = writer.file.model.scales.values().find(|scale| Some(scale.subject.0) == note.subject);
    let range = scale.and_then(|scale| Range::of(scale, &mut writer.units));
    let (syntax, _) = grammar::parse_catalog(&note.text);
    let Some((range, item)) = range.zip(syntax.items.first()) else {
        writer.warn(note.id, "what this catalog text was written for has been removed, so it is left out");
        return None;
    };
    writer.warn(note.id, "this scale has been edited, and replaces its catalog text");
    Some((format!("scale {}: {}", item.name.text(&note.text), range.declaration()), Origin::at(note.id)))
}
