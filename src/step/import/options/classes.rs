//! Reads product classes: the choices that each offers, by category, and its rules.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::Reader;
use super::conditions::{Conditions, Uses};
use crate::error::{Error, ErrorKind, Result, clip};
use crate::step::model::plain_words;
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Instance, Record};
use crate::step::vocabulary::*;

/// The uses of categories by classes, beyond one for each instance of the file.
const MOST_CATEGORY_USES: usize = 100_000;

pub(super) struct Class {
    pub id: Id,
    /// The product that it becomes: its own place in `Products::list`, or that of its assembly.
    pub product: usize,
    /// The products whose components are its parts.
    pub assemblies: Vec<usize>,
    pub categories: Vec<Category>,
    /// By feature: its category, and its place among the choices of that.
    pub offered: HashMap<Id, (usize, usize)>,
    pub rules: Vec<Rule>,
    pub uses: Uses,
}

pub(super) struct Category {
    pub id: Id,
    pub name: String,
    pub description: String,
    pub is_exclusive: bool,
    pub is_mandatory: bool,
    /// Those that the class offers.
    pub choices: Vec<Choice>,
}

pub(super) struct Choice {
    pub id: Id,
    /// The feature's id.
    pub value: String,
    /// Its name and its description, where they say more.
    pub remark: String,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Option,
    Default,
    Always,
}

pub(super) struct Rule {
    /// Its association.
    pub id: Id,
    /// The id of its feature.
    pub key: String,
    pub condition: usize,
    pub message: String,
}

impl Class {
    pub fn is_empty(&self) -> bool {
        self.categories.is_empty() && self.rules.is_empty()
    }
}

impl Category {
    pub fn with(&self, standing: Standing) -> impl Iterator<Item = usize> {
        (0..self.choices.len()).filter(move |&at| self.choices[at].standing == standing)
    }
}

/// What the file says of one class.
#[derive(Default)]
struct Found {
    offers: BTreeMap<Id, Standing>,
    /// By category: whether it is mandatory.
    usages: BTreeMap<Id, bool>,
    rules: Vec<Rule>,
}

/// By feature: its category, and a number that orders the members of that.
type Memberships = HashMap<Id, (Id, usize)>;

pub(super) fn read(reader: &mut Reader<'_>, conditions: &mut Conditions) -> Result<Vec<Class>> {
    let exchange = &reader.file.exchange;
    let mut found: BTreeMap<_, _> = exchange.all(PRODUCT_CLASS).map(|own| (own.id(), Found::default())).collect();
    for association in reader.records(PRODUCT_CONCEPT_FEATURE_ASSOCIATION) {
        let association = association?;
        let class = association.get(PRODUCT_CONCEPT_FEATURE_ASSOCIATION, "concept").record(PRODUCT_CONCEPT)?;
        associate(reader, conditions, &association, found.entry(class.id()).or_default())?;
    }
    if found.is_empty() {
        return Ok(Vec::new());
    }
    reader.roles = super::roles(reader)?;
    read_usages(reader, &mut found)?;
    let (memberships, mut classes) = (memberships(reader)?, Vec::new());
    for (id, found) in found {
        let Some(product) = exchange.find(id).map(|class| reader.product_of(class)).transpose()?.flatten() else {
            return Err(Error::new(ErrorKind::Data, exchange.locate(id, "this has options, but is no product class")));
        };
        let categories = categories(reader, &found, &memberships)?;
        let places = categories.iter().enumerate().flat_map(|(category, own)| {
            own.choices.iter().enumerate().map(move |(at, choice)| (choice.id, (category, at)))
        });
        let (offered, assemblies, uses) = (places.collect(), Vec::new(), Uses::new());
        classes.push(Class { id, product, assemblies, categories, offered, rules: found.rules, uses });
    }
    Ok(classes)
}

/// An association that is neither an offer nor a rule is left for the parts to claim.
fn associate(reader: &mut Reader<'_>, conditions: &mut Conditions, link: &Record<'_>, class: &mut Found) -> Result<()> {
    let own = |name| link.get(PRODUCT_CONCEPT_FEATURE_ASSOCIATION, name);
    let feature = own("feature").record(PRODUCT_CONCEPT_FEATURE)?;
    let (name, text) = (plain_words(own("name").text()?), |name| feature.get(PRODUCT_CONCEPT_FEATURE, name).text());
    let is_always = matches!(name.as_str(), VALIDITY | IDENTIFICATION | FIXED_STANDARD);
    if matches!(name.as_str(), PART_USAGE | DESIGN_CASE) {
        return Ok(());
    } else if !feature.is(CONDITIONAL_CONCEPT_FEATURE) {
        let standing = match name.as_str() {
            _ if is_always => Standing::Always,
            STANDARD => Standing::Default,
            _ => Standing::Option,
        };
        class.offers.entry(feature.id()).and_modify(|own| *own = standing.max(*own)).or_insert(standing);
    } else if is_always || feature.is(INCLUSION_PRODUCT_CONCEPT_FEATURE) {
        let texts = [own("description").text()?, text("description")?, text("name")?];
        let message = texts.into_iter().find(|text| !text.trim().is_empty()).unwrap_or_default().into();
        let (key, condition) = (text("id")?.into(), conditions.add(reader, *feature)?);
        class.rules.push(Rule { id: link.id(), key, condition, message });
    } else {
        return Ok(());
    }
    reader.read.insert(link.id());
    Ok(())
}

fn read_usages(reader: &mut Reader<'_>, classes: &mut BTreeMap<Id, Found>) -> Result<()> {
    let mut left = MOST_CATEGORY_USES + reader.file.exchange.instance_count();
    for usage in reader.records(PRODUCT_CONCEPT_FEATURE_CATEGORY_USAGE) {
        let usage = usage?;
        let category = usage.get(GROUP_ASSIGNMENT, "assigned_group").record(PRODUCT_CONCEPT_FEATURE_CATEGORY)?.id();
        if !matches!(reader.role(usage.id()), MANDATORY | OPTIONAL) {
            reader.warn(usage.id(), "no role says whether this category is mandatory, so it is taken to be optional");
        }
        for class in usage.get(PRODUCT_CONCEPT_FEATURE_CATEGORY_USAGE, "items").instances()? {
            let too_many = || Error::new(ErrorKind::Limit, usage.locate("too many classes share too many categories"));
            left = left.checked_sub(1).ok_or_else(too_many)?;
            let no_class = || usage.error(format!("#{} uses a category, but is no product class", class.id()));
            let class = classes.get_mut(&class.id()).ok_or_else(no_class)?;
            *class.usages.entry(category).or_default() |= reader.role(usage.id()) == MANDATORY;
        }
        reader.read.insert(usage.id());
    }
    Ok(())
}

fn memberships(reader: &mut Reader<'_>) -> Result<Memberships> {
    let mut memberships = Memberships::new();
    for assignment in reader.records(APPLIED_GROUP_ASSIGNMENT) {
        let assignment = assignment?;
        let category = assignment.get(GROUP_ASSIGNMENT, "assigned_group").instance()?;
        if !category.is(PRODUCT_CONCEPT_FEATURE_CATEGORY) {
            continue;
        }
        for feature in assignment.get(APPLIED_GROUP_ASSIGNMENT, "items").instances()? {
            let place = (category.id(), memberships.len());
            let (first, _) = *memberships.entry(feature.id()).or_insert(place);
            if first != category.id() {
                return Err(
                    feature.error(format!("this feature is in two categories, #{first} and #{}", category.id()))
                );
            }
            reader.read.extend((!feature.is(CONDITIONAL_CONCEPT_FEATURE)).then_some(feature.id()));
        }
        reader.read.insert(assignment.id());
    }
    Ok(memberships)
}

/// Those that the class uses or offers a member of. A feature without a category is one of its own.
fn categories(reader: &mut Reader<'_>, class: &Found, memberships: &Memberships) -> Result<Vec<Category>> {
    let exchange = &reader.file.exchange;
    let mut members: BTreeMap<Id, Vec<_>> = class.usages.keys().map(|&id| (id, Vec::new())).collect();
    for (feature, &standing) in class.offers.iter().filter_map(|(&id, own)| Some((exchange.find(id)?, own))) {
        let (category, place) = memberships.get(&feature.id()).copied().unwrap_or((feature.id(), 0));
        members.entry(category).or_default().push((place, choice(feature, standing)?));
    }
    let mut categories = Vec::new();
    for (group, mut choices) in members.into_iter().filter_map(|(id, own)| Some((exchange.find(id)?.read(), own))) {
        let group = group?;
        let (id, text) = (group.id(), |name| group.get(GROUP, name).text().map(String::from));
        choices.sort_by_key(|(place, _)| *place);
        let choices: Vec<_> = choices.into_iter().map(|(_, choice)| choice).collect();
        let (name, description) = match &choices[..] {
            [only] if only.id == id => {
                reader.warn(id, "this feature is in no category, so it is an input of its own");
                (only.value.clone(), String::new())
            }
            _ => (text("name")?, text("description")?),
        };
        let (is_exclusive, is_mandatory) =
            (group.is(EXCLUSIVE_PRODUCT_CONCEPT_FEATURE_CATEGORY), class.usages.get(&id) == Some(&true));
        if choices.is_empty() && !is_mandatory {
            reader.warn(id, format!("a class uses the category `{}`, but offers none of its members", clip(&name, 60)));
        } else {
            categories.push(Category { id, name, description, is_exclusive, is_mandatory, choices });
        }
        reader.read.insert(id);
    }
    Ok(categories)
}

fn choice(feature: Instance<'_>, standing: Standing) -> Result<Choice> {
    let record = feature.read()?;
    let text = |name| record.get(PRODUCT_CONCEPT_FEATURE, name).text();
    let (id, name) = (text("id")?, text("name")?);
    let value = if id.is_empty() { name } else { id };
    let says_more = |text: &&str| !text.trim().is_empty() && plain_words(text) != plain_words(value);
    let remark = [name, text("description")?].into_iter().filter(says_more).collect::<Vec<_>>().join(": ");
    Ok(Choice { id: feature.id(), value: value.into(), remark, standing })
}
