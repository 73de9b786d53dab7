//! Holds the short ways for whole products to the careful evaluator: refusals, codes, choices and summaries.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::engines;
use crate::interpreter::Careful;
use crate::{Batch, Catalog, Cell, Column, Engine, Input, Product, Type, Value};

const DESK: &str = "
lookup tops (name: string, edge: string, rate: real) {
  ('oak', 'a name of more than sixteen bytes', 5) ('oak', 'ab', 6) ('ash', 'ab', 7) ('ash', 'é', ?) }
product leg { input length: mm above 610  output cost = round_to(length / 70 mm, 0.01)  require length < 790 mm }
product desk {
  input top: string of tops.name
  input edge: string of tops[top].edge
  input legs: integer from 0 to 4
  input lamp: mm from 0.5 to 3 step 0.1 optional when legs > 1
  input extras: set of ('a long name for a cable tray', 'b', 'c')
  input height: mm from 600 to 800 step 2.5
  part post for i from 1 to legs: leg(length = height + i * 3 mm)
  output code = upper(top) + '-' + pad_left(text(height / 1 mm), 4, '0') + (if given(lamp) then '/' + text(lamp / 1 mm) else '')
  output label = edge + text(legs - 2) when 'b' in extras
  output tallest: mm = max(p.length for p in leg) when legs > 0
  output share = sum(p.cost for p in parts) / legs - tops[top, edge].rate when not 'c' in extras
  require legs <> 3 or height < 700 mm else 'Three legs of ' + text(height / 1 mm) + ' mm wobble'
}";

pub(super) fn product(text: &str) -> Product {
    Catalog::parse(text).unwrap_or_else(|error| panic!("{error}")).product(None).unwrap()
}

fn example(name: &str) -> Product {
    Catalog::load(format!("examples/{name}.pcat")).unwrap().product(None).unwrap()
}

fn random() -> TestRng {
    TestRng::deterministic_rng(RngAlgorithm::XorShift)
}

/// Mostly from the input's domain.
fn draw(input: &Input, random: &mut TestRng) -> Option<Value> {
    let (domain, mut below) = (input.domain(), |count: usize| random.next_u32() as usize % count);
    let number = |value: Option<Value>| value?.number();
    let [low, high] = [domain.lower(), domain.upper()].map(|bound| number(bound.map(|(value, _)| value)));
    Some(match (domain.choices(), domain.members(), low.zip(high)) {
        _ if below(if input.may_be_left_out() { 4 } else { 60 }) == 0 => return None,
        _ if *input.ty() == Type::Text && below(60) == 0 => "other".into(),
        (Some(choices), ..) => choices[below(choices.len())].clone(),
        (_, Some(members), _) => {
            members.into_iter().filter(|_| below(2) == 0).collect::<Vec<_>>().join(",").as_str().into()
        }
        (.., Some((low, high))) => {
            let step = number(domain.step()).unwrap_or(1.0) / if below(60) == 0 { 2.0 } else { 1.0 };
            Value::Real(low + step * below(((high - low) / step) as usize + 1) as f64)
        }
        _ if *input.ty() == Type::Boolean => (below(2) == 0).into(),
        _ => return None,
    })
}

/// Gives the number of rows that have an error.
pub(super) fn assert_careful_results(product: &Product, cells: &[Vec<Cell<'_>>]) -> usize {
    let (columns, count): (Vec<_>, _) = (cells.iter().map(|cells| Column::Cells(cells)).collect(), cells[0].len());
    let (mut careful, mut batch, outputs) = (Careful::new(product.clone()), Batch::default(), product.outputs().len());
    let compiled: Vec<_> = engines(product).map(|engine| product.compile(engine).unwrap()).collect();
    let mut ways = Vec::new();
    for compiled in &compiled {
        // The batch has been used before, by the last engine.
        compiled.eval_columns_into(&columns, count, &mut batch).unwrap();
        ways.push((compiled.evaluator().unwrap(), batch.clone()));
    }
    for at in 0..count {
        let inputs: Vec<_> = cells.iter().map(|cells| cells[at]).collect();
        careful.run(inputs.iter().copied(), outputs);
        let wanted = (careful.error(), (0..outputs).map(|output| careful.output(output)).collect::<Vec<_>>());
        for (evaluator, batch) in &mut ways {
            assert_eq!(
                (batch.error(at), (0..outputs).map(|output| batch.cell(output, at)).collect()),
                wanted,
                "{inputs:?}"
            );
            let row = evaluator.run(&inputs).unwrap();
            assert_eq!((row.error(), (0..outputs).map(|output| row.output(output)).collect()), wanted, "{inputs:?}");
        }
    }
    assert_eq!(batch.failed(), batch.errors().count());
    batch.failed()
}

#[test]
fn drawn_orders_have_the_results_and_messages_of_the_careful_evaluator() {
    let rules: String = (0..120).map(|rule| format!("require n <> {rule} and n <> {} - m\n", 300 - rule)).collect();
    let strict =
        format!("product p {{ input n: integer from 0 to 400 input m: integer from 0 to 9 output o = n {rules} }}");
    for product in [example("bookcase"), example("chest"), example("blind"), product(DESK), product(&strict)] {
        let mut random = random();
        let values = product.inputs().iter().map(|input| (0..601).map(|_| draw(input, &mut random)).collect());
        let values: Vec<Vec<_>> = values.collect();
        let cells =
            values.iter().map(|values| values.iter().map(|value| value.as_ref().map_or(Cell::Empty, Value::cell)));
        let failed = assert_careful_results(&product, &cells.map(Iterator::collect).collect::<Vec<_>>());
        assert!((30..570).contains(&failed), "{failed} orders of {} have an error", product.name());
    }
}

#[test]
fn whole_columns_agree_with_single_calls_wherever_they_start() {
    let product = Product::formula("sqrt(x) * y").unwrap();
    let xs: Vec<_> = (0..9000).map(|row| if row % 4099 == 1500 { -1.0 } else { f64::from(row) }).collect();
    for compiled in engines(&product).map(|engine| product.compile(engine).unwrap()) {
        for start in 0..8 {
            let (xs, mut out) = (&xs[start..], vec![7.0; 9001]);
            let error = compiled.call_columns(&[xs, xs], &mut out[start..9000]).unwrap_err();
            assert!(error.to_string().contains(&format!("at index {}", 1500 - start)), "{error}");
            let is_right = |(x, found): (&f64, &f64)| if *x < 0.0 { found.is_nan() } else { *found == x.sqrt() * x };
            assert!(xs.iter().zip(&out[start..]).all(is_right));
            assert!(out[..start].iter().chain(&out[9000..]).all(|untouched| *untouched == 7.0));
        }
    }
}

#[test]
fn real_remainders_have_the_bits_of_their_definition() {
    let mut random = random();
    let mut pair = |_| {
        let mut below = |count: u32| f64::from(random.next_u32() % count);
        let step = (1.0 + below(999)) / 10f64.powf(below(6)) * [1.0, -1.0, 1e-310, 1e280][below(4) as usize];
        let count = (2f64.powf(below(56)) * (1.0 + below(8) / 8.0)).floor() * [1.0, -1.0][below(2) as usize];
        let near = step * (count + [0.0, 0.0, 0.37, 1e-9][below(4) as usize]);
        [[near, near.next_up(), near.next_down()][below(3) as usize], step].map(Cell::Real)
    };
    let pairs: Vec<_> = (0..4000).map(&mut pair).collect();
    let cells = [0, 1].map(|at| pairs.iter().map(|pair| pair[at]).collect());
    let product = product("product p { input a: real input b: real output rest = a mod b output count = a div b }");
    assert_eq!(assert_careful_results(&product, &cells), 0);
}

#[test]
fn a_summary_in_its_own_order_agrees_with_the_rows() {
    let chest = [("depth", Value::Real(400.0)), ("board", "mdf".into()), ("height", Value::Real(780.0))];
    for (product, pins) in
        [(example("chest"), &chest[..]), (product(DESK), &[("top", "ash".into()), ("extras", "b".into())])]
    {
        let sweep = |engine| product.compile(engine).unwrap().sweep(pins).unwrap();
        // With a limit, it is taken from the rows in their order.
        let wanted = sweep(Engine::Interpreter).limit(u64::MAX - 1).summary(drop).unwrap();
        for found in engines(&product).map(|engine| sweep(engine).summary(drop).unwrap()) {
            assert!(found.combinations() > 4096 && found.valid() > 0);
            assert_eq!((found.valid(), found.failed()), (wanted.valid(), wanted.failed()));
            let [own, first] =
                [&found, &wanted].map(|summary| summary.first_failure().map(|first| format!("{first:?}")));
            assert_eq!(own, first);
            for ((name, found), (_, wanted)) in found.outputs().zip(wanted.outputs()) {
                let (found, wanted) = found.zip(wanted).unwrap();
                assert_eq!((found.min, found.max), (wanted.min, wanted.max), "{name}");
                assert!((found.mean / wanted.mean - 1.0).abs() < 1e-14, "{name}");
            }
        }
    }
}

#[test]
fn a_table_of_any_size_gives_the_entry_of_each_choice() {
    for size in [2, 3, 7, 8, 9, 15, 16, 17, 40] {
        let rows: String = (0..size).map(|at| format!("('n{at}', {at}.5) ")).collect();
        let product = product(&format!(
            "lookup rates (name: string, rate: real) {{ {rows} }}
             product p {{ input name: string of rates.name  output rate = rates[name].rate }}"
        ));
        let positions = (0..301).map(|row| row * 11 % (size + 1));
        let names: Vec<_> = positions.clone().map(|at| format!("n{at}")).collect();
        let cells: Vec<_> = names.iter().map(|name| Cell::Text(name)).collect();
        for engine in engines(&product) {
            let batch = product.compile(engine).unwrap().eval_columns(&[Column::Cells(&cells)], cells.len()).unwrap();
            for (row, at) in positions.clone().enumerate() {
                let wanted = if at < size { Cell::Real(f64::from(at) + 0.5) } else { Cell::Empty };
                assert_eq!(batch.cell(0, row), wanted, "{engine:?}, {size}");
            }
        }
    }
}

#[test]
fn counts_are_regrouped_only_where_no_order_rounds() {
    let product = product(
        "function one(holds, value) = if holds then value else 0
         product p { input a: boolean  input b: boolean  input n: integer from 0 to 9
           let pair = if b then 2 else -3
           let shared = one(a, 1) + one(b, 1) + one(a, 1)
           output mixed = shared + 5 + one(a, -2) + pair + one(n > 4, pair) + pair + one(b, 7) + 1 + shared
           output nothing = one(a, 1) + one(a, -1) + one(a, 2) + one(a, -2)
           output halves = one(a, 0.1) + one(b, 0.2) + one(a, 0.3) + one(b, 0.6) + one(a, 0.1)
           output huge = one(a, 1e16) + one(b, 1.0) + one(b, 1.0) + one(b, 1.0) + one(b, 1.0)
           output many = sum(one(a, 3) + one(n >= i, 1) for i from 1 to 9) }",
    );
    let rows = || (0..40).map(|row| [Cell::Boolean(row % 2 == 1), Cell::Boolean(row % 4 > 1), Cell::Integer(row / 4)]);
    let cells = [0, 1, 2].map(|at| rows().map(|row| row[at]).collect());
    assert_eq!(assert_careful_results(&product, &cells), 0);
    let listing = product.compile(Engine::Interpreter).unwrap().listing(crate::Listing::Ir).unwrap();
    assert!(listing.contains("= 27.0\n"), "nine times three is one term:\n{listing}");
}
