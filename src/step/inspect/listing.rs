//! The inspection as text for a person.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Inspection, LONGEST_NAME, Measure};
use crate::error::{clip, printable};
use crate::step::model::{Reading, Scale};
use crate::step::part21::Entity::*;
use crate::step::part21::{Exchange, Id};

/// Names longer than this do not push the values of the others to the right.
const WIDEST_COLUMN: usize = 40;

/// An instance's number, a name, and what there is to say about it.
type Line = (Id, String, String);

impl fmt::Display for Inspection<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (exchange, model) = (&self.file.exchange, &self.file.model);
        writeln!(f, "schema: {}", printable(&exchange.schemas().join(", ")))?;
        write!(f, "instances: {}", exchange.instance_count())?;
        let units = model.contexts.values().flat_map(|context| context.units.iter().flatten());
        summary(f, "units", units.map(|unit| unit.label.clone()).collect())?;
        summary(f, "uncertainty", self.uncertainties.iter().map(|item| item.to_string()).collect())?;
        summary_of_options(f, exchange)?;

        let mut by_product: BTreeMap<Option<usize>, Vec<Line>> = BTreeMap::new();
        for measure in &self.measures {
            let (product, line) = self.measure_line(measure);
            by_product.entry(product).or_default().push(line);
        }
        for (position, product) in model.products.list.iter().enumerate() {
            let id = if product.id.trim() == product.label() { String::new() } else { format!(" ({})", product.id) };
            let lines = by_product.remove(&Some(position)).unwrap_or_default();
            section(f, &format!("product {}{id}", product.label()), &lines)?;
        }
        if let Some(lines) = by_product.get(&None) {
            section(f, "values of no product", lines)?;
        }
        let loose = self.formulas.iter().filter(|formula| !model.items.contains_key(&formula.id));
        let lines: Vec<_> = loose.map(|formula| (formula.id, String::new(), formula.text.clone())).collect();
        if !lines.is_empty() {
            section(f, "formulas", &lines)?;
        }
        model.scales.values().try_for_each(|scale| self.scale_section(f, scale))
    }
}

impl Inspection<'_> {
    /// The line, and the product to list it under.
    fn measure_line(&self, measure: &Measure<'_>) -> (Option<usize>, Line) {
        let (item, owner) = (measure.item, measure.property.map(|property| property.owner).unwrap_or_default());
        let (mut product, mut name) = (owner.product, self.label(measure));
        if let Some((assembly, component)) = owner.occurrence.and_then(|id| self.ends_of_occurrence(id)) {
            product = Some(assembly);
            name += &format!(" of {}", clip(self.file.model.products.list[component].label(), LONGEST_NAME));
        }
        if let Some(place) = owner.aspect.or(owner.occurrence) {
            name += &format!(" (#{place})");
        }
        let mut text = match self.formula(item.id) {
            Some(formula) => format!("{}, stored as {item}", formula.text),
            None if item.reading == Reading::Text(String::new()) && !name.starts_with(item.name.trim()) => {
                Reading::Text(item.name.clone()).to_string()
            }
            None => item.to_string(),
        };
        text.extend(item.unit.as_ref().and_then(|unit| unit.given_name.as_ref()).map(|name| format!(" ({name})")));
        text += if item.is_doubtful { " (not used)" } else { "" };
        (product, (item.id, name.trim().into(), text))
    }

    fn ends_of_occurrence(&self, id: Id) -> Option<(usize, usize)> {
        let record = self.file.exchange.find(id)?.read().ok()?;
        let product = |end| {
            let definition = record.get(PRODUCT_DEFINITION_RELATIONSHIP, end).instance().ok()?;
            self.file.model.products.owner(definition).ok()?.product
        };
        product("relating").zip(product("related"))
    }

    fn scale_section(&self, f: &mut fmt::Formatter<'_>, scale: &Scale) -> fmt::Result {
        let basis = match self.basis(scale) {
            ("plain", _) => String::new(),
            (kind, Some(basis)) => format!(", {kind}: {basis}"),
            (kind, None) => format!(", {kind}"),
        };
        let lines = scale.values.iter().map(|member| {
            let identified = &member.identification;
            let name = if identified.subject.1.is_empty() { &identified.name } else { &identified.subject.1 };
            let remark = if member.is_inside { "" } else { " (outside the scale)" };
            (identified.id, name.clone(), format!("{}{remark}", identified.value))
        });
        section(f, &format!("scale {}: {}{basis}", scale.name, scale.space.describe()), &lines.collect::<Vec<_>>())
    }
}

fn summary(f: &mut fmt::Formatter<'_>, title: &str, distinct: BTreeSet<String>) -> fmt::Result {
    if distinct.is_empty() {
        return Ok(());
    }
    write!(f, "\n{title}: {}", printable(&clip(&Vec::from_iter(distinct).join(", "), LONGEST_NAME)))
}

fn summary_of_options(f: &mut fmt::Formatter<'_>, file: &Exchange) -> fmt::Result {
    let kinds = [PRODUCT_CONCEPT_FEATURE_CATEGORY, PRODUCT_CONCEPT_FEATURE, CONDITIONAL_CONCEPT_FEATURE];
    match kinds.map(|entity| file.all(entity).count()) {
        [0, 0, _] => Ok(()),
        [categories, features, conditions] => {
            write!(
                f,
                "\noption logic: categories {categories}, choices {}, conditions {conditions}",
                features - conditions
            )
        }
    }
}

fn section(f: &mut fmt::Formatter<'_>, title: &str, lines: &[Line]) -> fmt::Result {
    write!(f, "\n\n{}", printable(title))?;
    let digits = lines.iter().map(|line| line.0).max().unwrap_or(0).to_string().len();
    let widths = lines.iter().map(|line| printable(&line.1).width());
    let column = widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0);
    for (id, name, text) in lines {
        let name = printable(name);
        let gap = if column == 0 && name.is_empty() { 0 } else { column.saturating_sub(name.width()) + 2 };
        write!(f, "\n  #{id:<digits$}  {name}{:gap$}{}", "", printable(text))?;
    }
    Ok(())
}
