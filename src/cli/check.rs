//! `parametra check`

use parametra::table::{Format, Records};
use parametra::{Cell, Compiled, Error, ErrorKind, Evaluation, Listing, Result, Type};

use crate::common::CatalogArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::{Status, note, on_one_line};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    catalog: CatalogArgs,
    /// Also evaluate every variant, and name the first that fails
    #[arg(long)]
    variants: bool,
    /// With --variants, also name the first in which two boxes overlap
    #[arg(long, requires = "variants")]
    overlaps: bool,
    /// Show the generated code
    #[arg(long, value_enum, value_name = "FORM", conflicts_with = "variants")]
    emit: Option<Form>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Form {
    /// The program that both engines run
    Ir,
    /// What is handed to Cranelift
    Clif,
    /// This machine's instructions
    Asm,
}

/// What was found for one product.
struct Finding {
    product: String,
    /// Where the variants were evaluated, and none failed.
    variants: Option<u64>,
    failure: Option<String>,
}

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    let catalog = args.catalog.load(&args.table.options()?)?;
    catalog.findings().iter().for_each(note);
    let broken = catalog.findings().iter().find(|finding| !finding.is_warning());
    let products = match args.catalog.product.as_deref() {
        None if !catalog.products().is_empty() => catalog.products().to_vec(),
        name => vec![catalog.product(name)?],
    };
    let compiled: Vec<_> =
        products.iter().map(|product| args.catalog.compile_product(product)).collect::<Result<_>>()?;
    if let Some(form) = args.emit {
        return emit(&compiled, form, &args.output);
    }

    let mut findings: Vec<_> = compiled.iter().map(|compiled| examine(compiled, args)).collect::<Result<_>>()?;
    for finding in findings.iter_mut().filter(|finding| finding.failure.is_none()) {
        finding.failure = broken.map(|broken| format!("the file breaks a rule: {}", broken.message()));
    }
    args.output.write(|out| {
        if format == Format::Text {
            return Ok(findings.iter().try_for_each(|finding| writeln!(out, "{}", finding.sentence()))?);
        }
        let mut records = Records::with_errors([("product", &Type::Text), ("variants", &Type::Integer)]);
        for Finding { product, variants, failure } in &findings {
            records.push(
                [Cell::Text(product), variants.map_or(Cell::Empty, |count| Cell::Integer(count as i64))],
                failure.as_deref(),
            );
        }
        records.write(format, out)
    })?;
    Ok(Status::passed_if(findings.iter().all(|finding| finding.failure.is_none())))
}

fn emit(compiled: &[Compiled], form: Form, output: &OutputArgs) -> Result<Status> {
    let form = match form {
        Form::Ir => Listing::Ir,
        Form::Clif => Listing::Clif,
        Form::Asm => Listing::Assembly,
    };
    output.write(|out| {
        for compiled in compiled {
            write!(out, "; product {}\n{}", on_one_line(compiled.product().name()), compiled.listing(form)?)?;
        }
        Ok(Status::Passed)
    })
}

fn examine(compiled: &Compiled, args: &Args) -> Result<Finding> {
    let (product, values) = (compiled.product().name().to_owned(), args.catalog.values()?);
    if !args.variants {
        if !values.is_empty() {
            return Err(Error::new(
                ErrorKind::Usage,
                "values pin the inputs of --variants; to evaluate one configuration, use `eval`",
            ));
        }
        return Ok(Finding { product, variants: None, failure: None });
    }
    let progress = Progress::new(true);
    let summary = compiled.sweep(&values)?.check(|share| progress.set(share))?;
    drop(progress);
    let mut failure = summary.first_failure().map(|variant| describe(variant, variant.error().unwrap_or_default()));
    if args.overlaps && failure.is_none() {
        failure = crate::geometry::first_misfit(compiled, &values)?.map(|misfit| describe(misfit.variant(), &misfit));
    }
    if failure.is_none() && summary.valid() == 0 {
        note(format_args!("warning: every combination of `{}` breaks a rule", on_one_line(&product)));
    }
    Ok(Finding { product, variants: failure.is_none().then(|| summary.valid()), failure })
}

/// With the values as `eval` takes them.
fn describe(variant: &Evaluation, reason: impl std::fmt::Display) -> String {
    let argument = |(name, value): (&str, Option<&parametra::Value>)| {
        let argument = format!("{name}={}", value?.cell());
        let is_plain = argument.chars().all(|c| c.is_alphanumeric() || "=_.-".contains(c));
        Some(if is_plain { argument } else { format!("'{}'", argument.replace('\'', r"'\''")) })
    };
    let arguments: Vec<_> = variant.inputs().filter_map(argument).collect();
    format!("the variant {} fails: {reason}", arguments.join(" "))
}

impl Finding {
    fn sentence(&self) -> String {
        on_one_line(match (&self.failure, self.variants) {
            (Some(failure), _) => format!("{}: {failure}", self.product),
            (None, Some(variants)) => format!("{}: no errors in {variants} variants", self.product),
            (None, None) => format!("{}: no errors", self.product),
        })
    }
}
