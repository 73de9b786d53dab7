//! `parametra best`

use parametra::table::Format;
use parametra::{Goal, Result};

use crate::check::as_arguments;
use crate::common::CatalogArgs;
use crate::options::VariantArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::{Status, eval, note, on_one_line};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("goal").required(true))]
pub struct Args {
    #[command(flatten)]
    catalog: CatalogArgs,
    /// Find the variant with the lowest value of this output
    #[arg(long, value_name = "OUTPUT", group = "goal")]
    lowest: Option<String>,
    /// Find the variant with the highest value of this output
    #[arg(long, value_name = "OUTPUT", group = "goal")]
    highest: Option<String>,
    #[command(flatten)]
    variants: VariantArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    let product = args.variants.product(&args.catalog, &args.table.options()?)?;
    let (all, shown) = (args.catalog.engine.compile(&product)?, args.catalog.compile_product(&product)?);
    let goal = match (&args.lowest, &args.highest) {
        (Some(output), _) => Goal::Lowest(output),
        (_, output) => Goal::Highest(output.as_deref().unwrap_or_default()),
    };
    let best = args.variants.solver(&all).best(&args.catalog.values()?, goal)?;
    best.warning().into_iter().for_each(|warning| note(format_args!("warning: {}", on_one_line(warning))));
    let evaluation = shown.eval(&best.choices())?;
    // As text, `eval` prints the outputs alone.
    if format == Format::Text {
        note(on_one_line(as_arguments(&evaluation)));
    }
    eval::report(shown.product(), &evaluation, None, format, &args.output)
}
