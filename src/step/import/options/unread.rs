//! Names the entities of a catalog that have no effect here.

use hashbrown::HashMap;

use super::Reader;
use crate::error::clip;
use crate::step::part21::Entity::{self, *};
use crate::step::part21::{Id, Instance};

/// What is a catalog's in any file.
const OPTION_LOGIC: [Entity; 10] = [
    PRODUCT_CONCEPT_FEATURE,
    CONCEPT_FEATURE_RELATIONSHIP,
    PRODUCT_CONCEPT_FEATURE_ASSOCIATION,
    PRODUCT_CONCEPT_FEATURE_CATEGORY,
    PRODUCT_CONCEPT_FEATURE_CATEGORY_USAGE,
    CONFIGURED_EFFECTIVITY_ASSIGNMENT,
    PRODUCT_CONCEPT_RELATIONSHIP,
    PRODUCT_IDENTIFICATION,
    CONFIGURABLE_ITEM,
    ALTERNATE_PRODUCT_RELATIONSHIP,
];
/// What is a catalog's where the file has classes or catalog text. CAD files have these too.
const BESIDE_OPTIONS: [Entity; 6] = [
    ASSEMBLY_COMPONENT_USAGE,
    ASSEMBLY_COMPONENT_USAGE_SUBSTITUTE,
    PRODUCT_DEFINITION_SUBSTITUTE,
    MAKE_FROM_USAGE_OPTION,
    APPLIED_EFFECTIVITY_ASSIGNMENT,
    CONFIGURATION_EFFECTIVITY,
];
/// Whatever else refers to one of these is about the catalog.
const SUBJECTS: [Entity; 6] = [
    PRODUCT_CONCEPT,
    PRODUCT_CONCEPT_FEATURE,
    PRODUCT_CONCEPT_FEATURE_CATEGORY,
    PRODUCT_CONCEPT_FEATURE_ASSOCIATION,
    CONFIGURATION_ITEM,
    EFFECTIVITY,
];

/// One warning for each entity, at its first instance.
pub(super) fn report(reader: &mut Reader<'_>, is_catalog: bool) {
    let exchange = &reader.file.exchange;
    let is_any = |own: Instance<'_>, entities: &[Entity]| entities.iter().any(|&entity| own.is(entity));
    let known =
        exchange.relevant().filter(|&own| is_any(own, &OPTION_LOGIC) || is_catalog && is_any(own, &BESIDE_OPTIONS));
    let is_subject = |id| exchange.find(id).is_some_and(|own| is_any(own, &SUBJECTS));
    let unknown = is_catalog.then(|| exchange.unknown_mentioning(is_subject)).into_iter().flatten();
    let mut kinds = HashMap::<String, (Id, usize)>::new();
    for instance in known.chain(unknown).filter(|own| !reader.read.contains(&own.id())) {
        kinds.entry(instance.entity_name()).or_insert((instance.id(), 0)).1 += 1;
    }
    let mut kinds = Vec::from_iter(kinds);
    kinds.sort_by_key(|(_, (first, _))| *first);
    for (name, (first, count)) in kinds {
        let more = match count - 1 {
            0 => String::new(),
            1 => ", nor is 1 more".into(),
            more => format!(", nor are {more} more"),
        };
        reader.warn(first, format!("this {} is not read into the catalog{more}", clip(&name, 80)));
    }
}
