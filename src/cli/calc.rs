//! `parametra calc`

use std::io::Write;
use std::path::PathBuf;

use parametra::table::{Format, Records};
use parametra::{Cell, Error, ErrorKind, Product, Result, Type, Unit, Value};
use serde_json::json;

use crate::Status;
use crate::common::{EngineArgs, assignment, formula_list};
use crate::output::OutputArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Such as '2 * w + 30 mm'
    #[arg(allow_hyphen_values = true, required_unless_present = "file")]
    formula: Option<String>,
    /// Values of the names in it, such as w=80cm
    #[arg(value_name = "NAME=VALUE")]
    values: Vec<String>,
    /// Evaluate each line of this file instead; - is standard input
    #[arg(long, value_name = "LIST")]
    file: Option<PathBuf>,
    /// Give the result in this unit
    #[arg(long, value_name = "UNIT")]
    to: Option<String>,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    // With a list, what stands in the formula's place is the first value.
    let assignments = args.formula.iter().filter(|_| args.file.is_some()).chain(&args.values);
    let values = assignments.map(|text| assignment(text).map(|(name, value)| (name, Value::guess(value))));
    let values: Vec<_> = values.collect::<Result<_>>()?;
    let types: Vec<_> = values.iter().map(|(name, value)| (*name, value.ty())).collect();
    let to: Option<Unit> = args.to.as_deref().map(str::parse).transpose()?;
    let calculate = |formula: &str| {
        let product = Product::typed_formula(formula, &types, to.as_ref())?;
        product.warnings().iter().for_each(crate::note);
        let evaluation = args.engine.compile(&product)?.eval(&values)?;
        let value = evaluation.outputs().find_map(|(_, value)| value.cloned());
        value.ok_or_else(|| Error::new(ErrorKind::Evaluation, evaluation.error().unwrap_or_default()))
    };

    let Some(path) = &args.file else {
        return match calculate(args.formula.as_deref().unwrap_or_default()) {
            Err(error) if error.kind() != ErrorKind::Evaluation || format == Format::Text => Err(error),
            result => {
                args.output.write(|out| write_one(&result, format, out)).map(|()| Status::passed_if(result.is_ok()))
            }
        };
    };
    let formulas = formula_list(path)?;
    let results: Vec<_> = formulas.iter().map(|formula| calculate(formula)).collect();
    if let Some(error) = results.iter().filter_map(|result| result.as_ref().err()).find(|error| stops_a_list(error)) {
        return Err(error.clone());
    }
    args.output.write(|out| write_list(&formulas, &results, format, out))?;
    Ok(Status::passed_if(results.iter().all(Result::is_ok)))
}

fn stops_a_list(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Usage | ErrorKind::Unsupported)
}

fn summary(error: &Error) -> String {
    error.diagnostics().iter().map(|diagnostic| diagnostic.summary()).collect::<Vec<_>>().join("; ")
}

fn to_json(result: &Result<Value>) -> serde_json::Value {
    let value = match result {
        Ok(value) => value,
        Err(error) => return json!({ "error": summary(error) }),
    };
    let plain = match value.cell() {
        Cell::Boolean(flag) => json!(flag),
        Cell::Integer(number) => json!(number),
        Cell::Text(text) => json!(text),
        Cell::Date(date) => json!(date.to_string()),
        number => json!(number.number()),
    };
    json!({ "value": plain, "unit": value.ty().unit().map(ToString::to_string) })
}

fn write_one(result: &Result<Value>, format: Format, out: &mut (dyn Write + Send)) -> Result<()> {
    match (format, result) {
        (Format::Json | Format::JsonLines, _) => Ok(writeln!(out, "{}", to_json(result))?),
        (Format::Text, Ok(value)) => Ok(writeln!(out, "{}", crate::on_one_line(value))?),
        (Format::Text, Err(error)) => Ok(writeln!(out, "error: {}", crate::on_one_line(summary(error)))?),
        _ => {
            let mut records = Records::with_errors([("value", &result.as_ref().map_or(Type::Real, Value::ty))]);
            records.push(result.iter().map(Value::cell), result.as_ref().err().map(summary).as_deref());
            records.write(format, out)
        }
    }
}

fn write_list(
    formulas: &[String],
    results: &[Result<Value>],
    format: Format,
    out: &mut (dyn Write + Send),
) -> Result<()> {
    match format {
        Format::Text | Format::JsonLines => {
            return results.iter().try_for_each(|result| write_one(result, format, out));
        }
        Format::Json => return Ok(writeln!(out, "{}", results.iter().map(to_json).collect::<serde_json::Value>())?),
        _ => {}
    }
    let values = || results.iter().flatten();
    let is_exact_real =
        |value: &Value| value.number().is_some_and(|number| value.ty() != Type::Integer || number.abs() < 1e15);
    let ty = if values().all(is_exact_real) { Type::Real } else { Type::Text };
    let mut records = Records::with_errors([("formula", &Type::Text), ("value", &ty), ("unit", &Type::Text)]);
    for (formula, result) in formulas.iter().zip(results) {
        let value = result.as_ref().ok();
        let (text, unit) =
            (value.map(|value| value.cell().to_string()), value.and_then(|value| Some(value.ty().unit()?.to_string())));
        let cell = if ty == Type::Real {
            value.and_then(Value::number).map(Cell::Real)
        } else {
            text.as_deref().map(Cell::Text)
        };
        let cells = [Some(Cell::Text(formula)), cell, unit.as_deref().map(Cell::Text)];
        records.push(cells.map(Option::unwrap_or_default), result.as_ref().err().map(summary).as_deref());
    }
    records.write(format, out)
}
