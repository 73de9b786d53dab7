//! The checks that contenders give the same values. Shared with the package in `peers/`.

use parametra::{Cell, Product, Summary};

use crate::native::products::{Quotes, Totals};

/// Whether two values differ by no more than `tolerance`: relatively, or absolutely below 1. NaN is close to nothing.
pub fn close(found: f64, wanted: f64, tolerance: f64) -> bool {
    (found - wanted).abs() <= tolerance * wanted.abs().max(1.0)
}

/// Fails unless `found` holds the values of `wanted`, up to the rounding of another order of operations.
pub fn check_values(what: &str, found: &[f64], wanted: &[f64]) -> Result<(), String> {
    if found.len() != wanted.len() {
        return Err(format!("{what} gives {} values instead of {}", found.len(), wanted.len()));
    }
    match found.iter().zip(wanted).position(|(&found, &wanted)| !close(found, wanted, 1e-12)) {
        Some(row) => Err(format!("{what} gives {} instead of {} in row {row}", found[row], wanted[row])),
        None => Ok(()),
    }
}

/// Fails unless `summary` has the figures of the hand-written loop.
pub fn check_summary(summary: &Summary, wanted: &Totals) -> Result<(), String> {
    let counts = [summary.valid(), summary.failed()];
    if counts != [wanted.valid, 0] || summary.outputs().count() != wanted.outputs.len() {
        return Err(format!("the counts {counts:?} are not those of the hand-written loop"));
    }
    for ((name, found), figures) in summary.outputs().zip(wanted.outputs) {
        let found = found.ok_or(format!("no figures for {name}"))?;
        let found = [found.min, found.max, found.mean];
        let wanted = [figures.min, figures.max, figures.sum / (wanted.valid - figures.unset) as f64];
        if found.into_iter().zip(wanted).any(|(found, wanted)| !close(found, wanted, 1e-9)) {
            return Err(format!("{name} has the minimum, maximum and mean {found:?} instead of {wanted:?}"));
        }
    }
    Ok(())
}

/// Fails unless an order has the numbers and the code of the hand-written `row`, or is refused as that is.
pub fn check_order<'a>(
    what: &str,
    product: &Product,
    output: impl Fn(usize) -> Cell<'a>,
    error: Option<&str>,
    wanted: &Quotes,
    row: usize,
) -> Result<(), String> {
    let code = &wanted.codes[row.checked_sub(1).map_or(0, |before| wanted.code_ends[before])..wanted.code_ends[row]];
    let agrees = |at: usize| match (output(at), wanted.numbers.get(at).map(|column| column[row])) {
        (Cell::Text(text), None) => text.as_bytes() == code,
        (Cell::Empty, number) => number.map_or(code.is_empty(), f64::is_nan),
        (cell, number) => cell.number().zip(number).is_some_and(|(found, wanted)| close(found, wanted, 1e-11)),
    };
    if error.is_some() != (wanted.refusals[row] != 0) {
        return Err(format!("{what} has the error {error:?} in row {row} of the {}", product.name()));
    }
    match (0..product.outputs().len()).find(|&at| !agrees(at)) {
        Some(at) => Err(format!("{what} gives {:?} for {} in row {row}", output(at), product.outputs()[at].name())),
        None => Ok(()),
    }
}
