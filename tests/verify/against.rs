//! A file against another side, from the command line.

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::{Value as Json, json};

use crate::step::support::Builder;

struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Run {
    fn json(&self) -> Json {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}", self.err))
    }
}

/// Verifies the stool against a file of this name and content.
fn against(name: &str, content: &str, flags: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    let mut command = cargo_bin_cmd!("parametra");
    command.args(["verify", "examples/stool.stp", "--against"]).arg(folder.path().join(name));
    let output = command.args(flags.split_whitespace()).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), out, err }
}

#[test]
fn a_table_pairs_by_name_and_lists_the_rest() {
    let table = "product,volume [cm^3],centroid_x,centroid_y,centroid_z\nLEG,672,20,20,21 cm\ncushion,5,,,\n";
    let run = against("found.csv", table, "--format json");
    let report = run.json();
    assert_eq!((run.status, &report["passed"], report["checks"].as_array().unwrap().len()), (0, &json!(true), 2));
    assert_eq!(report["checks"][1]["found"], json!([20.0, 20.0, 210.0]));
    assert_eq!(report["unpaired"], json!({"stated": ["seat", "brace", "side", "stool"], "found": ["cushion"]}));
    assert!(report["notes"].to_string().contains("gives no area for leg"));
}

#[test]
fn the_tolerance_decides_the_exit_status() {
    let run = |flags| against("found.csv", "product,volume [mm^3]\nleg,685440\n", flags);
    let failed = run("");
    assert!(failed.status == 1 && failed.out.contains("672000 mm^3  685440 mm^3  2 %        0.5 %  FAILED"));
    assert_eq!(run("--format jsonl").json()["checks"][0]["deviation"], 0.02);
    assert!(run("--format csv").out.ends_with("\nleg,volume,672000,685440,mm^3,2,,false,\n"));
    assert_eq!(run("--tolerance 2%").status, 0);
    for flags in ["--tolerance 2", "--tolerance=-1%", "--distance 3kg", "--part legs"] {
        assert_eq!(run(flags).status, 2, "{flags}");
    }
}

#[test]
fn lone_products_pair_whatever_their_names() {
    let mut builder = Builder::default();
    let cm = builder.space(10.0);
    builder.solid("Bein", cm, 672.0, 704.0, [2.0, 2.0, 21.0]);
    let unpaired = against("other.dat", &builder.text(), "");
    assert!(unpaired.status == 1 && unpaired.out.contains("--part") && unpaired.out.contains("nothing to check"));
    assert!(against("other.dat", &builder.text(), "--part leg").out.ends_with("passed: 3 checks\n"));
    assert!(against("other.dat", &builder.text(), "--part seat").out.ends_with("failed: 3 of 3 checks\n"));
}

#[test]
fn a_mesh_pairs_by_the_name_of_its_file() {
    let mesh = include_str!("../../examples/seat.stl");
    assert!(against("Seat.STL", mesh, "").out.ends_with("passed: 3 checks\n"));
    assert!(against("Seat.STL", mesh, "--mesh-unit cm").out.ends_with("failed: 3 of 3 checks\n"));
}

#[test]
fn a_step_file_that_states_nothing_is_taken_as_a_catalog() {
    let catalog =
        parametra::Catalog::parse("product leg { input h: mm default 420  output volume = h * 1600 mm^2 }").unwrap();
    let exported = catalog.export(&parametra::ExportOptions::new(parametra::ExportFormat::Ap242)).unwrap();
    assert!(against("leg.stp", exported.text(), "").out.ends_with("passed: 1 check\n"));
    assert!(against("leg.stp", exported.text(), "h=450").out.ends_with("failed: 1 of 1 check\n"));
}

#[test]
fn a_table_without_figures_is_refused() {
    let run = against("found.csv", "product,weight\nleg,3\n", "");
    assert!(run.status == 2 && run.err.contains("no column to compare"), "{}", run.err);
}

#[test]
fn a_catalog_is_evaluated_at_the_given_configuration() {
    let catalog = "product leg {
        input side: mm default 40  input height: cm default 42
        output volume: L = side^2 * height
        output centroid_x = side / 2  output centroid_y = side / 2  output centroid_z = height / 2
        output unrelated = 1 / (side - side)
        require height < 1 m else 'too tall'
    }
    product seat { input width: mm default 334  output volume = width^2 * 30 mm }";
    let run = |flags| against("parts.pcat", catalog, flags);
    assert!(run("").out.ends_with("passed: 3 checks\n"), "{}", run("").err);
    assert!(run("height=45cm").out.ends_with("failed: 2 of 3 checks\n"));
    assert!(run("--product seat").out.ends_with("passed: 1 check\n"));
    assert!(run("height=2m").status == 1 && run("height=2m").err.contains("too tall"));
    assert_eq!(run("heigth=45cm").status, 2);
    assert!(against("parts.pcat", "product leg { output volume = 3 kg }", "").err.contains("must be a volume"));
    assert!(against("parts.pcat", "product leg { output mass = 3 kg }", "").err.contains("no output to compare"));
}
