//! What someone changes in an exported file counts.

use parametra::Catalog;

use super::export::to_step;
use super::import::{evaluate, number, warnings};

const SHELF: &str = "unit EUR
scale cool: degC from 0 to 30
function abs(x) = x
let rate = 40 EUR/m^2
product shelf {
  input width: mm from 400 to 1200 default 800
  input depth: mm
  input room: cool default 20
  output area: m^2 = width * 300 mm
  output board: m^2 = width * depth
  output price = round_to(area * rate, 0.01 EUR)
  require width >= 450 mm else 'Too narrow'
}
";
const DEPTH: (&str, &str) = ("depth", "100");

#[track_caller]
fn edited(from: &str, to: &str) -> Catalog {
    let file = to_step(SHELF);
    assert!(file.contains(from), "{file}");
    Catalog::parse(&file.replace(from, to)).unwrap()
}

/// The number of the last instance that holds `text`.
fn id_of(file: &str, text: &str) -> String {
    file.lines().rfind(|line| line.contains(text)).unwrap().split('=').next().unwrap().into()
}

#[test]
fn an_inputs_value() {
    let catalog = edited("LENGTH_MEASURE(800.)", "LENGTH_MEASURE(1000.)");
    assert_eq!(catalog.to_text(), SHELF.replace("default 800", "default 1000"));
    assert!(catalog.findings()[0].message().contains("`area` is stale: it is 0.24 m^2, but the formula gives 0.3 m^2"));

    let file = to_step(SHELF);
    let [mm, metre] = [".MILLI.,.METRE.", "$,.METRE."].map(|unit| id_of(&file, unit));
    let in_metres = edited(&format!("(800.),{mm}"), &format!("(1.1),{metre}"));
    assert_eq!(in_metres.to_text(), SHELF.replace("default 800", "default 1100"));

    let outside = edited("LENGTH_MEASURE(800.)", "LENGTH_MEASURE(5.)");
    assert_eq!(outside.to_text(), SHELF.replace(" default 800", ""));
    assert!(!outside.findings()[0].is_warning());
}

#[test]
fn a_constant_in_a_tree() {
    let catalog = edited("LENGTH_MEASURE(300.)", "LENGTH_MEASURE(500.)");
    assert_eq!(["area", "price"].map(|name| number(&catalog, name, &[DEPTH])), [0.4, 16.0]);
    assert_eq!(catalog.warnings().len(), 1);
    assert!(warnings(&catalog).contains("the operator tree of `area` has been edited"));
    assert_eq!(number(&edited("MEASURE(40.)", "MEASURE(50.)"), "price", &[DEPTH]), 12.0);
}

#[test]
fn an_operator_though_a_declared_function_has_its_name() {
    let file = to_step(SHELF);
    let constant = file.lines().find(|line| line.contains("LENGTH_MEASURE(300.)")).unwrap();
    let (id, value) = constant.split_once('=').unwrap();
    let catalog = edited(constant, &format!("{id}=ABS_FUNCTION(#9000);#9000={}", value.replace("300.", "-200.")));
    assert_eq!(number(&catalog, "area", &[DEPTH]), 0.16);
}

#[test]
fn a_rule_and_its_message() {
    let turned = edited("COMPARISON_GREATER_EQUAL", "COMPARISON_LESS");
    assert_eq!(evaluate(&turned, None, &[DEPTH]).error(), Some("Too narrow"));
    let reworded = edited(",'Too narrow')", ",'Zu schmal')");
    assert_eq!(evaluate(&reworded, None, &[DEPTH, ("width", "400")]).error(), Some("Zu schmal"));
}

#[test]
fn a_domain_and_a_scale() {
    let wider = edited("LENGTH_MEASURE(1200.)", "LENGTH_MEASURE(2000.)");
    assert_eq!(number(&wider, "area", &[DEPTH, ("width", "2 m")]), 0.6);
    assert!(evaluate(&wider, None, &[DEPTH, ("width", "3 m")]).error().unwrap().contains("domain of width"));
    let warmer = edited("30.,.CLOSED.", "35.,.OPEN.");
    assert_eq!(warmer.to_text(), SHELF.replace("to 30", "below 35"));
}

#[test]
fn the_catalog_text() {
    let catalog = edited("width * 300 mm'", "width * 100 mm'");
    assert_eq!(number(&catalog, "area", &[DEPTH]), 0.08);
    assert!(catalog.findings()[0].message().contains("`area` is stale"));
}

#[test]
fn a_property_that_is_added() {
    let file = to_step(SHELF);
    let [definition, context, mm] = ["=PRODUCT_DEFINITION(", "'parameters'", ".MILLI."].map(|text| id_of(&file, text));
    let added = format!(
        "#9000=MEASURE_REPRESENTATION_ITEM('',LENGTH_MEASURE(7.),{mm});#9001=REPRESENTATION('',(#9000),{context});
        #9002=PROPERTY_DEFINITION('rate',$,{definition});#9003=PROPERTY_DEFINITION_REPRESENTATION(#9002,#9001);"
    );
    let catalog = edited("DATA;", &format!("DATA;{added}"));
    assert_eq!(catalog.to_text(), SHELF.replace("\n}", "\n  input rate_2: mm default 7\n}"));
}

#[test]
fn renumbering_is_no_edit() {
    let catalog = Catalog::parse(&to_step(SHELF).replace("#1", "#7771")).unwrap();
    assert_eq!((catalog.to_text().as_str(), warnings(&catalog).as_str()), (SHELF, ""));
}
