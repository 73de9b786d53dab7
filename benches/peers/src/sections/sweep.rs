//! The summary of all variants of a product.

use std::time::Duration;

use parametra::{Engine, Summary};

use crate::agreement::check_summary;
use crate::evaluators::{INTERPRETER, JIT, NATIVE};
use crate::orders::{Bookcase, Chest, Example};
use crate::race::{Race, timed};
use crate::report::Table;
use crate::{Options, Result, process};

pub const TWO_THREADS: &str = "JIT, 2 threads";

/// From the catalog's file on, as `parametra sweep --summary` does it.
pub fn summarise<E: Example>(engine: Engine, threads: usize) -> Result<Summary> {
    Ok(E::product()?.compile(engine)?.with_threads(threads).sweep(&[])?.summary(|_| ())?)
}

pub fn run(options: &Options) -> Result<Vec<Table>> {
    let mut times = Table::new("sweep", "Sweep summary", "ms").relative_to(NATIVE);
    add::<Bookcase>(options, &mut times)?;
    add::<Chest>(options, &mut times)?;
    times.notes.push("Parametra's time includes parsing and compiling.".into());
    let mut memory = Table::new("sweep-memory", "Sweep summary, peak memory", "MB");
    memory.add(Bookcase::NAME, &[(TWO_THREADS, process::child(&[process::SWEEP.as_ref()])?.peak_bytes)], 1e-6);
    Ok(vec![times, memory])
}

fn add<E: Example>(options: &Options, times: &mut Table) -> Result<()> {
    let (wanted, mut race, mut combinations) = (E::SUMMARY(), Race::default(), 0);
    race.enter(NATIVE, || timed(|| Ok(E::SUMMARY())));
    for (name, engine, threads) in
        [(JIT, Engine::Jit, 1), (TWO_THREADS, Engine::Jit, 2), (INTERPRETER, Engine::Interpreter, 1)]
    {
        let summary = summarise::<E>(engine, threads)?;
        check_summary(&summary, &wanted).map_err(|error| format!("{name} on the {}: {error}", E::NAME))?;
        combinations = summary.combinations();
        race.enter(name, move || timed(|| summarise::<E>(engine, threads)));
    }
    times.add(E::NAME, &race.run(options.pick(20, 3), Duration::ZERO)?, 1e3);
    times.notes.push(format!("The {} has {combinations} combinations, of which {} are valid.", E::NAME, wanted.valid));
    Ok(())
}
