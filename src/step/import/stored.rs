//! The catalog text of an exported file, with what has been edited in its standard entities since.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::draft::{Draft, Origin};
use super::fingerprint::{Edits, Fingerprint};
use super::members::{Member, Members};
use super::names::{UnitNames, on_one_line};
use super::options::{ClassWriter, Directory, Options};
use super::scales::Range;
use super::scope::{Outer, Scope};
use super::statements::Writer;
use crate::catalog::{Catalog, Product, Property, Role};
use crate::error::{Result, clip};
use crate::grammar::{self, ItemKind};
use crate::step::StepFile;
use crate::step::model::Reading;
use crate::step::notes::{CLOSING, Note};
use crate::step::restate::{Changes, restate, with_unit};
use crate::value::Type;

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

    /// Each with its position in `Products::list`.
    pub fn products(&self) -> impl Iterator<Item = (usize, &Product)> {
        let closings = self.notes.iter().filter(|note| note.text == CLOSING);
        closings.zip(self.catalog.products()).filter_map(|(note, product)| Some((note.product?, product)))
    }

    /// By product, with the names that its statements declare.
    fn scopes<'w>(&self, writer: &Writer<'w>) -> HashMap<Option<usize>, Scope<'w>> {
        let (mut scopes, new) = (HashMap::new(), || Scope::new(writer.file, writer.members));
        for (at, member) in writer.members.list.iter().enumerate().filter(|(_, member)| member.role != Role::Rule) {
            if let Some(property) = self.property(at) {
                scopes.entry(member.product).or_insert_with(new).keep(at, &property.name);
            }
        }
        for note in self.notes {
            let scope = scopes.entry(note.product).or_insert_with(new);
            note.starts_with("part").then(|| scope.reserve(&note.name));
        }
        scopes
    }

    /// The text with the edits in it, and with what has been added to its products.
    pub fn rewrite<'w>(&self, writer: &mut Writer<'w>, options: &Options, directory: &Directory<'_>) -> Result<Draft> {
        let (mut scopes, mut classes, mut of_product) =
            (self.scopes(writer), HashMap::new(), BTreeMap::<_, Vec<_>>::new());
        self.notes.iter().enumerate().for_each(|(at, note)| of_product.entry(note.product).or_default().push(at));
        for (product, notes) in of_product {
            if let Some((at, scope)) = product.zip(scopes.get_mut(&product)) {
                classes.insert(product, ClassWriter::new(options, directory, (at, &notes), writer, scope)?);
            }
        }
        let edited = self.notes.iter().zip(&self.edits).filter(|(note, edits)| note.is_domain() && edits.shape);
        let edited_domains: HashSet<_> = edited.map(|(note, _)| note.position).collect();
        let (mut draft, unused) = (Draft::default(), self.components_left_unused(options));
        for (at, note) in self.notes.iter().enumerate() {
            let Some(scope) = scopes.get_mut(&note.product) else { continue };
            if let Some(class) = (note.text == CLOSING).then(|| classes.remove(&note.product)).flatten() {
                class.complete(&writer.listed.remove(&note.product).unwrap_or_default(), writer, scope, &mut draft)?;
            }
            let drops_domain = edited_domains.contains(&note.position);
            let class = classes.get_mut(&note.product).filter(|_| options.is_edited(at));
            let statement = match self.members[at] {
                Some(member) if note.is_domain() && drops_domain => {
                    writer.warn(
                        note.id,
                        "this constraint has been edited, and replaces the domain that it was written for",
                    );
                    writer.rule(scope, member)
                }
                _ if note.is_domain() => None,
                member if self.edits[at] == Edits::default() && !drops_domain && class.is_none() => {
                    let is_unused =
                        note.starts_with("product") && note.product.is_some_and(|own| unused.contains(&own));
                    let text = [if is_unused { "internal " } else { "" }, &note.text].concat();
                    Some((text, Origin { member, ..Origin::at(note.id) }))
                }
                Some(member) => self.restated(writer, scope, (at, member), class, drops_domain),
                None => match class {
                    Some(class) => class.replace_part(at, note, writer, scope)?.map(|text| (text, Origin::at(note.id))),
                    None => edited_scale(writer, note),
                },
            };
            statement.into_iter().for_each(|(text, origin)| draft.add(&note.layout, &text, origin));
        }
        if let Some(scope) = scopes.get_mut(&None) {
            writer.complete(scope, &[], "\n", &mut draft)?;
        }
        Ok(draft)
    }

    /// The products of edited parts that are no components any more. They must not be offered for that.
    fn components_left_unused(&self, options: &Options) -> HashSet<usize> {
        let edited = self.notes.iter().enumerate().filter(|&(at, _)| options.is_edited(at));
        let edited: HashSet<_> = edited.filter_map(|(_, note)| Some((note.product?, note.name.as_str()))).collect();
        let (positions, mut unused): (Vec<_>, _) = (self.products().map(|(at, _)| at).collect(), HashSet::new());
        for (at, product) in self.products() {
            let parts = product.outline().parts.iter().filter(|part| edited.contains(&(at, &*part.name)));
            unused.extend(
                parts
                    .filter_map(|part| positions.get(part.product as usize))
                    .filter(|&&own| !options.is_component(own)),
            );
        }
        unused
    }

    /// `class` is given if the statement's option logic has been edited. `None` for a statement that is left out.
    fn restated<'w>(
        &self,
        writer: &mut Writer<'w>,
        scope: &mut Scope<'w>,
        (place, at): (usize, usize),
        class: Option<&mut ClassWriter<'_>>,
        drops_domain: bool,
    ) -> Option<(String, Origin)> {
        let (edits, note) = (self.edits[place], &self.notes[place]);
        let (syntax, _) = grammar::parse_catalog(&note.text);
        let mut origin = Origin { member: Some(at), ..Origin::at(note.id) };
        let (Some(property), [item]) = (self.property(at), &syntax.items[..]) else {
            writer.warn(note.id, "this catalog text is not one statement, so the edits to its property are not used");
            return Some((note.text.clone(), origin));
        };
        let (member, mut changes) = (&writer.members.list[at], Changes { drops_domain, ..Changes::default() });
        if edits.shape {
            let name = clip(&member.name, 60);
            writer.warn(
                member.id,
                format!("the operator tree of `{name}` has been edited, and replaces its catalog text"),
            );
            changes.ty = Some(&writer.formulas.types[at]).filter(|ty| ty.unit().is_some()).map(Type::to_string);
            changes.formula = match (writer.formula(scope, at), member.role) {
                (Some((text, from)), _) => {
                    origin = from;
                    Some(text)
                }
                (None, Role::Rule) if note.options.is_none() => return None,
                (None, Role::Input | Role::Rule) => None,
                // A plain value has taken the tree's place.
                (None, _) => {
                    let ty = writer.formulas.types[at].clone();
                    Some(with_unit(writer.value(member, &ty, |_| true)?.cell(), &ty))
                }
            };
        }
        match (member.role, member.reading()) {
            (Role::Rule, Some(Reading::Text(text))) if edits.value => changes.message = Some(on_one_line(&text)),
            (Role::Input, _) if edits.value && property.domain.members.is_some() => {
                writer.warn(member.id, "a set takes no default, so this value is not used");
            }
            (Role::Input, _) if edits.value => {
                let is_open = drops_domain || class.is_some();
                let value = writer.value(member, property.ty(), |cell| is_open || property.domain.contains(cell));
                (changes.is_optional, changes.default) = (value.is_some().then_some(false), Some(value));
            }
            _ => {}
        }
        match (class, member.role) {
            (Some(class), Role::Input) => class.amend_input(place, item, property, &mut changes, writer),
            (Some(class), _) => class.amend_rule(place, &mut changes, writer, scope)?,
            (None, _) => {}
        }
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
