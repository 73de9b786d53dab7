//! `eval --rows`: one configuration for each row of a table.

use std::collections::HashSet;
use std::path::Path;

use parametra::table::{Order, Outcome, Rows, TableOptions, Tally};
use parametra::{Compiled, Error, ErrorKind, Product, Result};

use crate::common::CatalogArgs;
use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::{Status, note, on_one_line};

/// What a list of parts or a total lacks of the file that it was made from.
pub const ORDER: &str = "the order's lines";

/// What to add up.
#[derive(clap::Args)]
pub struct TotalArgs {
    /// Add up these values, each times its count
    #[arg(long, value_name = "VALUE,…", value_delimiter = ',')]
    total: Vec<String>,
    /// Give a total for each group that is alike in these values or columns
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', requires = "total")]
    by: Vec<String>,
    /// The column that says how many of each row are ordered [default: quantity]
    #[arg(long, value_name = "COLUMN", requires = "rows")]
    quantity: Option<String>,
}

impl TotalArgs {
    pub fn tally(&self) -> Tally {
        Tally::new().total(&self.total).by(&self.by)
    }

    pub fn is_asked(&self) -> bool {
        !self.total.is_empty()
    }
}

pub fn run(
    catalog: &CatalogArgs,
    path: &Path,
    totals: &TotalArgs,
    table: &TableArgs,
    output: &OutputArgs,
) -> Result<Status> {
    if totals.quantity.is_some() && !totals.is_asked() {
        return Err(Error::new(ErrorKind::Usage, "--quantity multiplies only totals; add --total VALUE"));
    }
    let products = products(catalog)?;
    for name in catalog.only.iter().map(|name| name.trim()) {
        if !products.iter().any(|product| has_output(product, name)) {
            products[0].select(&[name])?;
        }
    }
    let products = compile_each(catalog, &products)?;
    let format = output.rows_format()?;
    // The table is closed again before the result replaces it, as Windows demands where the two are one file.
    let outcome = output.write(|out| {
        let progress = Progress::new(!output.is_terminal());
        let progress = |share| progress.set(share);
        if let ([compiled], false) = (&products[..], totals.is_asked()) {
            let rows = Rows::open(compiled, path, &catalog.values()?, &table.options()?)?;
            output.spare(path, rows.left_out())?;
            rows.warnings().iter().for_each(note);
            return rows.write(format, out, progress);
        }
        let order = open_order(&products, path, catalog, totals, table)?;
        if !totals.is_asked() {
            output.spare(path, order.left_out())?;
            return order.write(format, out, progress);
        }
        output.spare(path, Some(ORDER))?;
        let (records, outcome) = order.totals(&totals.tally(), progress)?;
        records.write(format, out).map(|()| outcome)
    })?;
    Ok(conclude(&outcome, "rows"))
}

/// The one product, or all that the column `product` may pick.
pub fn products(args: &CatalogArgs) -> Result<Vec<Product>> {
    // The table flags describe the rows, and would misread the files of lookups.
    let catalog = args.load(&TableOptions::new())?;
    let mut products = catalog.offered();
    if args.product.is_some() || products.len() < 2 {
        return Ok(vec![catalog.product(args.product.as_deref())?]);
    }
    let offered: HashSet<_> = products.iter().map(|product| product.name().to_owned()).collect();
    products.extend(catalog.products().iter().filter(|product| !offered.contains(product.name())).cloned());
    Ok(products)
}

/// Each with those outputs of `--only` that it has.
pub fn compile_each(args: &CatalogArgs, products: &[Product]) -> Result<Vec<Compiled>> {
    let compile = |product: &Product| {
        let own: Vec<_> = args.only.iter().map(|name| name.trim()).filter(|name| has_output(product, name)).collect();
        args.engine.compile(&if args.only.is_empty() { product.clone() } else { product.select(&own)? })
    };
    products.iter().map(compile).collect()
}

fn has_output(product: &Product, name: &str) -> bool {
    product.select(&[name]).is_ok()
}

/// Opens the table at `path`, and prints its warnings.
pub fn open_order(
    products: &[Compiled],
    path: &Path,
    catalog: &CatalogArgs,
    totals: &TotalArgs,
    table: &TableArgs,
) -> Result<Order> {
    let options = totals.quantity.as_deref().into_iter().fold(table.options()?, TableOptions::quantity);
    let order = Order::open(products, path, &catalog.values()?, &options)?;
    order.warnings().iter().for_each(note);
    Ok(order)
}

/// Says on standard error what someone who does not read every row needs to know.
pub fn conclude(outcome: &Outcome, noun: &str) -> Status {
    outcome.warnings().iter().for_each(note);
    outcome.failures().iter().for_each(|failure| note(format_args!("error: {}", on_one_line(failure))));
    if outcome.failed() > 0 {
        let sequel = if outcome.failures().is_empty() { "; see the column `error`" } else { ", and are left out" };
        note(format_args!("{} of {} {noun} failed{sequel}", outcome.failed(), outcome.rows()));
    }
    Status::passed_if(outcome.failed() == 0)
}
