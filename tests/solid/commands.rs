//! `measure`, `export --geometry`, `verify --geometry`, `check --overlaps`, and solids as rows.

use std::fs;

use tempfile::TempDir;

use super::{as_step, scene};

/// With `plank.stp`, which states its figures, and `bare.stp`, which does not.
fn folder() -> TempDir {
    let (folder, plank) =
        (tempfile::tempdir().unwrap(), as_step(&scene("product plank { box (18 mm, 80 cm, 30 cm) }")));
    fs::write(folder.path().join("plank.stp"), &plank).unwrap();
    let bare: Vec<_> = plank.lines().filter(|line| !line.contains("PROPERTY_DEFINITION")).collect();
    fs::write(folder.path().join("bare.stp"), bare.join("\n")).unwrap();
    folder
}

fn edit(folder: &TempDir, name: &str, from: &str, to: &str) {
    let path = folder.path().join(name);
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains(from));
    fs::write(path, text.replacen(from, to, 1)).unwrap();
}

#[track_caller]
fn expect(folder: &TempDir, line: &str, status: i32, part: &str) -> String {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_parametra"));
    let output = command.args(crate::shell_words(line)).current_dir(folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.code() == Some(status) && text.contains(part), "{line}: {}\n{text}", output.status);
    text
}

#[test]
fn measure_gives_all_values_or_none_with_the_reason() {
    let folder = folder();
    expect(&folder, "measure bare.stp --format json", 0, r#"{"solids":1,"volume":4320000.0,"area":519600.0,"#);
    expect(&folder, "measure bare.stp --format csv", 0, "\nplank,1,false,1,4320000,519600,9,400,150,0,0,0,18,800,300,");
    edit(&folder, "bare.stp", "=PLANE(", "=FUTURE_SURFACE(");
    let text = expect(&folder, "measure bare.stp --format json", 1, r#"{"solids":null,"volume":null,"#);
    assert!(text.contains("error: bare.stp, line") && text.contains("FUTURE_SURFACE"), "{text}");
    expect(&folder, concat!("measure '", env!("CARGO_MANIFEST_DIR"), "/examples/shelf.stp'"), 1, "holds no solid");
}

#[test]
fn rows_are_measured_only_where_the_catalog_needs_it() {
    let folder = folder();
    let rows = |members: &str, file: &str, status, part: &str| {
        fs::write(folder.path().join("a.pcat"), format!("product p {{ {members} }}")).unwrap();
        expect(&folder, &format!("eval a.pcat --rows {file}"), status, part)
    };
    let litres = "input volume: L  output v: L = volume";
    rows(litres, "bare.stp", 0, "\nplank,1,4320000,,,,,,false,4.32,");
    rows("input quantity: integer  output n = quantity", "bare.stp", 0, "\nplank,1,,,,,,,false,1,");
    let sizes = "input length: m  input width: m  input thickness: mm  output face: m^2 = length * width";
    rows(sizes, "bare.stp", 0, ",false,800,300,18,0.24,");
    rows("input length: mm default 7  output l = length", "bare.stp", 0, ",false,7,");

    edit(&folder, "plank.stp", "VOLUME_MEASURE(4320000.)", "VOLUME_MEASURE(5000000.)");
    rows(litres, "plank.stp", 0, ",false,5,");
    edit(&folder, "bare.stp", "=PLANE(", "=FUTURE_SURFACE(");
    rows(litres, "bare.stp", 1, "`plank` cannot be measured");
    rows("input volume: L default 1  output v: L = volume", "bare.stp", 1, "`plank` cannot be measured");
}

#[test]
fn a_single_part_is_verified_against_its_solid() {
    let folder = folder();
    expect(&folder, "verify plank.stp", 0, "passed: 3 checks");
    expect(&folder, "verify bare.stp --geometry", 1, "states no geometric validation properties");
    edit(&folder, "plank.stp", "VOLUME_MEASURE(4320000.)", "VOLUME_MEASURE(4400000.)");
    expect(&folder, "verify plank.stp --geometry", 1, "4400000 mm^3");
}

#[test]
fn export_writes_nothing_where_it_fails() {
    let folder = folder();
    let catalog =
        "product p { input w: mm from 1 to 9 step 1 default 4  box (w, w, w)  require w < 8 mm else 'Too wide' }";
    fs::write(folder.path().join("p.pcat"), catalog).unwrap();
    expect(&folder, "export p.pcat w=8 --geometry -o p.glb", 1, "Too wide");
    expect(&folder, "export p.pcat -o p.glb", 2, "add --geometry");
    expect(&folder, "export p.pcat --geometry -o p.obj", 2, ".stp, .glb or .stl");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
    expect(&folder, "export p.pcat w=0.5cm --geometry -o p.STEP", 0, "");
    expect(&folder, "measure p.STEP", 0, "volume   = 125 mm^3");
}

#[test]
fn check_names_the_variant_in_which_boxes_overlap() {
    let folder = folder();
    let catalog = "product cube { box (5 mm, 5 mm, 5 mm) }
        product p { input pitch: mm of (6, 5, 4)  part c for i from 0 to 1: cube() at (i * pitch, 0, 0) }";
    fs::write(folder.path().join("p.pcat"), catalog).unwrap();
    expect(&folder, "check p.pcat --product p --variants", 0, "no errors in 3 variants");
    let finding = "the variant pitch=4 fails: `c[0]` and `c[1]` overlap by 1 mm";
    expect(&folder, "check p.pcat --product p --variants --overlaps", 1, finding);
    expect(&folder, "check p.pcat pitch=5 --product p --variants --overlaps", 0, "no errors in 1 variant");
}
