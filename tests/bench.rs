//! `parametra bench`: what it reports and what it refuses, but never how fast anything is.

use std::process::Output;

use assert_cmd::Command;
use serde_json::{Value, json};

const BOOKCASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/bookcase.pcat");
const DRAWN_ROWS: u64 = 4096;

/// A short run, with `input` on standard input.
fn bench(arguments: &[&str], input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_parametra"));
    command.args(["bench", "--rows", "100", "--repeats", "2"]).args(arguments).write_stdin(input).output().unwrap()
}

fn report(arguments: &[&str], input: &str, status: i32) -> Value {
    let output = bench(&[arguments, &["--format", "json"]].concat(), input);
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn catalog(statements: &str) -> tempfile::TempPath {
    let path = tempfile::NamedTempFile::with_suffix(".pcat").unwrap().into_temp_path();
    std::fs::write(&path, format!("product part {{\n{statements}\n}}")).unwrap();
    path
}

#[test]
fn measures_each_engine_and_thread_count() {
    let report = report(&[BOOKCASE, "--threads", "3"], "", 0);
    assert_eq!(
        [&report["workload"], &report["agree"], &report["table_rows"]],
        [&json!("bookcase"), &json!(true), &json!(100)]
    );
    // Some bookcases break a rule, and some do not.
    assert!((1..DRAWN_ROWS).contains(&report["failing_rows"].as_u64().unwrap()));

    let mut wanted = vec![json!(["parse", null, null])];
    let steps = ["compile_call", "call", "compile_table"].map(|measure| (measure, None));
    for (measure, threads) in steps.into_iter().chain([1, 2, 3].map(|threads| ("table", Some(threads)))) {
        wanted.extend(["interpreter", "jit"].map(|engine| json!([measure, engine, threads])));
    }
    let measurements = report["measurements"].as_array().unwrap();
    let found: Vec<_> = measurements.iter().map(|one| json!([one["measure"], one["engine"], one["threads"]])).collect();
    assert_eq!(found, wanted);
    for measurement in measurements {
        assert!(["min", "median", "max"].map(|key| measurement[key].as_f64().unwrap()).is_sorted());
    }
    assert!(report["jit_pays_from"].as_object().unwrap().keys().eq(["calls", "rows"]));
}

#[test]
fn prints_a_table_or_csv() {
    let printed = |format| String::from_utf8(bench(&["--file", "-", "--format", format], "x * y").stdout).unwrap();
    let text = printed("text");
    for part in ["interpreter", "one call", "table, 1 thread ", "rows/s ±", "The JIT ", "agree bit for bit on 4096"] {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
    assert!(printed("csv").starts_with("measure,engine,threads,unit,median,min,max\nparse,,,s,"));
}

#[test]
fn draws_inputs_from_every_kind_of_domain() {
    let path = catalog(
        "input a: mm from 10 to 20  input b: integer from 3 to 99 step 4  input c: real above 100  input d: real below -5
         input e: string of ('x', 'y')  input f: boolean  input g: string default 'g'  input h: real default -7
         input i: integer  input j: real from 1 step 0.25
         output sum: real = a / 1 mm + b + c + d + length(e + g) + (if f then i else j) + sqrt(-h)",
    );
    assert_eq!(report(&[path.to_str().unwrap()], "", 0)["failing_rows"], 0);
}

#[test]
fn draws_sets_dates_and_inputs_that_may_be_left_out() {
    let path = catalog(
        "input a: set of ('x', 'y')  input b: mm from 1 to 9 optional  input c: string optional
         input d: date default '2026-01-01'  input e: real default length(a) - 9
         input f: boolean  input g: integer from 1 to 3 default 2 when f
         output sum: real = sqrt(-e)  require given(b) or not 'x' in a",
    );
    let failing = |pins: &[&str]| report(&[&[path.to_str().unwrap()], pins].concat(), "", 0)["failing_rows"].as_u64();
    assert!((DRAWN_ROWS / 8..DRAWN_ROWS * 3 / 8).contains(&failing(&[]).unwrap()));
    assert_eq!([failing(&["b=2"]), failing(&["b=", "a=x"])], [Some(0), Some(DRAWN_ROWS)]);
}

#[test]
fn the_seed_and_the_pins_decide_the_inputs() {
    let failing =
        |extra: &[&str]| report(&[&["--file", "-"], extra].concat(), "sqrt(x - 1)", 0)["failing_rows"].clone();
    assert_eq!(failing(&["--seed", "1"]), failing(&["--seed", "1"]));
    assert_ne!(failing(&["--seed", "1"]), failing(&["--seed", "2"]));
    assert_eq!(failing(&["x=1.5"]), 0);
    assert_eq!(failing(&["x=0.5"]), DRAWN_ROWS);
}

#[test]
fn a_bad_line_is_left_out_and_fails_the_run() {
    let report =
        report(&["--file", "-", "w=80cm", "wood=oak"], "# sizes\nw + 3 mm\n\n2 * (\nupper(wood)\nw * k\n7\n", 1);
    assert_eq!([&report["measured"], &report["skipped"], &report["agree"]], [&json!(4), &json!(1), &json!(true)]);
}

#[test]
fn says_why_it_cannot_run() {
    let unbound = catalog("input label: string  output size: integer = length(label)");
    let cases: [(&[&str], &str); 8] = [
        (&[], "CATALOG"),
        (&["missing.pcat"], "missing.pcat"),
        (&[BOOKCASE, "widht=800"], "width"),
        (&[BOOKCASE, "width=3kg"], "width"),
        (&[BOOKCASE, "--threads", "0"], "--threads"),
        (&["--file", "-"], "no formula"),
        (&["--file", "-", BOOKCASE], "NAME=VALUE"),
        (&[unbound.to_str().unwrap()], "`label=…`"),
    ];
    for (arguments, wanted) in cases {
        let output = bench(arguments, "");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(wanted), "{arguments:?}: {message}");
        assert!(output.stdout.is_empty());
    }
}
