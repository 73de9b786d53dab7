//! `parametra eval`

use std::io::Write;
use std::path::PathBuf;

use parametra::table::{Format, Records, TableOptions};
use parametra::{Cell, Error, ErrorKind, Evaluation, Product, Result, Value};
use unicode_width::UnicodeWidthStr;

use crate::common::CatalogArgs;
use crate::output::{OutputArgs, TableArgs};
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
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    if let Some(rows) = &args.rows {
        // The table flags describe the rows, and would misread the files of lookups.
        let compiled = args.catalog.compile(&TableOptions::new())?;
        return crate::rows::run(&compiled, rows, &args.catalog.values()?, &args.table, &args.output);
    }
    let format = args.output.format()?.unwrap_or(Format::Text);
    let (compiled, values) = (args.catalog.compile(&args.table.options()?)?, args.catalog.values()?);
    let evaluation = compiled.eval(&values)?;
    let explanation = args.explain.then(|| compiled.explain(&values)).transpose()?;
    if format != Format::Text {
        explanation.iter().for_each(note);
        args.output.write(|out| as_records(compiled.product(), &evaluation).write_one(format, out))?;
        return Ok(Status::passed_if(evaluation.error().is_none()));
    }
    args.output.write(|out| {
        explanation.iter().filter(|text| !text.is_empty()).try_for_each(|text| writeln!(out, "{text}"))?;
        write_outputs(&evaluation, out)
    })?;
    evaluation.error().map_or(Ok(Status::Passed), |error| Err(Error::new(ErrorKind::Evaluation, error)))
}

fn write_outputs(evaluation: &Evaluation, out: &mut dyn Write) -> Result<()> {
    let computed: Vec<_> = evaluation.outputs().filter_map(|(name, value)| Some((on_one_line(name), value?))).collect();
    let widest = computed.iter().map(|(name, _)| name.width()).max().unwrap_or(0);
    for (name, value) in computed {
        writeln!(out, "{name}{} = {}", " ".repeat(widest - name.width()), on_one_line(value))?;
    }
    Ok(())
}

fn as_records(product: &Product, evaluation: &Evaluation) -> Records {
    let inputs = product.inputs().iter().map(|input| (input.name(), input.ty()));
    let mut records =
        Records::with_errors(inputs.chain(product.outputs().iter().map(|output| (output.name(), output.ty()))));
    let values = evaluation.inputs().chain(evaluation.outputs());
    records.push(values.map(|(_, value)| value.map_or(Cell::Empty, Value::cell)), evaluation.error());
    records
}
