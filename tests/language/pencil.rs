//! Holds decisions and outputs to exact fractions, which share no operation with the engines.

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use parametra::{Cell, Column, Product};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{ENGINES, product, run};

type Exact = BigRational;

const LARGE: [&str; 3] = ["a", "b", "c"];
const SMALL: [&str; 2] = ["r", "s"];

fn exact(numerator: i64, denominator: i64) -> Exact {
    Exact::new(numerator.into(), denominator.into())
}

enum Term {
    /// By position in `LARGE` and then `SMALL`.
    Input(usize),
    Binary(&'static str, Box<Term>, Box<Term>),
}

impl Term {
    fn drawn(random: &mut TestRng, depth: u32) -> Self {
        if depth == 0 {
            return Self::Input(random.random_range(0..LARGE.len()));
        }
        let op = ["+", "-", "-", "-", "*", "/", "/", "min", "max", "if"][random.random_range(0..10)];
        let right = match op {
            "*" | "/" => Self::Input(LARGE.len() + random.random_range(0..SMALL.len())),
            _ => Self::drawn(random, depth - 1),
        };
        Self::Binary(op, Self::drawn(random, depth - 1).into(), right.into())
    }

    fn text(&self) -> String {
        match self {
            Self::Input(at) => [&LARGE[..], &SMALL].concat()[*at].into(),
            Self::Binary(op @ ("min" | "max"), a, b) => format!("{op}({}, {})", a.text(), b.text()),
            Self::Binary("if", a, b) => format!("(if a - b >= 0.01 then {} else {})", a.text(), b.text()),
            Self::Binary(op, a, b) => format!("({} {op} {})", a.text(), b.text()),
        }
    }

    fn value(&self, inputs: &[Exact]) -> Exact {
        let (op, a, b) = match self {
            Self::Input(at) => return inputs[*at].clone(),
            Self::Binary(op, a, b) => (*op, a.value(inputs), b.value(inputs)),
        };
        match op {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            "min" => a.min(b),
            "max" => a.max(b),
            _ if &inputs[0] - &inputs[1] >= exact(1, 100) => a,
            _ => b,
        }
    }
}

fn truth(holds: bool) -> Option<Exact> {
    Some(exact(holds.into(), 1))
}

/// A formula of `rest` and `pitch`, and its value from their quotient and the pitch. `None` is a failure.
type Use = (&'static str, fn(&Exact, &Exact) -> Option<Exact>);

const USES: [Use; 17] = [
    ("floor(rest / pitch)", |steps, _| Some(steps.floor())),
    ("ceil(max(0, rest) / pitch)", |steps, _| Some(steps.ceil().max(Exact::zero()))),
    ("round(rest / pitch)", |steps, _| Some(steps.round())),
    ("trunc(rest * 7 / pitch / 7)", |steps, _| Some(steps.trunc())),
    ("rest div pitch", |steps, _| Some(steps.floor())),
    ("rest mod pitch = 0", |steps, _| truth(steps.is_integer())),
    ("rest mod pitch >= pitch / 2", |steps, _| truth(steps - steps.floor() >= exact(1, 2))),
    ("ceil_to(rest, pitch)", |steps, pitch| Some(steps.ceil() * pitch)),
    ("rest >= pitch", |steps, _| truth(*steps >= exact(1, 1))),
    ("2 * pitch = rest", |steps, _| truth(*steps == exact(2, 1))),
    ("rest * rest * 1e18 > 0", |steps, _| truth(!steps.is_zero())),
    ("sign(rest)", |steps, _| Some(steps.signum())),
    ("sign(sqrt(rest))", |steps, _| (!steps.is_negative()).then(|| steps.signum())),
    ("sign(pitch / rest)", |steps, _| (!steps.is_zero()).then(|| steps.signum())),
    ("bands[>= rest / pitch].band", |steps, _| Some(steps.ceil().clamp(Exact::zero(), exact(3, 1)))),
    ("length(text(rest / pitch)) < 6", |_, _| truth(true)),
    ("rest / pitch", |steps, _| Some(steps.clone())),
];

/// The inputs, and `rest` in pitches. `p / q` is the fraction that leaves that much of the term.
fn drawn_row(random: &mut TestRng, term: &Term) -> (Vec<Exact>, Exact) {
    let cents = [0, 2_000, 204_800][random.random_range(0..3)];
    let mut inputs: Vec<_> = LARGE.iter().map(|_| exact(cents + random.random_range(0..12), 100)).collect();
    inputs.extend(SMALL.map(|_| exact([30, 70, 119, 254, 85, 100][random.random_range(0..6)], 100)));
    let pitch = exact([1, 5, 17, 31][random.random_range(0..4)], 100);
    let steps = exact([0, 0, 0, 4, 8, 12, 2, 6, 1, -4, -2][random.random_range(0..11)], 4);
    let taken = term.value(&inputs) - &steps * &pitch;
    inputs.extend([taken.numer().clone().into(), taken.denom().clone().into(), pitch]);
    (inputs, steps)
}

#[test]
fn decisions_and_outputs_agree_with_exact_fractions() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    for case in 0..40 {
        let term = Term::drawn(&mut random, 1 + case % 4);
        let names = LARGE.iter().chain(&SMALL).chain(&["p", "q", "pitch"]);
        let mut text =
            "lookup bands (up_to: real, band: integer) { (0, 0) (1, 1) (2, 2) (9, 3) } product p {\n".to_owned();
        text.extend(names.map(|name| format!("input {name}: real{}\n", ["", " from 0"][case as usize / 4 % 2])));
        text = text.replace("p: real from 0", "p: real") + &format!("let rest = {} - p / q\n", term.text());
        text.extend(USES.iter().enumerate().map(|(at, (formula, _))| format!("output y{at} = {formula}\n")));
        let product = product(&(text + "}"));

        let rows: Vec<_> = (0..40).map(|_| drawn_row(&mut random, &term)).collect();
        let column = |at: usize| rows.iter().map(|(inputs, _)| Cell::Real(inputs[at].to_f64().unwrap())).collect();
        let cells: Vec<Vec<_>> = (0..product.inputs().len()).map(column).collect();
        let columns: Vec<_> = cells.iter().map(|cells| Column::Cells(cells)).collect();
        for engine in ENGINES {
            let batch = product.compile(engine).unwrap().eval_columns(&columns, rows.len()).unwrap();
            for (row, (inputs, steps)) in rows.iter().enumerate() {
                for (at, (formula, value)) in USES.iter().enumerate() {
                    let found = match batch.cell(at, row) {
                        Cell::Boolean(holds) => Some(f64::from(holds)),
                        cell => cell.number(),
                    };
                    let wanted = value(steps, &inputs[inputs.len() - 1]).and_then(|value| value.to_f64());
                    let given: Vec<_> = cells.iter().map(|column| column[row]).collect();
                    assert_eq!(found, wanted, "{formula}, {} - p / q, {given:?}, {engine:?}", term.text());
                }
            }
        }
    }
}

#[test]
fn an_exact_fit_is_in_a_domain_from_zero() {
    let shelf = product(
        "product p { input w: cm input a: cm let spare: cm from 0 to 0.01 = w - 3 * a output rest = w - 3 * a }",
    );
    assert_eq!(run(&shelf, "w=0.3 a=0.1").printed(), ["0 cm"]);
    assert_eq!(run(&shelf, "w=30000.31 a=10000.1").printed(), ["0.01 cm"]);
    assert!(run(&shelf, "w=0.2999 a=0.1").says("spare is -0.0001 cm"));
}

#[test]
fn a_long_sum_that_is_paid_in_full_leaves_nothing() {
    let paid = product(&format!("product p {{ input x: real output due = 100{} }}", " - x".repeat(1000)));
    assert_eq!(run(&paid, "x=0.1").printed(), ["0"]);
}

#[test]
fn a_formula_of_plain_numbers_keeps_its_bits() {
    for engine in ENGINES {
        let compiled = Product::formula("a - 3 * b").unwrap().compile(engine).unwrap();
        assert_eq!(compiled.evaluator().unwrap().call(&[0.3, 0.1]).unwrap(), 0.3 - 3.0 * 0.1);
    }
}
