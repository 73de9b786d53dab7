use parametra::{Engine, ErrorKind, Sweep};

use super::catalogs::bookcase;
use super::{ENGINES, product};

fn rows(sweep: &Sweep) -> Vec<String> {
    let mut rows = Vec::new();
    for batch in sweep.batches().unwrap() {
        let cells =
            |row| (0..sweep.columns().len()).map(|column| batch.cell(column, row).to_string()).collect::<Vec<_>>();
        rows.extend((0..batch.len()).map(|row| cells(row).join(",") + batch.error(row).map_or("", |_| "!")));
    }
    rows
}

fn sweep(text: &str, engine: Engine) -> Sweep {
    product(text).compile(engine).unwrap().sweep(&[]).unwrap()
}

#[test]
fn domains_give_their_values_in_order() {
    let cases: [(&str, &[&str]); 7] = [
        ("real from -0.3 to 0.1 step 0.1", &["-0.3", "-0.2", "-0.1", "0", "0.1"]),
        ("mm above 0 below 1 in step 1/4 in", &["6.35", "12.7", "19.05"]),
        ("integer above 1 to 8 step 3", &["4", "7"]),
        ("integer from 9223372036854775806 to 9223372036854775807", &["9223372036854775806", "9223372036854775807"]),
        ("string of ('b', 'a', 'b')", &["b", "a"]),
        ("boolean", &["false", "true"]),
        ("kg from 0 default 2", &["2"]),
    ];
    for (engine, (domain, values)) in ENGINES.into_iter().flat_map(|engine| cases.map(|case| (engine, case))) {
        assert_eq!(rows(&sweep(&format!("product p {{ input x: {domain} }}"), engine)), values, "{domain}");
    }
}

#[test]
fn a_broken_rule_skips_a_variant_whatever_else_fails_in_it() {
    let text = "product p { input n: integer from -1 to 2  output y = 6 / n / (n - 2)  require n <> 0 }";
    for engine in ENGINES {
        let sweep = sweep(text, engine);
        assert_eq!(rows(&sweep), ["-1,2", "1,-6", "2,!"]);
        let summary = sweep.summary(drop).unwrap();
        assert_eq!((summary.combinations(), summary.valid(), summary.failed()), (4, 2, 1));
        assert_eq!(summary.first_failure().unwrap().get("n"), Some(&2.into()));
        let figures = summary.outputs().next().unwrap().1.unwrap();
        assert_eq!((figures.min, figures.max, figures.mean), (-6.0, 2.0, -2.0));
    }
}

#[test]
fn the_summary_is_the_same_on_every_engine_and_thread_count() {
    let mut summaries = Vec::new();
    for (engine, threads) in ENGINES.into_iter().flat_map(|engine| [(engine, 1), (engine, 3)]) {
        let compiled = bookcase().compile(engine).unwrap().with_threads(threads);
        let summary =
            compiled.sweep(&[("shelves", 3.into()), ("depth", "40 cm".into())]).unwrap().summary(drop).unwrap();
        assert_eq!((summary.combinations(), summary.valid(), summary.failed()), (110_808, 81_300, 0));
        summaries.push(summary.outputs().map(|(_, figures)| figures.unwrap()).collect::<Vec<_>>());
    }
    assert!(summaries.iter().all(|figures| *figures == summaries[0]));
    let price = summaries[0][4];
    assert!(
        (price.min, price.max) == (27.99, 687.99) && (price.mean - 206.542_324_723_247_22).abs() < 1e-11,
        "{price:?}"
    );
}

#[test]
fn shards_make_up_the_whole() {
    let text = "product p { input a: integer from 1 to 9  input b: boolean  input c: integer from 1 to 300  output y = a * c  require a <> 4 }";
    let whole = sweep(text, Engine::Auto);
    assert_eq!(rows(&whole).len(), 4800);
    for count in [2, 7] {
        let parts: Vec<_> = (1..=count).flat_map(|number| rows(&whole.clone().shard(number, count).unwrap())).collect();
        assert_eq!(parts, rows(&whole));
    }
    assert_eq!(whole.clone().limit(10).summary(drop).unwrap().valid(), 10);
    assert_eq!(whole.shard(0, 2).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn an_early_rule_skips_all_beneath_it() {
    let inputs: String = (0..5).map(|at| format!("input x{at}: integer from 1 to 1000000 ")).collect();
    for engine in ENGINES {
        let sweep = sweep(&format!("product p {{ {inputs} require x0 > 5000 }}"), engine).limit(2);
        assert_eq!(rows(&sweep), ["5001,1,1,1,1", "5001,1,1,1,2"]);
    }
}

#[test]
fn the_mean_of_huge_values_does_not_overflow() {
    let summary = sweep("product p { input n: integer from 1 to 3  output y = 1e308 + n * 1e307 }", Engine::Auto)
        .summary(drop)
        .unwrap();
    assert!((summary.outputs().next().unwrap().1.unwrap().mean / 1.2e308 - 1.0).abs() < 1e-15);
}
