//! The catalog text that an exported file carries beside its standard entities: one note for each statement.
//!
//! This is a stored format. `docs/step-catalogs.md` describes it, and `tests/step/exported/` holds a file of each version.

use hashbrown::HashMap;

use super::StepFile;
use super::model::{Item, Model, Reading};
use super::part21::Id;
use crate::error::{Error, ErrorKind, Result};

/// With the version, the identifier of the context that makes a representation a note.
pub(super) const CONTEXT: &str = "parametra catalog, version ";
pub(super) const VERSION: u32 = 2;

/// The names of a note's items. A long text goes on in `catalog text 2`, `catalog text 3` and so on.
pub(super) const TEXT: &str = "catalog text";
pub(super) const LAYOUT: &str = "catalog layout";
pub(super) const POSITION: &str = "catalog position";
pub(super) const FINGERPRINT: &str = "catalog fingerprint";
pub(super) const OPTIONS: &str = "catalog options";

/// The description of a property that is the place of a string in its list.
pub(super) const CHOICE_NUMBER: &str = "choice number";
/// The text of the note that ends a product.
pub(super) const CLOSING: &str = "}";

/// What a fingerprint is taken of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    /// A property, a rule or a scale.
    Property,
    /// The constraint that repeats a property's domain.
    Domain,
    Options,
}

/// By the position of a statement.
pub(super) type Fingerprints = HashMap<(usize, Subject), String>;

#[derive(Debug)]
pub(super) struct Note {
    /// Its representation.
    pub id: Id,
    pub name: String,
    /// The property that it describes.
    pub subject: Option<Id>,
    /// A position in `Products::list`.
    pub product: Option<usize>,
    pub position: usize,
    /// The blanks and comments before the statement.
    pub layout: String,
    /// Empty for a constraint that repeats the domain of the statement at the same position.
    pub text: String,
    /// Of the standard entities that were written for the statement.
    pub fingerprint: Option<String>,
    /// The same for its categories, conditions and usages.
    pub options: Option<String>,
}

impl Note {
    pub fn starts_with(&self, keyword: &str) -> bool {
        self.text.trim_start().get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
    }

    pub fn is_domain(&self) -> bool {
        self.text.is_empty() && self.fingerprint.is_some()
    }
}

/// What stands before `text` if its note does not say.
pub(super) fn usual_layout(text: &str, is_member: bool) -> &'static str {
    match () {
        () if text == CLOSING => "\n",
        () if is_member => "\n  ",
        () => "\n\n",
    }
}

impl Model {
    /// Whether the representation `id` is a note, and so gives no value to a property.
    pub(super) fn is_note(&self, id: Id) -> bool {
        self.context_of(id).is_some_and(|context| context.identifier.starts_with(CONTEXT))
    }

    /// Whether `item` is a part of a note that tells a person nothing.
    pub(super) fn is_bookkeeping(&self, item: &Item) -> bool {
        let is_statement = item.name.starts_with(TEXT)
            && !matches!(&item.reading, Reading::Text(text) if text.is_empty() || text == CLOSING);
        !is_statement && item.representation.is_some_and(|id| self.is_note(id))
    }
}

/// The file's notes, in the order of the catalog.
pub(super) fn read(file: &StepFile) -> Result<Vec<Note>> {
    for context in file.model.contexts.values() {
        if let Some(version) = context.identifier.strip_prefix(CONTEXT)
            && !version.parse().is_ok_and(|version: u32| version <= VERSION)
        {
            let version = crate::error::clip(version, 20);
            let message = format!("this catalog is in version {version} of the encoding; this release reads {VERSION}");
            return Err(Error::new(ErrorKind::Unsupported, file.exchange.locate(context.id, message))
                .with_help("open it with a newer release of Parametra"));
        }
    }
    let ids = file.model.representations.keys().filter(|&&id| file.model.is_note(id));
    let mut notes: Vec<_> = ids.map(|&id| read_note(file, id)).collect::<Result<_>>()?;
    notes.sort_by_key(|note| (note.position, note.is_domain()));
    Ok(notes)
}

fn read_note(file: &StepFile, id: Id) -> Result<Note> {
    let model = &file.model;
    let texts: HashMap<&str, &str> = (model.items_of(id))
        .filter_map(|item| match &item.reading {
            Reading::Text(text) => Some((item.name.as_str(), text.as_str())),
            _ => None,
        })
        .collect();
    let damaged = |what: &str| Error::new(ErrorKind::Data, file.exchange.locate(id, format!("this statement {what}")));
    let joined = |name: &str| {
        let rest = (2..).map_while(|number| texts.get(format!("{name} {number}").as_str()));
        let parts: Vec<&str> = texts.get(name).into_iter().chain(rest).copied().collect();
        match parts.len() == texts.keys().filter(|own| own.starts_with(name)).count() {
            true => Ok((!parts.is_empty()).then(|| parts.concat())),
            false => Err(damaged(&format!("lacks a part of its `{name}`"))),
        }
    };
    let position = texts.get(POSITION).and_then(|position| position.parse().ok());
    let position = position.ok_or_else(|| damaged(&format!("has no `{POSITION}`")))?;
    let text = joined(TEXT)?.ok_or_else(|| damaged(&format!("has no `{TEXT}`")))?;
    let property = model.representations[&id].properties.first().map(|&at| &model.properties[at]);
    let product = property.and_then(|property| property.owner.product);
    let [fingerprint, options] = [FINGERPRINT, OPTIONS].map(|name| texts.get(name).map(|own| own.to_string()));
    let layout =
        joined(LAYOUT)?.unwrap_or_else(|| usual_layout(&text, product.and(fingerprint.as_ref()).is_some()).into());
    let (name, subject) = (model.representations[&id].name.clone(), property.map(|property| property.id));
    Ok(Note { id, name, subject, product, position, layout, text, fingerprint, options })
}
