//! One call, on each formula of a list.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use parametra::Product;

use super::{PARAMETRA, file_name, read};
use crate::agreement::close;
use crate::evaluators::{EXPRTK, Entry, ExprTkParser, INTERPRETER, JIT, call_race, compile_all};
use crate::report::Table;
use crate::workloads::Random;
use crate::{Options, Result};

/// The values customary for such lists. Each call moves them by up to `JITTER` of themselves.
const VARIABLES: [(&str, f64); 8] = [
    ("a", 1.1),
    ("b", 2.2),
    ("c", 3.3),
    ("e", std::f64::consts::E),
    ("w", 5.123456),
    ("x", 2.123456),
    ("y", 3.123456),
    ("z", 4.123456),
];
const JITTER: f64 = 0.01;
const ROWS: usize = 512;

enum Line {
    /// The evaluators, and their rows.
    Ready(Vec<Entry>, Vec<f64>),
    /// Why it is not timed.
    LeftOut(String),
}

pub fn run(options: &Options) -> Result<Table> {
    let mut table = Table::new("lists", "One call, formula lists", "ns, geometric mean").relative_to(EXPRTK);
    if options.lists.is_empty() {
        table.notes.push("No list was given with `--lists`.".into());
    }
    for path in &options.lists {
        measure_list(path, options, &mut table)?;
    }
    Ok(table)
}

fn measure_list(path: &Path, options: &Options, table: &mut Table) -> Result<()> {
    let (name, bytes, parser) = (file_name(path), read(path)?, ExprTkParser::new());
    let text = String::from_utf8_lossy(&bytes);
    let mut left_out = BTreeMap::<String, Vec<usize>>::new();
    let mut timed = Vec::new();
    for (line, formula) in (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim)) {
        if formula.is_empty() || formula.starts_with('#') {
            continue;
        }
        match prepare(formula, &parser).map_err(|error| format!("{name}, line {line}: {error}"))? {
            Line::Ready(entries, rows) => {
                let times = call_race(entries, &rows, ROWS).run(options.pick(30, 5), Duration::from_micros(20))?;
                timed.push((line, times));
            }
            Line::LeftOut(reason) => left_out.entry(reason).or_default().push(line),
        }
    }

    let total = timed.len() + left_out.values().flatten().count();
    let mut note = format!("{name}: {} of {total} formulas timed", timed.len());
    note.extend(
        left_out.iter().map(|(reason, lines)| format!("; {} {reason} (first in line {})", lines.len(), lines[0])),
    );
    if let Some((_, first)) = timed.first() {
        let mean = |index: usize| timed.iter().map(|(_, times)| times[index].1.ln()).sum::<f64>() / timed.len() as f64;
        let means: Vec<_> = first.iter().enumerate().map(|(index, (name, _))| (*name, mean(index).exp())).collect();
        table.add(&name, &means, 1e9 / ROWS as f64);
        note.extend([JIT, INTERPRETER].map(|engine| losses(engine, &timed)));
    }
    table.notes.push(note + ".");
    Ok(())
}

/// How often `engine` is slower than ExprTk, and where most.
fn losses(engine: &str, timed: &[(usize, Vec<(&str, f64)>)]) -> String {
    let time =
        |times: &[(&str, f64)], name| times.iter().find(|entry| entry.0 == name).map_or(f64::NAN, |entry| entry.1);
    let ratios = timed.iter().map(|(line, times)| (line, time(times, engine) / time(times, EXPRTK)));
    let slower: Vec<_> = ratios.filter(|(_, ratio)| *ratio > 1.0).collect();
    match slower.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((line, ratio)) => {
            format!(". The {engine} is slower than ExprTk on {}, at worst {ratio:.1}× (line {line})", slower.len())
        }
        None => format!(". The {engine} is never slower than ExprTk"),
    }
}

/// It is an error if the values point to a fault of ours.
fn prepare(formula: &str, parser: &ExprTkParser) -> Result<Line> {
    let Ok(product) = Product::formula(formula) else { return Ok(Line::LeftOut(format!("refused by {PARAMETRA}"))) };
    let bound = product.inputs().iter().map(|input| VARIABLES.into_iter().find(|(name, _)| *name == input.name()));
    let Some((names, centres)) = bound.collect::<Option<(Vec<_>, Vec<_>)>>() else {
        return Ok(Line::LeftOut("with other variables".into()));
    };
    let mut random = Random::default();
    let rows: Vec<_> =
        centres.repeat(ROWS).iter().map(|value| value * random.between(1.0 - JITTER, 1.0 + JITTER)).collect();

    let (mut entries, mut values) = (Vec::new(), Vec::new());
    for (name, attempt) in compile_all(formula, &names, parser) {
        let Ok(mut callable) = attempt else { return Ok(Line::LeftOut(format!("refused by {name}"))) };
        values.push((name, callable.values(&rows, ROWS)));
        entries.push((name, callable));
    }

    let [(_, jit), (_, interpreter), peers @ ..] = values.as_slice() else { unreachable!("both engines come first") };
    if jit.iter().zip(interpreter).any(|(a, b)| a.to_bits() != b.to_bits()) {
        return Err("the engines disagree".into());
    }
    if jit.iter().any(|value| value.is_nan()) {
        return Ok(Line::LeftOut(format!("without a value in {PARAMETRA}")));
    }
    let agree = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(&a, &b)| close(a, b, 1e-8));
    match peers.iter().find(|(_, values)| !agree(values, jit)) {
        None => Ok(Line::Ready(entries, rows)),
        Some((_, other)) if peers.iter().all(|(_, values)| agree(values, other)) => {
            Err("the peers agree on other values than ours".into())
        }
        Some((name, _)) => Ok(Line::LeftOut(format!("with other values in {name}"))),
    }
}
