//! The interpreter and the JIT give the same bits and errors, for one row and for many.
#![no_main]

#[allow(dead_code)]
#[path = "../../tests/language/programs.rs"]
mod programs;

use parametra::{Catalog, Cell, Column, Engine};

const ROWS: usize = 9;

libfuzzer_sys::fuzz_target!(|choices: &[u8]| {
    let mut generator = programs::Generator::new(choices);
    let text = generator.catalog();
    let product = Catalog::parse(&text).unwrap().product(None).unwrap();
    let column = |input: &parametra::Input| (0..ROWS).map(|row| generator.value(input.name(), row % 2 == 0)).collect();
    let cells: Vec<Vec<Cell<'_>>> = product.inputs().iter().map(column).collect();
    let columns: Vec<_> = cells.iter().map(|cells| Column::Cells(cells)).collect();

    let mut results = Vec::new();
    for engine in [Engine::Interpreter, Engine::Jit, Engine::Cranelift] {
        let compiled = product.compile(engine).unwrap();
        let (mut evaluator, batch) = (compiled.evaluator().unwrap(), compiled.eval_columns(&columns, ROWS).unwrap());
        let (mut singly, mut together) = (String::new(), String::new());
        for at in 0..ROWS {
            let row = evaluator.run(&cells.iter().map(|cells| cells[at]).collect::<Vec<_>>()).unwrap();
            for output in 0..product.outputs().len() {
                singly += &format!("{:?} {:?}\n", row.output(output), row.error());
                together += &format!("{:?} {:?}\n", batch.cell(output, at), batch.error(at));
            }
        }
        results.extend([singly, together]);
    }
    assert!(results.iter().all(|result| *result == results[0]), "{text}\n{cells:?}\n{results:#?}");
});
