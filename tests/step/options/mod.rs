//! Product classes: categories, conditions and components.

mod edits;
mod generated;
mod reading;
mod writing;

use std::collections::BTreeSet;

use parametra::{Catalog, Cell, Engine, Value};

const CHAIR: &str = include_str!("chair.stp");
const TABLE: &str = include_str!("../../../examples/table_options.stp");

#[track_caller]
fn open(file: &str) -> Catalog {
    Catalog::parse(file).unwrap_or_else(|error| panic!("{error}"))
}

/// The inputs of each valid variant, as text.
fn variants(catalog: &Catalog) -> BTreeSet<Vec<(String, String)>> {
    let product = catalog.product(None).unwrap();
    let mut found = BTreeSet::new();
    for batch in product.compile(Engine::Interpreter).unwrap().sweep(&[]).unwrap().batches().unwrap() {
        for row in (0..batch.len()).filter(|&row| batch.error(row).is_none()) {
            let text =
                |at| if batch.cell(at, row) == Cell::Empty { String::new() } else { batch.cell(at, row).to_string() };
            let mut values: Vec<_> =
                product.inputs().iter().enumerate().map(|(at, own)| (own.name().into(), text(at))).collect();
            values.sort();
            found.insert(values);
        }
    }
    found
}

/// As `4 leg, 1 top`, by product.
fn parts(catalog: &Catalog, values: &[(impl AsRef<str>, impl AsRef<str>)]) -> String {
    let given = values.iter().filter(|(_, value)| !value.as_ref().is_empty());
    let values: Vec<_> = given.map(|(name, value)| (name.as_ref(), Value::from(value.as_ref()))).collect();
    let assembly = catalog.product(None).unwrap().compile(Engine::Interpreter).unwrap().parts(&values).unwrap();
    assert_eq!(assembly.error(), None);
    assembly
        .parts()
        .iter()
        .map(|part| format!("{} {}", part.count(), part.product().name()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// `file` with each of these texts replaced.
#[track_caller]
fn changed(file: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(file.into(), |file, (from, to)| {
        assert!(file.contains(from), "no {from} in {file}");
        file.replace(from, to)
    })
}

fn with(file: &str, instances: &str) -> String {
    changed(file, &[("ENDSEC;\nEND-ISO", &format!("{instances}\nENDSEC;\nEND-ISO"))])
}

/// An exported file as another program would have written it: option logic comes first, and the rest is cut off.
fn options_alone(file: &str) -> String {
    let end = ["GENERAL_PROPERTY('catalog text'", "PROPERTY_DEFINITION('catalog text'"].map(|text| file.find(text));
    let line = file[..end.into_iter().flatten().min().unwrap()].rfind('\n').unwrap();
    format!("{}\nENDSEC;\nEND-ISO-10303-21;\n", &file[..line])
}
