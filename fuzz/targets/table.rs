//! Any bytes get an error or a table, and the CSV that is written for a table reads back with as many rows. As an order
//! they get an error or a total, and a total counts as many pieces as the cut list.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use parametra::table::{Format, Order, Records, Rows, TableOptions, Tally};
use parametra::{Catalog, Cell, Compiled, Engine, Result};

static PRODUCTS: LazyLock<Vec<Compiled>> = LazyLock::new(|| {
    let text = r#"product panel {
        input width "Breite": mm  input material: string of ('oak', 'pine') default 'oak'
        input shelves: integer default 1  input doors: boolean default false
        input day: date optional  input extras: set of ('feet', 'lock')
        output area: m^2 decimals 2 = width * shelves * 1 m  output label = material + text(doors) }
      product frame "Frame" {
        input width: cm  input sides: integer from 0 to 4 default 2
        part side for i from 1 to sides: panel(width = width)  output area: mm^2 = sum(p.area for p in parts) }"#;
    let compile = |product: &parametra::Product| product.compile(Engine::Interpreter).unwrap().with_threads(1);
    Catalog::parse(text).unwrap().products().iter().map(compile).collect()
});

fn evaluate(bytes: &[u8], format: Format) -> Result<(u64, Vec<u8>)> {
    let (rows, mut written) =
        (Rows::from_reader(&PRODUCTS[0], Cursor::new(bytes.to_vec()), &[], &TableOptions::new())?, Vec::new());
    Ok((rows.write(format, &mut written, |_| {})?.rows(), written))
}

fn pieces(records: &Records) -> i128 {
    let column = records.columns().position(|(name, _)| name == "count").unwrap();
    let count = |row| if let Some(Cell::Integer(count)) = records.row(row).nth(column) { count } else { panic!() };
    (0..records.len()).map(count).map(i128::from).sum()
}

fn add_up(bytes: &[u8], products: &[Compiled]) -> Result<()> {
    let order = Order::from_reader(products, Cursor::new(bytes.to_vec()), &[], &TableOptions::new())?;
    let written = order.write(Format::JsonLines, &mut Vec::new(), |_| {})?;
    let (cut_list, listed) = order.parts(&Tally::new().of("panel"), |_| {})?;
    assert_eq!(listed.rows(), written.rows());
    let (by_width, _) = order.parts(&Tally::new().of("panel").total(&["area"]).by(&["width"]), |_| {})?;
    assert_eq!((pieces(&by_width), listed.failed()), (pieces(&cut_list), 0));
    order.totals(&Tally::new().total(&["area"]).by(&["product"]), |_| {}).map(drop)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match evaluate(bytes, Format::Csv) {
        Ok((rows, written)) => assert_eq!(evaluate(&written, Format::JsonLines).unwrap().0, rows),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
    for products in [&PRODUCTS[..], &PRODUCTS[1..]] {
        add_up(bytes, products).err().into_iter().for_each(|error| assert!(!error.to_string().is_empty()));
    }
});
