//! `parametra eval`

use std::io::Write;
use std::path::PathBuf;

use parametra::table::{Format, Records};
use parametra::{Error, ErrorKind, Evaluation, Output, Product, Result, Value};
use unicode_width::UnicodeWidthStr;

use crate::common::CatalogArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::rows::TotalArgs;
use crate::{Status, note, on_one_line};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    catalog: CatalogArgs,
    /// Evaluate one configuration for each row of this table; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "explain")]
    rows: Option<PathBuf>,
    /// Show how each result came about
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    totals: TotalArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    if let Some(rows) = &args.rows {
        return crate::rows::run(&args.catalog, rows, &args.totals, &args.table, &args.output);
    }
    if args.totals.is_asked() {
        let message = "--total needs --rows FILE; `parametra parts --total` adds up the parts of one configuration";
        return Err(Error::new(ErrorKind::Usage, message));
    }
    let format = args.output.format()?.unwrap_or(Format::Text);
    let (compiled, values) = (args.catalog.compile(&args.table.options()?)?, args.catalog.values()?);
    let evaluation = compiled.eval(&values)?;
    let explanation = args.explain.then(|| compiled.explain(&values)).transpose()?;
    report(compiled.product(), &evaluation, explanation, format, &args.output)
}

/// Prints one configuration, and fails if it has an error.
pub fn report(
    product: &Product,
    evaluation: &Evaluation,
    explanation: Option<String>,
    format: Format,
    output: &OutputArgs,
) -> Result<Status> {
    if format != Format::Text {
        explanation.iter().for_each(note);
        output.write(|out| Records::of_evaluation(product, evaluation).write_one(format, out))?;
        return Ok(Status::passed_if(evaluation.error().is_none()));
    }
    output.write(|out| {
        explanation.iter().filter(|text| !text.is_empty()).try_for_each(|text| writeln!(out, "{text}"))?;
        write_outputs(product, evaluation, out)
    })?;
    evaluation.error().map_or(Ok(Status::Passed), |error| Err(Error::new(ErrorKind::Evaluation, error)))
}

fn write_outputs(product: &Product, evaluation: &Evaluation, out: &mut dyn Write) -> Result<()> {
    let outputs = product.outputs().iter().zip(evaluation.outputs());
    let computed: Vec<_> =
        outputs.filter_map(|(output, (name, value))| Some((on_one_line(name), shown(output, value?)))).collect();
    let widest = computed.iter().map(|(name, _)| name.width()).max().unwrap_or(0);
    for (name, value) in computed {
        writeln!(out, "{name}{} = {}", " ".repeat(widest - name.width()), on_one_line(value))?;
    }
    Ok(())
}

fn shown(output: &Output, value: &Value) -> String {
    match (output.notation(), value) {
        (Some(notation), Value::Quantity(number, unit)) => format!("{} {unit}", notation.format(*number)),
        (Some(notation), Value::Real(number)) => notation.format(*number),
        (Some(notation), Value::Integer(number)) if number.unsigned_abs() < 1 << 32 => notation.format(*number as f64),
        _ => value.to_string(),
    }
}
