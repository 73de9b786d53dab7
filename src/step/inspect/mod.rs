//! What `parametra inspect` shows.

mod json;
mod listing;

use super::StepFile;
use super::expression::{NodeKind, Printer};
use super::model::{Basis, Item, Property, Scale};
use super::part21::Entity::*;
use super::part21::Id;
use crate::error::{Diagnostic, clip};

/// A name that stands beside many values is cut to this many characters.
const LONGEST_NAME: usize = 250;

/// The products, measures, formulas and scales of a STEP file. `Display` lists them by product.
pub struct Inspection<'f> {
    file: &'f StepFile,
    measures: Vec<Measure<'f>>,
    uncertainties: Vec<&'f Item>,
    /// By instance number.
    formulas: Vec<Formula>,
}

struct Measure<'f> {
    item: &'f Item,
    property: Option<&'f Property>,
}

struct Formula {
    id: Id,
    name: Option<String>,
    text: String,
}

impl<'f> Inspection<'f> {
    pub(super) fn new(file: &'f StepFile) -> Self {
        let (model, graph) = (&file.model, &file.graph);
        let (mut measures, mut uncertainties) = (Vec::new(), Vec::new());
        for item in model.items.values().filter(|item| !model.is_bookkeeping(item)) {
            let is = |entity| file.exchange.find(item.id).is_some_and(|instance| instance.is(entity));
            let node = graph.position(item.id).map(|position| &graph.nodes[position]);
            let is_operand = node.is_some_and(|node| node.uses > 0 && matches!(node.kind, NodeKind::Constant));
            if is(UNCERTAINTY_MEASURE_WITH_UNIT) {
                uncertainties.push(item);
            } else if !is_operand || is(REPRESENTATION_ITEM) {
                measures.push(Measure { item, property: model.property_of(item) });
            }
        }
        let printer = Printer::new(graph, model);
        let mut formulas = Vec::new();
        for (position, node) in graph.nodes.iter().enumerate() {
            let name = printer.name(position).map(String::from);
            if name.is_some() || (node.is_formula() && node.uses == 0) {
                formulas.push(Formula { id: node.id, name, text: printer.print(position) });
            }
        }
        formulas.sort_by_key(|formula| formula.id);
        Self { file, measures, uncertainties, formulas }
    }

    /// The file's [findings](StepFile::findings), all as warnings, since none keeps it from being shown.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.file.findings().iter().map(|finding| Diagnostic::warning(finding.summary())).collect()
    }

    fn formula(&self, id: Id) -> Option<&Formula> {
        self.formulas.binary_search_by_key(&id, |formula| formula.id).ok().map(|position| &self.formulas[position])
    }

    fn product_label(&self, property: Option<&Property>) -> Option<String> {
        Some(clip(self.file.model.products.list[property?.owner.product?].label(), LONGEST_NAME).into())
    }

    fn label(&self, measure: &Measure<'_>) -> String {
        match self.file.model.geometric.get(&measure.item.id) {
            Some(kind) => kind.name().into(),
            None => clip(self.file.model.label(measure.item, measure.property), LONGEST_NAME).into(),
        }
    }

    /// The kind of a scale, and what it is based on.
    fn basis(&self, scale: &Scale) -> (&'static str, Option<String>) {
        let model = &self.file.model;
        match &scale.basis {
            Basis::Plain => ("plain", None),
            Basis::Unit(unit) => ("unit", Some(unit.label.clone())),
            Basis::Normalized(property) => ("normalized", Some(property.clone())),
            Basis::CoordinateSystem(id) => {
                ("coordinate system", Some(clip(&model.contexts[id].identifier, LONGEST_NAME).into()))
            }
            Basis::Compound(ids) => {
                let names: Vec<_> = ids.iter().map(|id| model.scales[id].name.as_str()).collect();
                ("compound", Some(names.join(", ")))
            }
            Basis::Enumerated(_) => ("enumerated", None),
        }
    }
}
