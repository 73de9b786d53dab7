//! A catalog as a STEP file, or as text that needs no other file.

mod choices;
mod configure;
mod document;
pub(crate) mod header;
mod instances;
mod notes;
mod options;
mod outline;
mod scales;
mod trees;
mod units;
mod validation;

use std::path::Path;

use self::document::Document;
use crate::catalog::Catalog;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::interpreter::Careful;
use crate::limits;
use crate::value::Value;

/// What [`Catalog::export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Catalog text, as in a `.pcat` file.
    Text,
    /// STEP, with the schema for furniture catalogs.
    Ap236,
    /// STEP, with the schema for mechanical design.
    Ap242,
}

impl ExportFormat {
    /// Text for `.pcat`, and AP236 for `.stp`, `.step` and `.p21`.
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "pcat" => Some(Self::Text),
            "stp" | "step" | "p21" => Some(Self::Ap236),
            _ => None,
        }
    }
}

/// How to [export](Catalog::export) a catalog.
#[derive(Clone, Debug)]
pub struct ExportOptions {
    format: ExportFormat,
    product: Option<String>,
    values: Vec<(String, Value)>,
    is_strict: bool,
    has_validation_properties: bool,
}

impl ExportOptions {
    /// All products, with their inputs at their defaults.
    pub fn new(format: ExportFormat) -> Self {
        Self { format, product: None, values: Vec::new(), is_strict: false, has_validation_properties: false }
    }

    /// Only this product.
    pub fn product(self, name: &str) -> Self {
        Self { product: Some(name.into()), ..self }
    }

    /// The value that the file holds for an input. It is the input's default when the file is opened.
    pub fn value(mut self, input: &str, value: impl Into<Value>) -> Self {
        self.values.push((input.into(), value.into()));
        self
    }

    /// Whether to refuse what STEP can carry only as catalog text.
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// Whether to write the outputs `volume`, `area` and `centroid_x`, `_y`, `_z` as geometric validation properties too.
    pub fn validation_properties(self, are_written: bool) -> Self {
        Self { has_validation_properties: are_written, ..self }
    }
}

/// An exported catalog.
#[derive(Clone, Debug)]
pub struct Export {
    text: String,
    carried: Vec<Carried>,
    notes: Vec<String>,
    warnings: Vec<Diagnostic>,
}

/// A property or a scale of which a part travels only as catalog text.
#[derive(Clone, Debug)]
struct Carried {
    name: String,
    reason: String,
}

impl Export {
    /// What to write to the file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The properties, rules and scales that STEP cannot express, each with the reason. They travel as catalog text,
    /// which other programs do not compute. Where there are several products, a name starts with its product's.
    pub fn carried_as_text(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.carried.iter().map(|carried| (carried.name.as_str(), carried.reason.as_str()))
    }

    /// What else the file's receiver should know, such as that it needs a second schema.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What is doubtful about the values in the file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Catalog {
    /// The catalog as a STEP file or as text. Either opens as the same catalog again.
    ///
    /// ```
    /// use parametra::{Catalog, ExportFormat, ExportOptions};
    ///
    /// let catalog = Catalog::parse("product shelf { input width: mm  output area: m^2 = width * 300 mm }")?;
    /// let export = catalog.export(&ExportOptions::new(ExportFormat::Ap236).value("width", "80 cm"))?;
    /// assert!(export.text().contains("AREA_MEASURE(0.24)"));
    /// assert_eq!(Catalog::parse(export.text())?.product(None)?.name(), "shelf");
    /// # Ok::<(), parametra::Error>(())
    /// ```
    pub fn export(&self, options: &ExportOptions) -> Result<Export> {
        let is_text = options.format == ExportFormat::Text;
        if is_text && options.has_validation_properties {
            return Err(Error::new(ErrorKind::Usage, "only a STEP file can hold validation properties"));
        }
        let (catalog, mut warnings) = configure::configured(self, options)?;
        let values = Careful::values_at_defaults(&catalog);
        warnings.extend(configure::objections(&catalog, &values, options)?);
        if is_text {
            return Ok(Export { text: catalog.to_text(), carried: Vec::new(), notes: Vec::new(), warnings });
        }
        let statements = outline::statements(&catalog.model);
        let (export, notes) = Document::write(&catalog, &statements, &values, options)?;
        if options.is_strict && !export.carried.is_empty() {
            return Err(refusal(&export.carried));
        }
        Ok(Export { text: notes.fill_in(&export.text)?, warnings, ..export })
    }
}

fn refusal(carried: &[Carried]) -> Error {
    let one = |Carried { name, reason }: &Carried| Diagnostic::error(format!("STEP cannot express `{name}`: {reason}"));
    let left_out = carried.len().saturating_sub(limits::DIAGNOSTICS);
    let rest = (left_out > 0).then(|| Diagnostic::error(format!("nor can it express {left_out} more")));
    Error::from_diagnostics(
        ErrorKind::Unsupported,
        carried.iter().take(limits::DIAGNOSTICS).map(one).chain(rest).collect(),
    )
    .with_help("without --strict, these travel as catalog text")
}
