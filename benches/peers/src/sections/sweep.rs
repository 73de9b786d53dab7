//! The summary of all variants of the bookcase.

use std::time::Duration;

use crate::native::bookcase::{self, Totals};
use parametra::{Catalog, Engine, Summary};

use crate::agreement::check_bookcase;
use crate::evaluators::{INTERPRETER, JIT, NATIVE};
use crate::race::{Race, timed};
use crate::report::Table;
use crate::workloads::BOOKCASE;
use crate::{Options, Result, process};

pub const TWO_THREADS: &str = "JIT, 2 threads";

/// From the catalog's text on, as `parametra sweep --summary` does it.
pub fn summarise(engine: Engine, threads: usize) -> Result<Summary> {
    let compiled = Catalog::parse(BOOKCASE)?.product(None)?.compile(engine)?.with_threads(threads);
    Ok(compiled.sweep(&[])?.summary(|_| ())?)
}

pub fn run(options: &Options) -> Result<Vec<Table>> {
    let wanted = bookcase::summary();
    let mut race = Race::default();
    race.enter(NATIVE, || timed(|| Ok(bookcase::summary())));
    for (name, engine, threads) in
        [(JIT, Engine::Jit, 1), (TWO_THREADS, Engine::Jit, 2), (INTERPRETER, Engine::Interpreter, 1)]
    {
        check_bookcase(&summarise(engine, threads)?, &wanted).map_err(|error| format!("{name}: {error}"))?;
        race.enter(name, move || timed(|| summarise(engine, threads)));
    }
    let mut times = Table::new("sweep", "Sweep summary", "ms").relative_to(NATIVE);
    times.add("bookcase", &race.run(options.pick(20, 3), Duration::ZERO)?, 1e3);
    let Totals { combinations, valid, .. } = wanted;
    times
        .notes
        .push(format!("{combinations} combinations, {valid} valid. Parametra's time includes parsing and compiling."));

    let mut memory = Table::new("sweep-memory", "Sweep summary, peak memory", "MB");
    memory.add("bookcase", &[(TWO_THREADS, process::child(&[process::SWEEP.as_ref()])?.peak_bytes)], 1e-6);
    Ok(vec![times, memory])
}
