//! `parametra options`, and the flags of all commands that range over variants.

use std::time::{Duration, Instant};

use parametra::table::{Format, Records, TableOptions};
use parametra::{Budget, Cell, Compiled, Options, Product, Result, Solver, Type};

use crate::common::CatalogArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::{Status, note, on_one_line};

const TIMED_ANSWERS: usize = 11;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    catalog: CatalogArgs,
    #[command(flatten)]
    variants: VariantArgs,
    /// Say how long the first answer takes, and each further one once the rules are compiled
    #[arg(long)]
    timing: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

#[derive(clap::Args)]
pub struct Conditions {
    /// One more rule, over the inputs and outputs, such as 'price <= 200 EUR'
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    all: Vec<String>,
}

impl Conditions {
    pub fn narrow(&self, product: Product) -> Result<Product> {
        self.all.iter().try_fold(product, |product, condition| product.requiring(condition))
    }
}

/// Which variants count, and what an answer about all of them may take.
#[derive(clap::Args)]
pub struct VariantArgs {
    #[command(flatten)]
    pub conditions: Conditions,
    /// The time that the solver may take [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The memory that the solver may take [default: 1000]
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    memory_limit: Option<u32>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("write a number of seconds above 0")
}

impl VariantArgs {
    pub fn is_given(&self) -> bool {
        !self.conditions.all.is_empty() || self.time_limit.is_some() || self.memory_limit.is_some()
    }

    /// With all its outputs, so that a condition may read those that `--only` drops.
    pub fn product(&self, catalog: &CatalogArgs, tables: &TableOptions) -> Result<Product> {
        self.conditions.narrow(catalog.load(tables)?.product(catalog.product.as_deref())?)
    }

    pub fn budget(&self, default: Budget) -> Budget {
        let budget = self.time_limit.into_iter().fold(default, Budget::time);
        self.memory_limit
            .map(|megabytes| (megabytes as usize).saturating_mul(1_000_000))
            .into_iter()
            .fold(budget, Budget::memory)
    }

    pub fn solver(&self, compiled: &Compiled) -> Solver {
        compiled.solver().with_budget(self.budget(Budget::default()))
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    let compiled = args.catalog.compile_product(&args.variants.product(&args.catalog, &args.table.options()?)?)?;
    let (solver, values) = (args.variants.solver(&compiled), args.catalog.values()?);
    let timed = || {
        let start = Instant::now();
        solver.options(&values).map(|options| (options, start.elapsed().as_secs_f64() * 1e3))
    };
    let (options, first) = timed()?;
    if args.timing {
        let mut times = (0..TIMED_ANSWERS).map(|_| Ok(timed()?.1)).collect::<Result<Vec<_>>>()?;
        times.sort_by(f64::total_cmp);
        note(format_args!("the first answer takes {first:.1} ms, and one more {:.4} ms", times[TIMED_ANSWERS / 2]));
    }
    args.output.write(|out| match format {
        Format::Json | Format::JsonLines => Ok(writeln!(out, "{}", options.to_json())?),
        Format::Text => {
            options.conflict().map_or(Ok(()), |conflict| writeln!(out, "{}\n", on_one_line(conflict)))?;
            Ok(write!(out, "{options}")?)
        }
        _ => {
            options.conflict().map(on_one_line).into_iter().for_each(note);
            as_records(&options).write(format, out)
        }
    })?;
    Ok(Status::passed_if(options.conflict().is_none()))
}

/// A table has nowhere else for the count, so each row has it.
fn as_records(options: &Options) -> Records {
    let mut records = Records::new(["input", "values", "valid"].map(|name| (name, &Type::Text)));
    for (name, possible) in options.inputs() {
        let values = possible.map(|possible| possible.to_string());
        records.push(
            [Cell::Text(name), values.as_deref().map_or(Cell::Empty, Cell::Text), Cell::Text(options.valid())],
            None,
        );
    }
    records
}
