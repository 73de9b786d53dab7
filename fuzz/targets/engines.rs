//! The interpreter, the AVX-512 and AVX2 code and Cranelift give the same bits and errors: for one row, for many and in a sweep.
#![no_main]

#[allow(dead_code)]
#[path = "../../tests/language/programs.rs"]
mod programs;

use parametra::{Catalog, Cell, Column, Engine};
use programs::ROWS;

libfuzzer_sys::fuzz_target!(|choices: &[u8]| {
    let mut generator = programs::Generator::new(choices);
    let text = generator.catalog();
    let product = Catalog::parse(&text).unwrap().product(None).unwrap();
    let column = |input: &parametra::Input| (0..ROWS).map(|row| generator.value(input.name(), row % 2 == 0)).collect();
    let cells: Vec<Vec<Cell<'_>>> = product.inputs().iter().map(column).collect();
    let columns: Vec<_> = cells.iter().map(|cells| Column::Cells(cells)).collect();

    let open = product.inputs().iter().filter(|input| programs::swept_values(input.name()).is_none());
    let pins: Vec<_> =
        open.map(|input| (input.name(), programs::usual_value(input.name()).to_string().as_str().into())).collect();

    let mut results = Vec::new();
    for engine in [Engine::Interpreter, Engine::Jit, Engine::Avx2, Engine::Cranelift] {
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
        let summary = choices.len().is_multiple_of(8).then(|| compiled.sweep(&pins).unwrap().summary(drop).unwrap());
        let figures = summary.as_ref().map(|all| (all.valid(), all.failed(), all.outputs().collect::<Vec<_>>()));
        results.extend([singly, together].map(|rows| format!("{rows}{figures:?}")));
    }
    assert!(results.iter().all(|result| *result == results[0]), "{text}\n{cells:?}\n{results:#?}");
});
