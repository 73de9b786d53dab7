//! Checks the geometric validation properties of ISO/TS 10303-1039: volume, surface area and centroid.
//!
//! ```
//! use parametra::step::StepFile;
//! use parametra::verify::{Reference, Verifier};
//!
//! let file = StepFile::open("examples/stool.stp")?;
//! assert!(Verifier::new().check(&file)?.passed());
//!
//! let mesh = Reference::from_mesh("examples/seat.stl", &"mm".parse()?)?;
//! assert!(Verifier::new().tolerance(0.001)?.compare(&file, &mesh)?.passed());
//! # Ok::<(), parametra::Error>(())
//! ```

mod assembly;
mod mesh;
mod pairing;
mod reference;
mod report;
mod rules;
mod solids;
mod stl;

pub use reference::Reference;
pub use report::{Check, Report};

use crate::error::{Error, ErrorKind, Result, clip};
use crate::step::StepFile;
use crate::step::assembly::{Assembly, Figures, builtin};
use crate::step::model::{Findings, Geometric};
use crate::suggest;
use crate::value::Value;

/// The smallest distance that is allowed by default, in millimetres.
const LEAST_DISTANCE: f64 = 0.1;

/// Holds the tolerances, and makes reports.
#[derive(Clone, Debug)]
pub struct Verifier {
    tolerance: f64,
    /// In millimetres.
    distance: Option<f64>,
    part: Option<String>,
    geometry: bool,
}

impl Default for Verifier {
    fn default() -> Self {
        Self { tolerance: 0.005, distance: None, part: None, geometry: false }
    }
}

impl Verifier {
    /// With the default tolerances.
    pub fn new() -> Self {
        Self::default()
    }

    /// By what share a volume or an area may deviate. The default is 0.005.
    pub fn tolerance(self, share: f64) -> Result<Self> {
        if !(share >= 0.0 && share.is_finite()) {
            return Err(Error::new(ErrorKind::Usage, "the tolerance must be a number that is not below zero"));
        }
        Ok(Self { tolerance: share, ..self })
    }

    /// How far a centroid may be off: a length, or a number of millimetres. The default is the largest of 0.1 mm, a
    /// thousandth of the cube root of the volume, and the uncertainty that the file states.
    pub fn distance(self, length: &Value) -> Result<Self> {
        let millimetres = match length {
            Value::Quantity(number, unit) => unit.convert(*number, &builtin("mm")),
            plain => plain.number(),
        };
        let distance = millimetres.filter(|distance| *distance >= 0.0 && distance.is_finite()).ok_or_else(|| {
            Error::new(ErrorKind::Usage, format!("`{}` is not a distance", clip(&length.to_string(), 40)))
                .with_help("write a length that is not below zero, such as 0.5mm")
        })?;
        Ok(Self { distance: Some(distance), ..self })
    }

    /// Checks only the product of the file that has this name.
    pub fn part(self, name: &str) -> Self {
        Self { part: Some(name.into()), ..self }
    }

    /// Whether [`check`](Self::check) compares what a file states with its solids, even if it has an assembly to check.
    pub fn geometry(self, geometry: bool) -> Self {
        Self { geometry, ..self }
    }

    /// Checks each assembly of `file` against its components, and the file against the module's rules. Where no
    /// assembly can be checked, each product is checked against its solids.
    pub fn check(&self, file: &StepFile) -> Result<Report> {
        let (mut judge, assembly) = self.start(file)?;
        if !self.geometry {
            assembly::check(file, &assembly, &mut judge)?;
        }
        if judge.report.checks().is_empty() {
            solids::check(file, &assembly, &mut judge);
        }
        if judge.report.checks().is_empty() {
            let has_figures = assembly.definitions.iter().any(|definition| !definition.figures.is_empty());
            judge.report.note(if has_figures && self.geometry {
                "no product has both stated values and solids"
            } else if has_figures {
                "no assembly can be compared with its components; compare the file with another by --against"
            } else {
                "the file states no geometric validation properties; export it with them turned on"
            });
        }
        rules::check(file, &mut judge);
        Ok(judge.report)
    }

    /// Compares what `file` states with what was found elsewhere.
    pub fn compare(&self, file: &StepFile, reference: &Reference) -> Result<Report> {
        let (mut judge, assembly) = self.start(file)?;
        judge.report.warnings.extend(reference.warnings.iter().cloned());
        let stated = Reference::of_assembly(file, &assembly, |product| judge.wants(product));
        pairing::compare(&stated, reference, &mut judge);
        Ok(judge.report)
    }

    fn start(&self, file: &StepFile) -> Result<(Judge<'_>, Assembly)> {
        let mut findings = Findings::default();
        let assembly = Assembly::read(file, &mut findings)?;
        let report = Report::new(file.warnings_with(findings));
        let only = self.part.as_deref().map(|name| products_named(file, name)).transpose()?;
        Ok((Judge { verifier: self, uncertainty: uncertainty(file), only, report }, assembly))
    }
}

fn products_named(file: &StepFile, name: &str) -> Result<Vec<usize>> {
    let products = &file.model.products.list;
    let is_named = |&position: &usize| products[position].label() == name || products[position].id == name;
    let named: Vec<_> = (0..products.len()).filter(is_named).collect();
    if !named.is_empty() {
        return Ok(named);
    }
    let error = Error::new(ErrorKind::Usage, format!("{} has no product `{}`", file.exchange.name(), clip(name, 80)));
    Err(error.with_help(match suggest::closest(name, products.iter().map(|product| product.label())) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "`parametra inspect` lists the products".into(),
    }))
}

/// The largest uncertainty of length that a context states, in millimetres.
fn uncertainty(file: &StepFile) -> f64 {
    let ids = file.model.contexts.values().flat_map(|context| &context.uncertainties);
    let items = ids.filter_map(|id| file.model.items.get(id));
    let lengths =
        items.filter(|item| item.unit.as_ref().is_some_and(|unit| unit.has_exponents(Geometric::Centroid.exponents())));
    lengths.filter_map(|item| item.in_si(item.reading.number()? * 1000.0)).fold(0.0, f64::max)
}

/// Fills one report.
struct Judge<'v> {
    verifier: &'v Verifier,
    uncertainty: f64,
    /// The positions of the products to check, if not all.
    only: Option<Vec<usize>>,
    report: Report,
}

impl Judge<'_> {
    fn wants(&self, product: usize) -> bool {
        self.only.as_ref().is_none_or(|only| only.binary_search(&product).is_ok())
    }

    /// How far the centroid of a body of this volume may be off.
    fn distance(&self, volume: Option<f64>) -> f64 {
        let of_size = volume.map_or(0.0, |volume| libm::cbrt(volume.abs()) / 1000.0);
        self.verifier.distance.unwrap_or(LEAST_DISTANCE.max(of_size).max(self.uncertainty))
    }

    /// Adds a check if both sides have a figure of this kind.
    fn compare(&mut self, product: &str, kind: Geometric, stated: &Figures, found: &Figures) -> Option<&mut Check> {
        let limit = match kind {
            Geometric::Centroid => self.distance(stated.volume.or(found.volume)),
            _ => self.verifier.tolerance,
        };
        Some(self.report.add(Check::comparing(product, kind, stated.get(kind)?, found.get(kind)?, limit)))
    }
}
