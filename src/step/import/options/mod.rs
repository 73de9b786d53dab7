//! Option logic: reads product classes with their categories, conditions and components, and writes them as statements.

mod amend;
mod classes;
mod conditions;
mod edits;
mod formula;
mod inputs;
mod statements;
mod structure;
mod unread;
mod usages;

use hashbrown::{HashMap, HashSet};

pub(super) use self::statements::{ClassWriter, Directory};

use self::classes::Class;
use self::conditions::Conditions;
use self::edits::Claim;
use self::structure::Structure;
use crate::error::Result;
use crate::step::StepFile;
use crate::step::model::Findings;
use crate::step::notes::Note;
use crate::step::part21::Entity::*;
use crate::step::part21::{Entity, Id, Instance, Record};

/// Products are positions in `Products::list`.
pub(super) struct Options {
    classes: Vec<Class>,
    conditions: Conditions,
    structure: Structure,
    /// By the product that it is.
    class_of: HashMap<usize, usize>,
    /// By note.
    claims: Vec<Claim>,
    /// The properties that hold counts and arguments, and so are no inputs.
    pub properties: HashSet<Id>,
    pub findings: Findings,
}

/// What has been read so far.
struct Reader<'f> {
    file: &'f StepFile,
    /// The name of each assignment's role.
    roles: HashMap<Id, String>,
    read: HashSet<Id>,
    findings: Findings,
}

impl<'f> Reader<'f> {
    fn records(&self, entity: Entity) -> impl Iterator<Item = Result<Record<'f>>> + use<'f> {
        self.file.exchange.all(entity).map(Instance::read)
    }

    fn role(&self, assignment: Id) -> &str {
        self.roles.get(&assignment).map_or("", String::as_str)
    }

    fn product_of(&self, instance: Instance<'_>) -> Result<Option<usize>> {
        Ok(self.file.model.products.owner(instance)?.product)
    }

    fn warn(&mut self, id: Id, message: impl std::fmt::Display) {
        self.file.exchange.find(id).into_iter().for_each(|at| self.findings.warning(at, &message));
    }
}

impl Options {
    pub fn read(file: &StepFile, notes: &[Note]) -> Result<Self> {
        let mut reader = Reader { file, roles: HashMap::new(), read: HashSet::new(), findings: Findings::default() };
        let mut conditions = Conditions::default();
        let mut classes = classes::read(&mut reader, &mut conditions)?;
        let (structure, properties) = match classes.is_empty() && notes.is_empty() {
            true => Default::default(),
            false => Structure::read(&mut reader, &mut classes, &mut conditions, notes)?,
        };
        let mut budget = conditions::MOST_OPERANDS;
        for (at, class) in classes.iter_mut().enumerate() {
            let roots = class.rules.iter().map(|rule| rule.condition).chain(structure.conditions_for(at, class));
            class.uses = conditions.uses(file, roots.collect(), &mut budget)?;
        }
        unread::report(&mut reader, !classes.is_empty() || !notes.is_empty());
        let class_of: HashMap<_, _> = classes.iter().enumerate().rev().map(|(at, class)| (class.product, at)).collect();
        warn_of_lost_classes(&mut reader, notes, &class_of);
        let options = Self {
            classes,
            conditions,
            structure,
            class_of,
            claims: Vec::new(),
            properties,
            findings: reader.findings,
        };
        Ok(Self { claims: options.claims(file, notes), ..options })
    }

    /// What to record in the note at this place.
    pub fn fingerprint(&self, note: usize) -> &str {
        &self.claims[note].fingerprint
    }

    pub fn is_edited(&self, note: usize) -> bool {
        self.claims[note].is_edited()
    }

    /// Whether the notes say all that it says.
    pub fn is_as_noted(&self) -> bool {
        let own = self.classes.iter().map(|class| class.categories.len() + class.rules.len()).sum::<usize>();
        let claimed =
            self.claims.iter().map(|claim| claim.category.iter().len() + claim.rules.len() + claim.usages.len());
        !self.claims.iter().any(Claim::is_edited) && claimed.sum::<usize>() == own + self.structure.usages.len()
    }

    /// The products that have options or parts, or are parts.
    pub fn products(&self) -> impl Iterator<Item = usize> {
        let has_content =
            |class: &&Class| !class.is_empty() || self.structure.own(class.product, Some(class)).next().is_some();
        let classes = self.classes.iter().filter(has_content).map(|class| class.product);
        classes.chain(self.structure.components.iter().copied())
    }

    /// Each class with the assemblies that stand for it, which are no products of their own.
    pub fn absorbed(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.classes.iter().flat_map(|class| class.assemblies.iter().map(|&own| (class.product, own)));
        pairs.filter(|(_, assembly)| !self.class_of.contains_key(assembly))
    }

    pub fn is_component(&self, product: usize) -> bool {
        self.structure.components.contains(&product)
    }

    fn class(&self, product: usize) -> Option<(usize, &Class)> {
        self.class_of.get(&product).map(|&at| (at, &self.classes[at]))
    }
}

/// A program that knows no option logic drops it all. That is no edit.
fn warn_of_lost_classes(reader: &mut Reader<'_>, notes: &[Note], class_of: &HashMap<usize, usize>) {
    let mut seen = HashSet::new();
    let products = notes.iter().filter(|note| note.options.is_some()).filter_map(|note| note.product);
    for product in products.filter(|product| !class_of.contains_key(product) && seen.insert(*product)) {
        let id = reader.file.model.products.list[product].instance;
        reader.warn(id, "this product has lost its class, so its options and parts are those of its catalog text");
    }
}

/// Reads the roles, which only option logic needs.
fn roles(reader: &Reader<'_>) -> Result<HashMap<Id, String>> {
    let role = |link: Result<Record<'_>>| {
        let link = link?;
        let name = link.get(ROLE_ASSOCIATION, "role").record(OBJECT_ROLE)?.get(OBJECT_ROLE, "name").text()?.to_owned();
        Ok((link.get(ROLE_ASSOCIATION, "item_with_role").id()?, crate::step::model::plain_words(&name)))
    };
    reader.records(ROLE_ASSOCIATION).map(role).collect()
}
