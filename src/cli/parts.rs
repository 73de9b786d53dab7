//! `parametra parts`

use std::path::PathBuf;

use parametra::Result;
use parametra::table::Tally;

use crate::common::CatalogArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::rows::{ORDER, TotalArgs, compile_each, conclude, open_order, products};
use crate::{Status, note, on_one_line};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    catalog: CatalogArgs,
    /// List the parts of a whole order, with a line in each row of this table; - is standard input
    #[arg(long, value_name = "FILE")]
    rows: Option<PathBuf>,
    /// The cut list: only this product, with equal pieces merged
    #[arg(long, value_name = "PRODUCT")]
    of: Option<String>,
    #[command(flatten)]
    totals: TotalArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let tally = args.of.as_deref().into_iter().fold(args.totals.tally().only(&args.catalog.only), Tally::of);
    let format = args.output.rows_format()?;
    let Some(rows) = &args.rows else {
        let product = args.catalog.load(&args.table.options()?)?.product(args.catalog.product.as_deref())?;
        let (compiled, values) = (compile_each(&args.catalog, &[product])?.remove(0), args.catalog.values()?);
        args.output.write(|out| tally.write_parts(&compiled, &values, format, out))?;
        if compiled.product().part_products().is_empty() && args.of.is_none() {
            note(format_args!("warning: `{}` has no parts", on_one_line(compiled.product().name())));
        }
        return Ok(Status::Passed);
    };
    args.output.spare(rows, Some(ORDER))?;
    let products = compile_each(&args.catalog, &products(&args.catalog)?)?;
    let outcome = args.output.write(|out| {
        let order = open_order(&products, rows, &args.catalog, &args.totals, &args.table)?;
        let progress = Progress::new(!args.output.is_terminal());
        order.write_parts(&tally, format, out, |share| progress.set(share))
    })?;
    Ok(conclude(&outcome, "lines"))
}
