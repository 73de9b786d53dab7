//! What `measure` reports of a file.

use serde_json::{Value as Json, json};

use super::shapes::{Outcome, Shapes};
use crate::error::{Diagnostic, Result};
use crate::solid::Body;
use crate::step::StepFile;
use crate::step::assembly::{Assembly, Figures, total};
use crate::step::model::Findings;

/// The solids of one product or of a whole file, in millimetres. Where solids overlap, they count twice.
///
/// All values are `None` if there is no solid, or if one cannot be measured.
#[derive(Clone, Debug, Default)]
pub struct Measures {
    product: String,
    quantity: Option<u64>,
    is_assembly: bool,
    solids: Option<u64>,
    figures: Figures,
    bounds: Option<[[f64; 3]; 2]>,
    sizes: Option<[f64; 3]>,
    error: Option<String>,
}

impl Measures {
    fn new(shapes: &Shapes<'_>, body: Outcome<Option<Body>>) -> Self {
        let of_body = |body| {
            let (bounds, sizes) = (Some(shapes.bounds(body)?), Some(shapes.sizes(body)?));
            Ok(Self {
                solids: Some(shapes.mass(body).solids),
                figures: shapes.figures(body),
                bounds,
                sizes,
                ..Self::default()
            })
        };
        let measures = body.and_then(|body| body.map_or(Ok(Self { solids: Some(0), ..Self::default() }), of_body));
        measures.unwrap_or_else(|reason| Self { error: Some(reason.to_string()), ..Self::default() })
    }

    /// The product's name, or its id where that is empty. The whole file has none.
    pub fn product(&self) -> &str {
        &self.product
    }

    /// How many of the product the file holds.
    pub fn quantity(&self) -> Option<u64> {
        self.quantity
    }

    /// Whether the product has components, whose solids count among its own.
    pub fn is_assembly(&self) -> bool {
        self.is_assembly
    }

    /// How many solids there are, each as often as it is placed.
    pub fn solids(&self) -> Option<u64> {
        self.solids
    }

    /// In mm³.
    pub fn volume(&self) -> Option<f64> {
        self.figures.volume
    }

    /// In mm², with that of voids.
    pub fn area(&self) -> Option<f64> {
        self.figures.area
    }

    /// The centre of the volume.
    pub fn centroid(&self) -> Option<[f64; 3]> {
        self.figures.centroid
    }

    /// The lowest corner of the tightest box along the axes.
    pub fn low(&self) -> Option<[f64; 3]> {
        self.bounds.map(|[low, _]| low)
    }

    /// The highest corner of that box.
    pub fn high(&self) -> Option<[f64; 3]> {
        self.bounds.map(|[_, high]| high)
    }

    /// Length, width and thickness: the sides of the smallest box along its own faces, largest first.
    pub fn sizes(&self) -> Option<[f64; 3]> {
        self.sizes
    }

    /// Why it cannot be measured.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }

    fn fields(&self) -> [(&str, Json); 8] {
        [
            ("solids", json!(self.solids)),
            ("volume", json!(self.volume())),
            ("area", json!(self.area())),
            ("centroid", json!(self.centroid())),
            ("low", json!(self.low())),
            ("high", json!(self.high())),
            ("sizes", json!(self.sizes)),
            ("error", json!(self.error)),
        ]
    }
}

/// The solids of a STEP file, as a whole and by product. `docs/geometry.md` says what is measured, and how well.
#[derive(Clone, Debug)]
pub struct Measurement {
    whole: Measures,
    products: Vec<Measures>,
    warnings: Vec<Diagnostic>,
}

impl StepFile {
    /// Computes the volume, area, centroid and bounds of its solids. A solid that cannot be measured is no error
    /// here: what holds it has no values, and [says why](Measures::error).
    pub fn measure(&self) -> Result<Measurement> {
        let mut findings = Findings::default();
        let assembly = Assembly::read(self, &mut findings)?;
        let shapes = Shapes::measure(self, &assembly, |_| true, &mut findings);
        let mut whole = Measures::new(&shapes, shapes.whole());
        if whole.solids == Some(0) {
            whole.error = Some(format!("{} holds no solid", self.exchange.name()));
        }
        let mut products = Vec::new();
        for (chosen, definitions) in shapes.by_product().into_iter().zip(assembly.by_product(self)) {
            let Some((position, definition)) = chosen.map(|at| (at, &assembly.definitions[at])) else { continue };
            let mut used = definitions.iter().filter(|part| part.is_component).map(|part| part.quantity).peekable();
            let quantity = if used.peek().is_some() { total(used) } else { Some(1.0) };
            products.push(Measures {
                product: self.model.products.list[definition.product].label().into(),
                quantity: quantity
                    .filter(|&count| count.fract() == 0.0 && count < 2f64.powi(53))
                    .map(|count| count as u64),
                is_assembly: !definition.occurrences.is_empty(),
                ..Measures::new(&shapes, shapes.body(position))
            });
        }
        Ok(Measurement { whole, products, warnings: self.warnings_with(findings) })
    }
}

impl Measurement {
    /// All solids of the file, as its assemblies place them.
    pub fn whole(&self) -> &Measures {
        &self.whole
    }

    /// One piece of each product, in its own coordinates.
    pub fn products(&self) -> &[Measures] {
        &self.products
    }

    /// Whether there is a solid, and all could be measured.
    pub fn is_complete(&self) -> bool {
        self.products.iter().chain([&self.whole]).all(|measures| measures.error.is_none())
    }

    /// What was left out or assumed.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// One JSON object, on one line. `docs/geometry.md` describes its keys.
    pub fn to_json(&self) -> String {
        let product = |own: &Measures| {
            let named = [
                ("product", json!(own.product)),
                ("quantity", json!(own.quantity)),
                ("is_assembly", json!(own.is_assembly)),
            ];
            named.into_iter().chain(own.fields()).collect::<Json>()
        };
        let products = self.products.iter().map(product).collect();
        let warnings = self.warnings.iter().map(Diagnostic::summary).collect();
        self.whole
            .fields()
            .into_iter()
            .chain([("products", products), ("warnings", warnings)])
            .collect::<Json>()
            .to_string()
    }
}
