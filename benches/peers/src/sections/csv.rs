//! CSV to CSV, as a whole process.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::{PARAMETRA, TEN_TIMES};
use crate::agreement::close;
use crate::process::{measure, python_script, watched};
use crate::race::{Race, keep_least};
use crate::report::Table;
use crate::workloads::Random;
use crate::{Options, Result};

pub const POLARS: &str = "polars";
pub const HALF_REFUSED: &str = "half the rows refused";
pub const HALF_FAILING: &str = "half the rows failing";

const CATALOG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/crates.pcat");

pub fn run(options: &Options) -> Result<Vec<Table>> {
    let rows = options.pick(5_000_000, 500_000);
    let folder = tempfile::tempdir()?;
    let [clean, refused, failing, large] =
        ["clean.csv", "refused.csv", "failing.csv", "large.csv"].map(|name| folder.path().join(name));
    let outputs = ["ours.csv", "turned-down.csv", "failed.csv", "streaming.csv", "in-memory.csv"]
        .map(|name| folder.path().join(name));
    let [ours, turned_down, failed, streaming, in_memory] = &outputs;
    write_orders(&clean, rows, 0.0)?;
    let (refusals, failures) = (write_orders(&refused, rows, 1.0)?, write_orders(&failing, rows, 4.0)?);
    if options.ten_times {
        write_orders(&large, rows * 10, 0.0)?;
    }

    let mut times = Table::new("csv", "CSV to CSV", "s").relative_to(POLARS);
    let mut memory = Table::new("csv-memory", "CSV to CSV, peak memory", "MB");
    for (case, threads, with_code) in
        [("1 thread", "1", false), ("2 threads", "2", false), ("1 thread, with a code", "1", true)]
    {
        let parametra = |input: &Path| -> Result<Command> {
            let mut command = watched(&options.cli)?;
            command.args(["eval", CATALOG, "--threads", threads, "--rows"]).arg(input);
            command.args((!with_code).then_some("--only=mass,price"));
            Ok(command)
        };
        let polars = |engine: &str| -> Result<Command> {
            let mut command = watched(&options.python)?;
            command.env("POLARS_MAX_THREADS", threads).arg(python_script("csv_job.py")).arg(engine).arg(&clean);
            command.args(with_code.then_some("--code"));
            Ok(command)
        };
        let jobs = [
            (PARAMETRA, parametra(&clean)?, ours, 0),
            (HALF_REFUSED, parametra(&refused)?, turned_down, 1),
            (HALF_FAILING, parametra(&failing)?, failed, 1),
            (POLARS, polars("streaming")?, streaming, 0),
            (POLARS, polars("in-memory")?, in_memory, 0),
        ];
        let peaks = &RefCell::new(Vec::new());
        let mut race = Race::default();
        for (name, mut command, output, status) in jobs {
            command.arg("-o").arg(output);
            race.enter(name, move || {
                // Freeing the pages of the last result is no part of the job.
                let _ = fs::remove_file(output);
                let usage = measure(&mut command, status)?;
                keep_least(&mut peaks.borrow_mut(), name, usage.peak_bytes);
                Ok(usage.time)
            });
        }
        times.add(case, &race.run(options.pick(3, 2), Duration::ZERO)?, 1.0);
        check_same(ours, streaming, rows)?;
        check_same(ours, in_memory, rows)?;
        check_failures(turned_down, rows, refusals)?;
        check_failures(failed, rows, failures)?;
        if options.ten_times {
            peaks.borrow_mut().push((TEN_TIMES, measure(&mut parametra(&large)?, 0)?.peak_bytes));
        }
        memory.add(case, &peaks.borrow(), 1e-6);
    }
    times.notes.push(format!(
        "{rows} rows, {:.0} MB. polars counts with the better of its streaming and in-memory engines, and its time \
         includes starting Python.",
        fs::metadata(&clean)?.len() as f64 / 1e6
    ));
    if options.quick {
        times
            .notes
            .push("At this size, starting Python is much of that time: only a full run compares the two.".into());
    }
    Ok(vec![times, memory])
}

/// Returns how many rows fail. Half do, in equal parts by the first `causes` of these: a rule, a domain, a division by
/// zero and a cell that is no number.
fn write_orders(path: &Path, rows: usize, causes: f64) -> Result<usize> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "order,material,width,height,depth,quantity")?;
    let (mut random, mut failures) = (Random::default(), 0);
    for row in 0..rows {
        let mut draw = |low, high| random.between(low, high) as usize;
        let material = ["oak", "birch", "pine", "mdf"][draw(0.0, 4.0)];
        let [mut width, mut height, depth] = [(); 3].map(|()| draw(3000.0, 20000.0));
        let (mut quantity, mut stray) = (draw(1.0, 50.0), "");
        if causes > 0.0 && draw(0.0, 2.0) == 0 {
            failures += 1;
            match draw(0.0, causes) {
                0 => height += 25000,
                1 => width += 30000,
                2 => quantity = 0,
                _ => stray = "?",
            }
        }
        write!(file, "A{row:08},{material},")?;
        for tenths in [width, height, depth] {
            write!(file, "{}.{},", tenths / 10, tenths % 10)?;
        }
        writeln!(file, "{quantity}{stray}")?;
    }
    file.flush()?;
    Ok(failures)
}

fn records(path: &Path) -> Result<impl Iterator<Item = std::io::Result<String>>> {
    Ok(BufReader::new(File::open(path)?).lines().skip(1))
}

fn check_same(ours: &Path, theirs: &Path, rows: usize) -> Result<()> {
    let same = |(a, b): (&str, &str)| a == b || matches!((a.parse(), b.parse()), (Ok(a), Ok(b)) if close(a, b, 1e-12));
    let (mut ours, mut theirs) = (records(ours)?, records(theirs)?);
    for _ in 0..rows {
        let (ours, theirs) = ours.next().zip(theirs.next()).ok_or("rows are missing from a result")?;
        let (ours, theirs) = (ours?, theirs?);
        if ours.split(',').count() != theirs.split(',').count() || !ours.split(',').zip(theirs.split(',')).all(same) {
            return Err(format!("Parametra wrote `{ours}` and polars `{theirs}`").into());
        }
    }
    if ours.chain(theirs).next().is_some() { Err("a result has too many rows".into()) } else { Ok(()) }
}

fn check_failures(path: &Path, rows: usize, failures: usize) -> Result<()> {
    let mut found = (0, 0);
    for record in records(path)? {
        // `error` is the last column.
        found = (found.0 + 1, found.1 + usize::from(!record?.ends_with(',')));
    }
    if found == (rows, failures) {
        Ok(())
    } else {
        Err(format!("{} of {} rows failed instead of {failures} of {rows}", found.1, found.0).into())
    }
}
