//! Holds both engines, on single rows and on tables, to the same bits and the same errors.

use parametra::{Batch, Cell, Engine, Product, Result};

use super::sample::Sample;
use super::{ENGINES, is_plain};

pub struct Outcome {
    /// What the interpreter gives for the sample as a table.
    pub results: Batch,
    /// The first row on which another way differs.
    pub disagreement: Option<String>,
}

pub fn compare(product: &Product, sample: &Sample) -> Result<Outcome> {
    let interpreted = product.compile(Engine::Interpreter)?;
    let results = sample.with_columns(|columns| interpreted.eval_columns(columns, sample.rows))?;
    let (cells, inputs, outputs) = (sample.cells(), product.inputs().len(), product.outputs().len());
    for (name, engine) in ENGINES {
        let compiled = product.compile(engine)?;
        let table = sample.with_columns(|columns| compiled.eval_columns(columns, sample.rows))?;
        let mut numbers = Vec::new();
        if let Some(columns) = sample.reals().filter(|_| is_plain(product)) {
            numbers.resize(sample.rows, 0.0);
            // A row that fails holds NaN, and is compared as such.
            let _ = compiled.call_columns(&columns, &mut numbers);
        }
        let mut evaluator = compiled.evaluator()?;
        for row in 0..sample.rows {
            let wanted = || ((0..outputs).map(|output| results.cell(output, row)), results.error(row));
            let single = evaluator.run(&cells[row * inputs..][..inputs])?;
            let number = numbers.get(row).map(|&number| if number.is_nan() { Cell::Empty } else { Cell::Real(number) });
            let first = difference(((0..outputs).map(|output| table.cell(output, row)), table.error(row)), wanted())
                .or_else(|| difference(((0..outputs).map(|output| single.output(output)), single.error()), wanted()))
                .or_else(|| difference((number.into_iter(), results.error(row)), wanted()));
            if let Some(difference) = first {
                let disagreement =
                    Some(format!("for {}, the {name} gives {difference}", sample.describe(product, row)));
                return Ok(Outcome { results, disagreement });
            }
        }
    }
    Ok(Outcome { results, disagreement: None })
}

/// Between two rows, each of which is its outputs and its error.
fn difference<'a>(
    found: (impl Iterator<Item = Cell<'a>>, Option<&str>),
    wanted: (impl Iterator<Item = Cell<'a>>, Option<&str>),
) -> Option<String> {
    let differ = |pair: &(Cell<'_>, Cell<'_>)| match pair {
        (Cell::Real(found), Cell::Real(wanted)) => found.to_bits() != wanted.to_bits(),
        (found, wanted) => found != wanted,
    };
    let cell = found.0.zip(wanted.0).find(differ).map(|(found, wanted)| format!("{found:?} instead of {wanted:?}"));
    let error = |error: Option<&str>| error.map_or("no error".into(), |error| format!("the error \"{error}\""));
    cell.or_else(|| (found.1 != wanted.1).then(|| format!("{} instead of {}", error(found.1), error(wanted.1))))
}
