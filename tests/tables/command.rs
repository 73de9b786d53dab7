//! `eval --rows`, `sweep` and `-o`, through the command.

use std::fs;
use std::process::{Command, Stdio};

use super::folder::Folder;
use super::*;

const GRID: &str = "product p { input a: integer from 1 to 3  input b: mm of (10, 20)  output y: mm = b / (3 - a)  require a > 1 or b > 10 mm }";

impl Folder {
    fn new() -> Self {
        Self::with(&[("panel.pcat", PANEL), ("grid.pcat", GRID), ("in.csv", "width\n800\n")])
    }
}

#[test]
fn the_example_orders_agree_in_every_format() {
    let bookcase = include_str!("../../examples/bookcase.pcat");
    let from_csv = evaluate(bookcase, include_bytes!("../../examples/orders.csv"));
    assert_eq!(from_csv.numbers("price").len(), 6);
    assert_eq!(evaluate(bookcase, include_bytes!("../../examples/orders.json")).rows, from_csv.rows);
    assert_eq!(evaluate(bookcase, include_bytes!("../../examples/orders.xlsx")).rows, from_csv.rows);
}

#[test]
fn a_step_file_has_a_row_for_each_product() {
    let (folder, shelf) = (Folder::new(), include_str!("../../examples/shelf.stp"));
    fs::write(folder.path("shelf.dat"), shelf).unwrap();
    fs::write(folder.path("count.pcat"), "product p { input quantity: integer  output twice = 2 * quantity }").unwrap();
    let (status, out, _) = folder.run("eval count.pcat --rows shelf.dat --format jsonl", "");
    assert_eq!((status, out.lines().count()), (0, 1));
    assert_says(&out, r#""twice": 2"#);
    assert_eq!(folder.run("eval count.pcat --rows - --format jsonl", shelf).1, out);
}

#[test]
fn the_status_tells_a_failed_row_from_a_failed_run() {
    let folder = Folder::new();
    assert_eq!(
        folder.run("eval panel.pcat --rows -", "width\n800\n"),
        (0, "width,area [m^2],error\n800,0.4,\n".into(), String::new())
    );
    let (status, out, err) = folder.run("eval panel.pcat --rows -", "width\nwide\n800\n");
    assert_eq!((status, out.lines().count()), (1, 3));
    assert_says(&err, "1 of 2 rows failed");
    let (status, out, err) = folder.run("eval panel.pcat --rows none.csv", "");
    assert_eq!((status, out.as_str()), (2, ""));
    assert_says(&err, "cannot read none.csv");
}

#[test]
fn a_value_fills_or_overrides_a_column() {
    let run = |arguments| Folder::new().run(arguments, "name,Höhe [kg]\na,tall\n").1;
    assert_eq!(run("eval panel.pcat width=1m Höhe=2m --rows -"), "name,Höhe [mm],area [m^2],error\na,2000,2,\n");
}

#[test]
fn a_sweep_is_listed_limited_and_sharded() {
    let folder = Folder::new();
    let (status, all, _) = folder.run("sweep grid.pcat", "");
    assert_eq!((status, all.lines().count()), (1, 6));
    let first = "a,b [mm],y [mm],error\n1,20,10,\n2,10,10,\n";
    assert_eq!(folder.run("sweep grid.pcat --limit 2", ""), (0, first.into(), String::new()));
    let shards = ["1/2", "2/2"].map(|shard| folder.run(&format!("sweep grid.pcat --shard {shard}"), "").1);
    let mut rows: Vec<_> = shards.iter().flat_map(|shard| shard.lines().skip(1)).collect();
    rows.sort_unstable();
    assert_eq!(rows, all.lines().skip(1).collect::<Vec<_>>());
    assert_eq!(folder.run("sweep grid.pcat --shard 0/2", "").0, 2);
}

#[test]
fn a_summary_comes_in_every_kind_of_format() {
    let summary = |format| Folder::new().run(&format!("sweep grid.pcat b=20 --summary --format {format}"), "").1;
    let json: Json = serde_json::from_str(&summary("json")).unwrap();
    let figures = serde_json::json!({"y": {"min": 10.0, "max": 20.0, "mean": 15.0}});
    assert_eq!(json, serde_json::json!({"combinations": 3, "valid": 2, "failed": 1, "outputs": figures}));
    assert_eq!(summary("csv"), "output,unit,min,max,mean,combinations,valid,failed\ny,mm,10,20,15,3,2,1\n");
    assert_says(&summary("text"), "3 combinations, 2 valid, 1 failed");
}

#[test]
fn the_input_file_can_be_the_output_file() {
    let folder = Folder::new();
    assert_eq!(folder.run("eval panel.pcat --rows in.csv -o in.csv", "").0, 0);
    assert_eq!(folder.read("in.csv"), "width,area [m^2],error\n800,0.4,\n");
}

#[test]
fn a_file_that_is_synced_as_it_grows_comes_out_whole() {
    let (folder, row) = (Folder::new(), format!("{},800", "a".repeat(2000)));
    let table = format!("name,width\n{}", format!("{row}\n").repeat(9000));
    assert_eq!(folder.run("eval panel.pcat --rows - -o out.csv", &table).0, 0);
    let wanted = format!("name,width,area [m^2],error\n{}", format!("{row},0.4,\n").repeat(9000));
    assert!(folder.read("out.csv") == wanted && folder.file_count() == 4);
}

#[test]
fn a_run_that_fails_late_leaves_the_file_as_it_was() {
    let folder = Folder::new();
    let table = format!("name,width\n{}\"open", "a,800\n".repeat(30_000));
    assert_eq!(folder.run("eval panel.pcat --rows - -o in.csv", &table).0, 2);
    assert_eq!((folder.read("in.csv").as_str(), folder.file_count()), ("width\n800\n", 3));
    assert_says(&folder.run("eval panel.pcat --rows in.csv -o out.ods", "").2, ".ods files cannot be written");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::new();
    fs::write(folder.path("in.csv"), format!("width\n{}", "800\n".repeat(50_000))).unwrap();
    for format in ["csv", "text", "parquet"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder
            .command(&format!("eval panel.pcat --rows in.csv --format {format}"))
            .stdout(writer)
            .output()
            .unwrap();
        assert_eq!((output.status.code(), String::from_utf8(output.stderr).unwrap()), (Some(0), String::new()));
    }
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    fs::write(folder.path("real.json"), "old").unwrap();
    fs::set_permissions(folder.path("real.json"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.json", folder.path("link.json")).unwrap();
    assert_eq!(folder.run("eval panel.pcat --rows in.csv -o link.json", "").0, 0);
    assert!(folder.path("link.json").is_symlink() && folder.read("real.json").starts_with('['));
    assert_eq!(fs::metadata(folder.path("real.json")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_says(&folder.run("eval panel.pcat --rows in.csv -o /dev/stdout", "").1, "800,0.4");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for format in ["csv", "xlsx", "parquet"] {
        let (status, _, err) =
            Folder::new().run(&format!("eval panel.pcat --rows in.csv --format {format} -o /dev/full"), "");
        assert_eq!(status, 2);
        assert_says(&err, "cannot write /dev/full");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_nothing_behind() {
    let folder = Folder::new();
    let mut child = folder.command("eval panel.pcat --rows - -o in.csv").stdin(Stdio::piped()).spawn().unwrap();
    let _still_open = child.stdin.take();
    while folder.file_count() == 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!((folder.read("in.csv").as_str(), folder.file_count()), ("width\n800\n", 3));
}
