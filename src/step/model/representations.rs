//! Representations, their contexts, and the properties that they give a value to.

use std::sync::Arc;

use super::{FileUnit, Owner, Reading, Units};
use crate::error::Result;
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Instance, Record};

#[derive(Debug)]
pub(crate) struct Context {
    pub id: Id,
    pub identifier: String,
    /// `None` unless it is a `global_unit_assigned_context`.
    pub units: Option<Vec<Arc<FileUnit>>>,
    /// Keys of `Model::items`.
    pub uncertainties: Vec<Id>,
    /// How many coordinates a point has, if it is a coordinate space.
    pub dimensions: Option<i64>,
}

impl Context {
    pub(super) fn read(record: &Record<'_>, units: &Units) -> Result<Self> {
        let own = |entity, name| record.is(entity).then(|| record.get(entity, name).optional()).flatten();
        let list = |entity, name| own(entity, name).map(|list| list.instances()).transpose();
        let resolve = |list: Vec<Instance<'_>>| list.into_iter().map(|unit| units.get(**record, unit)).collect();
        let uncertainties = list(GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT, "uncertainty")?.unwrap_or_default();
        let dimensions = own(GEOMETRIC_REPRESENTATION_CONTEXT, "coordinate_space_dimension");
        Ok(Self {
            id: record.id(),
            identifier: record.get(REPRESENTATION_CONTEXT, "context_identifier").text()?.into(),
            units: list(GLOBAL_UNIT_ASSIGNED_CONTEXT, "units")?.map(resolve).transpose()?,
            uncertainties: uncertainties.into_iter().map(Instance::id).collect(),
            dimensions: dimensions.map(|count| count.integer()).transpose()?,
        })
    }

    /// The unit of coordinates. `None` if there is none, or several that differ.
    pub fn length_unit(&self) -> Option<&Arc<FileUnit>> {
        let mut lengths = self.units.iter().flatten().filter(|unit| unit.has_exponents([1, 0, 0, 0, 0, 0, 0]));
        let first = lengths.next()?;
        lengths.all(|other| other.unit == first.unit).then_some(first)
    }
}

#[derive(Debug)]
pub(crate) struct Representation {
    pub name: String,
    /// All that it holds, with compound items opened. Those with a value are keys of `Model::items`.
    pub items: Vec<Id>,
    /// A key of `Model::contexts`.
    pub context: Option<Id>,
    /// Positions in `Model::properties`.
    pub properties: Vec<usize>,
}

/// A property or a dimension, with one representation of it.
#[derive(Debug)]
pub(crate) struct Property {
    pub id: Id,
    pub name: String,
    pub description: String,
    pub owner: Owner,
    /// A key of `Model::representations`.
    pub representation: Id,
}

/// The description of a property that is a rule.
pub(crate) const CONSTRAINT: &str = "constraint";

impl Property {
    pub fn is_constraint(&self) -> bool {
        plain_words(&self.description) == CONSTRAINT
    }

    /// Whether it is a geometric validation property of ISO/TS 10303-1039.
    pub fn is_geometric_validation(&self) -> bool {
        Geometric::is_property_name(&self.name)
    }

    /// Whether its name tells only what class of property it is, so that its items are known by their own names.
    pub fn is_class(&self) -> bool {
        let name = plain_words(&self.name);
        let classes = ["", "material property", "user defined attribute", "document property", "mass property"];
        name.ends_with("validation property") || classes.contains(&name.as_str())
    }
}

/// In lower case, with single blanks for blanks and underscores.
pub(crate) fn plain_words(name: &str) -> String {
    name.split(|c: char| c == '_' || c.is_whitespace())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
}

/// One of the three geometric validation properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Geometric {
    Volume,
    Area,
    Centroid,
}

impl Geometric {
    pub const ALL: [Self; 3] = [Self::Volume, Self::Area, Self::Centroid];

    pub(super) fn is_property_name(name: &str) -> bool {
        plain_words(name) == "geometric validation property"
    }

    /// From the name of an item or of a representation.
    pub fn named(name: &str) -> Option<Self> {
        match plain_words(name).trim_end_matches(" measure") {
            "volume" => Some(Self::Volume),
            "surface area" | "wetted area" | "area" => Some(Self::Area),
            "centre point" | "center point" | "centroid" => Some(Self::Centroid),
            _ => None,
        }
    }

    /// Whether an item of this name is about curves, points, loose surfaces or the bounding box.
    pub(super) fn is_look_alike(name: &str) -> bool {
        let name = plain_words(name);
        ["curve", "bounding", "independent", "points", "surface cent", "tessellat"]
            .iter()
            .any(|word| name.contains(word))
    }

    /// Whether `reading` is a point where it should be, and a number where it should be.
    pub fn has_form(self, reading: &Reading) -> bool {
        if self == Self::Centroid { matches!(reading, Reading::Point(_)) } else { reading.number().is_some() }
    }

    pub fn name(self) -> &'static str {
        ["volume", "area", "centroid"][self as usize]
    }

    /// The exponents of its unit.
    pub fn exponents(self) -> [i32; 7] {
        [[3, 2, 1][self as usize], 0, 0, 0, 0, 0, 0]
    }
}
