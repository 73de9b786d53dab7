//! The typed catalog: products, their properties, lookups and typed expressions.

mod contents;
mod domain;
mod files;
mod graph;
mod listed;
pub(crate) mod lookup;
mod member;
mod model;
mod operation;
mod piece;
mod product;
mod text;
mod twins;

use std::fmt::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

pub use contents::Contents;
pub(crate) use domain::Bound;
pub use domain::Domain;
use domain::one_of;
pub(crate) use files::{Files, LookupFault, LookupFile, LookupRows};
pub(crate) use graph::{Graph, Node, NodeId, NodeKind, Places};
pub(crate) use listed::{Listed, names_in};
pub(crate) use lookup::Lookup;
pub use member::{Input, Output};
pub(crate) use model::{Model, Outline, Property, Role, Slot};
pub(crate) use operation::{NO_ROW, Operation};
pub(crate) use piece::{OwnPart, Piece, ShapeNodes, colour_of};
pub use product::Product;

use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::grammar::composed;
use crate::suggest;
use crate::value::print::RealBuffer;
use crate::value::{Cell, Type};

/// A checked catalog. Cheap to clone.
#[derive(Clone)]
pub struct Catalog {
    pub(crate) model: Arc<Model>,
    pub(crate) products: Arc<[Product]>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) findings: Vec<Diagnostic>,
    pub(crate) paths: Vec<PathBuf>,
}

impl Catalog {
    pub(crate) fn new(model: Model) -> Self {
        let model = Arc::new(model);
        let products = (0..model.outlines.len() as u32).map(|at| Product::new(model.clone(), at)).collect();
        Self { warnings: model.warnings.clone(), model, products, findings: Vec::new(), paths: Vec::new() }
    }

    /// In their declared order, and then those of the included files.
    pub fn products(&self) -> &[Product] {
        &self.products
    }

    /// The products of its own file that are no part of another.
    pub fn offered(&self) -> Vec<Product> {
        self.products.iter().filter(|product| product.outline().is_offered).cloned().collect()
    }

    /// The files that were read for it: its own, those that it includes, and those of its lookups.
    pub fn files(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The product with this name, or without a name the only one that is [offered](Self::offered).
    pub fn product(&self, name: Option<&str>) -> Result<Product> {
        let names = || self.products.iter().map(Product::name);
        let offered = if name.is_none() { self.offered() } else { Vec::new() };
        match (name, self.products()) {
            (_, []) => Err(Error::new(ErrorKind::Catalog, format!("{} has no product", self.model.source.name))),
            (None, [only]) => Ok(only.clone()),
            (None, _) if offered.len() == 1 => Ok(offered[0].clone()),
            (None, all) => {
                let names = if offered.is_empty() { all } else { &offered }.iter().map(Product::name);
                Err(Error::new(ErrorKind::Usage, "the catalog has several products")
                    .with_help(format!("choose one with --product: {}", suggest::listing(names))))
            }
            (Some(name), products) => {
                let found = products.iter().find(|product| product.name() == composed(name));
                found.cloned().ok_or_else(|| unknown_name("product", name, names()))
            }
        }
    }

    /// What is doubtful in the catalog, though it loads.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// For a STEP file: an error for each broken rule of units, measures and scales, then a warning for each cached
    /// value that is stale. None of them keeps the catalog from being evaluated.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }
}

impl fmt::Debug for Catalog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Catalog").field("products", &self.products).finish_non_exhaustive()
    }
}

pub(crate) fn unknown_name<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Error {
    let error = Error::new(ErrorKind::Usage, format!("there is no {what} `{}`", clip(name, 60)));
    match suggest::closest(name, known.clone()) {
        Some(near) => error.with_help(format!("did you mean `{near}`?")),
        None if known.clone().next().is_none() => error,
        None => error.with_help(format!("the {what}s are {}", suggest::listing(known))),
    }
}

/// A value for a message: with its unit, or in quotes.
pub(crate) fn shown(cell: Cell<'_>, ty: &Type) -> String {
    let mut text = String::with_capacity(32);
    show(cell, ty, &mut text);
    text
}

/// Appends what [`shown`] gives.
pub(crate) fn show(cell: Cell<'_>, ty: &Type, out: &mut String) {
    match cell {
        Cell::Empty => return out.push('?'),
        Cell::Text(text) => return out.extend(["'", &clip(text, 60), "'"]),
        Cell::Real(number) => out.push_str(RealBuffer::new().format(number)),
        _ => drop(write!(out, "{cell}")),
    }
    ty.unit().into_iter().for_each(|unit| out.extend([" ", unit.text()]));
}
