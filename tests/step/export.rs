//! Catalogs as STEP files and as text.

use assert_cmd::cargo::cargo_bin_cmd;
use parametra::{Catalog, ErrorKind, ExportFormat, ExportOptions};

use super::import::{evaluate, number, warnings};
use super::support::{json, read};

pub const CABINET: &str = include_str!("exported/cabinet.pcat");

/// The cabinet, with a domain and a formula that the standard cannot express.
fn beyond_the_standard() -> String {
    let stepped = CABINET.replace("room: celsius", "room: celsius step 0.05");
    stepped.replace("woods[wood].density", "woods[wood].density * tanh(width / 1 m)")
}

fn ap236() -> ExportOptions {
    ExportOptions::new(ExportFormat::Ap236)
}

pub fn to_step(text: &str) -> String {
    Catalog::parse(text).unwrap().export(&ap236()).unwrap().text().into()
}

fn run(folder: &tempfile::TempDir, line: &str) -> (Option<i32>, String) {
    let output = cargo_bin_cmd!("parametra").current_dir(folder).args(line.split(' ')).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn a_catalog_comes_back_as_it_was_written() {
    let stored = include_str!("exported/version-1.stp");
    for file in [stored, &to_step(CABINET)] {
        let catalog = Catalog::parse(file).unwrap();
        assert_eq!(
            (catalog.to_text().as_str(), warnings(&catalog), catalog.findings()),
            (CABINET, String::new(), &[][..])
        );
    }
}

#[test]
fn a_newer_encoding_is_refused() {
    let error = Catalog::parse(&to_step(CABINET).replace("catalog, version 2", "catalog, version 3")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.to_string().contains("version 3 of the encoding"), "{error}");
}

#[test]
fn the_header_names_the_schemas() {
    let schemas = |text: &str, format| {
        let export = Catalog::parse(text).unwrap().export(&ExportOptions::new(format)).unwrap();
        json(&read(export.text()))["schemas"].to_string()
    };
    assert_eq!(
        schemas("product p {}", ExportFormat::Ap236),
        r#"["AP236_FURNITURE_CATALOG_AND_INTERIOR_DESIGN_MIM_LF { 1 0 10303 236 1 1 1 }"]"#
    );
    let with_scale = schemas(CABINET, ExportFormat::Ap242);
    assert!(with_scale.starts_with(r#"["AP242_"#) && with_scale.ends_with(r#","PROPERTY_IDENTIFICATION_MIM"]"#));
}

#[test]
fn scales_are_written_with_their_values() {
    let scales = &json(&read(to_step(CABINET)))["scales"];
    assert_eq!((&scales[0]["name"], &scales[0]["unit"]), (&"celsius".into(), &"degC".into()));
    assert_eq!((&scales[0]["values"][0]["value"], &scales[1]["values"][0]["value"]), (&20.0.into(), &"A".into()));
}

#[test]
fn what_travels_as_text_is_named_and_strict_refuses_it() {
    let catalog = Catalog::parse(&beyond_the_standard()).unwrap();
    let export = catalog.export(&ap236()).unwrap();
    let wanted = [("cabinet.room", "its domain has steps"), ("cabinet.mass", "it uses `tanh`")];
    assert_eq!(export.carried_as_text().collect::<Vec<_>>(), wanted);
    let error = catalog.export(&ap236().strict(true)).unwrap_err();
    assert_eq!(error.diagnostics()[1].message(), "STEP cannot express `cabinet.mass`: it uses `tanh`");
    assert!(catalog.export(&ap236().strict(true).product("knob")).is_ok());
}

#[test]
fn given_values_are_those_of_the_file() {
    let catalog = Catalog::parse(CABINET).unwrap();
    for format in [ExportFormat::Ap242, ExportFormat::Text] {
        let options = ExportOptions::new(format).product("cabinet").value("width", "1 m").value("discount", 5.0);
        let copy = Catalog::parse(catalog.export(&options.value("wood", "Föhre")).unwrap().text()).unwrap();
        let wanted = evaluate(&catalog, Some("cabinet"), &[("width", "1 m"), ("discount", "5"), ("wood", "Föhre")]);
        assert!(evaluate(&copy, None, &[]).outputs().eq(wanted.outputs()) && copy.findings().is_empty());
    }
}

#[test]
fn a_configuration_that_fails_is_not_exported() {
    let catalog = Catalog::parse("product p { input n: integer to 9 default 0  require n > 0 else 'None' }").unwrap();
    let refusal = |n: i64| catalog.export(&ap236().value("n", n)).unwrap_err();
    assert_eq!(refusal(10).diagnostics()[0].message(), "n is 10, but must be to 9");
    assert_eq!(refusal(-1).diagnostics()[0].message(), "this configuration fails: None");
    assert_eq!(catalog.export(&ap236()).unwrap().warnings()[0].message(), "`p` fails at its defaults: None");
}

#[test]
fn lookups_from_files_travel_and_no_file_is_read_on_import() {
    let rows: String = (0..2000).map(|row| format!("größe {row},{row}\n")).collect();
    let text = "lookup t (k: string, v: mm) from 't.csv'\nproduct p { input k: string  output v = t[k].v }";
    let folder = folder_with(&[("a.pcat", text), ("t.csv", &format!("k,v [cm]\n{rows}"))]);
    let step = Catalog::load(folder.path().join("a.pcat")).unwrap().export(&ap236()).unwrap();
    assert!(step.text().lines().all(|line| line.len() < 32_000));
    assert_eq!(number(&Catalog::parse(step.text()).unwrap(), "v", &[("k", "größe 1999")]), 19_990.0);
    let gap = Catalog::parse(&step.text().replace("'catalog text 2'", "'other'")).unwrap_err();
    assert!(gap.to_string().contains("lacks a part of its `catalog text`"), "{gap}");

    let naming = to_step("lookup t (k: string) {}\nproduct p {}").replace("string) {}", "string) from ''t.csv''");
    std::fs::write(folder.path().join("a.stp"), naming).unwrap();
    let (status, said) = run(&folder, "check a.stp");
    assert!(status == Some(2) && said.starts_with("error: a.stp, line "), "{said}");
}

#[test]
fn validation_properties_are_written_on_request_and_verify() {
    let text = "product block { input a: cm default 10  output volume: L = a^3  output area = 6 * a^2
        output centroid_x = a / 2  output centroid_y: m = a / 2  output centroid_z = a / 2 }";
    let folder = folder_with(&[("a.pcat", text), ("plain.pcat", "product p { output area = 3 kg }")]);
    assert_eq!(run(&folder, "export a.pcat -o a.stp --validation-properties"), (Some(0), String::new()));
    let (status, said) = run(&folder, "verify a.stp --against a.pcat --format json");
    assert_eq!((status, said.matches("\"kind\"").count()), (Some(0), 3), "{said}");
    assert_eq!(Catalog::load(folder.path().join("a.stp")).unwrap().to_text(), text);

    run(&folder, "export a.pcat a=11 -o larger.stp --validation-properties");
    assert_eq!(run(&folder, "verify larger.stp --against a.stp").0, Some(1));
    run(&folder, "export a.pcat -o without.stp");
    assert!(!std::fs::read_to_string(folder.path().join("without.stp")).unwrap().contains("validation"));
    let (status, said) = run(&folder, "export plain.pcat -o b.stp --validation-properties");
    assert!(status == Some(2) && said.contains("must be an area"), "{said}");
}

#[test]
fn the_command_says_what_went_as_text_and_keeps_files_that_it_cannot_replace() {
    let folder = folder_with(&[("a.pcat", &beyond_the_standard()), ("old.stp", "old")]);
    let (status, said) = run(&folder, "export a.pcat -o a.STEP --schema ap242");
    assert!(status == Some(0) && said.contains("  cabinet.mass: it uses `tanh`\n"), "{said}");
    assert!(said.contains("note: a scale is in neither AP236 nor AP242"), "{said}");
    assert_eq!(run(&folder, "export a.STEP -o -"), (Some(0), beyond_the_standard()));
    for line in ["-o old.stp --strict", "-o a.pcat", "-o a.csv", "-o b.pcat --schema ap242", "d=3 -o old.stp"] {
        assert_eq!(run(&folder, &format!("export a.pcat {line}")).0, Some(2), "{line}");
    }
    assert_eq!(std::fs::read_to_string(folder.path().join("old.stp")).unwrap(), "old");
}

#[test]
fn an_exported_file_gives_rows_without_its_text() {
    let rows = read(to_step("product p { input width: mm default 3 }")).product_rows().unwrap();
    let names: Vec<_> = rows.columns().iter().map(|(name, _)| name.as_str()).collect();
    assert!(names.contains(&"width") && !names.iter().any(|name| name.starts_with("catalog")), "{names:?}");
}
