//! The time and memory of a whole process on a large input, and on one of ten times the size.

use std::cell::RefCell;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::{PARAMETRA, TEN_TIMES, step};
use crate::process::{measure, watched};
use crate::race::{Race, keep_least};
use crate::report::Table;
use crate::{Options, Result};

const IDLE: &str = "idle";

/// The arguments of a run, and a part of what it must print.
type Job = (Vec<String>, String);

/// Writes an input of this size into the folder.
type Prepare = fn(&Path, usize) -> Result<Job>;

pub fn run(options: &Options) -> Result<Vec<Table>> {
    let cases: [(&str, usize, Prepare); 5] = [
        ("properties, interpreter", 2_000, |folder, size| properties(folder, size, "interpreter")),
        ("properties, JIT", 2_000, |folder, size| properties(folder, size, "jit")),
        ("lookup rows", 100_000, lookup),
        ("parts of a kitchen", 1_000, kitchen),
        ("STEP instances", 1_000_000, step_file),
    ];
    let mut times = Table::new("growth", "Growth", "ms").relative_to(PARAMETRA);
    let mut memory = Table::new("growth-memory", "Growth, peak memory", "MB").relative_to(PARAMETRA);
    for (what, size, prepare) in cases {
        let size = options.pick(size, size / 5);
        let [small, large] = [tempfile::tempdir()?, tempfile::tempdir()?];
        let jobs = [
            (IDLE, (vec!["calc".into(), "1".into()], "1".into())),
            (PARAMETRA, prepare(small.path(), size)?),
            (TEN_TIMES, prepare(large.path(), size * 10)?),
        ];
        let peaks = &RefCell::new(Vec::new());
        let mut race = Race::default();
        for (name, (arguments, wanted)) in jobs {
            let output = Command::new(&options.cli).args(&arguments).output()?;
            if !String::from_utf8_lossy(&output.stdout).contains(&wanted) {
                return Err(format!("{what}: `{}` did not print `{wanted}`", arguments.join(" ")).into());
            }
            race.enter(name, move || {
                let usage = measure(watched(&options.cli)?.args(&arguments), 0)?;
                keep_least(&mut peaks.borrow_mut(), name, usage.peak_bytes);
                Ok(usage.time)
            });
        }
        let case = format!("{size} {what}");
        times.add(&case, &over_idle(&race.run(options.pick(7, 2), Duration::ZERO)?), 1e3);
        memory.add(&case, &over_idle(&peaks.borrow()), 1e-6);
    }
    times.notes.push("Time and memory are over those of `parametra calc 1`.".into());
    Ok(vec![times, memory])
}

fn over_idle<'a>(figures: &[(&'a str, f64)]) -> Vec<(&'a str, f64)> {
    figures[1..].iter().map(|&(name, figure)| (name, figure - figures[0].1)).collect()
}

fn job(command: &str, file: &Path, more: &[&str], wanted: String) -> Job {
    ([command, &file.to_string_lossy()].iter().chain(more).map(|word| word.to_string()).collect(), wanted)
}

/// A chain of outputs, each a millimetre longer than the one before.
fn properties(folder: &Path, count: usize, engine: &str) -> Result<Job> {
    let mut text = String::from("product chain {\n  input least: mm default 0\n  input p0: mm default 0\n");
    for at in 1..=count {
        writeln!(text, "  output p{at}: mm = max(p{}, least) + 1 mm", at - 1)?;
    }
    let path = folder.join("chain.pcat");
    fs::write(&path, text + "}\n")?;
    Ok(job("eval", &path, &["--engine", engine], format!("p{count} = {count} mm")))
}

fn lookup(folder: &Path, rows: usize) -> Result<Job> {
    let mut table = String::from("code,price\n");
    for row in 0..rows {
        writeln!(table, "A{row},{row}.25")?;
    }
    fs::write(folder.join("prices.csv"), table)?;
    let path = folder.join("prices.pcat");
    let text = "lookup prices (code: string, price: real) from 'prices.csv'
        product part { input code: string  output price = prices[code].price }";
    fs::write(&path, text)?;
    Ok(job("eval", &path, &[&format!("code=A{}", rows - 1)], format!("price = {}.25", rows - 1)))
}

/// The cut list of cabinets from a lookup file, each of 40 parts.
fn kitchen(folder: &Path, parts: usize) -> Result<Job> {
    let mut table = String::from("width,height\n");
    for cabinet in 0..parts / 40 {
        writeln!(table, "{},{}", 400 + 2 * cabinet, 720 + 40 * (cabinet % 5))?;
    }
    fs::write(folder.join("cabinets.csv"), table)?;
    let path = folder.join("kitchen.pcat");
    fs::write(&path, include_str!("../../kitchen.pcat"))?;
    Ok(job("parts", &path, &["--of", "panel"], format!("units[{}].back", parts / 40)))
}

fn step_file(folder: &Path, instances: usize) -> Result<Job> {
    let path = folder.join("edges.stp");
    step::write_edges(&path, instances)?;
    Ok(job("inspect", &path, &[], format!("instances: {instances}")))
}
