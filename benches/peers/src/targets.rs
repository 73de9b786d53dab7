//! What Parametra sets out to reach.

use serde::Serialize;

use crate::evaluators::{EVALEXPR_JIT, EXPRTK, FASTEVAL, INTERPRETER, JIT, NATIVE};
use crate::report::Table;
use crate::sections::csv::{HALF_FAILING, HALF_REFUSED, POLARS};
use crate::sections::step::RUSTSTEP;
use crate::sections::sweep::TWO_THREADS;
use crate::sections::{PARAMETRA, TEN_TIMES};
use Bound::{AtLeast, AtMost};

#[derive(Clone, Copy)]
enum Bound {
    AtLeast(f64),
    AtMost(f64),
}

/// A table, its cases, a contender, the contender that its figure is divided by, and the bound on the result.
type Target = (&'static str, &'static [&'static str], &'static str, Option<&'static str>, Bound);

const EVERY_CASE: &[&str] = &[];
const ARITHMETIC: &[&str] = &["E1", "E2", "E3"];
const TRANSCENDENTAL: &[&str] = &["E4", "E5"];
const PYTHON: &str = "Python package";

/// What counts as "no more" at ten times the size: smaller differences are noise.
const NO_MORE: Bound = AtMost(1.15);
const LINEAR: Bound = AtMost(11.5);

const TARGETS: &[Target] = &[
    ("orders", EVERY_CASE, JIT, Some(NATIVE), AtMost(1.2)),
    ("orders", EVERY_CASE, INTERPRETER, Some(JIT), AtLeast(2.0)),
    ("orders", EVERY_CASE, JIT, Some(TWO_THREADS), AtLeast(1.7)),
    ("order", EVERY_CASE, JIT, Some(NATIVE), AtMost(2.0)),
    ("call", ARITHMETIC, EXPRTK, Some(JIT), AtLeast(2.0)),
    ("call", &["E1", "E2"], JIT, Some(NATIVE), AtMost(1.25)),
    ("call", &["E3"], JIT, Some(NATIVE), AtMost(1.5)),
    ("call", TRANSCENDENTAL, EXPRTK, Some(JIT), AtLeast(1.0)),
    ("call", EVERY_CASE, INTERPRETER, Some(EXPRTK), AtMost(1.5)),
    ("call", EVERY_CASE, FASTEVAL, Some(INTERPRETER), AtLeast(2.0)),
    ("lists", EVERY_CASE, EXPRTK, Some(JIT), AtLeast(1.0)),
    ("lists", EVERY_CASE, INTERPRETER, Some(EXPRTK), AtMost(1.5)),
    ("lists", EVERY_CASE, FASTEVAL, Some(INTERPRETER), AtLeast(2.0)),
    ("columns", ARITHMETIC, JIT, Some(NATIVE), AtMost(1.05)),
    ("columns", TRANSCENDENTAL, JIT, Some(NATIVE), AtMost(0.3)),
    ("arrays", ARITHMETIC, JIT, Some("numba"), AtMost(1.0)),
    ("arrays", ARITHMETIC, POLARS, Some(JIT), AtLeast(2.0)),
    ("arrays", ARITHMETIC, "numexpr", Some(JIT), AtLeast(2.0)),
    ("arrays", TRANSCENDENTAL, "numba", Some(JIT), AtLeast(2.0)),
    ("arrays", EVERY_CASE, INTERPRETER, Some("numexpr"), AtMost(1.0)),
    ("arrays", ARITHMETIC, POLARS, Some(PYTHON), AtLeast(2.0)),
    ("arrays", ARITHMETIC, "numexpr", Some(PYTHON), AtLeast(2.0)),
    ("arrays", TRANSCENDENTAL, "numba", Some(PYTHON), AtLeast(2.0)),
    ("compile", EVERY_CASE, INTERPRETER, Some(EXPRTK), AtMost(3.0)),
    ("compile", &["E1", "E2", "E4", "E5"], JIT, Some(EVALEXPR_JIT), AtMost(3.0)),
    ("sweep", EVERY_CASE, JIT, Some(NATIVE), AtMost(0.6)),
    ("sweep", EVERY_CASE, JIT, Some(TWO_THREADS), AtLeast(1.7)),
    ("sweep-memory", EVERY_CASE, TWO_THREADS, None, AtMost(50.0)),
    ("csv", EVERY_CASE, PARAMETRA, Some(POLARS), AtMost(0.5)),
    ("csv", EVERY_CASE, HALF_REFUSED, Some(PARAMETRA), AtMost(1.0)),
    ("csv", EVERY_CASE, HALF_FAILING, Some(PARAMETRA), AtMost(3.0)),
    ("csv-memory", EVERY_CASE, PARAMETRA, None, AtMost(200.0)),
    ("csv-memory", EVERY_CASE, TEN_TIMES, Some(PARAMETRA), NO_MORE),
    ("step", EVERY_CASE, RUSTSTEP, Some(PARAMETRA), AtLeast(5.0)),
    ("step-memory", EVERY_CASE, PARAMETRA, None, AtMost(3.0)),
    ("growth", EVERY_CASE, TEN_TIMES, Some(PARAMETRA), LINEAR),
    ("growth-memory", EVERY_CASE, TEN_TIMES, Some(PARAMETRA), LINEAR),
];

/// One target on one case.
#[derive(Serialize)]
pub struct Verdict {
    pub work: String,
    pub case: String,
    pub figure: String,
    pub target: String,
    pub measured: Option<f64>,
    pub met: Option<bool>,
}

pub fn judge(table: &Table) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    for &(_, cases, contender, divisor, bound) in TARGETS.iter().filter(|target| target.0 == table.name) {
        for case in table.cases.iter().filter(|case| cases.is_empty() || cases.contains(&case.name.as_str())) {
            let scale = divisor.map_or(Some(1.0), |divisor| case.figure(divisor));
            let measured = case.figure(contender).zip(scale).map(|(figure, scale)| figure / scale);
            let (target, met) = match bound {
                AtLeast(least) => (format!("≥ {least}"), measured.map(|measured| measured >= least)),
                AtMost(most) => (format!("≤ {most}"), measured.map(|measured| measured <= most)),
            };
            let figure = match divisor {
                Some(divisor) => format!("{contender} ÷ {divisor}"),
                None => format!("{contender}, in {}", table.unit),
            };
            verdicts.push(Verdict {
                work: table.title.clone(),
                case: case.name.clone(),
                figure,
                target,
                measured,
                met,
            });
        }
    }
    verdicts
}
