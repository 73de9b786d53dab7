//! `parametra diff`

use std::io::Write;
use std::path::{Path, PathBuf};

use parametra::table::{ComparedRows, Format, Records, TableOptions, write_differences};
use parametra::{Cell, Changes, Comparison, Compiled, Loader, Product, Result, Type};

use crate::common::{EngineArgs, assignment};
use crate::options::Conditions;
use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::{Status, note};

#[derive(clap::Args)]
pub struct Args {
    /// The earlier version: a .pcat or STEP file
    old: PathBuf,
    /// The later version
    new: PathBuf,
    /// Values of inputs, such as width=80cm
    #[arg(value_name = "NAME=VALUE")]
    values: Vec<String>,
    /// Compare the configurations in this table instead of all variants; - is standard input
    #[arg(long, value_name = "FILE")]
    rows: Option<PathBuf>,
    /// Count the differences and give the range and the mean of each output's changes, instead of listing them
    #[arg(long)]
    summary: bool,
    /// The product, where the catalogs have several
    #[arg(long, value_name = "NAME")]
    product: Option<String>,
    /// Compare only these outputs
    #[arg(long, value_name = "OUTPUT,…", value_delimiter = ',')]
    only: Vec<String>,
    #[command(flatten)]
    conditions: Conditions,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

fn version(args: &Args, path: &Path) -> Result<Compiled> {
    // Where the table flags describe the rows, they would misread the files of lookups.
    let tables = if args.rows.is_some() { TableOptions::new() } else { args.table.options()? };
    let catalog = Loader::new().tables(tables).load(path)?;
    catalog.warnings().iter().for_each(note);
    let product = args.conditions.narrow(catalog.product(args.product.as_deref())?)?;
    let only: Vec<_> = args.only.iter().map(|name| name.trim()).collect();
    args.engine.compile(&if only.is_empty() { product } else { product.select(&only)? })
}

pub fn run(args: &Args) -> Result<Status> {
    let (old, new) = (version(args, &args.old)?, version(args, &args.new)?);
    let values = args.values.iter().map(|text| assignment(text).map(|(name, value)| (name, value.into())));
    let comparison = Comparison::new(&old, &new, &values.collect::<Result<Vec<_>>>()?)?;
    comparison.warnings().iter().for_each(note);
    let format =
        if args.summary { args.output.format()?.unwrap_or(Format::Text) } else { args.output.rows_format()? };
    let changes = args.output.write(|out| {
        let rows = args.rows.as_ref().map(|path| {
            args.output.spare(path, Some("the rows that do not differ"))?;
            ComparedRows::open(&comparison, path, &args.table.options()?)
        });
        let (rows, bar) = (rows.transpose()?, Progress::new(args.summary || !args.output.is_terminal()));
        let progress = |share| bar.set(share);
        let changes = match (&rows, args.summary) {
            (Some(rows), true) => rows.summary(progress),
            (Some(rows), false) => rows.write(format, out, progress),
            (None, true) => comparison.summary(progress),
            (None, false) => write_differences(&comparison, format, out, progress),
        }?;
        drop(bar);
        rows.iter().flat_map(ComparedRows::warnings).for_each(note);
        if args.summary {
            write_summary(&changes, new.product(), format, out)?;
        }
        Ok(changes)
    })?;
    if changes.refused() > 0 {
        let (refused, all) =
            (changes.refused(), changes.same() + changes.changed() + changes.added() + changes.removed());
        note(format_args!("warning: both versions refuse {refused} of {all} rows; `eval --rows` says why"));
    }
    Ok(Status::passed_if(changes.is_empty()))
}

fn write_summary(changes: &Changes, product: &Product, format: Format, out: &mut (dyn Write + Send)) -> Result<()> {
    let (same, changed, added, removed) = (changes.same(), changes.changed(), changes.added(), changes.removed());
    let mut moved: Vec<_> = changes.outputs().map(Some).collect();
    // A table has nowhere else for the counts, so each row has them.
    let mut counts = vec![("same", same), ("changed", changed), ("added", added), ("removed", removed)];
    match format {
        Format::Json | Format::JsonLines => return Ok(writeln!(out, "{}", changes.to_json())?),
        Format::Text => {
            writeln!(out, "{same} same, {changed} changed, {added} added, {removed} removed")?;
            moved.retain(|output| output.is_some_and(|(_, changed, _)| changed > 0));
            counts.clear();
            if moved.is_empty() {
                return Ok(());
            }
            writeln!(out)?;
        }
        _ => moved.resize(moved.len().max(1), None),
    }
    let labels = [("output", &Type::Text), ("unit", &Type::Text), ("changes", &Type::Integer)];
    let columns = labels.into_iter().chain(["min", "max", "mean"].map(|name| (name, &Type::Real)));
    let mut records = Records::new(columns.chain(counts.iter().map(|(name, _)| (*name, &Type::Integer))));
    for (name, changed, figures) in moved.into_iter().map(Option::unwrap_or_default) {
        let output = product.outputs().iter().find(|output| output.name() == name);
        let unit = output.and_then(|output| output.ty().unit()).map(ToString::to_string);
        let labels = [Cell::Text(name), unit.as_deref().map_or(Cell::Empty, Cell::Text), Cell::Integer(changed as i64)];
        let figures = figures.map_or([Cell::Empty; 3], |own| [own.min, own.max, own.mean].map(Cell::Real));
        records.push(
            labels.into_iter().chain(figures).chain(counts.iter().map(|(_, own)| Cell::Integer(*own as i64))),
            None,
        );
    }
    records.write(format, out)
}
