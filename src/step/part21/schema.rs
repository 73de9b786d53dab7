//! Looks entities up by name, and works out their supertypes and where their attributes stand.

use std::fmt;
use std::sync::LazyLock;

use hashbrown::HashMap;

use super::entities::{DEFINITIONS, Entity};

pub(super) struct Definition {
    pub entity: Entity,
    pub name: &'static str,
    pub short_name: &'static str,
    pub supertypes: &'static [Entity],
    pub attributes: &'static [&'static str],
}

/// The kinds of derived unit other than area and volume. They differ in nothing that we read.
const DERIVED_QUANTITIES: &str = "ABSORBED_DOSE ACCELERATION CAPACITANCE CONDUCTANCE DOSE_EQUIVALENT ELECTRIC_CHARGE \
    ELECTRIC_POTENTIAL ENERGY FORCE FREQUENCY ILLUMINANCE INDUCTANCE MAGNETIC_FLUX MAGNETIC_FLUX_DENSITY POWER \
    PRESSURE RADIOACTIVITY RESISTANCE THERMAL_RESISTANCE VELOCITY";

static BY_NAME: LazyLock<HashMap<Box<[u8]>, Entity>> = LazyLock::new(|| {
    let mut names = HashMap::new();
    let mut add = |name: &str, entity| names.insert(name.as_bytes().into(), entity);
    for definition in DEFINITIONS {
        add(definition.name, definition.entity);
        if !definition.short_name.is_empty() {
            add(definition.short_name, definition.entity);
        }
    }
    for quantity in DERIVED_QUANTITIES.split_whitespace() {
        add(&format!("{quantity}_UNIT"), Entity::DERIVED_UNIT);
        add(&format!("SI_{quantity}_UNIT"), Entity::SI_DERIVED_UNIT);
    }
    names
});

static LINEAGES: LazyLock<Vec<Vec<Entity>>> = LazyLock::new(|| {
    fn visit(entity: Entity, lineage: &mut Vec<Entity>) {
        if !lineage.contains(&entity) {
            entity.definition().supertypes.iter().for_each(|&supertype| visit(supertype, lineage));
            lineage.push(entity);
        }
    }
    let lineage = |definition: &Definition| {
        let mut lineage = Vec::new();
        visit(definition.entity, &mut lineage);
        lineage
    };
    DEFINITIONS.iter().map(lineage).collect()
});

impl Entity {
    /// By its long or short name, in upper case.
    pub(super) fn named(name: &[u8]) -> Option<Self> {
        let known = BY_NAME.get(name).copied();
        known.or_else(|| name.ends_with(b"_MEASURE_WITH_UNIT").then_some(Self::MEASURE_WITH_UNIT))
    }

    fn definition(self) -> &'static Definition {
        &DEFINITIONS[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.definition().name
    }

    /// The attributes that it declares itself.
    pub fn attributes(self) -> &'static [&'static str] {
        self.definition().attributes
    }

    /// Its supertypes and then itself, in the order in which a simple instance lists their attributes.
    pub fn lineage(self) -> &'static [Self] {
        &LINEAGES[self as usize]
    }

    /// How many attributes a simple instance has.
    pub(super) fn attribute_count(self) -> usize {
        self.lineage().iter().map(|entity| entity.attributes().len()).sum()
    }

    /// Where the attributes of `owner` start in a simple instance of this entity.
    pub(super) fn start_of(self, owner: Self) -> Option<usize> {
        let before = self.lineage().iter().position(|&entity| entity == owner)?;
        Some(self.lineage()[..before].iter().map(|entity| entity.attributes().len()).sum())
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// All the entities that an instance is one of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct EntitySet([u64; DEFINITIONS.len().div_ceil(64)]);

impl EntitySet {
    /// Adds `entity` and its supertypes.
    pub fn add(&mut self, entity: Entity) {
        for &member in entity.lineage() {
            self.0[member as usize / 64] |= 1 << (member as usize % 64);
        }
    }

    pub fn contains(&self, entity: Entity) -> bool {
        self.0[entity as usize / 64] >> (entity as usize % 64) & 1 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_finds_its_own_entity() {
        for definition in DEFINITIONS {
            for name in [definition.name, definition.short_name].into_iter().filter(|name| !name.is_empty()) {
                assert_eq!(Entity::named(name.as_bytes()), Some(definition.entity), "{name}");
            }
        }
    }

    #[test]
    fn inherited_attributes_come_first() {
        assert_eq!(Entity::MEASURE_REPRESENTATION_ITEM.start_of(Entity::MEASURE_WITH_UNIT), Some(1));
        assert_eq!(Entity::SI_DERIVED_UNIT.start_of(Entity::SI_UNIT), Some(2));
        assert_eq!(Entity::PRODUCT.start_of(Entity::SI_UNIT), None);
    }
}
