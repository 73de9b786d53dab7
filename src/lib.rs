//! Checks and evaluates the formulas of parametric product catalogs, with units, on an interpreter or a JIT.
//!
//! # Load a catalog
//!
//! [`Catalog::load`] reads a `.pcat` or STEP file, and [`Catalog::parse`] takes text. Both check names, types and
//! dimensions, and report all the errors they find.
//!
//! ```
//! use parametra::Catalog;
//!
//! let catalog = Catalog::load("examples/bookcase.pcat")?;
//! let bookcase = &catalog.products()[0];
//! let width = &bookcase.inputs()[6];
//! assert_eq!(format!("{} {}", width.name(), width.domain()), "width from 400 mm to 1200 mm step 10 mm");
//! assert_eq!(bookcase.outputs()[1].ty().to_string(), "kg");
//! # Ok::<(), parametra::Error>(())
//! ```
//!
//! # Evaluate by name, with units
//!
//! ```
//! use parametra::{Catalog, Engine};
//!
//! let bookcase = Catalog::load("examples/bookcase.pcat")?.product(None)?.compile(Engine::Auto)?;
//!
//! let order = bookcase.eval(&[("width", "80 cm".into()), ("shelves", 4.into())])?;
//! assert_eq!(order.get("price").unwrap().to_string(), "196.99 EUR");
//!
//! let refused = bookcase.eval(&[("width", "1.2 m".into()), ("material", "mdf".into())])?;
//! assert!(refused.error().unwrap().contains("would sag") && refused.get("price").is_none());
//! # Ok::<(), parametra::Error>(())
//! ```
//!
//! # Evaluate by position, and over columns
//!
//! A single formula is a product too. An [`Evaluator`] does not allocate, and columns are read in place.
//!
//! ```
//! use parametra::{Cell, Column, Engine, Product};
//!
//! let ratio = Product::formula("sqrt(w^2 + h^2) / h")?.compile(Engine::Auto)?;
//! assert_eq!(ratio.evaluator()?.call(&[3.0, 4.0])?, 1.25);
//!
//! let batch = ratio.eval_columns(&[Column::Reals(&[3.0, 1.0]), Column::Reals(&[4.0, 0.0])], 2)?;
//! assert_eq!(batch.cell(0, 0), Cell::Real(1.25));
//! assert_eq!(batch.error(1), Some("value: 1 / 0: division by zero"));
//! # Ok::<(), parametra::Error>(())
//! ```
//!
//! # Sweep the variants
//!
//! ```
//! use parametra::{Catalog, Engine};
//!
//! let bookcase = Catalog::load("examples/bookcase.pcat")?.product(None)?.compile(Engine::Auto)?;
//! let sweep = bookcase.sweep(&[("shelves", 3.into()), ("depth", "40 cm".into()), ("height", 1816.into())])?;
//!
//! let rows: usize = sweep.batches()?.map(|batch| batch.len()).sum();
//! assert_eq!(sweep.summary(|_share_done| {})?.valid(), rows as u64);
//! # Ok::<(), parametra::Error>(())
//! ```
//!
//! # Files
//!
//! [`table`] reads and writes CSV, workbooks, JSON and Parquet. [`step`] reads and writes STEP files, and [`verify`] checks
//! the geometry that they state.

// For `serve`, which is written against the public API.
#[cfg(feature = "serve")]
extern crate self as parametra;

mod catalog;
mod check;
mod configure;
mod error;
#[path = "../grammar/mod.rs"]
mod grammar;
mod interpreter;
mod ir;
#[cfg_attr(feature = "jit", path = "../jit/mod.rs")]
#[cfg_attr(not(feature = "jit"), path = "../jit/absent.rs")]
mod jit;
mod limits;
mod load;
mod ops;
mod parallel;
mod run;
mod scene;
mod solid;
mod solve;
mod suggest;
mod text;
mod units;
mod value;

#[cfg(feature = "serve")]
pub mod serve;
pub mod step;
pub mod table;
pub mod verify;

pub use catalog::{Catalog, Contents, Domain, Input, Output, Product};
pub use configure::{Best, Changes, Comparison, Conflict, Goal, Options, Possible, Solver};
pub use error::{Diagnostic, Error, ErrorKind, Result};
pub use load::Loader;
pub use run::{Assembly, Form, Part, Placement, Shape};
pub use run::{Batch, Batches, Column, Compiled, Engine, Evaluation, Evaluator, Figures, Listing, Row, Summary, Sweep};
pub use scene::{Mesh, Misfit, Overlap, PlacedShape, Scene, SceneFormat};
pub use solve::Budget;
pub use step::export::{Export, ExportFormat, ExportOptions};
pub use units::Unit;
pub use value::{Cell, Date, Notation, Type, Value};

#[cfg(doctest)]
#[doc = include_str!("../docs/configuring.md")]
#[doc = include_str!("../docs/embedding.md")]
#[doc = include_str!("../docs/geometry.md")]
#[doc = include_str!("../docs/step.md")]
#[doc = include_str!("../docs/step-catalogs.md")]
#[doc = include_str!("../docs/verify.md")]
struct ManualExamples;
