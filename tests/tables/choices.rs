//! Labels, sets, unset values, dates and notation in tables.

use parametra::table::HeaderMatch;
use serde_json::json;

use super::folder::Folder;
use super::*;

#[test]
fn a_label_heads_a_column() {
    let catalog = r#"product p { input w "Breite": mm  input h "Höhe (außen)": mm default 1  output y: mm = w + h }"#;
    assert_eq!(evaluate(catalog, "Spring orders\n\nBREITE [cm],Höhe (außen)\n80,5\n").numbers("y"), [805.0]);
    assert_eq!(evaluate(catalog, "Breite,höhe (außen) [m]\nm,\n1,2\n").numbers("y"), [3000.0]);
    assert_eq!(evaluate(catalog, "w,Breite\n1,2\n").numbers("y"), [2.0]);
}

#[test]
fn an_exact_label_goes_before_a_loose_name() {
    let catalog = r#"product p { input width "Length": mm  input depth "Width": mm  output y = width / depth }"#;
    assert_eq!(evaluate(catalog, "Width,Length\n2,8\n").numbers("y"), [4.0]);
    assert_eq!(evaluate(catalog, "width,depth\n2,8\n").numbers("y"), [0.25]);
}

#[test]
fn a_label_that_two_inputs_have_feeds_neither() {
    let catalog = r#"product p { input a "Size": real  input b "Size": real default 1  output y = a * b }"#;
    assert_says(&refusal(catalog, "Size\n2\n"), "there is no column for `a`");
    assert_says(&evaluate(catalog, "a,Size\n2,3\n").warnings, "`b` takes its default, while the column `Size`");
}

#[test]
fn a_set_is_read_in_any_order_and_spelling() {
    let catalog = echo("set of ('feet', 'anchor', 'lock')");
    let result =
        evaluate(&catalog, "n,x\n1,\"Lock, feet\"\n2,lock;anchor;lock\n3,\n4,-\n5,\"feet\nlock\"\n6,feet;wings\n");
    assert_eq!(result.column("y")[..5], ["feet,lock", "anchor,lock", "", "", "feet,lock"]);
    assert_says(result.error(5), "wings");
    let result = evaluate(&catalog, r#"[{"x": ["lock", "feet"]}, {"x": []}, {"x": null}, {"x": [1]}]"#);
    assert_eq!(result.column("y")[..3], ["feet,lock", "", ""]);
    assert_says(result.error(3), "is not a list of texts");
}

#[test]
fn an_empty_cell_leaves_an_optional_input_unset() {
    let catalog = "product p { input grip: string of ('bar', 'none') optional  input size: mm optional
        output has_grip = given(grip)  output twice: mm = 2 * size when given(size) }";
    let result = evaluate(catalog, "n,grip,size\n1,bar,5\n2,,\n3,-,n/a\n4,None,\n");
    assert_eq!(result.column("has_grip"), [true, false, false, true]);
    assert_eq!(result.column("twice"), [json!(10), Json::Null, Json::Null, Json::Null]);
    assert_eq!(evaluate(catalog, r#"[{"grip": ""}]"#).column("has_grip"), [false]);
    assert_eq!(evaluate(catalog, "size\n1\n").column("has_grip"), [false]);

    let (status, rows, _) =
        Folder::with(&[("p.pcat", catalog)]).run("eval p.pcat grip= --rows -", "grip,size\nbar,1\n");
    assert_eq!((status, &*rows), (0, "grip,size,has_grip,twice [mm],error\n,1,false,2,\n"));
}

#[test]
fn dates_are_read_as_people_write_them() {
    let cells =
        ["2026-03-01", "1.3.2026", "20260301", "2026-03-01T09:30:00", "1 March 2026", "01-Mar-2026", "1. März 2026"];
    let result = evaluate(&echo("date"), format!("x\n{}\n", cells.join("\n")));
    assert_eq!(result.column("y"), ["2026-03-01"; 7]);
    assert_eq!(evaluate(&echo("date"), r#"[{"x": 20260301}]"#).column("y"), ["2026-03-01"]);
    for cell in ["46082", "1.3.26", "30.2.2026", "soon"] {
        assert_says(evaluate(&echo("date"), format!("x\n{cell}\n")).error(0), "is not a date");
    }
}

#[test]
fn its_column_decides_a_date_with_slashes() {
    let first = |later: &str| evaluate(&echo("date"), format!("x\n3/1/2026\n{}{later}\n", "2026-01-01\n".repeat(7000)));
    assert_eq!(first("25/3/2026").rows[0]["y"], "2026-01-03");
    assert_eq!(first("3/25/2026").rows[0]["y"], "2026-03-01");
    assert_says(first("4/4/2026").error(0), "'3/1/2026' is ambiguous: write 2026-01-03 or 2026-03-01");
    assert_says(first("25/3/2026\n3/25/2026").error(0), "the column has dates in both orders");
}

#[test]
fn dates_and_sets_come_back_from_every_format() {
    let catalog = "product p { input day: date  input with: set of ('a', 'b')  output is_late = day > '2026-02-01' and 'b' in with }";
    for format in [Format::Csv, Format::Json, Format::Xlsx, Format::Parquet] {
        let result = evaluate(catalog, convert(catalog, "day,with\n3/1/2026,b\n25/3/2026,B;a\n", format));
        assert_eq!(result.column("day"), ["2026-01-03", "2026-03-25"], "{format}");
        assert_eq!(result.column("is_late"), [false, true], "{format}");
    }
}

#[test]
fn columns_in_memory_are_read_by_the_same_rules() {
    let catalog = r#"product p { input day "Due": date  input with: set of ('a', 'b') }"#;
    let product = Catalog::parse(catalog).unwrap().product(None).unwrap();
    let found = HeaderMatch::new(&["with", "Due"], &product, &[], &TableOptions::new()).unwrap();
    let first = |input, texts: &[&str]| found.read(input, texts).unwrap().remove(0).unwrap().unwrap().to_string();
    assert_eq!(found.column(0), Some(1));
    assert_eq!([first(0, &["3/1/2026", "25/3/2026"]), first(1, &["B; a"])], ["2026-01-03", "a,b"]);
}

#[test]
fn a_sample_of_columns_in_memory_shows_units() {
    let product = Catalog::parse(PANEL).unwrap().product(None).unwrap();
    let sample = vec![vec![Some(80.into()), Some(40.into()), Some("cm".into())]];
    let found =
        HeaderMatch::with_sample(&["width", "Höhe", "in"], sample, &product, &[], &TableOptions::new()).unwrap();
    assert_says(found.warnings()[0].message(), "the column `in` seems to hold units");
}

#[test]
fn people_see_the_notation_and_programs_the_number() {
    let catalog = "unit EUR decimals 2
        product p { input w: in fractions 16  output cut: in fractions 16 = w  output price: EUR = 1234.5 EUR }";
    let eval = |flags: &str| Folder::with(&[("p.pcat", catalog)]).run(&format!("eval p.pcat {flags}"), "w\n22.37\n").1;
    assert_eq!(eval("w=22.37"), "cut   = 22 3/8 in\nprice = 1234.50 EUR\n");
    assert_eq!(eval("w=22.37 --format csv"), "w [in],cut [in],price [EUR],error\n22.37,22 3/8,1234.50,\n");
    assert_eq!(eval("--rows -"), "w,cut [in],price [EUR],error\n22.37,22 3/8,1234.50,\n");
    assert_says(&eval("--rows - --format jsonl"), r#""cut": 22.37, "price": 1234.5,"#);
}

#[test]
fn what_was_presumed_of_a_lookups_file_is_said() {
    let folder = Folder::with(&[(
        "p.pcat",
        "lookup woods (name: string) from 'woods.csv'  product p { input x: string of woods.name }",
    )]);
    std::fs::write(folder.path("woods.csv"), b"name\nF\xf6hre\n").unwrap();
    assert_says(&folder.run("check p.pcat", "").2, "woods.csv: the text is not Unicode");
}
