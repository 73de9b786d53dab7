//! Products whose variants could never be listed. Each figure follows from a closed form.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use parametra::{Budget, Cell, ErrorKind, Goal, Value};

use super::{compiled, flags};

fn sum_of_flags(count: usize, weight: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(|at| format!("(if f{at} then {} else 0)", weight(at)))).join(" + ")
}

#[test]
fn a_long_chain_of_rules_has_a_fibonacci_number_of_variants() {
    let rules: String = (1..180).map(|at| format!("require not (f{} and f{at})\n", at - 1)).collect();
    let solver = compiled(&format!("product p {{ {} {rules} output y = 1 }}", flags(180))).solver();
    let fibonacci = |steps| (0..steps).fold((1u128, 2), |(a, b), _| (b, a + b)).0;
    std::thread::scope(|scope| {
        for at in 1..5 {
            let solver = &solver;
            scope.spawn(move || {
                let count = solver.count(&[(&format!("f{at}"), true.into())]).unwrap();
                assert_eq!(count, (fibonacci(at - 1) * fibonacci(178 - at)).to_string());
            });
        }
    });
}

#[test]
fn a_budget_over_all_inputs_is_exact_to_the_cent() {
    let price = sum_of_flags(100, |_| "0.1".into());
    let solver = compiled(&format!("product p {{ {} output y = {price}  require y <= 0.3 }}", flags(100))).solver();
    assert_eq!(solver.count(&[]).unwrap(), (1 + 100 + 4950 + 161_700).to_string());
    let three = ["f1", "f2", "f3"].map(|name| (name, Value::from(true)));
    assert_eq!(solver.options(&three).unwrap().get("f9").unwrap().to_string(), "false");
    assert_eq!(solver.repair(&three, ("f9", true.into())).unwrap().unwrap().len(), 1);
    let best = solver.best(&[], Goal::Highest("y")).unwrap();
    let chosen = best.choices().into_iter().filter(|(_, value)| *value == true.into()).map(|(name, _)| name.to_owned());
    assert_eq!(chosen.collect::<Vec<_>>(), ["f97", "f98", "f99"]);
}

#[test]
fn the_most_for_a_budget_is_found_among_2_to_the_80_variants() {
    // Each flag is worth its weight and one more, so the lightest 31 are best, with the last swapped to fill the 500.
    let (weight, worth) = (sum_of_flags(80, |at| (at + 1).to_string()), sum_of_flags(80, |at| (at + 2).to_string()));
    let text = format!("product p {{ {} output y = {worth}  require {weight} <= 500 }}", flags(80));
    let best = compiled(&text).solver().best(&[], Goal::Highest("y")).unwrap();
    assert_eq!(best.evaluation().get("y"), Some(&531.into()));
}

#[test]
fn the_dearest_within_a_budget_is_found_where_no_bound_helps() {
    // All sums are even, so none meets the bound of 41.
    let text =
        format!("product p {{ {} output y = {}  require y <= 41 }}", flags(70), sum_of_flags(70, |_| "2".into()));
    let best = compiled(&text).solver().best(&[], Goal::Highest("y")).unwrap();
    let chosen = Vec::from_iter(best.choices().into_iter().map(|(_, value)| value == true.into()));
    assert_eq!(chosen, Vec::from_iter((0..70).map(|at| at >= 50)));
}

#[test]
fn a_domain_of_a_trillion_values_is_never_listed() {
    let text = "product p { input bulk: boolean  input n: integer from 1 to 1000000000000
        output y = abs(n - 123456789012)  require n * 0.25 <= (if bulk then 1e9 else 10) }";
    let solver = compiled(text).solver();
    assert_eq!(solver.count(&[]).unwrap(), "4000000040");
    assert_eq!(solver.options(&[("bulk", false.into())]).unwrap().get("n").unwrap().to_string(), "1 to 40");
    assert_eq!(solver.best(&[], Goal::Lowest("y")).unwrap().evaluation().get("n"), Some(&4_000_000_000i64.into()));
    let change = solver.repair(&[("n", 77.into())], ("bulk", false.into())).unwrap();
    assert_eq!(change, Some(vec![("n".into(), 40.into())]));
}

#[test]
fn a_set_may_have_more_members_than_a_sweep_takes() {
    let members = Vec::from_iter((0..70).map(|at| format!("'m{at}'"))).join(", ");
    let text = format!("product p {{ input s: set of ({members})  output y = 1  require 'm0' in s or 'm69' in s }}");
    assert_eq!(compiled(&text).solver().count(&[]).unwrap(), (3u128 << 68).to_string());
}

#[test]
fn a_sweep_jumps_over_dead_ends() {
    let text = format!("product p {{ {} output y = 1  require f0 and f59 or f0 and f58 }}", flags(60));
    let sweep = compiled(&text).sweep(&[]).unwrap().limit(1);
    let batch = sweep.batches().unwrap().find(|batch| !batch.is_empty()).unwrap();
    assert_eq!(Vec::from_iter((0..60).filter(|&at| batch.cell(at, 0) == Cell::Boolean(true))), [0, 59]);

    // Only the last input shows that a choice was wrong.
    let rules: String = (0..39).map(|at| format!("require f{at} = f39 or (f{at} and f39)\n")).collect();
    let sparse = compiled(&format!("product p {{ {} {rules} output y = 1 }}", flags(40))).sweep(&[]).unwrap();
    assert_eq!(sparse.summary(|_| {}).unwrap().valid(), 2);
}

const HARD: &str = "product p { input a: integer from 1 to 100000  input b: integer from 1 to 100000
    input c: integer from 1 to 9  output y = a  require c > 1  require sin(a * b + c) > 0 else 'Out of phase' }";

#[test]
fn a_model_that_is_too_hard_is_refused_by_its_rule() {
    let budget = Budget::default().time(Duration::from_millis(300));
    let error = compiled(HARD).solver().with_budget(budget).options(&[]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains("the limit of 0.3 s, because of the rule `sin(a * b + c) > 0`"), "{error}");

    let interrupted = Budget::default().interrupted_by(Arc::new(AtomicBool::new(true)));
    assert_eq!(compiled(HARD).solver().with_budget(interrupted).count(&[]).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn given_values_can_make_a_hard_model_easy() {
    let solver = compiled(HARD).solver().with_budget(Budget::default().time(Duration::from_secs(5)));
    let wanted = (2..=9).filter(|c| f64::from(6 + c).sin() > 0.0).count();
    assert_eq!(solver.count(&[("a", 2.into()), ("b", 3.into())]).unwrap(), wanted.to_string());
}
