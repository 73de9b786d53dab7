//! Holds every engine and path to the bits and errors of a plain tree walk, on generated programs.

mod domains;
mod products;
#[path = "../../tests/language/programs.rs"]
mod programs;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use self::programs::Generator;
use crate::catalog::{Graph, NodeId, NodeKind, Operation};
use crate::interpreter::Careful;
use crate::ops::Op;
use crate::value::Datum;
use crate::{Catalog, Cell, Column, Engine, Product, Value};

fn engines(product: &Product) -> impl Iterator<Item = Engine> {
    [Engine::Interpreter, Engine::Jit, Engine::Avx2, Engine::Cranelift]
        .into_iter()
        .filter(|&engine| product.compile(engine).is_ok())
}

/// Fails with the operation, its operands and the reason.
fn walk(graph: &Graph, id: NodeId, inputs: &[Option<Datum>]) -> Result<Datum, String> {
    let node = &graph[id];
    let operand = |at: usize| walk(graph, node.operands[at], inputs);
    let holds = || Ok::<_, String>(operand(0)? == Datum::Boolean(true));
    match (&node.kind, &node.constant) {
        (NodeKind::Literal | NodeKind::Compute(Operation::Plain(Op::Convert(_))), Some(value)) => Ok(value.clone()),
        (NodeKind::Literal, None) => unreachable!(),
        (NodeKind::Input(at), _) => inputs[*at as usize].clone().ok_or("no value is given".into()),
        (NodeKind::Property, _) => operand(0),
        (NodeKind::If, _) => operand(if holds()? { 1 } else { 2 }),
        (NodeKind::And, _) => operand(usize::from(holds()?)),
        (NodeKind::Or, _) => operand(usize::from(!holds()?)),
        (NodeKind::Compute(operation), _) => {
            let values = (0..node.operands.len()).map(operand).collect::<Result<Vec<_>, _>>()?;
            let cells: Vec<_> = values.iter().map(Datum::cell).collect();
            let mut text = String::new();
            let result = operation.apply(&cells, &mut text).map_err(|fault| fault.0.to_owned())?;
            Ok(Datum::from_cell(result).unwrap())
        }
    }
}

struct Expected {
    outputs: Vec<String>,
    /// Words that the error must hold.
    error: Option<String>,
    breaks_rule: bool,
}

/// Tells all reals apart, save for the sign of zero, which results never have.
fn bits(cell: Cell<'_>) -> String {
    format!("{cell:?}")
}

fn expected(product: &Product, cells: &[Cell<'_>]) -> Expected {
    let graph = &product.model().graph;
    let given = cells.iter().zip(product.inputs());
    let inputs: Vec<_> =
        given.map(|(cell, input)| Datum::from_cell(*cell).or(input.property().default.clone())).collect();
    let is_false = |node| walk(graph, node, &inputs) == Ok(Datum::Boolean(false));
    let is_outside = |(value, input): &(&Option<Datum>, &crate::Input)| {
        value.as_ref().is_some_and(|value| !input.domain().contains(value.cell()))
    };
    let outlier =
        inputs.iter().zip(product.inputs()).find(is_outside).map(|(_, input)| format!("{} is ", input.name()));
    let broken = product.rules().find(|rule| is_false(rule.node)).and_then(|rule| rule.message.clone());
    let breaks_rule = outlier.is_none() && broken.is_some();
    let rejection = outlier
        .or(broken)
        .or_else(|| product.rules().find_map(|rule| walk(graph, rule.node, &inputs).err()))
        .or_else(|| {
            product.guards().find(|(_, guard)| is_false(*guard)).map(|(property, _)| format!("{} is ", property.name))
        });
    let results: Vec<_> = product.outputs().iter().map(|output| walk(graph, output.property().node, &inputs)).collect();
    let shown = |result: &Result<Datum, String>| match result {
        Ok(Datum::Real(number)) if rejection.is_none() => bits(Cell::Real(number + 0.0)),
        Ok(value) if rejection.is_none() => bits(value.cell()),
        _ => bits(Cell::Empty),
    };
    let outputs = results.iter().map(shown).collect();
    Expected { outputs, error: rejection.or(results.into_iter().find_map(Result::err)), breaks_rule }
}

fn assert_matches<'a>(
    wanted: &Expected,
    output: impl Fn(usize) -> Cell<'a>,
    error: Option<&str>,
    context: &dyn Fn() -> String,
) {
    let outputs: Vec<_> = (0..wanted.outputs.len()).map(|at| bits(output(at))).collect();
    assert_eq!(outputs, wanted.outputs, "{}", context());
    let has_reason = error.zip(wanted.error.as_deref()).is_none_or(|(error, reason)| error.contains(reason));
    assert!(error.is_some() == wanted.error.is_some() && has_reason, "{error:?} for {:?}\n{}", wanted.error, context());
}

fn check_rows(text: &str, product: &Product, rows: &[Vec<Cell<'_>>]) {
    let wanted: Vec<_> = rows.iter().map(|row| expected(product, row)).collect();
    let cells: Vec<Vec<_>> = (0..product.inputs().len()).map(|at| rows.iter().map(|row| row[at]).collect()).collect();
    let columns: Vec<_> = cells.iter().map(|cells| Column::Cells(cells)).collect();
    let mut careful = Careful::new(product.clone());
    let mut message = |row: &Vec<Cell<'_>>| {
        careful.run(row.iter().copied(), product.outputs().len());
        careful.error().map(String::from)
    };
    let messages: Vec<_> = rows.iter().map(&mut message).collect();
    for engine in engines(product) {
        let compiled = product.compile(engine).unwrap();
        let (mut evaluator, batch) =
            (compiled.evaluator().unwrap(), compiled.eval_columns(&columns, rows.len()).unwrap());
        for (at, (cells, wanted)) in rows.iter().zip(&wanted).enumerate() {
            let context = || format!("{engine:?}, {cells:?}\n{text}");
            let row = evaluator.run(cells).unwrap();
            assert_matches(wanted, |output| row.output(output), row.error(), &context);
            assert_matches(wanted, |output| batch.cell(output, at), batch.error(at), &context);
            assert_eq!([row.error(), batch.error(at)], [messages[at].as_deref(); 2], "{}", context());
        }
    }
}

fn check_sweep(text: &str, product: &Product, pinned: &[Cell<'_>]) {
    let (mut pins, mut rows) = (Vec::new(), vec![Vec::new()]);
    for (input, cell) in product.inputs().iter().zip(pinned) {
        let values = programs::swept_values(input.name()).unwrap_or_else(|| {
            let cell = if *cell == Cell::Empty { programs::usual_value(input.name()) } else { *cell };
            pins.push((input.name(), cell.to_value(input.ty()).unwrap_or(Value::Integer(0))));
            vec![cell]
        });
        rows = rows.iter().flat_map(|row| values.iter().map(move |value| [&row[..], &[*value]].concat())).collect();
    }
    let wanted: Vec<_> =
        rows.iter().map(|row| (row, expected(product, row))).filter(|(_, wanted)| !wanted.breaks_rule).collect();
    let failed = wanted.iter().filter(|(_, wanted)| wanted.error.is_some()).count() as u64;
    for engine in engines(product) {
        let sweep = product.compile(engine).unwrap().sweep(&pins).unwrap();
        let batches: Vec<_> = sweep.batches().unwrap().collect();
        let found: Vec<_> = batches.iter().flat_map(|batch| (0..batch.len()).map(move |row| (batch, row))).collect();
        assert_eq!(found.len(), wanted.len(), "{engine:?}, {pins:?}\n{text}");
        for ((batch, row), (cells, wanted)) in found.into_iter().zip(&wanted) {
            let context = || format!("sweep, {engine:?}, {cells:?}\n{text}");
            assert!(cells.iter().enumerate().all(|(at, cell)| batch.cell(at, row) == *cell), "{}", context());
            assert_matches(wanted, |output| batch.cell(cells.len() + output, row), batch.error(row), &context);
        }
        let summary = sweep.summary(drop).unwrap();
        assert_eq!(
            (summary.valid(), summary.failed()),
            (wanted.len() as u64 - failed, failed),
            "{engine:?}, {pins:?}\n{text}"
        );
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, max_shrink_iters: 300, ..Config::default() })]

    #[test]
    fn every_path_agrees_with_a_tree_walk(choices in proptest::collection::vec(any::<u8>(), 700)) {
        let mut generator = Generator::new(&choices);
        let text = generator.catalog();
        let product = Catalog::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}")).product(None).unwrap();
        let rows: Vec<Vec<_>> = (0..programs::ROWS).map(|row| product.inputs().iter().map(|input| generator.value(input.name(), row % 2 == 0)).collect()).collect();
        check_rows(&text, &product, &rows);
        if choices[0] % 4 == 0 {
            check_sweep(&text, &product, &rows[usize::from(choices[1] % 2)]);
        }
    }

    #[test]
    fn a_printed_formula_parses_back_to_the_same_program(choices in proptest::collection::vec(any::<u8>(), 300)) {
        let (formula, with) = (Generator::new(&choices).formula(), |formula: &str| {
            Catalog::parse(&programs::catalog_of(formula)).unwrap().product(None).unwrap()
        });
        let listing = |product: &Product| product.compile(Engine::Interpreter).unwrap().listing(crate::Listing::Ir).unwrap();
        let first = with(&formula);
        let second = with(&first.outputs()[0].formula());
        assert_eq!(first.outputs()[0].formula(), second.outputs()[0].formula());
        assert_eq!(first.outputs()[0].ty(), second.outputs()[0].ty());
        assert_eq!(listing(&first), listing(&second), "{formula}");
    }
}
