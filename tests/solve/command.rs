//! `options`, `best`, `--where`, `--sample` and `check --variants`.

use std::collections::HashMap;

use serde_json::json;

use super::{Run, flags, run};

const DESK: &str = "
unit EUR
lookup shades (top: string, shade: string) { ('oak', 'pale') ('oak', 'dark') ('glass', 'clear') }
lookup crates (up_to: mm, fee: EUR) { (1200, 20) (1400, 30) }
product desk {
  input top \"Top\": string of ('oak', 'glass', 'stone')
  input shade: string of shades[top].shade
  input drawer: boolean default false
  input knob: string of ('brass', 'steel') optional when drawer
  input extras: set of ('tray', 'lamp', 'castors')
  input width: mm from 1000 to 1600 step 100
  input cable: m default 2
  output price: EUR = width * 0.1 EUR/mm + (if top = 'oak' then 40 EUR else 0 EUR) + cable * 1 EUR/m
  output shipping: EUR = crates[>= width].fee
  output name: string = top
  require top <> 'glass' or not drawer else 'A glass top takes no drawer.'
  require width <> 1200 mm or not drawer else 'The rails do not fit'
  require not 'castors' in extras and (top <> 'glass' or 'tray' in extras) else 'Not with these extras'
  require cable <= 5 m else 'The cable is too long'
}";

fn desk(line: &str) -> Run {
    run(&line.replacen(' ', " desk.pcat ", 1), &[("desk.pcat", DESK)])
}

#[test]
fn options_has_a_form_for_each_kind_of_input() {
    let found = desk("options drawer=true --format json");
    let inputs = json!({
        "top": {"values": ["oak"]},
        "shade": {"values": ["pale", "dark"]},
        "drawer": {"values": [false, true]},
        "knob": {"values": ["brass", "steel"], "unset": true},
        "extras": {"values": ["tray", "lamp"], "required": []},
        "width": {"runs": [[1000, 1100], [1300, 1600]], "step": 100},
        "cable": null,
    });
    assert_eq!((found.status, found.json()), (0, json!({"valid": "144", "inputs": inputs, "conflict": null})));
    assert_eq!(desk("options top=glass --format json").json()["inputs"]["extras"]["required"], json!(["tray"]));
    assert!(desk("options top=glass --format csv").out.starts_with("input,values,valid\ntop,\"oak, glass\",14\n"));
}

#[test]
fn a_conflict_names_only_the_choices_and_rules_to_blame() {
    for (values, choices, rule) in [
        ("width=1300 top=glass drawer=true cable=3", json!(["top", "drawer"]), "A glass top takes no drawer."),
        ("top=oak cable=6", json!(["cable"]), "The cable is too long"),
        ("top=oak width=1250", json!(["width"]), "width is 1250 mm, but must be from 1000 mm to 1600 mm step 100 mm"),
        ("top=glass shade=dark", json!(["top", "shade"]), "shade is 'dark', but for 'glass' it must be one of 'clear'"),
    ] {
        let found = desk(&format!("options {values} --format json"));
        assert_eq!((found.status, &found.json()["valid"]), (1, &json!("0")));
        assert_eq!(found.json()["conflict"], json!({"choices": choices, "rules": [rule]}));
    }
    let sentence = "The choices of Top 'glass' and drawer do not go together: A glass top takes no drawer.";
    assert_eq!(desk("options top=glass drawer=true").out.lines().next(), Some(sentence));
    let best = desk("best top=glass drawer=true --lowest price");
    assert_eq!((best.status, best.err.trim()), (1, &*format!("error: {sentence}")));
}

#[test]
fn best_prints_what_eval_prints() {
    let best = desk("best --highest price --where 'width < 1.4 m' --only name");
    assert_eq!(best.err, "top=oak shade=pale drawer=false extras= width=1300 cable=2\n");
    assert_eq!((best.status, best.out), (0, desk(&format!("eval {} --only name", best.err.trim())).out));
}

#[test]
fn best_passes_over_failures_with_a_warning() {
    let best = desk("best --highest shipping --format json");
    assert_eq!((best.status, &best.json()["width"]), (0, &json!(1300)));
    assert!(best.err.starts_with("warning: variants in which `shipping` fails were passed over"), "{best:?}");
    assert_eq!(desk("best width=1500 --lowest shipping").status, 1);
    for misuse in ["best --lowest name", "best --lowest prize", "best top=oak", "best --lowest price --where prize"] {
        assert_eq!(desk(misuse).status, 2, "{misuse}");
    }
}

#[test]
fn where_narrows_a_sweep_by_outputs_that_are_not_shown() {
    let narrowed = desk("sweep extras=tray --only name --where 'price < 120 EUR' --where 'width > 1 m'");
    assert_eq!(narrowed.out.lines().skip(1).collect::<Vec<_>>(), ["glass,clear,false,,tray,1100,2,glass,"]);
}

#[test]
fn a_sample_is_uniform_and_follows_its_seed() {
    // Drawing input by input would give `a = 0` in a tenth of the variants, and not in a fifty-fifth.
    let files = [(
        "p.pcat",
        "product p { input a: integer from 0 to 9  input b: integer from 0 to 9
        input c: integer from 1 to 1000000  output y = a  require b <= a }",
    )];
    let sample = run("sweep p.pcat --sample 5500", &files).out;
    let mut counts = HashMap::new();
    sample.lines().skip(1).for_each(|line| *counts.entry(&line[..3]).or_insert(0.0) += 1.0);
    let spread: f64 = counts.values().map(|count: &f64| (count - 100.0).powi(2) / 100.0).sum();
    assert!(counts.len() == 55 && (25.0..95.0).contains(&spread), "{spread}");

    let few = |flags: &str| run(&format!("sweep p.pcat --sample 9 {flags}"), &files).out;
    assert_eq!(few("--seed 3 --threads 1"), few("--seed 3 --threads 2"));
    assert_ne!(few("--seed 3"), few("--seed 4"));
    let rows = |text: String| text.lines().skip(1).map(String::from).collect::<Vec<_>>();
    assert_eq!([rows(few("--shard 1/2")), rows(few("--shard 2/2"))].concat(), rows(few("")));
    assert!(few("--summary").contains(" 9 valid"));
}

#[test]
fn check_counts_first_and_names_what_no_variant_has() {
    let checked = desk("check --variants --only price");
    assert_eq!((checked.status, &*checked.out), (0, "desk: no errors in 214 variants\n"));
    let notes = [
        "desk: evaluating 214 variants",
        "warning: no variant of `desk` has `top` = stone",
        "warning: no variant of `desk` has `extras` = castors",
    ];
    assert_eq!(checked.err.lines().collect::<Vec<_>>(), notes);
    assert_eq!(desk("check --sample 5").status, 2);
}

#[test]
fn check_offers_a_sample_of_too_many_variants() {
    let text = format!("product p {{ {} output y = 1 / (if f0 and f1 then 0 else 1) }}", flags(50));
    let refused = run("check p.pcat --variants", &[("p.pcat", &text)]);
    assert!(
        refused.status == 2 && refused.err.contains("1125899906842624 variants") && refused.err.contains("--sample")
    );
    let sampled = run("check p.pcat --variants --sample 50", &[("p.pcat", &text)]);
    assert!(sampled.status == 1 && sampled.out.starts_with("p: the variant f0=true f1=true "), "{sampled:?}");
}

#[test]
fn check_takes_the_products_that_are_offered() {
    let text = "product leg { input length: mm  output y = length }
        product stool { input tall: boolean  part legs: leg(length = if tall then 2 m else 1 m) }";
    assert_eq!(run("check p.pcat --variants", &[("p.pcat", text)]).out, "stool: no errors in 2 variants\n");
}
