//! The checks that contenders give the same values. Shared with the package in `peers/`.

use parametra::Summary;

use crate::native::bookcase::{OUTPUTS, Totals};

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
pub fn check_bookcase(summary: &Summary, wanted: &Totals) -> Result<(), String> {
    let counts = [summary.combinations(), summary.valid().into(), summary.failed().into()];
    if counts != [wanted.combinations, wanted.valid, wanted.failed].map(u128::from) {
        return Err(format!("the counts {counts:?} are not those of the hand-written loop"));
    }
    for (name, figures) in OUTPUTS.into_iter().zip(wanted.outputs) {
        let found = summary.outputs().find(|output| output.0 == name).and_then(|(_, figures)| figures);
        let found = found.ok_or(format!("no figures for {name}"))?;
        let found = [found.min, found.max, found.mean];
        let wanted = [figures.min, figures.max, figures.sum / wanted.valid as f64];
        if found.into_iter().zip(wanted).any(|(found, wanted)| !close(found, wanted, 1e-9)) {
            return Err(format!("{name} has the minimum, maximum and mean {found:?} instead of {wanted:?}"));
        }
    }
    Ok(())
}
