//! Drawn orders of whole products, with all outputs, article codes and refusals.

use std::hint::black_box;
use std::time::Duration;

use parametra::{Batch, Engine};

use super::sweep::TWO_THREADS;
use crate::agreement::check_order;
use crate::evaluators::{ENGINES, INTERPRETER, JIT, NATIVE};
use crate::native::products::Quotes;
use crate::orders::{Bookcase, Chest, Drawn, Example};
use crate::race::{Race, timed};
use crate::report::Table;
use crate::workloads::{CALL_ROWS, COLUMN_ROWS};
use crate::{Options, Result};

const AVX2: &str = "JIT without AVX-512";
const CRANELIFT: &str = "JIT without AVX2";
const FRESH: &str = "JIT, into fresh memory";

pub fn run(options: &Options) -> Result<Vec<Table>> {
    let mut many = Table::new("orders", "A million orders", "ns an order").relative_to(NATIVE);
    let mut one = Table::new("order", "One order", "ns").relative_to(NATIVE);
    by_column::<Bookcase>(options, &mut many)?;
    by_column::<Chest>(options, &mut many)?;
    one_by_one::<Bookcase>(options, &mut one)?;
    one_by_one::<Chest>(options, &mut one)?;
    Ok(vec![many, one])
}

fn by_column<E: Example>(options: &Options, table: &mut Table) -> Result<()> {
    let (drawn, product) = (&Drawn::<E>::new(COLUMN_ROWS), E::product()?);
    let (columns, mut wanted, mut quotes) = (&drawn.columns(), Quotes::default(), Quotes::default());
    E::QUOTE_ALL(&drawn.orders, &mut wanted);
    let mut race = Race::default();
    race.enter(NATIVE, move || {
        timed(|| {
            E::QUOTE_ALL(&drawn.orders, black_box(&mut quotes));
            Ok(())
        })
    });
    for (name, engine, threads) in [
        (JIT, Engine::Jit, 1),
        (TWO_THREADS, Engine::Jit, 2),
        (AVX2, Engine::Avx2, 1),
        (CRANELIFT, Engine::Cranelift, 1),
        (INTERPRETER, Engine::Interpreter, 1),
    ] {
        let (compiled, mut batch) = (product.compile(engine)?.with_threads(threads), Batch::default());
        compiled.eval_columns_into(columns, COLUMN_ROWS, &mut batch)?;
        for row in 0..COLUMN_ROWS {
            check_order(name, &product, |output| batch.cell(output, row), batch.error(row), &wanted, row)?;
        }
        race.enter(name, move || timed(|| Ok(compiled.eval_columns_into(columns, COLUMN_ROWS, &mut batch)?)));
    }
    let compiled = product.compile(Engine::Jit)?.with_threads(1);
    race.enter(FRESH, move || timed(|| Ok(compiled.eval_columns(columns, COLUMN_ROWS)?)));
    table.add(E::NAME, &race.run(options.pick(25, 4), Duration::ZERO)?, 1e9 / COLUMN_ROWS as f64);
    let refused = wanted.refusals.iter().filter(|bits| **bits != 0).count();
    table.notes.push(format!(
        "{:.0}% of the {}'s orders are refused.",
        100.0 * refused as f64 / COLUMN_ROWS as f64,
        E::NAME
    ));
    Ok(())
}

fn one_by_one<E: Example>(options: &Options, table: &mut Table) -> Result<()> {
    let (drawn, product, mut wanted) = (&Drawn::<E>::new(CALL_ROWS), E::product()?, Quotes::default());
    E::QUOTE_ALL(&drawn.orders, &mut wanted);
    let (mut race, mut code, quote) = (Race::default(), Vec::new(), black_box(E::QUOTE));
    race.enter(NATIVE, move || {
        timed(|| {
            for order in &drawn.orders {
                code.clear();
                black_box(&quote(order, black_box(&mut code)));
            }
            Ok(())
        })
    });
    for (name, engine) in ENGINES {
        let (mut evaluator, outputs) = (product.compile(engine)?.evaluator()?, product.outputs().len());
        for (at, cells) in drawn.rows().enumerate() {
            let row = evaluator.run(cells)?;
            check_order(name, &product, |output| row.output(output), row.error(), &wanted, at)?;
        }
        race.enter(name, move || {
            timed(|| {
                for cells in drawn.rows() {
                    let row = evaluator.run(cells)?;
                    if black_box(row.error()).is_none() {
                        (0..outputs).for_each(|output| _ = black_box(&row.output(output)));
                    }
                }
                Ok(())
            })
        });
    }
    table.add(E::NAME, &race.run(options.pick(200, 30), Duration::ZERO)?, 1e9 / CALL_ROWS as f64);
    Ok(())
}
