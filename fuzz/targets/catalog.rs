//! Any text gets a report or a catalog, and a catalog can be printed, evaluated, explained, listed and swept.
#![no_main]

use parametra::{Engine, Loader, Product};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(formula) = Product::formula(text) {
        let printed = formula.outputs()[0].formula();
        let again = Product::formula(&printed).unwrap_or_else(|error| panic!("{printed}\n{error}"));
        assert_eq!(again.outputs()[0].formula(), printed);
    }
    let catalog = match Loader::new().file_access(false).parse(text) {
        Ok(catalog) => catalog,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    assert!(!catalog.inspect().to_string().is_empty());
    let again = Loader::new().file_access(false).parse(&catalog.to_text()).unwrap();
    assert_eq!(again.inspect().to_json(), catalog.inspect().to_json());
    for product in catalog.products() {
        // The last line also serves as a condition.
        drop(product.requiring(text.lines().last().unwrap_or_default().trim_start_matches('#')));
        let compiled = product.compile(Engine::Interpreter).unwrap().with_threads(1);
        assert_eq!(compiled.eval(&[]).is_ok(), compiled.explain(&[]).is_ok());
        if let (Ok(evaluation), Ok(assembly)) = (compiled.eval(&[]), compiled.parts(&[])) {
            assert!(evaluation.outputs().eq(assembly.evaluation().outputs()));
        }
        let Some(batch) = compiled.sweep(&[]).ok().and_then(|sweep| sweep.shard(1, 4096).ok()?.batches().ok()?.next())
        else {
            continue;
        };
        let mut evaluator = compiled.evaluator().unwrap();
        for row in 0..batch.len().min(4) {
            let inputs: Vec<_> = (0..product.inputs().len()).map(|input| batch.cell(input, row)).collect();
            assert_eq!(evaluator.run(&inputs).unwrap().error(), batch.error(row));
        }
    }
});
