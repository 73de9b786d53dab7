//! Unset values, sets, dates, dependent domains and notation.

use parametra::{Catalog, Engine, Notation, Product};

use super::{ENGINES, product, run};

fn variants(product: &Product) -> Vec<String> {
    let list = |engine| {
        let sweep = product.compile(engine).unwrap().sweep(&[]).unwrap();
        let mut rows = Vec::new();
        for batch in sweep.batches().unwrap() {
            let cells = |row| (0..sweep.columns().len()).map(|at| batch.cell(at, row).to_string()).collect::<Vec<_>>();
            rows.extend((0..batch.len()).map(|row| cells(row).join("|")));
        }
        rows
    };
    let lists = ENGINES.map(list);
    assert!(lists.iter().all(|rows| *rows == lists[0]));
    lists[0].clone()
}

#[test]
fn the_blind_is_priced_from_its_grid() {
    let blind = Catalog::load("examples/blind.pcat").unwrap().product(None).unwrap();
    assert_eq!(run(&blind, "").printed(), ["61.25 EUR", "-", "2000 mm", "61.25 EUR"]);
    assert_eq!(run(&blind, "motorised=true day=28.2.2026").printed(), ["61.25 EUR", "89 EUR", "-", "150.25 EUR"]);
    assert!(run(&blind, "width=1200 drop=2000").says("This size is not made"));
    assert!(run(&blind, "motor=mains").says("motor is given, but applies only when `motorised`"));
    assert!(run(&blind, "motorised=true day=2024-12-31").says("the earliest `since` is 2025-01-01"));
    let evaluation = blind.compile(Engine::Auto).unwrap().eval(&[("motorised", true.into())]).unwrap();
    assert_eq!(evaluation.inapplicable(), ["chain"]);
}

#[test]
fn an_unset_value_can_be_tested_but_not_used() {
    let product = product(
        "function or_else(x, other) = if given(x) then x else other
         product p { input s: string optional  input n: integer optional
           output tests = text(given(s)) + text(s = 'a') + text(s <> 'a') + text(s in ('a', 'b')) + text(s like '*')
           output safe = or_else(n, 7)  output doubled = 2 * n when given(n)  output less = n < 1 }",
    );
    let unset = run(&product, "s=");
    assert_eq!(unset.printed(), ["falsefalsetruefalsefalse", "7", "-", "-"]);
    assert_eq!(unset.error.unwrap(), "less: n: it is unset");
    assert_eq!(run(&product, "s=a n=0").printed(), ["truetruefalsetruetrue", "0", "0", "true"]);
}

#[test]
fn given_fails_where_its_value_does() {
    let product = product("product p { input x: real  output b = given(a)  output a = 1 / x when x < 1 }");
    assert_eq!(run(&product, "x=2").printed(), ["false", "-"]);
    assert_eq!(run(&product, "x=0").printed(), ["-", "-"]);
}

#[test]
fn a_sweep_has_each_variant_once() {
    let cases: [(&str, &[&str]); 7] = [
        ("input a: integer of (1, 2) optional", &["", "1", "2"]),
        ("input m: boolean  input a: integer of (1, 2) default 2 when m", &["false|", "true|1", "true|2"]),
        ("input a: integer of (1, 2) when m  input m: boolean", &["|false", "1|true", "2|true"]),
        ("input m: boolean  input b: boolean default true when m", &["false|false", "true|false", "true|true"]),
        ("input s: set of ('x', 'y')", &["", "y", "x", "x,y"]),
        ("input m: boolean  input s: set of ('x') when m", &["false|", "true|", "true|x"]),
        ("input n: integer of (1, 2)  input w: mm default n * 1 cm  output y = w when n > 1", &["1|10|", "2|20|20"]),
    ];
    for (body, wanted) in cases {
        assert_eq!(variants(&product(&format!("product p {{ {body} }}"))), wanted, "{body}");
    }
}

#[test]
fn a_set_is_read_in_any_order() {
    let product = product(
        "lookup extras (name: string) { ('feet') ('anchor') ('lock') }  scale kit: set of extras.name
         product p { input s: kit  input one: string default 'lock'  output all = s  output has = one in s and 'feet' in (s) }",
    );
    assert_eq!(run(&product, "s=lock;feet,lock").printed(), ["feet,lock", "true"]);
    assert_eq!(run(&product, "").printed(), ["", "false"]);
    assert!(run(&product, "s=feet,key").says("must be a set of 'feet', 'anchor', 'lock'"));
}

#[test]
fn a_domain_and_a_default_may_depend_on_other_inputs() {
    let product = product(
        "lookup fabrics (name: string, price: real, colour: string) { ('linen', 1, 'sand') ('linen', 1, 'moss') ('wool', 2, 'grey') }
         product p { input fabric: string of fabrics.name default 'linen'
           input colour: string of fabrics[fabric].colour default if fabric = 'wool' then 'grey' else 'sand'
           output y = colour }",
    );
    assert_eq!(variants(&product), ["linen|sand|sand", "linen|moss|moss", "wool|grey|grey"]);
    assert_eq!(run(&product, "fabric=wool").printed(), ["grey"]);
    assert!(run(&product, "colour=grey").says("colour is 'grey', but for 'linen' it must be one of 'moss', 'sand'"));
}

#[test]
fn a_default_from_a_formula_keeps_to_the_domain() {
    let product = product("product p { input a: mm  input b: mm from 100 default a / 2  output y = b }");
    assert!(run(&product, "a=100").says("b is 50 mm, but must be from 100 mm"));
    assert_eq!(run(&product, "a=100 b=100").printed(), ["100 mm"]);
}

#[test]
fn dates_compare_and_print() {
    let product = product(
        "product p { input day: date from '2020-01-01' default '1.6.2026'
           output late = '2026-03-01' <= day  output last = max(day, '2026-07-01')  output shown = 'on ' + text(day)
           output due: date = if late then '2026-12-31' else '2026-03-31' }",
    );
    assert_eq!(run(&product, "").printed(), ["true", "2026-07-01", "on 2026-06-01", "2026-12-31"]);
    assert_eq!(run(&product, "day=20260228").printed(), ["false", "2026-07-01", "on 2026-02-28", "2026-03-31"]);
    assert!(run(&product, "day=2019-12-31").says("must be from 2020-01-01"));
}

#[test]
fn a_date_without_quotes_is_warned_of() {
    let warnings = |formula: &str| Product::formula(formula).unwrap().warnings().to_vec();
    assert!(warnings("d >= 2025-01-01")[0].message().contains("2023") && warnings("d < 25/3/2026").len() == 1);
    assert!(warnings("2025 - 1 - 1").is_empty() && warnings("2000-18-18").is_empty());
}

#[test]
fn keys_are_settled_from_left_to_right() {
    let product = product(
        "lookup grid (w: mm, d: mm, price: real) { (600, 1000, 1) (600, 2000, ?) (900, 1500, 3) }
         product p { input w: mm  input d: mm  output made = exists(grid[>= w, >= d].price)  output y = grid[>= w, >= d].price }",
    );
    assert_eq!(run(&product, "w=601 d=1").printed(), ["true", "3"]);
    assert_eq!(run(&product, "w=600 d=1001").printed(), ["false", "-"]);
    assert!(run(&product, "w=901 d=1").says("the largest `w` is 900 mm"));
}

#[test]
fn a_misspelt_choice_among_many_gets_a_suggestion() {
    let names: Vec<_> = (0..1000).map(|at| format!("'decor {at}'")).chain(["'walnut'".into()]).collect();
    let product = product(&format!("product p {{ input s: string of ({})  output y = s }}", names.join(", ")));
    assert!(run(&product, "s=wallnut").says("did you mean 'walnut'?"));
}

#[test]
fn a_message_may_be_a_formula() {
    let product = product("product p { input x: real  output y = x  require x > 1 else 'Not ' + text(1 / x) }");
    assert!(run(&product, "x=0.5").says("Not 2") && run(&product, "x=0").says("the rule `x > 1` is broken"));
}

#[test]
fn labels_and_notation_come_from_the_property_its_scale_or_its_unit() {
    let product = product(
        "unit EUR decimals 2  unit in fractions 16  scale fine: in decimals 3
         product p { input w \"Width\": in  output a \"Price\" = 2 EUR  output b: EUR decimals 0 = a  output c: fine = w
           output d: mm = w }",
    );
    let shown: Vec<_> = product.outputs().iter().map(|output| output.notation()).collect();
    assert_eq!(shown, [Some(Notation::Decimals(2)), Some(Notation::Decimals(0)), Some(Notation::Decimals(3)), None]);
    assert_eq!(product.inputs()[0].notation(), Some(Notation::Fractions(16)));
    assert_eq!((product.inputs()[0].label(), product.outputs()[0].label()), (Some("Width"), Some("Price")));
    assert_eq!(run(&product, "w=1").printed()[3], "25.4 mm");
}

#[test]
fn the_trade_s_units_give_way_to_a_catalog_s_names() {
    let trade = product(
        "unit EUR  product p { input a: sq ft default 2  output mass: oz = 2 lb 4 oz  output area: in^2 = a + 1 sq in
           output cost: EUR = 3 kWh * 0.5 EUR/kWh + a * 2 EUR/sq ft }",
    );
    assert_eq!(run(&trade, "").printed(), ["36 oz", "289 in^2", "5.5 EUR"]);
    let own = product("unit kip = 2 kg  product p { let gal = 4  output a: kg = 1 kip  output b: kg = 8 kg/gal }");
    assert_eq!(run(&own, "").printed(), ["2 kg", "2 kg"]);
}

#[test]
fn a_catalog_lists_its_products() {
    let contents = Catalog::load("examples/chest.pcat").unwrap().inspect();
    let json: serde_json::Value = serde_json::from_str(&contents.to_json()).unwrap();
    let handle = serde_json::json!({
        "name": "handle", "label": "Handles", "type": "string", "domain": "of 'knob', 'bar'", "when": "drawers > 0", "optional": true,
    });
    assert_eq!((&json["products"][0]["inputs"][2], &json["products"][1]["offered"]), (&handle, &false.into()));
}
