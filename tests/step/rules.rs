//! Units, measures and scales: each rule kept, and each broken.

use std::fs;

use parametra::step::StepFile;
use serde_json::{Value as Json, json};

use super::support::{assert_near, entry, json};

fn kept(name: &str) -> Json {
    let file = StepFile::open(format!("tests/step/kept/{name}.stp")).unwrap();
    assert_eq!(file.findings(), []);
    json(&file)
}

fn assert_measures(inspection: &Json, wanted: &[(u64, Option<&str>, f64)]) {
    for &(id, unit, si) in wanted {
        let measure = entry(inspection, "measures", id);
        assert_eq!(measure["unit"], json!(unit), "#{id}");
        assert_near(measure["si"].as_f64().unwrap() / si, 1.0);
    }
}

#[test]
fn units_have_the_sizes_that_the_file_declares() {
    let inspection = kept("units");
    let wanted = [
        (101, Some("mm"), 0.002),
        (102, Some("Mg"), 2000.0),
        (103, Some("h"), 7200.0),
        (104, Some("µA"), 2e-6),
        (105, Some("degC"), 275.15),
        (106, Some("kmol"), 2000.0),
        (107, Some("cd"), 2.0),
        (108, Some("deg"), std::f64::consts::PI),
        (109, Some("sr"), 2.0),
        (110, None, 2.0),
        (111, Some("ft"), 0.6096),
        (112, Some("POUND"), 0.9072),
        (113, Some("degF"), 273.15),
        (114, Some("EUR"), 2.0),
        (115, Some("POUND/in^3"), 0.9072 / 0.0254f64.powi(3)),
        (116, Some("kN"), 2000.0),
        (117, Some("mm^0.5"), 2.0 * 0.001f64.sqrt()),
    ];
    assert_measures(&inspection, &wanted);
    assert_eq!(entry(&inspection, "measures", 115)["unit_name"], "pounds per cubic inch");
    assert_eq!(entry(&inspection, "measures", 118)["value"], "as required");
    assert_near(entry(&inspection, "uncertainties", 119)["si"].as_f64().unwrap(), 0.000_025_4);
}

#[test]
fn an_item_has_its_own_unit_or_that_of_its_context() {
    let (cm, mm) = (Some("cm"), Some("mm"));
    let wanted = [
        (10, cm, 0.02),
        (11, mm, 0.002),
        (12, Some("mrad"), 0.002),
        (13, None, 2.0),
        (15, mm, 0.003),
        (17, mm, 0.004),
        (19, cm, 0.05),
    ];
    assert_measures(&kept("measures"), &wanted);
}

#[test]
fn scales_are_listed_with_the_values_they_identify() {
    let summary = |scale: &Json| json!([scale["name"], scale["kind"], scale["space"], scale["values"][0]["value"]]);
    let found: Json = kept("scales")["scales"].as_array().unwrap().iter().map(summary).collect();
    let wanted = json!([
        ["Celsius", "unit", "real from -273.15", -273.15],
        ["grades", "enumerated", "of ('A', 'B')", "A"],
        ["plan", "coordinate system", "2 times (real)", [1.5, 4.0]],
        ["storage class", "compound", "(real, of ('A', 'B'))", [12.0, "A"]],
        ["Mohs", "plain", "integer from 1 to 10", 10],
    ]);
    assert_eq!(found, wanted);
}

/// Each file's comment gives its one finding, as in `error #4: …`.
#[test]
fn each_broken_rule_is_found() {
    let paths: Vec<_> = fs::read_dir("tests/step/broken").unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 25);
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        let comment = text.split_once("/* ").unwrap().1.split_once(" */").unwrap().0;
        let (severity, message) = comment.split_once(' ').unwrap();
        let id = message.split_once(':').unwrap().0;
        let line = text.lines().position(|line| line.starts_with(&format!("{id}="))).unwrap() + 1;

        let file = StepFile::from_bytes("a.stp", text.clone(), None).unwrap();
        let found: Vec<_> = file.findings().iter().map(|one| (one.is_warning(), one.message().to_owned())).collect();
        assert_eq!(found, [(severity == "warning", format!("a.stp, line {line}, {message}"))], "{path:?}");
        if severity == "warning" {
            assert_eq!(entry(&json(&file), "measures", id[1..].parse().unwrap())["si"], Json::Null, "{path:?}");
        }
    }
}
