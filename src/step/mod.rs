//! STEP files (ISO 10303): their products, measures, units, formulas and scales.
//!
//! ```
//! use parametra::step::StepFile;
//!
//! let file = StepFile::open("examples/shelf.stp")?;
//! assert!(file.findings().is_empty());
//! assert!(file.inspect().to_string().contains("width * 300 mm"));
//! # Ok::<(), parametra::Error>(())
//! ```

pub(crate) mod assembly;
pub(crate) mod export;
pub(crate) mod expression;
pub(crate) mod geometry;
mod import;
mod inspect;
pub(crate) mod model;
mod notes;
pub(crate) mod order;
pub(crate) mod part21;
mod restate;
mod rows;
mod vocabulary;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use geometry::{Measurement, Measures};
pub use inspect::Inspection;
pub(crate) use part21::is_step;
pub use rows::ProductRows;

use crate::error::{Diagnostic, Error, Result};
use expression::Graph;
use model::{Findings, Model};
use part21::Exchange;

/// How much of a file is read to tell whether it is a STEP file.
pub(crate) const START_BYTES: u64 = 1 << 20;

/// A STEP file that has been read. Its geometry is read only when it is [measured](Self::measure).
pub struct StepFile {
    pub(crate) exchange: Exchange,
    pub(crate) model: Model,
    pub(crate) graph: Graph,
    findings: Vec<Diagnostic>,
    /// The same, with the instances that they are about.
    found: Findings,
}

impl StepFile {
    /// Reads the file at `path`. Fails if it is cut off, or if something that concerns us is malformed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with_encoding(path, None)
    }

    /// Like [`open`](Self::open). `encoding` names the code page of raw 8-bit text, as in `windows-1251`; without it
    /// the code page is detected.
    pub fn open_with_encoding(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let failed = |error| Error::io(format_args!("read {name}"), &error);
        let mut file = File::open(path).map_err(failed)?;
        let mut start = Vec::new();
        (&mut file).take(START_BYTES).read_to_end(&mut start).map_err(failed)?;
        Self::read_on(&name, start, file, encoding)
    }

    /// Reads the rest of `file`, whose first bytes are `bytes`.
    pub(crate) fn read_on(name: &str, mut bytes: Vec<u8>, file: File, encoding: Option<&str>) -> Result<Self> {
        let failed = |error| Error::io(format_args!("read {name}"), &error);
        let size = file.metadata().map_err(failed)?.len();
        if size > part21::FILE_BYTES {
            return Err(part21::too_large(name));
        }
        // What is not STEP is refused by its start, since it may be a device without an end.
        if is_step(&bytes) {
            let rest = usize::try_from(size).unwrap_or(usize::MAX).saturating_sub(bytes.len());
            bytes.try_reserve_exact(rest).map_err(|error| failed(error.into()))?;
            file.take(part21::FILE_BYTES).read_to_end(&mut bytes).map_err(failed)?;
        }
        Self::from_bytes(name, bytes, encoding)
    }

    /// Reads a file that is in memory. Messages call it `name`.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>, encoding: Option<&str>) -> Result<Self> {
        let exchange = Exchange::new(name, bytes.into(), encoding)?;
        let mut findings = Findings::default();
        let mut model = Model::read(&exchange, &mut findings)?;
        let graph = Graph::read(&exchange, &model, &mut findings)?;
        graph.flag_items().for_each(|item| model.read_as_flag(item));
        if let Some(guess) = exchange.guessed_encoding() {
            let message = format!("{name} does not say which code page its text is in; it was read as {guess}");
            let help = "if names look wrong, give the right one with --encoding";
            findings.remark(Diagnostic::warning(message).with_help(help));
        }
        let (found, findings) = (findings.clone(), findings.into_diagnostics());
        Ok(Self { exchange, model, graph, findings, found })
    }

    /// An error for each broken rule of units, measures and scales, then a warning for each value that cannot be trusted.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// What the file holds, as a listing or as JSON.
    pub fn inspect(&self) -> Inspection<'_> {
        Inspection::new(self)
    }

    /// The products with their quantities, geometric validation properties, densities and other attributes.
    pub fn product_rows(&self) -> Result<ProductRows> {
        ProductRows::new(self, &[])
    }

    /// The warnings among the findings, and those that a later job adds.
    pub(crate) fn warnings_with(&self, more: Findings) -> Vec<Diagnostic> {
        let own = self.findings.iter().filter(|finding| finding.is_warning()).cloned();
        own.chain(more.into_diagnostics()).collect()
    }
}

impl std::fmt::Debug for StepFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StepFile").field("name", &self.exchange.name()).finish_non_exhaustive()
    }
}
