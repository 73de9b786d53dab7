use parametra::{Batch, Catalog, Cell, Column, Engine, ErrorKind, Loader, Product, Value};

use super::{ENGINES, product, run};

pub fn bookcase() -> Product {
    product(include_str!("../../examples/bookcase.pcat"))
}

#[test]
fn the_bookcase_has_its_price() {
    let wanted = ["341.6 mm", "36.592768 kg", "1.1064250413601 mm", "0", "196.99 EUR", "39 EUR", "BK-OAK-800x1816"];
    assert_eq!(run(&bookcase(), "").printed(), wanted);
    assert_eq!(run(&bookcase(), "width=0.8m depth=30cm"), run(&bookcase(), ""));
}

#[test]
fn a_broken_rule_or_domain_empties_every_output() {
    for (values, words) in
        [("material=mdf width=1.2m", "would sag"), ("width=805", "step 10 mm"), ("material=teak", "one of 'oak'")]
    {
        let outcome = run(&bookcase(), values);
        assert!(outcome.says(words) && outcome.outputs.iter().all(Option::is_none), "{outcome:?}");
    }
}

#[test]
fn a_failed_value_empties_only_what_depends_on_it() {
    let product =
        product("product p { input n: integer  let share = 600 mm / n  output a = share + 1 mm  output b = n + 1 }");
    let outcome = run(&product, "n=0");
    assert_eq!(outcome.printed(), ["-", "1"]);
    assert_eq!(outcome.error.unwrap(), "share: 600 mm / 0: division by zero");
}

#[test]
fn a_rule_that_cannot_be_evaluated_rejects_the_configuration() {
    let outcome = run(&product("product p { input x: real  output y = x  require 1 / x > 0 }"), "x=0");
    assert!(outcome.says("the rule `1 / x > 0`") && outcome.printed() == ["-"], "{outcome:?}");
}

#[test]
fn outputs_keep_to_their_scale() {
    let product = product(
        "scale celsius: degC above -273.15
         product p { input t: celsius to 100  output cooler: celsius = t - 50 K  output f: degF = t }",
    );
    assert_eq!(run(&product, "t=212degF").printed(), ["50 degC", "212 degF"]);
    assert!(run(&product, "t=-250").says("cooler is -300 degC"));
    assert!(run(&product, "t=101").says("t is 101 degC"));
}

#[test]
fn a_difference_is_compared_as_its_terms_through_let_and_domains() {
    let product = product(
        "product p { input a: m  input b: m  let slack: mm = a - 3 * b  output rest: mm from 0 = slack  require slack >= 0 }",
    );
    assert_eq!(run(&product, "a=1.2 b=0.4").error, None);
    assert!(run(&product, "a=1.2 b=0.4001").says("broken"));
}

#[test]
fn lookups_find_the_nearest_row_on_each_side() {
    for filler in [0, 300] {
        let rows: String = (0..filler).map(|row| format!("(9, {row}, 'x')")).collect();
        let product = product(&format!(
            "lookup t (d: integer, size: mm, name: string) {{ (1, 300, 'c') (1, 100, 'a') (1, 0.2 m, 'b') (2, 200, 'z') {rows} }}
             product p {{ input d: integer  input x: m
               output a = t[d, >= x].name  output b = t[d, > x].name  output c = t[d, <= x].name  output e = t[d, < x].name
               output f = exists(t[d, x]) }}"
        ));
        assert_eq!(run(&product, "d=1 x=0.2").printed(), ["b", "c", "b", "a", "true"]);
        assert_eq!(run(&product, "d=1 x=0.2000000000001").printed(), ["b", "c", "b", "a", "true"]);
        assert_eq!(run(&product, "d=1 x=0.25").printed(), ["c", "c", "b", "b", "false"]);
        let beyond = run(&product, "d=2 x=0.3");
        assert!(
            beyond.printed() == ["-", "-", "z", "z", "false"] && beyond.says("t[2, >= 300 mm].name: no row matches")
        );
    }
}

#[test]
fn statements_come_in_any_order_and_declarations_shadow_built_ins() {
    let product = product(
        "PRODUCT p { output value: board_foot = max(length, pi)  input length: in default 2 ft  let pi = 6 in }
         function max(a, b) = a * b * thickness
         unit board_foot = 144 in^3
         let thickness = 1 in",
    );
    assert_eq!(run(&product, "").printed(), ["1 board_foot"]);
}

#[test]
fn a_lookup_file_is_found_beside_its_catalog_and_travels_with_its_text() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("fees.csv"), "note;Fee [EUR];up to (g)\nit's;1,5;2000\n;;5000\n").unwrap();
    let text = "unit EUR lookup fees (up_to: kg, fee: EUR, note: string) from 'fees.csv' (decimal = ',')
                product p { input m: kg  output fee = fees[>= m].fee  output note = fees[>= m].note }";
    let path = folder.path().join("p.pcat");
    std::fs::write(&path, text).unwrap();
    let loaded = Catalog::load(&path).unwrap();
    for catalog in [Loader::new().file_access(false).parse(&loaded.to_text()).unwrap(), loaded] {
        assert_eq!(run(&catalog.product(None).unwrap(), "m=2").printed(), ["1.5 EUR", "it's"]);
        assert!(run(&catalog.product(None).unwrap(), "m=3").says("the cell is empty"));
    }
    assert!(Loader::new().file_access(false).load(&path).unwrap_err().to_string().contains("may not read files"));
}

#[test]
fn a_catalog_reads_the_same_however_an_editor_saved_it() {
    let text = "# Tür\nproduct p {\n  input Höhe: mm default 5\n  output s = if Höhe × 2 >= 10\u{a0}mm then 'größer' else ''\n}\n";
    let utf16 = |mark: &str| format!("{mark}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let forms = [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").replace("Höhe:", "Ho\u{308}he:").into_bytes(),
        utf16("\u{feff}"),
        utf16(""),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    for bytes in forms {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(run(&Catalog::load(&file).unwrap().product(None).unwrap(), "Höhe=6").printed(), ["größer"]);
    }
}

#[test]
fn misuse_is_an_error_that_names_the_repair() {
    let compiled =
        product("product p { input width: mm  input spare: real  output y = width }").compile(Engine::Auto).unwrap();
    let refusal =
        |values: &[(&str, Value)]| compiled.eval(values).map(drop).map_err(|error| (error.kind(), error.to_string()));
    assert_eq!(refusal(&[("width", 1.into())]), Ok(()));
    for (values, words) in [
        (vec![], "no value is given for `width`"),
        (vec![("widht", 1.into())], "did you mean `width`"),
        (vec![("width", "2 kg".into())], "not a length"),
    ] {
        let (kind, message) = refusal(&values).unwrap_err();
        assert!(kind == ErrorKind::Usage && message.contains(words), "{message}");
    }
    assert_eq!(compiled.evaluator().unwrap().call(&[1.0]).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(
        compiled.eval_columns(&[Column::Reals(&[1.0]), Column::Reals(&[])], 1).unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn selecting_outputs_leaves_the_failures_of_others_out() {
    let product = product("product p { input x: real  output a = 1 / x  output b = x + 1  require x < 5 }")
        .select(&["b"])
        .unwrap();
    assert_eq!(run(&product, "x=0"), super::Outcome { outputs: vec![Some(1.0.into())], error: None });
    assert!(run(&product, "x=6").says("broken"));
}

#[test]
fn columns_do_not_depend_on_the_threads() {
    let product =
        product("product p { input x: real  input n: integer default 3  output a = x / n  output b = text(n) }");
    let xs: Vec<_> = (0..140_001).map(|row| if row == 70_000 { f64::NAN } else { f64::from(row) }).collect();
    let ns: Vec<_> =
        (0..140_001).map(|row| if row % 1000 == 7 { Cell::Empty } else { Cell::Integer(row % 5000) }).collect();
    let shown = |batch: Batch| {
        format!(
            "{:?}",
            (0..batch.len())
                .step_by(7)
                .map(|row| (batch.cell(0, row), batch.cell(1, row), batch.error(row)))
                .collect::<Vec<_>>()
        )
    };
    let mut results = Vec::new();
    for (engine, threads) in ENGINES.into_iter().flat_map(|engine| [(engine, 1), (engine, 3)]) {
        let batch = product
            .compile(engine)
            .unwrap()
            .with_threads(threads)
            .eval_columns(&[Column::Reals(&xs), Column::Cells(&ns)], xs.len())
            .unwrap();
        assert_eq!(
            (batch.failed(), batch.cell(1, 139_007), batch.error(70_000)),
            (29, Cell::Text("3"), Some("x: no value is given"))
        );
        results.push(shown(batch));
    }
    assert!(results.iter().all(|result| *result == results[0]));
}

#[test]
fn an_explanation_shows_formulas_values_arms_and_rows() {
    let product = product(
        "unit EUR  lookup rates (wood: string, rate: EUR/m^2) { ('oak', 58) ('pine', 27.9) }
         product p { input wood: string  input w: mm  let area = w * 2 m  let unused = 1
           output price: EUR = if w > 1 m then 0 else area*rates[wood].rate  require w > 0 }",
    );
    let explanation = product.compile(Engine::Auto).unwrap().explain(&[("wood", "pine".into()), ("w", "50 cm".into())]);
    insta::assert_snapshot!(explanation.unwrap());
}
