//! Catalogs with choices and parts as STEP files.

use parametra::{Catalog, ErrorKind, ExportFormat, ExportOptions};

use super::{CHAIR, TABLE, open, options_alone, parts, variants};
use crate::step::export::to_step;
use crate::step::import::{evaluate, warnings};
use crate::step::support::{json, read};

fn ap236() -> ExportOptions {
    ExportOptions::new(ExportFormat::Ap236)
}

fn carried(members: &str) -> Vec<String> {
    let catalog = open(&format!(
        "product p {{ input on: boolean  input w: mm  {members} }} product q {{ input n: mm default 1 }}"
    ));
    catalog.export(&ap236()).unwrap().carried_as_text().map(|(name, reason)| format!("{name}: {reason}")).collect()
}

#[test]
fn a_class_that_was_read_is_written_as_one() {
    for file in [CHAIR, TABLE] {
        let (original, text) = (open(file), open(file).to_text());
        let export = open(&text).export(&ap236().strict(true)).unwrap();
        let (whole, alone) = (open(export.text()), open(&options_alone(export.text())));
        assert_eq!((whole.to_text(), warnings(&whole), warnings(&alone)), (text, String::new(), String::new()));
        assert_eq!(variants(&alone), variants(&original));
    }
}

#[test]
fn a_class_and_its_product_are_listed_once() {
    let file = read(to_step("product p { input on: boolean }"));
    assert_eq!(json(&file)["products"].as_array().unwrap().len(), 1);
    assert!(file.inspect().to_string().contains("option logic: categories 1, choices 2, conditions 0"));
}

#[test]
fn what_option_logic_cannot_say_is_named() {
    for (members, wanted) in [
        ("part a: q(n = w)", "p.a: its arguments are computed"),
        ("part a: q() at (0, 0, 0)", "p.a: it has a place"),
        ("part a: q() when w > 1 m", "p.a: how many there are depends on more than options"),
        ("box (w, w, w)", "p.box: it is a shape"),
        ("input x: mm optional", "p.x: it may be unset"),
        ("input x: boolean when w > 1 m", "p.x: it depends on more than options"),
        ("input x: mm default w", "p.x: its default is a formula"),
        ("require on else text(w / 1 m)", "p.on: its message is computed"),
        (
            "input s: set of ('a') let a = 'a' in s  output y = a and on",
            "p.y: it uses a set, or a value that may be unset",
        ),
    ] {
        assert_eq!(carried(members), [wanted]);
    }
    assert_eq!(carried("part a for i from 1 to 2: q(n = i * 1 m) count if on then 3 else 2"), [""; 0]);
}

#[test]
fn the_rows_of_a_wide_lookup_become_one_condition() {
    let rows: String = (0..12)
        .map(|row| format!("({})", [1, 5, 7, 11].map(|step| (row * step % 12).to_string()).join(", ")))
        .collect();
    let inputs = ["a", "b", "c", "d"]
        .map(|name| format!("input {name}: integer of (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11)\n"))
        .concat();
    let lookup = format!("lookup made (a: integer, b: integer, c: integer, d: integer) {{ {rows} }}");
    let catalog = open(&format!("{lookup} product p {{ {inputs} require exists(made[a, b, c, d]) }}"));
    let alone = open(&options_alone(catalog.export(&ap236().strict(true)).unwrap().text()));
    assert_eq!((variants(&alone).len(), variants(&alone)), (12, variants(&catalog)));
}

#[test]
fn cached_values_are_those_of_the_parts_as_they_are_used() {
    let catalog = open(
        "product pair { part big: cube(side = 20 mm) count 2  output volume: mm^3 = sum(p.volume for p in parts) }
        product cube { input side: mm default 10  output volume = side^3 }",
    );
    let export = catalog.export(&ap236().validation_properties(true)).unwrap();
    assert!(export.text().contains("VOLUME_MEASURE(16000.)") && !export.text().contains("ASSEMBLY_USAGE"));
}

#[test]
fn the_examples_come_back_whole() {
    for (path, values) in [
        ("examples/chest.pcat", [("drawers", "2"), ("extras", "lock")]),
        ("examples/blind.pcat", [("motorised", "true"), ("day", "2026-01-01")]),
    ] {
        let original = Catalog::load(path).unwrap();
        let copy = open(original.export(&ap236()).unwrap().text());
        assert_eq!((copy.to_text(), warnings(&copy), copy.findings()), (original.to_text(), String::new(), &[][..]));
        let [wanted, found] = [&original, &copy].map(|own| evaluate(own, None, &values));
        assert!(wanted.get("price").is_some() && found.outputs().eq(wanted.outputs()));
        assert_eq!(parts(&copy, &values), parts(&original, &values));
    }
}

#[test]
fn labels_notation_and_dates_come_back_and_outlast_edits() {
    let text = "unit EUR decimals 2\nscale season: date from '2026-01-01'\nproduct p {
  input w \"Width\": in from 10 fractions 16 default 22.375 when day > '2026-02-01'
  input day: season default '2026-03-01'
  input when: date of ('2026-01-01', '2026-07-01') default '2026-07-01'
  output price \"Price\": EUR decimals 1 = w * 2 EUR/in when given(w)
  output late = day > when
}\n";
    let file = to_step(text);
    assert_eq!((open(&file).to_text().as_str(), warnings(&open(&file)).as_str()), (text, ""));
    let edited = open(&super::changed(
        &file,
        &[("MEASURE(22.375)", "MEASURE(30.)"), ("ITEM('day','2026-03-01')", "ITEM('day','2026-08-01')")],
    ));
    assert!(
        edited.to_text().contains("input w \"Width\": in from 10 fractions 16 when day > '2026-02-01' default 30\n")
    );
    assert_eq!(evaluate(&edited, None, &[]).get("late"), Some(&true.into()));
    let turned = open(&super::changed(&file, &[("COMPARISON_GREATER(", "COMPARISON_LESS(")]));
    assert_eq!(evaluate(&turned, None, &[]).get("late"), Some(&true.into()));
}

#[test]
fn a_configuration_of_an_assembly_is_held() {
    let chest = Catalog::load("examples/chest.pcat").unwrap();
    let values = [("drawers", "2"), ("handle", "bar"), ("extras", "lock;feet"), ("soft_close", "true")];
    let export =
        chest.export(&values.iter().fold(ap236(), |options, &(name, value)| options.value(name, value))).unwrap();
    let (copy, said) = (open(export.text()), format!("{:?}", export.warnings()));
    assert!(evaluate(&copy, None, &[]).outputs().eq(evaluate(&chest, None, &values).outputs()));
    assert!(said.contains("`extras` is fixed") && said.contains("`handle` has a default"), "{said}");

    for (values, wanted) in [
        ([("drawers", "0"), ("handle", "bar")], "applies only when"),
        ([("drawers", "6"), ("height", "500")], "too shallow"),
    ] {
        let error = chest
            .export(&values.iter().fold(ap236(), |options, &(name, value)| options.value(name, value)))
            .unwrap_err();
        assert!(error.kind() == ErrorKind::Evaluation && error.to_string().contains(wanted), "{error}");
    }
    let drawer = open(chest.export(&ap236().product("drawer")).unwrap().text());
    assert_eq!((drawer.product(None).unwrap().name(), drawer.products().len()), ("drawer", 3));
}
