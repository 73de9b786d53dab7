//! The sections on E1 to E5.

use std::cell::RefCell;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::process::{Command, Stdio};
use std::time::Duration;

use parametra::Product;
use serde_json::json;

use crate::agreement::check_values;
use crate::evaluators::{
    Callable, ENGINES, EVALEXPR_JIT, EXPRTK, Entry, EvalexprJit, ExprTk, ExprTkParser, FASTEVAL, Fasteval, NATIVE,
    call_race, compile_all, parametra,
};
use crate::process::python_script;
use crate::race::{Race, timed};
use crate::report::Table;
use crate::workloads::{CALL_ROWS, COLUMN_ROWS, WORKLOADS, Workload};
use crate::{Options, Result, dialect};

const SAMPLE: Duration = Duration::from_millis(1);

fn samples(options: &Options) -> usize {
    options.pick(200, 40)
}

/// evalexpr-jit has no conditional.
fn suits_evalexpr_jit(workload: &Workload) -> bool {
    !workload.text.starts_with("if ")
}

pub fn call(options: &Options) -> Result<Table> {
    let mut table = Table::new("call", "One call", "ns").relative_to(NATIVE);
    let parser = ExprTkParser::new();
    for (workload, mut native) in WORKLOADS.iter().zip(&native::FORMULAS) {
        let rows = workload.rows(CALL_ROWS);
        let wanted = native.values(&rows, CALL_ROWS);
        let mut entries: Vec<Entry> = vec![(NATIVE, Box::new(native))];
        for (name, attempt) in compile_all(workload.text, workload.inputs, &parser) {
            if name != EVALEXPR_JIT || suits_evalexpr_jit(workload) {
                let mut callable = attempt?;
                check_values(&format!("{name} on {}", workload.name), &callable.values(&rows, CALL_ROWS), &wanted)?;
                entries.push((name, callable));
            }
        }
        let times = call_race(entries, &rows, CALL_ROWS).run(samples(options), SAMPLE)?;
        table.add(workload.name, &times, 1e9 / CALL_ROWS as f64);
    }
    table
        .notes
        .push("Native code is called through a pointer. evalexpr-jit has no conditional, which E3 needs.".into());
    Ok(table)
}

pub fn compile(options: &Options) -> Result<Table> {
    /// Up to the first value, so that no work can be put off until then.
    fn first_value<C: Callable>(row: &[f64], wanted: f64, compile: impl FnOnce() -> Result<C>) -> Result<Duration> {
        let mut found = f64::NAN;
        let time = timed(|| {
            let mut callable = compile()?;
            found = callable.call(row);
            Ok(callable)
        })?;
        check_values("the first call", &[found], &[wanted])?;
        Ok(time)
    }

    let mut table = Table::new("compile", "Text to callable", "µs").relative_to(EXPRTK);
    let parser = &ExprTkParser::new();
    for (workload, native) in WORKLOADS.iter().zip(&native::FORMULAS) {
        let (&Workload { text, inputs, .. }, row) = (workload, &workload.rows(1));
        let wanted = (native.call)(row);
        let mut race = Race::default();
        for (name, engine) in ENGINES {
            race.enter(name, move || first_value(row, wanted, || parametra(text, engine)));
        }
        let spelled = dialect::exprtk(text);
        race.enter(EXPRTK, move || {
            let empty = ExprTk::new(inputs)?;
            first_value(row, wanted, || empty.compile(&spelled, parser))
        });
        if suits_evalexpr_jit(workload) {
            let spelled = dialect::evalexpr_jit(text);
            race.enter(EVALEXPR_JIT, move || first_value(row, wanted, || EvalexprJit::compile(&spelled, inputs)));
        }
        let spelled = dialect::fasteval(text);
        race.enter(FASTEVAL, move || {
            let empty = Fasteval::new(inputs);
            first_value(row, wanted, || empty.compile(&spelled))
        });
        table.add(workload.name, &race.run(samples(options), SAMPLE)?, 1e6);
    }
    table.notes.push(
        "Includes the first call. ExprTk's parser and symbol table and fasteval's slab are made beforehand, and \
         evalexpr-jit compiles no derivatives."
            .into(),
    );
    Ok(table)
}

pub fn columns(options: &Options) -> Result<Table> {
    let mut table = Table::new("columns", "A million rows", "ns a row").relative_to(NATIVE);
    for (workload, native) in WORKLOADS.iter().zip(&native::FORMULAS) {
        let columns = workload.columns(COLUMN_ROWS);
        let columns = &columns.iter().map(Vec::as_slice).collect::<Vec<_>>();
        let mut wanted = vec![f64::NAN; COLUMN_ROWS];
        (native.columns)(columns, &mut wanted);

        // One buffer for all, so that none is luckier in where its memory lies.
        let results = &RefCell::new(vec![f64::NAN; COLUMN_ROWS]);
        let mut race = Race::default();
        race.enter(NATIVE, || {
            timed(|| {
                (native.columns)(columns, &mut results.borrow_mut());
                Ok(())
            })
        });
        for (name, engine) in ENGINES {
            let compiled = Product::formula(workload.text)?.compile(engine)?.with_threads(1);
            results.borrow_mut().fill(f64::NAN);
            compiled.call_columns(columns, &mut results.borrow_mut())?;
            check_values(&format!("{name} on {}", workload.name), &results.borrow(), &wanted)?;
            race.enter(name, move || timed(|| Ok(compiled.call_columns(columns, &mut results.borrow_mut())?)));
        }
        table.add(workload.name, &race.run(samples(options), Duration::ZERO)?, 1e9 / COLUMN_ROWS as f64);
    }
    Ok(table)
}

pub fn arrays(options: &Options) -> Result<Table> {
    let workloads =
        WORKLOADS.map(|Workload { name, text, inputs }| json!({"name": name, "text": text, "inputs": inputs}));
    let library = std::env::current_exe()?.with_file_name(format!("{DLL_PREFIX}peers_columns{DLL_SUFFIX}"));
    let job = json!({"workloads": workloads, "rows": COLUMN_ROWS, "samples": options.pick(40, 5), "library": library});
    let output = Command::new(&options.python)
        .arg(python_script("arrays.py"))
        .arg(job.to_string())
        .envs(["POLARS_MAX_THREADS", "NUMEXPR_MAX_THREADS", "NUMEXPR_NUM_THREADS"].map(|name| (name, "1")))
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| format!("cannot run {}: {error}", options.python.display()))?;
    if !output.status.success() {
        return Err(format!("arrays.py failed ({})", output.status).into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}
