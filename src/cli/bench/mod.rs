//! `parametra bench`

mod agreement;
mod report;
mod sample;
mod timing;

use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::value_parser;
use parametra::table::Format;
use parametra::{Engine, Error, ErrorKind, Loader, Product, Result, Type, Value};

use crate::common::{assignment, formula_list};
use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::{Status, note, on_one_line};
use report::Report;
use sample::Sample;
use timing::Timer;

const ENGINES: [(&str, Engine); 2] = [("interpreter", Engine::Interpreter), ("jit", Engine::Jit)];

/// Of a longer list, this many formulas are timed on tables. All are compared, and timed in single calls.
const MOST_TABLES: usize = 16;

#[derive(clap::Args)]
pub struct Args {
    /// A .pcat or STEP file
    #[arg(required_unless_present = "file")]
    catalog: Option<PathBuf>,
    /// Values that inputs keep, such as width=80cm; the others are drawn from their domains
    #[arg(value_name = "NAME=VALUE")]
    values: Vec<String>,
    /// Measure the formulas of this file instead, one on each line; - is standard input
    #[arg(long, value_name = "LIST")]
    file: Option<PathBuf>,
    /// The product, where the catalog has several
    #[arg(long, value_name = "NAME", conflicts_with = "file")]
    product: Option<String>,
    /// Compute only these outputs
    #[arg(long, value_name = "OUTPUT,…", value_delimiter = ',', conflicts_with = "file")]
    only: Vec<String>,
    /// The most threads to try [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// The rows of a table [default: 524288, or fewer for a slow or wide product]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    rows: Option<u32>,
    /// How often to take each measurement
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u16).range(1..))]
    repeats: u16,
    /// Another number draws other inputs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    tables: TableArgs,
}

/// A product or a formula, and the way to make it again from its text.
struct Subject<'a> {
    name: String,
    product: Product,
    parse: Box<dyn Fn() -> Result<Product> + 'a>,
}

type Pins<'a> = [(&'a str, &'a str)];

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    // With a list, what stands in the catalog's place is the first value.
    let first = args.catalog.as_ref().filter(|_| args.file.is_some()).map(|text| text.to_string_lossy());
    let pins = first.as_deref().into_iter().chain(args.values.iter().map(String::as_str));
    let pins = pins.map(assignment).collect::<Result<Vec<_>>>()?;
    let mut report = Report::new(args.repeats.into());
    let subjects = match &args.file {
        Some(path) => formulas(path, &pins, &mut report)?,
        None => vec![product(args, &pins, &mut report)?],
    };

    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let (threads, rows) = (args.threads.map_or(cores, usize::from), args.rows.map(|rows| rows as usize));
    let progress = Progress::new(true);
    for (index, subject) in subjects.iter().enumerate() {
        let drawn = Sample::draw(&subject.product, &pins, args.seed)?;
        let outcome = agreement::compare(&subject.product, &drawn)?;
        // Refused orders are part of a product's work. A formula's failures would only hide the engines' difference.
        let is_timed = |&row: &usize| args.file.is_none() || outcome.results.error(row).is_none();
        let mut chosen: Vec<_> = (0..drawn.rows).filter(is_timed).collect();
        report.compared += drawn.rows;
        report.failing += outcome.results.failed();
        if outcome.results.failed() == drawn.rows {
            let (name, why) = (on_one_line(&subject.name), on_one_line(outcome.results.error(0).unwrap_or_default()));
            note(format_args!("warning: every row drawn for {name} fails, so it is failures that are timed: {why}"));
            chosen = (0..drawn.rows).collect();
        }
        report.disagreements.extend(outcome.disagreement.map(|difference| format!("{}: {difference}", subject.name)));

        let mut timer = Timer { subject, drawn: &drawn, chosen: &chosen, report: &mut report };
        let seconds_a_call = timer.calls()?;
        if index.is_multiple_of(subjects.len().div_ceil(MOST_TABLES)) {
            timer.tables(rows, seconds_a_call, threads)?;
        }
        progress.set((index + 1) as f64 / subjects.len() as f64);
    }
    drop(progress);
    args.output.write(|out| report.write(format, out))?;
    report.disagreements.iter().for_each(|difference| note(format_args!("error: {}", on_one_line(difference))));
    Ok(Status::passed_if(report.disagreements.is_empty() && report.skipped == 0))
}

fn product<'a>(args: &'a Args, pins: &Pins<'_>, report: &mut Report) -> Result<Subject<'a>> {
    let (loader, path) = (Loader::new().tables(args.tables.options()?), args.catalog.clone().unwrap_or_default());
    let catalog = loader.load(&path)?;
    catalog.warnings().iter().for_each(note);
    let only: Vec<_> = args.only.iter().map(|name| name.trim()).collect();
    let parse = move || {
        let product = loader.load(&path)?.product(args.product.as_deref())?;
        if only.is_empty() { Ok(product) } else { product.select(&only) }
    };
    let product = parse()?;
    let is_input = |name: &str| product.inputs().iter().any(|input| input.name() == name);
    if let Some(&(name, value)) = pins.iter().find(|(name, _)| !is_input(name)) {
        // The library words the error, with the name that was probably meant.
        product.compile(Engine::Interpreter)?.eval(&[(name, value.into())])?;
    }
    report.workload = product.name().into();
    Ok(Subject { name: product.name().into(), product, parse: Box::new(parse) })
}

fn formulas<'a>(path: &Path, pins: &Pins<'_>, report: &mut Report) -> Result<Vec<Subject<'a>>> {
    let mut subjects = Vec::new();
    for text in formula_list(path)? {
        match formula(&text, pins) {
            Ok(subject) => subjects.push(subject),
            Err(error) if error.kind() == ErrorKind::Usage => return Err(error),
            Err(error) => {
                note(error);
                report.skipped += 1;
            }
        }
    }
    if subjects.is_empty() {
        return Err(Error::new(ErrorKind::Catalog, format!("{} has no formula to measure", path.display())));
    }
    for (name, _) in pins {
        if !subjects.iter().flat_map(|subject| subject.product.inputs()).any(|input| input.name() == *name) {
            note(format_args!("warning: no formula uses `{}`", on_one_line(name)));
        }
    }
    report.workload = path.display().to_string();
    Ok(subjects)
}

/// A name has the type of its value, as in `calc`, and without one is a real.
fn formula<'a>(text: &str, pins: &Pins<'_>) -> Result<Subject<'a>> {
    let names: Vec<String> = match Product::formula(text) {
        Ok(product) => product.inputs().iter().map(|input| input.name().into()).collect(),
        Err(error) if pins.is_empty() => return Err(error),
        // It may need the units or the text of the values.
        Err(_) => pins.iter().map(|(name, _)| name.to_string()).collect(),
    };
    let ty = |name: &str| pins.iter().rfind(|pin| pin.0 == name).map_or(Type::Real, |pin| Value::guess(pin.1).ty());
    let types: Vec<_> = names.iter().map(|name| ty(name)).collect();
    let (name, text) = (format!("`{text}`"), text.to_owned());
    let parse = move || {
        let inputs: Vec<_> = names.iter().map(String::as_str).zip(types.iter().cloned()).collect();
        Product::typed_formula(&text, &inputs, None)
    };
    Ok(Subject { name, product: parse()?, parse: Box::new(parse) })
}

/// Whether `call` and `call_columns`, which are the fastest ways, do all of a product's work.
fn is_plain(product: &Product) -> bool {
    let is_real = |ty: &Type| matches!(ty, Type::Real | Type::Quantity(_));
    matches!(product.outputs(), [only] if is_real(only.ty()))
        && product.inputs().iter().all(|input| is_real(input.ty()))
}
