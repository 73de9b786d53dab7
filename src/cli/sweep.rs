//! `sweep`: every valid variant of a product, or figures about them.

use std::io::Write;

use parametra::table::{Format, Records, write_variants};
use parametra::{Cell, Compiled, Product, Result, Summary, Sweep, Type, Value};
use serde_json::{Map, json};

use crate::common::CatalogArgs;
use crate::options::VariantArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::{Status, note, on_one_line, rows};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    catalog: CatalogArgs,
    /// Count the variants and give the range and the mean of each numeric output, instead of listing them
    #[arg(long)]
    summary: bool,
    /// Stop after this many variants
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Do only the I-th of N parts, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(u64, u64)>,
    #[command(flatten)]
    variants: VariantArgs,
    #[command(flatten)]
    sample: SampleArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

#[derive(clap::Args)]
pub struct SampleArgs {
    /// Take only this many variants, drawn uniformly from all
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub sample: Option<u64>,
    /// Which ones --sample draws
    #[arg(long, value_name = "N", default_value_t = 0, requires = "sample")]
    seed: u64,
}

impl SampleArgs {
    pub fn sweep(&self, compiled: &Compiled, values: &[(&str, Value)], variants: &VariantArgs) -> Result<Sweep> {
        match self.sample {
            Some(count) => variants.solver(compiled).sample(values, count, self.seed),
            None => compiled.sweep(values),
        }
    }
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(part, parts)| part.trim().parse().ok().zip(parts.trim().parse().ok()));
    numbers.filter(|(part, parts)| (1..=*parts).contains(part)).ok_or("write I/N with I from 1 to N, as in 2/8")
}

pub fn run(args: &Args) -> Result<Status> {
    let compiled = args.catalog.compile_product(&args.variants.product(&args.catalog, &args.table.options()?)?)?;
    let mut sweep = args.sample.sweep(&compiled, &args.catalog.values()?, &args.variants)?;
    if let Some((part, parts)) = args.shard {
        sweep = sweep.shard(part, parts)?;
    }
    if let Some(limit) = args.limit {
        sweep = sweep.limit(limit);
    }
    if args.summary {
        let format = args.output.format()?.unwrap_or(Format::Text);
        return args.output.write(|out| {
            let progress = Progress::new(true);
            let summary = sweep.summary(|share| progress.set(share))?;
            drop(progress);
            write_summary(&summary, compiled.product(), format, out)?;
            if let Some(error) = summary.first_failure().and_then(|failure| failure.error()) {
                note(format_args!("the first failure: {}; `check --variants` names its variant", on_one_line(error)));
            }
            Ok(Status::passed_if(summary.failed() == 0))
        });
    }
    let format = args.output.rows_format()?;
    let outcome = args.output.write(|out| {
        let progress = Progress::new(!args.output.is_terminal());
        write_variants(&sweep, format, out, |share| progress.set(share))
    })?;
    Ok(rows::conclude(&outcome, "variants"))
}

fn write_summary(summary: &Summary, product: &Product, format: Format, out: &mut (dyn Write + Send)) -> Result<()> {
    let (combinations, valid, failed) = (summary.combinations(), summary.valid(), summary.failed());
    let figures = summary.outputs().map(|(name, figures)| (name, figures.map(|it| [it.min, it.max, it.mean])));
    if matches!(format, Format::Json | Format::JsonLines) {
        let entry = |(name, figures): (&str, Option<[f64; 3]>)| {
            let [min, max, mean] = [0, 1, 2].map(|index| figures.map(|figures| figures[index]));
            (name.into(), json!({"min": min, "max": max, "mean": mean}))
        };
        let outputs = serde_json::Value::Object(figures.map(entry).collect::<Map<_, _>>());
        let counts = format!(r#""combinations":{combinations},"valid":{valid},"failed":{failed}"#);
        return Ok(writeln!(out, r#"{{{counts},"outputs":{outputs}}}"#)?);
    }

    // A table has nowhere else for the counts, so each row has them.
    let count = |count: u128| {
        i64::try_from(count)
            .map_or((Type::Real, Cell::Real(count as f64)), |count| (Type::Integer, Cell::Integer(count)))
    };
    let counts = [("combinations", combinations), ("valid", valid.into()), ("failed", failed.into())];
    let counts = counts.map(|(name, number)| (name, count(number)));
    let counts = if format == Format::Text { &[][..] } else { &counts };
    let columns = [
        ("output", &Type::Text),
        ("unit", &Type::Text),
        ("min", &Type::Real),
        ("max", &Type::Real),
        ("mean", &Type::Real),
    ];
    let mut records = Records::new(columns.into_iter().chain(counts.iter().map(|(name, (ty, _))| (*name, ty))));
    let count_cells: Vec<_> = counts.iter().map(|(_, (_, cell))| *cell).collect();
    let mut has_figures = false;
    for (name, figures) in figures {
        let output = product.outputs().iter().find(|output| output.name() == name);
        let unit = output.and_then(|output| output.ty().unit()).map(ToString::to_string);
        let labels = [Cell::Text(name), unit.as_deref().map_or(Cell::Empty, Cell::Text)];
        let figures = figures.map_or([Cell::Empty; 3], |figures| figures.map(Cell::Real));
        records.push(labels.into_iter().chain(figures).chain(count_cells.clone()), None);
        has_figures = true;
    }
    if format == Format::Text {
        writeln!(out, "{combinations} combinations, {valid} valid, {failed} failed")?;
        if !has_figures {
            return Ok(());
        }
        writeln!(out)?;
    } else if !has_figures {
        records.push([Cell::Empty; 5].into_iter().chain(count_cells.clone()), None);
    }
    records.write(format, out)
}
