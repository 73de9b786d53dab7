//! The other side of a comparison.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{mesh, stl};
use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::step::assembly::{Assembly, Figures, builtin};
use crate::step::model::Findings;
use crate::step::{StepFile, is_step};
use crate::table::{TableOptions, read_optional_columns};
use crate::units::{Unit, UnitTable};
use crate::value::{Type, Value};
use crate::{Engine, Product};

/// Volumes, areas and centroids by product, to compare a STEP file with.
#[derive(Clone, Debug)]
pub struct Reference {
    pub(super) name: String,
    /// The products that have a figure.
    pub(super) entries: Vec<Entry>,
    /// What a reader of the report must know about the figures.
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: String,
    /// The name again, where there is no other.
    pub id: String,
    pub figures: Figures,
}

impl Reference {
    fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), entries: Vec::new(), notes: Vec::new(), warnings: Vec::new() }
    }

    /// Whether no product has a volume, an area or a centroid.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Whether the file at `path` starts as a STEP file does, whatever its extension.
    pub fn is_step_file(path: impl AsRef<Path>) -> bool {
        let mut start = Vec::new();
        let read = |start: &mut Vec<u8>| File::open(&path)?.take(1 << 16).read_to_end(start);
        // Reading the start of a pipe would take it away.
        path.as_ref().is_file() && read(&mut start).is_ok() && is_step(&start)
    }

    /// What another STEP file states.
    pub fn from_step(file: &StepFile) -> Result<Self> {
        let mut findings = Findings::default();
        let assembly = Assembly::read(file, &mut findings)?;
        Ok(Self { warnings: file.warnings_with(findings), ..Self::of_assembly(file, &assembly, |_| true) })
    }

    pub(super) fn of_assembly(file: &StepFile, assembly: &Assembly, wants: impl Fn(usize) -> bool) -> Self {
        let mut reference = Self::named(file.exchange.name());
        for first in assembly.by_product(file).iter().filter_map(|definitions| definitions.first()) {
            let product = &file.model.products.list[first.product];
            if wants(first.product) && !first.figures.is_empty() {
                reference.entries.push(Entry {
                    name: product.label().into(),
                    id: product.id.clone(),
                    figures: first.figures,
                });
            }
        }
        reference
    }

    /// A table with some of the columns `product`, `volume`, `area`, `centroid_x`, `centroid_y` and `centroid_z`.
    /// Numbers without a unit are in millimetres.
    pub fn from_table(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self> {
        let mut reference = Self::named(path.as_ref().display().to_string());
        let figures = Figures::COLUMNS.map(|(name, kind)| (name.to_owned(), Type::Quantity(Figures::unit(kind))));
        let wanted: Vec<_> = figures.into_iter().chain([("product".into(), Type::Text)]).collect();
        let table = read_optional_columns(path.as_ref(), &wanted, options, &UnitTable::default())?;
        let Some(rows) =
            table.columns[..Figures::COLUMNS.len()].iter().flatten().map(|column| column.cells.len()).next()
        else {
            let headers = table.headers.join(", ");
            return Err(reference.lacks("column").with_help(format!("its columns are {}", clip(&headers, 200))));
        };
        if table.columns.iter().flatten().any(|column| column.has_bare_numbers) {
            reference
                .notes
                .push(format!("numbers without a unit in {} are taken as mm, mm^2 and mm^3", reference.name));
        }
        for row in 0..rows {
            let cell = |column: usize| Some(table.columns[column].as_ref()?.cells[row].as_ref()?.cell());
            let name = cell(Figures::COLUMNS.len()).unwrap_or_default().to_string();
            reference.add(name.trim(), std::array::from_fn(|column| cell(column)?.number()));
        }
        Ok(reference)
    }

    /// One product's values under the names that [`from_table`](Self::from_table) takes, such as your own geometry
    /// kernel gives. Others are ignored. `source` names them in the report.
    pub fn from_values<'v>(
        source: &str,
        product: &str,
        values: impl IntoIterator<Item = (&'v str, &'v Value)>,
    ) -> Result<Self> {
        let (mut reference, mut numbers, mut has_bare_numbers) = (Self::named(source), [None; 5], false);
        for (name, value) in values {
            let is_named = |column: &(&str, _)| column.0.eq_ignore_ascii_case(name);
            let Some(column) = Figures::COLUMNS.iter().position(is_named) else { continue };
            let unit = Figures::unit(Figures::COLUMNS[column].1);
            has_bare_numbers |= value.ty().unit().is_none();
            let number = match value {
                Value::Quantity(number, own) => own.convert(*number, &unit),
                plain => plain.number().filter(|number| number.is_finite()),
            };
            let misfit =
                || format!("`{name}` of {source} is {}, but must be {}", value.ty().describe(), unit.describe());
            numbers[column] = Some(number.ok_or_else(|| Error::new(ErrorKind::Usage, misfit()))?);
        }
        if numbers == [None; 5] {
            return Err(reference.lacks("value"));
        }
        if has_bare_numbers {
            reference.notes.push(format!("numbers without a unit in {source} are taken as mm, mm^2 and mm^3"));
        }
        reference.add(product, numbers);
        Ok(reference)
    }

    /// The outputs of a catalog's `products` that bear those names. Each of `values` goes to the products that have
    /// an input of its name.
    pub fn from_catalog(source: &str, products: &[Product], values: &[(&str, Value)]) -> Result<Self> {
        let takes = |product: &Product, name: &str| product.inputs().iter().any(|input| input.name() == name);
        let is_figure = |name: &&str| Figures::COLUMNS.iter().any(|column| column.0.eq_ignore_ascii_case(name));
        let mut reference = Self::named(source);
        for product in products {
            let outputs: Vec<_> = product.outputs().iter().map(|output| output.name()).filter(is_figure).collect();
            if outputs.is_empty() {
                continue;
            }
            // A name that no product has is passed on too, and refused there.
            let is_for_it = |name| takes(product, name) || !products.iter().any(|other| takes(other, name));
            let own: Vec<_> = values.iter().filter(|(name, _)| is_for_it(name)).cloned().collect();
            let evaluation = product.select(&outputs)?.compile(Engine::Auto)?.eval(&own)?;
            if let Some(error) = evaluation.error() {
                return Err(Error::new(
                    ErrorKind::Evaluation,
                    format!("{source}, product {}: {error}", product.name()),
                ));
            }
            let found = evaluation.outputs().filter_map(|(name, value)| Some((name, value?)));
            let one = Self::from_values(source, product.name(), found)?;
            reference.entries.extend(one.entries);
            reference.notes.extend(one.notes);
        }
        reference.notes.dedup();
        if reference.is_empty() && reference.notes.is_empty() { Err(reference.lacks("output")) } else { Ok(reference) }
    }

    /// What an STL mesh measures, whose coordinates are in `unit`. Its product is the file's name without the extension.
    pub fn from_mesh(path: impl AsRef<Path>, unit: &Unit) -> Result<Self> {
        let path = path.as_ref();
        let no_length = || Error::new(ErrorKind::Usage, format!("the unit of a mesh must be a length, not {unit}"));
        let scale = unit.convert(1.0, &builtin("mm")).ok_or_else(no_length)?;
        let mut reference = Self::named(path.display().to_string());
        let (figures, remark) = mesh::measure(&stl::read(path)?, scale);
        reference.notes.extend(remark.map(|remark| format!("{} {remark}", reference.name)));
        reference.add(&path.file_stem().unwrap_or_default().to_string_lossy(), figures.numbers());
        Ok(reference)
    }

    fn lacks(&self, what: &str) -> Error {
        let names = Figures::COLUMNS.map(|column| column.0).join(", ");
        Error::new(ErrorKind::Usage, format!("{} has no {what} to compare; one of {names} is needed", self.name))
    }

    fn add(&mut self, name: &str, [volume, area, x, y, z]: [Option<f64>; 5]) {
        let centroid = x.zip(y).zip(z).map(|((x, y), z)| [x, y, z]);
        if centroid.is_none() && x.or(y).or(z).is_some() {
            self.notes.push(format!("the centroid of `{}` in {} lacks a coordinate", clip(name, 100), self.name));
        }
        let figures = Figures { volume, area, centroid };
        if !figures.is_empty() {
            self.entries.push(Entry { name: name.into(), id: name.into(), figures });
        }
    }
}
