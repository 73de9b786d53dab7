//! Holds every answer of the solver to what a sweep lists, on generated catalogs and by each way of working.

mod generate;

use std::collections::BTreeSet;

use self::generate::Random;
use crate::catalog::{Property, names_in};
use crate::ops::order;
use crate::solve::{Axis, Lookahead};
use crate::{Budget, Catalog, Cell, Compiled, Engine, ErrorKind, Goal, Product, Solver, Sweep, Value};

type Values = Vec<(&'static str, Value)>;
/// The text of each cell, and the error.
type Row = (Vec<String>, Option<String>);

fn rows(sweep: &Sweep) -> Vec<Row> {
    let mut rows = Vec::new();
    for batch in sweep.batches().unwrap() {
        let cells = |row| (0..sweep.columns().len()).map(|column| batch.cell(column, row).to_string()).collect();
        rows.extend((0..batch.len()).map(|row| (cells(row), batch.error(row).map(String::from))));
    }
    rows
}

fn compiled(product: &Product) -> Compiled {
    product.compile(Engine::Interpreter).unwrap()
}

/// The inputs of each variant. Without outputs, a row has an error only if it is none.
fn variants(product: &Product, values: &Values) -> Vec<Vec<String>> {
    let rows = rows(&compiled(&product.select(&[]).unwrap()).sweep(values).unwrap());
    rows.into_iter().filter(|(_, error)| error.is_none()).map(|(cells, _)| cells).collect()
}

fn without(values: &Values, name: &str) -> Values {
    values.iter().filter(|(own, _)| *own != name).cloned().collect()
}

/// As usual, then with every rule hard: for the engines, for diagrams, and for whichever is first.
fn solvers(product: &Product) -> Vec<Solver> {
    let tuned = |rows_per_step, first_steps| {
        let mut budget = Budget::default().time(std::time::Duration::MAX);
        let tuning = &mut budget.tuning;
        (tuning.quick_steps, tuning.search_steps, tuning.most_terms) = (0, 0, 0);
        (tuning.rows_per_step, tuning.first_steps) = (rows_per_step, first_steps);
        compiled(product).solver().with_budget(budget)
    };
    vec![compiled(product).solver(), tuned(f64::INFINITY, 1), tuned(0.0, 1)]
}

fn draw_values(product: &Product, random: &mut Random, most: usize) -> Values {
    let mut values = Values::new();
    for _ in 0..random.below(most + 1) {
        let input = random.pick(product.inputs());
        let (name, axis) = (&*input.name().to_owned().leak(), Axis::new(&input, None).unwrap());
        let value =
            axis.value(random.below(axis.count as usize) as u64).and_then(|own| own.cell().to_value(input.ty()));
        values = without(&values, name);
        values.push((name, if name == "free" { Value::Real(0.5) } else { value.unwrap_or(Value::UNSET) }));
    }
    values
}

fn check_options(product: &Product, solvers: &[Solver], values: &Values) {
    let all = variants(product, values);
    let answers: Vec<_> = solvers.iter().map(|solver| solver.options(values).unwrap()).collect();
    for (at, input) in product.inputs().iter().enumerate().filter(|(_, input)| input.name() != "free") {
        let is_given = values.iter().any(|(name, _)| *name == input.name());
        let others = if is_given { variants(product, &without(values, input.name())) } else { all.clone() };
        let wanted: BTreeSet<_> = match input.domain().members() {
            Some(_) => others.iter().flat_map(|row| names_in(&row[at])).map(String::from).collect(),
            None => others.iter().map(|row| row[at].clone()).collect(),
        };
        for options in &answers {
            let possible = options.get(input.name()).unwrap();
            let found =
                possible.values().map(|value| value.cell().to_string()).chain(possible.unset().then(String::new));
            assert_eq!(found.collect::<BTreeSet<_>>(), wanted, "{}", input.name());
        }
    }
    for options in &answers {
        assert_eq!((options.valid(), options.conflict().is_some()), (&*all.len().to_string(), all.is_empty()));
        let Some(conflict) = options.conflict() else { continue };
        let mut clashing = values.clone();
        clashing.retain(|(name, _)| conflict.choices().iter().any(|own| own == name));
        for (name, _) in &clashing {
            assert!(!variants(product, &without(&clashing, name)).is_empty(), "{conflict} without {name}");
        }
        let is_stated = |message: &str| message.starts_with('r') || message == "cap";
        let leaves_none = |left_out: &str| {
            let is_named = |own: &String| conflict.rules().contains(own) && own != left_out;
            let keeps = |rule: &Property| rule.message.as_ref().is_none_or(|own| !is_stated(own) || is_named(own));
            variants(&product.keeping(keeps, Vec::new()), &clashing).is_empty()
        };
        assert!(!conflict.rules().is_empty() && leaves_none(""), "{conflict}");
        if product.guards().count() == 0 && product.rules().all(|rule| rule.message.as_deref().is_some_and(is_stated)) {
            assert!(!conflict.rules().iter().any(|rule| leaves_none(rule)), "{conflict}");
        }
    }
}

fn check_best(product: &Product, solvers: &[Solver], values: &Values) {
    let (inputs, is_variant) = (product.inputs().len(), BTreeSet::from_iter(variants(product, values)));
    let mut all = rows(&compiled(&product.select(&["y"]).unwrap()).sweep(values).unwrap());
    all.retain(|(cells, _)| is_variant.contains(&cells[..inputs]));
    for (goal, sign) in [(Goal::Lowest("y"), 1.0), (Goal::Highest("y"), -1.0)] {
        let numbers = || all.iter().filter_map(|(cells, _)| Some((cells[inputs].parse::<f64>().ok()? * sign, cells)));
        let least = numbers().map(|(number, _)| number).fold(f64::INFINITY, f64::min);
        let first = numbers().find(|(number, _)| order(Cell::Real(*number), Cell::Real(least)).is_eq());
        for (way, solver) in solvers.iter().enumerate() {
            let (Some((_, wanted)), Ok(best)) = (first, solver.best(values, goal)) else {
                assert_eq!(
                    (first, solver.best(values, goal).unwrap_err().kind()),
                    (None, ErrorKind::Evaluation),
                    "{way}"
                );
                continue;
            };
            let text = |(_, value): (&str, Option<&Value>)| value.map(|own| own.cell().to_string()).unwrap_or_default();
            assert_eq!(Vec::from_iter(best.evaluation().inputs().map(text)), wanted[..inputs], "{goal:?}, way {way}");
            assert_eq!(best.warning().is_some(), all.iter().any(|(_, error)| error.is_some()), "{goal:?}, way {way}");
        }
    }
}

fn check_sample(product: &Product, solvers: &[Solver], values: &Values) {
    let all = variants(product, values);
    for solver in solvers {
        let drawn = |count| {
            let rows = rows(&solver.sample(values, count, 7).unwrap()).into_iter();
            Vec::from_iter(rows.map(|(cells, _)| cells[..product.inputs().len()].to_vec()))
        };
        assert_eq!(drawn(u64::MAX), all);
        let few = drawn(3);
        assert_eq!((few.len(), all.iter().filter(|own| few.contains(own)).count()), (all.len().min(3), few.len()));
    }
}

fn check_nearest(product: &Product, solvers: &[Solver], fixed: &Values, mut preferred: Values) {
    let is_plain = |(name, value): &(&str, Value)| !["free", "bits", "more"].contains(name) && *value != Value::UNSET;
    preferred.retain(|own| is_plain(own) && fixed.iter().all(|(name, _)| *name != own.0));
    let column = |name: &str| product.inputs().iter().position(|input| input.name() == name).unwrap();
    let changes =
        |row: &Vec<String>| preferred.iter().filter(|(name, own)| row[column(name)] != own.cell().to_string()).count();
    let fewest = variants(product, fixed).iter().map(changes).min();
    for (way, solver) in solvers.iter().enumerate() {
        let found = solver.nearest(fixed, &preferred).unwrap();
        assert_eq!(found.is_some(), fewest.is_some());
        assert!(way > 0 || found.as_ref().map(Vec::len) == fewest, "{found:?} for {preferred:?}");
        let Some(found) = found else { continue };
        let changed = |(name, value): &(&'static str, Value)| {
            (*name, found.iter().find(|(own, _)| own == name).map_or(value, |(_, new)| new).clone())
        };
        assert!(!variants(product, &fixed.iter().cloned().chain(preferred.iter().map(changed)).collect()).is_empty());
    }
}

/// From each combination it must come to the next that a sweep lists.
fn check_lookahead(product: &Product, random: &mut Random) {
    let axes: Vec<_> = product.inputs().iter().map(|input| Axis::new(input, None).unwrap()).collect();
    let open = product.with_open_inputs((0..axes.len()).filter(|&at| axes[at].has_values()));
    let mut order: Vec<_> = (0..axes.len()).filter(|&at| axes[at].count > 1).collect();
    order.rotate_left(random.below(2));
    let mut lookahead = Lookahead::new(&open, &axes, &order, u64::MAX).unwrap();
    let (mut careful, mut next, mut listed) = (crate::interpreter::Careful::new(open), None, 0u32);
    for mut number in (0..axes.iter().map(|axis| axis.count).product::<u64>()).rev() {
        let mut digits = vec![0; axes.len()];
        for &at in order.iter().rev() {
            (digits[at], number) = (number % axes[at].count, number / axes[at].count);
        }
        let values: Vec<_> = axes.iter().zip(&digits).map(|(axis, &digit)| axis.value(digit)).collect();
        let cells = values.iter().map(|value| value.as_ref().map_or(Cell::Empty, |own| own.cell()));
        let found = lookahead.first_from(digits.clone());
        if careful.run(cells, 0) != crate::interpreter::Verdict::Broken || found.as_ref() == Some(&digits) {
            (next, listed) = (Some(digits), listed + 1);
        }
        assert_eq!(found, next);
    }
    assert_eq!(lookahead.kept(), listed.into());
}

/// Shows the case that a failed assertion was about.
struct Case(String);

impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.0);
        }
    }
}

#[test]
fn every_answer_agrees_with_a_sweep() {
    let cases: u64 = std::env::var("PROPTEST_CASES").map_or(40, |cases| cases.parse().unwrap());
    let (mut loaded, mut conflicts) = (0, 0);
    for seed in 0..cases {
        let random = &mut Random(seed);
        let text = generate::catalog(random);
        // A formula of constants alone may be refused for failing.
        let Ok(catalog) = Catalog::parse(&text) else { continue };
        let product = &catalog.product(Some("p")).unwrap();
        let (solvers, values) = (&solvers(product), &draw_values(product, random, 3));
        let _case = Case(format!("seed {seed}, with {values:?}:\n{text}"));
        check_options(product, solvers, values);
        check_best(product, solvers, values);
        check_sample(product, solvers, values);
        check_nearest(product, solvers, values, draw_values(product, random, 6));
        check_lookahead(product, random);
        loaded += 1;
        conflicts += u64::from(solvers[0].conflict(values).unwrap().is_some());
    }
    assert!(
        loaded > cases / 2 && (1..loaded / 2).contains(&conflicts),
        "{loaded} loaded, {conflicts} without a variant"
    );
}
