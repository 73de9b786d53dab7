use parametra::{Catalog, ErrorKind};

use super::{product, run};

#[test]
fn long_and_deep_formulas_are_ordinary_input() {
    const DEPTH: usize = 30_000;
    let formulas = [
        "(".repeat(DEPTH) + "x" + &")".repeat(DEPTH),
        "- ".repeat(DEPTH) + "x",
        "if x > 5 then 0 else ".repeat(DEPTH / 20) + "x",
        "x - x + ".repeat(DEPTH / 10) + "x",
    ];
    for formula in formulas {
        let product = product(&format!("product p {{ input x: real  output y = {formula} }}"));
        assert_eq!(run(&product, "x=1").printed(), ["1"]);
        assert!(product.outputs()[0].formula().contains('x'));
    }
}

#[test]
fn a_long_chain_of_properties_names_its_failure() {
    let chain: String = (0..5000).rev().map(|at| format!("let v{} = v{at} + 1\n", at + 1)).collect();
    let product = product(&format!("product p {{ input x: real  output y = v5000 {chain} let v0 = 1 / x }}"));
    assert_eq!(run(&product, "x=1").printed(), ["5001"]);
    assert!(run(&product, "x=0").says("v0: 1 / 0"));
}

#[test]
fn values_of_every_type_last_through_a_long_program() {
    let chain: String =
        (0..1500).map(|at| format!("let v{} = if is_big then v{at} + x else v{at}\n", at + 1)).collect();
    let product = product(&format!(
        "product p {{ input x: real  let v0 = x * x  let label = text(v0)  {chain}
           output first = v0  output is_big = x > 1  output same = x  output fixed = 7  output middle = v700
           output last = label + ' to ' + text(v1500) }}"
    ));
    assert_eq!(run(&product, "x=2").printed(), ["4", "true", "2", "7", "1404", "4 to 3004"]);
    assert_eq!(run(&product, "x=0.5").printed(), ["0.25", "false", "0.5", "7", "0.25", "0.25 to 0.25"]);
}

#[test]
fn functions_that_expand_without_end_are_refused() {
    let doubling: String = (0..60).map(|at| format!("function f{}(x) = f{at}(f{at}(x))\n", at + 1)).collect();
    let nesting: String = (0..150).map(|at| format!("function f{}(x) = f{at}(x)\n", at + 1)).collect();
    for (functions, last) in [(doubling, 60), (nesting, 150)] {
        let text = format!("function f0(x) = x {functions} product p {{ input x: real output y = f{last}(x) }}");
        let error = Catalog::parse(&text).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.diagnostics().len() == 1, "{error}");
    }
}

#[test]
fn text_past_its_limit_fails() {
    let doubling: String = (0..60).map(|at| format!("let s{} = s{at} + s{at}\n", at + 1)).collect();
    for start in ["input s0: string default 'ab'", "let s0 = 'ab'"] {
        assert!(
            run(&product(&format!("product p {{ {start} {doubling} output y = s60 }}")), "").says("limit of 65536")
        );
    }
    let others =
        product("product p { output a = format(1, '99999999999I')  output b = pad_left('', 99999999999, 'x') }");
    let outcome = run(&others, "");
    assert!(outcome.says("limit of 1000") && outcome.says("limit of 65536"), "{outcome:?}");
}

#[test]
fn like_takes_no_exponential_time() {
    let product = product(&format!("product p {{ input s: string  output y = s like '{}b' }}", "*a".repeat(60)));
    assert_eq!(run(&product, &format!("s={}", "a".repeat(200))).printed(), ["false"]);
}

#[test]
fn a_file_full_of_errors_gets_a_bounded_report() {
    for line in ["let a = unknown\n", "let = ) (\n", "§\n"] {
        let error = Catalog::parse(&line.repeat(5000)).unwrap_err();
        assert!((1..=101).contains(&error.diagnostics().len()), "{line}");
    }
}
