//! A value outside its domain is named as the careful evaluator names it, but without that evaluator.

use super::engines;
use super::products::{assert_careful_results, product};
use crate::interpreter::Careful;
use crate::{Batch, Cell, Column, Product};

const PANEL: &str = "
product leg { input length: mm from 100 below 900  output cost = length / 10 mm }
product panel {
  input width: mm from 100 to 1000 step 10
  input count: integer from 0 to 9
  input wood: string of ('oak', 'ash', 'birch')
  part post: leg(length = width - 20 mm)
  output each: mm from 30 = width / count
  output holes: integer of (0, 2, 4, 6, 8, 10, 12) = 2 * count
  output mark: string of ('OAK', 'ASH') = upper(wood)
  require width <> 500 mm else 'Not made'
}";

fn columns_of<'a, const N: usize>(rows: &[[Cell<'a>; N]]) -> Vec<Vec<Cell<'a>>> {
    (0..N).map(|at| rows.iter().map(|row| row[at]).collect()).collect()
}

/// On each engine, the message, and whether it took the careful evaluator.
fn assert_message(product: &Product, cells: &[Cell<'_>], wanted: &str, is_careful: bool) {
    for engine in engines(product) {
        let mut evaluator = product.compile(engine).unwrap().evaluator().unwrap();
        let row = evaluator.run(cells).unwrap();
        assert_eq!((row.error(), row.careful().is_some()), (Some(wanted), is_careful), "{engine:?}");
    }
}

#[test]
fn a_broken_domain_takes_no_second_evaluation() {
    let panel = product(PANEL);
    for (width, count, wood, wanted) in [
        (1005.0, 2, "oak", "width is 1005 mm, but must be from 100 mm to 1000 mm step 10 mm"),
        (300.0, 10, "oak", "count is 10, but must be from 0 to 9"),
        (300.0, 7, "oak", "holes is 14, but must be one of 0, 2, 4, 6, 8, 10, 12"),
        (300.0, 1, "birch", "mark is 'BIRCH', but must be one of 'OAK', 'ASH'"),
        (960.0, 1, "oak", "post: length is 940 mm, but must be from 100 mm below 900 mm"),
        (500.0, 7, "birch", "Not made"),
    ] {
        assert_message(&panel, &[Cell::Real(width), Cell::Integer(count), Cell::Text(wood)], wanted, false);
    }
    let cells = [Cell::Real(300.0), Cell::Integer(0), Cell::Text("oak")];
    assert_message(&panel, &cells, "each: 300 mm / 0: division by zero", true);
}

#[test]
fn each_mix_of_faults_has_the_careful_message() {
    let reals = [f64::NAN, f64::INFINITY, -0.0, 95.0, 110.0, 140.0, 305.0, 500.0, 960.0, 1e300].map(Cell::Real);
    let others = [Cell::Empty, Cell::Integer(120), Cell::Integer(7), Cell::Text("2 m"), Cell::Text("wide")];
    let counts = [-1, 0, 1, 5, 7, 10, i64::MAX].map(Cell::Integer);
    let mut rows = Vec::new();
    for width in reals.into_iter().chain(others) {
        for count in counts.into_iter().chain([Cell::Empty, Cell::Real(11.0), Cell::Real(0.5)]) {
            let woods = ["oak", "birch", "Oak", ""].map(Cell::Text).into_iter().chain([Cell::Empty, Cell::Integer(1)]);
            rows.extend(woods.map(|wood| [width, count, wood]));
        }
    }
    assert!(assert_careful_results(&product(PANEL), &columns_of(&rows)) < rows.len());
}

#[test]
fn more_domains_than_a_word_has_bits_are_all_tested() {
    let outputs: String = (0..70).map(|at| format!("output o{at}: real above 0 = abs(x - {at}) - y\n")).collect();
    let many = product(&format!("product p {{ input x: real input y: real {outputs} }}"));
    let rows: Vec<_> =
        (0..160).flat_map(|x| [0.0, 1.0, 4.0].map(|y| [f64::from(x) / 2.0, y].map(Cell::Real))).collect();
    assert!(assert_careful_results(&many, &columns_of(&rows)) < rows.len());
    assert_message(&many, &[3.0, 0.0].map(Cell::Real), "o3 is 0, but must be above 0", false);
    assert_message(&many, &[69.0, 0.0].map(Cell::Real), "o69 is 0, but must be above 0", true);
}

#[test]
fn a_call_names_the_first_row_outside_a_domain() {
    let half = product("product p { input x: real from 0 to 100  output half: real below 40 = x / 2 }");
    let mut careful = Careful::new(half.clone());
    for (engine, outlier) in engines(&half).flat_map(|engine| [90.0, 101.0].map(|outlier| (engine, outlier))) {
        let xs: Vec<_> = (0..700).map(|row| if row % 300 == 299 { outlier } else { 8.0 }).collect();
        let (compiled, mut out) = (half.compile(engine).unwrap(), [0.0; 700]);
        let error = compiled.call_columns(&[&xs], &mut out).unwrap_err().to_string();
        careful.run([Cell::Real(outlier)].into_iter(), 1);
        assert!(error.contains("at index 299") && error.contains(careful.error().unwrap()), "{error}");
        assert!(out.iter().enumerate().all(|(row, out)| if row % 300 == 299 { out.is_nan() } else { *out == 4.0 }));
    }
}

#[test]
fn a_batch_words_its_messages_after_its_product_is_gone_and_on_any_thread() {
    fn shared<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(value: T) -> T {
        value
    }
    let compiled = product("product p { input x: real above 0  output o = x }").compile(crate::Engine::Auto).unwrap();
    let mut batch = shared(Batch::default());
    compiled.eval_columns_into(&[Column::Reals(&[-1.0, -2.0])], 2, &mut batch).unwrap();
    assert_eq!(batch.error(0), Some("x is -1, but must be above 0"));
    compiled.eval_columns_into(&[Column::Reals(&[-3.0, 1.0])], 2, &mut batch).unwrap();
    drop(compiled);
    let errors = std::thread::spawn(move || batch.errors().map(|(row, error)| format!("{row}: {error}")).collect());
    assert_eq!(errors.join().ok(), Some(vec!["0: x is -3, but must be above 0".to_owned()]));
}

#[test]
fn a_summary_counts_the_variants_outside_a_domain() {
    let panel = product(PANEL);
    let sweep = |engine| panel.compile(engine).unwrap().sweep(&[]).unwrap();
    for engine in engines(&panel) {
        let (found, wanted) = (sweep(engine).summary(drop), sweep(engine).limit(u64::MAX - 1).summary(drop));
        let figures = |summary: crate::Summary| {
            (summary.valid(), summary.failed(), summary.first_failure().map(|first| format!("{first:?}")))
        };
        let found = figures(found.unwrap());
        assert_eq!(found, figures(wanted.unwrap()));
        // For each count from 1 to 6, two woods and the widths from 120 or 30 times the count to 910, but for 500.
        assert_eq!((found.0, found.0 + found.1), (2 * (4 * 79 + 76 + 73), 90 * 10 * 3));
    }
}
