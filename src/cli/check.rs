//! `parametra check`

use std::time::{Duration, Instant};

use parametra::table::{Format, Records};
use parametra::{Budget, Cell, Compiled, Error, ErrorKind, Evaluation, Listing, Result, Summary, Sweep, Type, Value};

use crate::common::CatalogArgs;
use crate::options::VariantArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::sweep::SampleArgs;
use crate::{Status, note, on_one_line};

/// The time for counting the variants, unless a flag sets it. Past that, they are evaluated without a count.
const COUNTING_TIME: Duration = Duration::from_secs(5);
/// From the first number of variants a sample is offered, and past the second only `FIRST_VARIANTS` are evaluated.
const HOURS_OF_VARIANTS: f64 = 1e11;
const MOST_VARIANTS: f64 = 1e12;
const FIRST_VARIANTS: u64 = 1000;
const SAMPLE: &str = "`--sample 100000` evaluates that many, drawn uniformly";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    catalog: CatalogArgs,
    /// Also evaluate every variant, and name the first that fails
    #[arg(long)]
    variants: bool,
    /// With --variants, also name the first in which two boxes overlap
    #[arg(long, requires = "variants", conflicts_with = "sample")]
    overlaps: bool,
    /// Show the generated code
    #[arg(long, value_enum, value_name = "FORM", conflicts_with = "variants")]
    emit: Option<Form>,
    #[command(flatten)]
    narrowing: VariantArgs,
    #[command(flatten)]
    sample: SampleArgs,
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
        None if args.variants && !catalog.offered().is_empty() => catalog.offered(),
        None if !catalog.products().is_empty() => catalog.products().to_vec(),
        name => vec![catalog.product(name)?],
    };
    if !args.variants && (args.narrowing.is_given() || args.sample.sample.is_some()) {
        return Err(Error::new(ErrorKind::Usage, "--where, --sample and the solver's limits need --variants"));
    }
    let compile = |product| args.catalog.compile_product(&args.narrowing.conditions.narrow(product)?);
    let compiled: Vec<_> = products.into_iter().map(compile).collect::<Result<_>>()?;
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
    let sweep = args.sample.sweep(compiled, &values, &args.narrowing)?;
    let count = announce(compiled, &values, args);
    let summary = match count.filter(|count| *count > MOST_VARIANTS && args.sample.sample.is_none()) {
        Some(_) => check_the_first(sweep, &product)?,
        None => {
            check_all(&sweep, args.sample.sample.is_some() || count.is_some_and(|count| count > HOURS_OF_VARIANTS))?
        }
    };
    let mut failure = summary.first_failure().map(|variant| describe(variant, variant.error().unwrap_or_default()));
    if args.overlaps && failure.is_none() {
        failure = crate::geometry::first_misfit(compiled, &values)?.map(|misfit| describe(misfit.variant(), &misfit));
    }
    if failure.is_none() && summary.valid() == 0 {
        note(format_args!("warning: every combination of `{}` breaks a rule", on_one_line(&product)));
    }
    Ok(Finding { product, variants: failure.is_none().then(|| summary.valid()), failure })
}

/// Says how many variants there are and which values none has, and gives their number if it is found in time.
fn announce(compiled: &Compiled, values: &[(&str, Value)], args: &Args) -> Option<f64> {
    let product = on_one_line(compiled.product().name());
    let solver = compiled.solver().with_budget(args.narrowing.budget(Budget::default().time(COUNTING_TIME)));
    let uncounted = |error: Error| {
        let why = error.diagnostics().first().map_or("", |first| first.message());
        note(format_args!("warning: {}; they are evaluated all the same", on_one_line(why)));
    };
    let options = solver.options(values).map_err(uncounted).ok()?;
    let (valid, count) = (options.valid(), options.valid().parse().unwrap_or(f64::INFINITY));
    let noun = if valid == "1" { "variant" } else { "variants" };
    match args.sample.sample.filter(|&drawn| (drawn as f64) < count) {
        Some(drawn) => note(format_args!("{product}: evaluating {drawn} of {valid} {noun}")),
        None if count > MOST_VARIANTS => note(format_args!("{product}: {valid} {noun}")),
        None if count > HOURS_OF_VARIANTS => {
            note(format_args!("{product}: evaluating {valid} {noun}, which may take hours; {SAMPLE}"))
        }
        None => note(format_args!("{product}: evaluating {valid} {noun}")),
    }
    let open = options.inputs().filter(|(name, _)| count > 0.0 && values.iter().all(|(given, _)| given != name));
    let among = if values.is_empty() { "" } else { " with these values" };
    for (name, unused) in open.filter_map(|(name, possible)| Some((name, possible?.excluded()))) {
        if !unused.is_empty() {
            note(on_one_line(format_args!("warning: no variant of `{product}`{among} has `{name}` = {unused}")));
        }
    }
    Some(count)
}

/// Unless it `has_offered` a sample, it does so once it sees that the rest would take hours.
fn check_all(sweep: &Sweep, mut has_offered: bool) -> Result<Summary> {
    let (progress, started) = (Progress::new(true), Instant::now());
    sweep.check(|share| {
        progress.set(share);
        let seconds = started.elapsed().as_secs_f64();
        if seconds > 10.0 && seconds > share * 3600.0 && !std::mem::replace(&mut has_offered, true) {
            note(format_args!("at this rate it takes hours; {SAMPLE}"));
        }
    })
}

/// Of more variants than could ever be evaluated. All that it can find is an early failure.
fn check_the_first(sweep: Sweep, product: &str) -> Result<Summary> {
    let summary = sweep.limit(FIRST_VARIANTS).check(|_| {})?;
    let message =
        format!("`{product}` has more variants than the limit of {MOST_VARIANTS:e} that are evaluated; {SAMPLE}");
    if summary.failed() > 0 { Ok(summary) } else { Err(Error::new(ErrorKind::Limit, message)) }
}

fn describe(variant: &Evaluation, reason: impl std::fmt::Display) -> String {
    format!("the variant {} fails: {reason}", as_arguments(variant))
}

/// The variant's inputs as `eval` takes them.
pub fn as_arguments(variant: &Evaluation) -> String {
    let argument = |(name, value): (&str, Option<&Value>)| {
        let argument = format!("{name}={}", value?.cell());
        let is_plain = argument.chars().all(|c| c.is_alphanumeric() || "=_.-".contains(c));
        Some(if is_plain { argument } else { format!("'{}'", argument.replace('\'', r"'\''")) })
    };
    variant.inputs().filter_map(argument).collect::<Vec<_>>().join(" ")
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
