//! What a STEP file says about products, properties, units and scales.

mod findings;
mod load;
mod measures;
mod products;
mod quantities;
mod representations;
mod scales;
mod spaces;
mod units;

use std::collections::BTreeMap;

use hashbrown::HashMap;

pub(crate) use findings::Findings;
pub(crate) use measures::{Item, Reading};
pub(crate) use products::{Owner, Products};
pub(crate) use quantities::{QUANTITIES, Quantity};
pub(crate) use representations::{CONSTRAINT, Context, Geometric, Property, Representation, plain_words};
pub(crate) use scales::{Basis, Scale};
pub(crate) use spaces::{MathsValue, Space};
pub(crate) use units::{FileUnit, Units};

use super::part21::Id;

#[derive(Default)]
pub(crate) struct Model {
    pub products: Products,
    pub units: Units,
    pub contexts: BTreeMap<Id, Context>,
    /// Those that hold a value or belong to a property. Shapes are left out.
    pub representations: BTreeMap<Id, Representation>,
    /// In the order of the file's links from properties to representations.
    pub properties: Vec<Property>,
    pub items: BTreeMap<Id, Item>,
    /// The items that state a geometric validation property.
    pub geometric: HashMap<Id, Geometric>,
    pub scales: BTreeMap<Id, Scale>,
    visits_left: usize,
}

impl Model {
    /// The first property that `item` gives a value to.
    pub fn property_of(&self, item: &Item) -> Option<&Property> {
        let representation = self.representations.get(&item.representation?)?;
        representation.properties.first().map(|&position| &self.properties[position])
    }

    /// AP236 has no item for a boolean, so it is the text `true` or `false` there. A rule's message stays text.
    pub fn read_as_flag(&mut self, id: Id) {
        let is_value = |item: &&Item| !self.property_of(item).is_some_and(Property::is_constraint);
        let Some(Reading::Text(text)) = self.items.get(&id).filter(is_value).map(|item| &item.reading) else { return };
        if let Some((flag, item)) = text.trim().to_lowercase().parse().ok().zip(self.items.get_mut(&id)) {
            item.reading = Reading::Boolean(flag);
        }
    }

    /// The items of the representation `id` that hold a value.
    pub fn items_of(&self, id: Id) -> impl Iterator<Item = &Item> {
        let ids = self.representations.get(&id).map_or(&[][..], |representation| &representation.items);
        ids.iter().filter_map(|id| self.items.get(id))
    }

    pub fn context_of(&self, representation: Id) -> Option<&Context> {
        self.contexts.get(&self.representations.get(&representation)?.context?)
    }

    /// What a person would call `item` as a value of `property`. Exporters put the name in any of four places.
    pub fn label<'m>(&'m self, item: &'m Item, property: Option<&'m Property>) -> &'m str {
        let holder = property.map(|property| property.representation).or(item.representation);
        let representation = holder.and_then(|id| self.representations.get(&id));
        let is_alone = representation.is_some_and(|representation| representation.items.len() == 1);
        let of_representation = representation.map_or("", |representation| &representation.name);
        let (of_property, description) = match property {
            Some(property) if property.is_class() => ("", property.description.as_str()),
            Some(property) => (property.name.as_str(), ""),
            None => ("", ""),
        };
        let names = match property {
            Some(_) if is_alone => [of_property, of_representation, &item.name, description],
            _ => [&item.name, of_property, of_representation, description],
        };
        names.into_iter().map(str::trim).find(|name| !name.is_empty()).unwrap_or_default()
    }
}
