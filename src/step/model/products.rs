//! Products, and which of them a property belongs to.

use hashbrown::HashMap;

use crate::error::Result;
use crate::step::part21::Entity::*;
use crate::step::part21::{Exchange, Id, Instance};

/// More links than this never lie between a property and its product.
const MOST_LINKS: usize = 16;

#[derive(Debug)]
pub(crate) struct Product {
    pub instance: Id,
    pub id: String,
    pub name: String,
    pub description: String,
}

impl Product {
    /// Its name, or its id where that is empty.
    pub fn label(&self) -> &str {
        Some(self.name.trim()).filter(|name| !name.is_empty()).unwrap_or(self.id.trim())
    }
}

/// What a property is attached to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Owner {
    /// A position in `Products::list`. `None` for an occurrence.
    pub product: Option<usize>,
    /// The `product_definition`.
    pub definition: Option<Id>,
    /// The shape aspect or the dimension, if it is about one part of the shape.
    pub aspect: Option<Id>,
    /// The use of a component in an assembly, if it is about that.
    pub occurrence: Option<Id>,
}

#[derive(Default)]
pub(crate) struct Products {
    /// By instance number.
    pub list: Vec<Product>,
    positions: HashMap<Id, usize>,
    /// By class: the definitions and formations that are designed for it.
    designs: HashMap<Id, Vec<Id>>,
}

impl Products {
    pub(super) fn read(file: &Exchange) -> Result<Self> {
        let mut list = Vec::new();
        for entity in [PRODUCT, PRODUCT_CONCEPT] {
            for instance in file.all(entity) {
                let record = instance.read()?;
                let text = |name| record.get(entity, name).text().map(String::from);
                let (id, name, description) = (text("id")?, text("name")?, text("description")?);
                list.push(Product { instance: instance.id(), id, name, description });
            }
        }
        list.sort_by_key(|product| product.instance);
        let positions = list.iter().enumerate().map(|(position, product)| (product.instance, position)).collect();
        let mut designs = HashMap::<_, Vec<_>>::new();
        for (class, design) in file.all(CONFIGURATION_DESIGN).filter_map(class_and_design) {
            designs.entry(class).or_default().push(design);
        }
        let mut products = Self { list, positions, designs };
        products.join_classes(file);
        Ok(products)
    }

    pub fn designs_of(&self, class: Id) -> &[Id] {
        self.designs.get(&class).map_or(&[], Vec::as_slice)
    }

    /// A class and the product that is designed for it are one, if they have the same id and name.
    fn join_classes(&mut self, file: &Exchange) {
        let twin = |(&class, designs): (&Id, &Vec<Id>)| {
            let own = &self.list[*self.positions.get(&class)?];
            let mut products =
                designs.iter().filter_map(|&id| Some(&self.list[self.owner(file.find(id)?).ok()?.product?]));
            let is_twin = |other: &&Product| {
                (&other.id, &other.name) == (&own.id, &own.name) && !self.designs.contains_key(&other.instance)
            };
            Some((class, products.find(is_twin)?.instance))
        };
        let twins: HashMap<Id, Id> = self.designs.iter().filter_map(twin).collect();
        self.list.retain(|product| !twins.contains_key(&product.instance));
        self.positions = self.list.iter().enumerate().map(|(position, product)| (product.instance, position)).collect();
        for (class, product) in twins {
            self.positions.insert(class, self.positions[&product]);
        }
    }

    /// Follows the links from `start`, which is a property or anything that one can describe, to a product.
    pub fn owner(&self, start: Instance<'_>) -> Result<Owner> {
        let (mut owner, mut at) = (Owner::default(), start);
        for _ in 0..MOST_LINKS {
            if let Some(&product) = self.positions.get(&at.id()) {
                return Ok(Owner { product: Some(product), ..owner });
            }
            if at.is(PRODUCT_DEFINITION_RELATIONSHIP) {
                return Ok(Owner { occurrence: Some(at.id()), ..owner });
            }
            let links = [
                (PROPERTY_DEFINITION, "definition"),
                (PRODUCT_DEFINITION, "formation"),
                (PRODUCT_DEFINITION_FORMATION, "of_product"),
                (SHAPE_ASPECT, "of_shape"),
                (SHAPE_ASPECT_RELATIONSHIP, "relating"),
                (DIMENSIONAL_SIZE, "applies_to"),
            ];
            let (entity, next) = match links.into_iter().find(|(entity, _)| at.is(*entity)) {
                Some((entity, name)) => match at.read()?.get(entity, name).optional() {
                    Some(link) => (entity, link.instance()?),
                    None => return Ok(owner),
                },
                None => match third_reference(at) {
                    Some(shape) if shape.is(PRODUCT_DEFINITION_SHAPE) => (SHAPE_ASPECT, shape),
                    Some(formation) if formation.is(PRODUCT_DEFINITION_FORMATION) => (PRODUCT_DEFINITION, formation),
                    _ => return Ok(owner),
                },
            };
            match entity {
                PRODUCT_DEFINITION => owner.definition = Some(at.id()),
                SHAPE_ASPECT | SHAPE_ASPECT_RELATIONSHIP | DIMENSIONAL_SIZE => {
                    owner.aspect.get_or_insert(at.id());
                }
                _ => {}
            }
            at = next;
        }
        Err(start.error("the links from here to a product run in a cycle"))
    }
}

/// `None` for the design of one order, and for a link that is malformed.
fn class_and_design(link: Instance<'_>) -> Option<(Id, Id)> {
    let link = link.read().ok()?;
    let item = link.get(CONFIGURATION_DESIGN, "configuration").record(CONFIGURATION_ITEM).ok()?;
    let class = item.get(CONFIGURATION_ITEM, "item_concept").instance().ok()?;
    let is_general = class.is(PRODUCT_CLASS) && !item.is(PRODUCT_IDENTIFICATION) && !item.is(CONFIGURABLE_ITEM);
    is_general.then_some(class.id()).zip(link.get(CONFIGURATION_DESIGN, "design").id().ok())
}

/// Shape aspects and product definitions have too many subtypes to list, but what their third attribute is tells them.
fn third_reference(instance: Instance<'_>) -> Option<Instance<'_>> {
    let record = (!instance.is_known()).then(|| instance.read().ok())??;
    record.get(SHAPE_ASPECT, "of_shape").instance().ok()
}
