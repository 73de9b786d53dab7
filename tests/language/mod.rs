//! The catalog language, through the library. Each case runs on every engine and path.

mod assemblies;
mod catalogs;
mod choices;
mod diagnostics;
mod expressions;
mod includes;
mod limits;
mod parts;
mod pencil;
mod sweeps;

use parametra::{Catalog, Cell, Column, Engine, Product, Result, Value};

pub const ENGINES: [Engine; 4] = [Engine::Interpreter, Engine::Jit, Engine::Avx2, Engine::Cranelift];

fn product(text: &str) -> Product {
    Catalog::parse(text).unwrap().product(None).unwrap()
}

#[derive(Debug, PartialEq)]
struct Outcome {
    outputs: Vec<Option<Value>>,
    error: Option<String>,
}

impl Outcome {
    /// The outputs as they print, with `-` for an empty one.
    fn printed(&self) -> Vec<String> {
        self.outputs.iter().map(|value| value.as_ref().map_or("-".into(), Value::to_string)).collect()
    }

    fn says(&self, words: &str) -> bool {
        self.error.as_ref().is_some_and(|error| error.contains(words))
    }
}

/// Evaluates one configuration in every way there is, and asserts that they all agree.
fn everywhere(product: &Product, values: &[(&str, Value)]) -> Result<Outcome> {
    let mut outcomes = Vec::new();
    for engine in ENGINES {
        let compiled = product.compile(engine)?;
        let named = compiled.eval(values)?;
        let inputs: Vec<_> = named.inputs().map(|(_, value)| value.map_or(Cell::Empty, Value::cell)).collect();
        let wanted: Vec<_> = named.outputs().map(|(_, value)| value.map_or(Cell::Empty, Value::cell)).collect();
        let assert_same = |output: &dyn Fn(usize) -> String, error: Option<&str>| {
            let found: Vec<_> = (0..wanted.len()).map(output).collect();
            assert_eq!(found, wanted.iter().map(|cell| format!("{cell:?}")).collect::<Vec<_>>(), "{engine:?}");
            assert_eq!(error, named.error(), "{engine:?}");
        };

        let mut evaluator = compiled.evaluator()?;
        let row = evaluator.run(&inputs)?;
        assert_same(&|at| format!("{:?}", row.output(at)), row.error());
        let batch = compiled.eval_columns(&inputs.iter().copied().map(Column::Constant).collect::<Vec<_>>(), 3)?;
        assert_same(&|at| format!("{:?}", batch.cell(at, 2)), batch.error(2));

        let reals: Option<Vec<f64>> =
            inputs.iter().map(|cell| if let Cell::Real(real) = cell { Some(*real) } else { None }).collect();
        if let Some(reals) = reals.filter(|_| product.outputs()[0].ty().is_numeric()) {
            assert_eq!(evaluator.call(&reals).ok(), wanted[0].number(), "{engine:?}");
            let (columns, mut out) = (reals.iter().map(|real| [*real; 258]).collect::<Vec<_>>(), [0.0; 258]);
            let outcome =
                compiled.call_columns(&columns.iter().map(|column| &column[..]).collect::<Vec<_>>(), &mut out);
            assert_eq!(outcome.ok().map(|()| out), wanted[0].number().map(|number| [number; 258]), "{engine:?}");
        }
        outcomes.push(Outcome {
            outputs: named.outputs().map(|(_, value)| value.cloned()).collect(),
            error: named.error().map(String::from),
        });
    }
    outcomes.iter().for_each(|outcome| assert_eq!(*outcome, outcomes[0]));
    Ok(outcomes.remove(0))
}

/// `values` are written as on the command line, with spaces between them.
fn run(product: &Product, values: &str) -> Outcome {
    let values = values.split_whitespace().filter_map(|pair| pair.split_once('='));
    everywhere(product, &values.map(|(name, value)| (name, value.into())).collect::<Vec<_>>()).unwrap()
}
