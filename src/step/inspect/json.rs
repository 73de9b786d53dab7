//! The inspection as JSON.

use serde_json::{Value as Json, json};

use super::{Inspection, LONGEST_NAME, Measure};
use crate::error::{Diagnostic, clip};
use crate::step::model::{Basis, Item, MathsValue, Reading, Scale};

impl Inspection<'_> {
    /// One JSON object, on one line. `docs/step.md` describes its keys.
    pub fn to_json(&self) -> String {
        let (exchange, model) = (&self.file.exchange, &self.file.model);
        let products = model.products.list.iter().map(|product| json!({"id": product.id, "name": product.name}));
        let formulas = self.formulas.iter().map(|f| json!({"id": f.id, "name": f.name, "formula": f.text}));
        let uncertainty = |item: &&Item| json!({"id": item.id, "name": item.name, "value": value(item), "unit": item.unit_label(), "si": si(item)});
        let schemas = exchange.schemas();
        let mut out =
            format!(r#"{{"schema":{},"schemas":{}"#, json!(schemas.first().map_or("", String::as_str)), json!(schemas));
        out += &format!(r#","instances":{}"#, exchange.instance_count());
        // Member by member, since a tree of the whole would be many times the size of its text.
        let mut list = |key: &str, members: &mut dyn Iterator<Item = Json>| {
            out += &format!(r#","{key}":["#);
            members
                .enumerate()
                .for_each(|(index, member)| out.extend([if index > 0 { "," } else { "" }, &member.to_string()]));
            out.push(']');
        };
        list("products", &mut { products });
        list("measures", &mut self.measures.iter().map(|measure| self.measure_json(measure)));
        list("uncertainties", &mut self.uncertainties.iter().map(uncertainty));
        list("expressions", &mut { formulas });
        list("scales", &mut model.scales.values().map(|scale| self.scale_json(scale)));
        list("warnings", &mut self.file.findings().iter().map(Diagnostic::summary).map(Json::from));
        out + "}"
    }

    fn measure_json(&self, measure: &Measure<'_>) -> Json {
        let (item, property) = (measure.item, measure.property);
        json!({
            "id": item.id,
            "name": if item.name.trim().is_empty() { self.label(measure) } else { item.name.clone() },
            "property": property.map(|property| clip(&property.name, LONGEST_NAME)),
            "product": self.product_label(property),
            "aspect": property.and_then(|property| property.owner.aspect),
            "occurrence": property.and_then(|property| property.owner.occurrence),
            "kind": self.file.model.geometric.get(&item.id).map(|kind| kind.name()),
            "value": value(item),
            "unit": item.unit_label(),
            "unit_name": item.unit.as_ref().and_then(|unit| unit.given_name.as_ref()),
            "si": si(item),
        })
    }

    fn scale_json(&self, scale: &Scale) -> Json {
        let (kind, basis) = self.basis(scale);
        let values = scale.values.iter().map(|member| {
            let identified = &member.identification;
            let (value, property) = (maths_value(&identified.value), &identified.subject.1);
            json!({"id": identified.id, "name": identified.name, "property": property, "value": value, "inside": member.is_inside})
        });
        json!({
            "id": scale.id,
            "name": scale.name,
            "description": scale.description,
            "kind": kind,
            "unit": if let Basis::Unit(unit) = &scale.basis { Some(&unit.label) } else { None },
            "basis": basis,
            "property": scale.subject.1,
            "space": scale.space.describe(),
            "values": values.collect::<Vec<_>>(),
        })
    }
}

fn value(item: &Item) -> Json {
    match &item.reading {
        Reading::Integer(number) => json!(number),
        Reading::Real(number) => json!(number),
        Reading::Boolean(flag) => json!(flag),
        Reading::Text(text) => json!(text),
        Reading::Point(coordinates) => json!(coordinates),
        Reading::Missing => Json::Null,
    }
}

fn si(item: &Item) -> Json {
    match &item.reading {
        Reading::Point(coordinates) => json!(coordinates.iter().map(|&c| item.in_si(c)).collect::<Option<Vec<_>>>()),
        reading => json!(reading.number().and_then(|number| item.in_si(number))),
    }
}

fn maths_value(value: &MathsValue) -> Json {
    match value {
        MathsValue::Integer(number) => json!(number),
        MathsValue::Real(number) => json!(number),
        MathsValue::Boolean(flag) => json!(flag),
        MathsValue::Text(text) => json!(text),
        MathsValue::Tuple(members) => members.iter().map(maths_value).collect(),
        MathsValue::Other => Json::Null,
    }
}
