use parametra::{Product, Unit, Value};

use super::everywhere;

/// Whether the case holds, or what was found instead.
fn check(formula: &str, arguments: &str, expected: &str) -> Result<(), String> {
    let mut words = crate::shell_words(arguments);
    let to = words.iter().position(|word| word == "--to").map(|at| words.split_off(at)[1].parse::<Unit>().unwrap());
    let values: Vec<_> = words
        .iter()
        .map(|word| word.split_once('=').unwrap())
        .map(|(name, value)| (name, Value::guess(value)))
        .collect();
    let types: Vec<_> = values.iter().map(|(name, value)| (*name, value.ty())).collect();
    let outcome =
        Product::typed_formula(formula, &types, to.as_ref()).and_then(|product| everywhere(&product, &values));
    let (verdict, words) = expected.split_once(' ').unwrap_or((expected, ""));
    let holds = match (&outcome, verdict) {
        (Err(error), _) => verdict == "refused" && error.to_string().contains(words),
        (Ok(outcome), "fails") => outcome.says(words),
        (Ok(_), "refused") => false,
        (Ok(outcome), _) => match (&outcome.outputs[0], serde_json::from_str::<serde_json::Value>(expected).unwrap()) {
            (Some(Value::Boolean(flag)), wanted) => wanted == *flag,
            (Some(Value::Text(text)), wanted) => wanted == *text,
            (Some(Value::Integer(number)), wanted) => wanted == *number,
            (found, wanted) => {
                let numbers = found.as_ref().and_then(Value::number).zip(wanted.as_f64());
                numbers.is_some_and(|(found, wanted)| (found - wanted).abs() <= 1e-14 * wanted.abs())
            }
        },
    };
    if holds { Ok(()) } else { Err(format!("{formula} with {arguments}: expected {expected}, found {outcome:?}")) }
}

#[test]
fn each_listed_case_holds() {
    let lines = include_str!("expressions.tsv").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let cases: Vec<Vec<_>> = lines.map(|line| line.split('\t').collect()).collect();
    let faults: Vec<_> = cases.iter().filter_map(|case| check(case[0], case[1], case[2]).err()).collect();
    assert!(cases.len() > 200 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn prices_round_as_on_paper() {
    let product = Product::formula("round_to(net * 1.19, 0.01)").unwrap();
    let nets: Vec<_> = (0..200_000).map(|cents| f64::from(cents) / 100.0).collect();
    for engine in super::ENGINES {
        let mut prices = vec![0.0; nets.len()];
        product.compile(engine).unwrap().call_columns(&[&nets], &mut prices).unwrap();
        let on_paper = (0..200_000).map(|cents| f64::from((cents * 119 + 50) / 100) / 100.0);
        assert_eq!(prices.iter().zip(on_paper).position(|(price, wanted)| *price != wanted), None);
    }
}
