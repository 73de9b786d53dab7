//! Writing workbooks, and writing onto files.

use std::fs;
use std::process::{Command, Stdio};

use super::*;

const BINARY: &str = env!("CARGO_BIN_EXE_parametra");

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("panel.pcat"), PANEL).unwrap();
    folder
}

#[test]
fn a_workbook_is_replaced_by_its_result_only_if_nothing_is_lost() {
    let mut two_sheets = Workbook::new();
    two_sheets.add_worksheet().write(0, 0, "width").unwrap().write(1, 0, 800).unwrap();
    two_sheets.add_worksheet().write(0, 0, "Customers").unwrap();
    let formula = rust_xlsxwriter::Formula::new("=400*2").set_result("800");
    let cases = [
        (two_sheets.save_to_buffer().unwrap(), Some("its other sheets")),
        (xlsx(|sheet| sheet.write_column(0, 0, ["Spring orders", "width", "800"])), Some("its titles")),
        (xlsx(|sheet| sheet.write(0, 0, "width")?.write(1, 0, formula)), Some("its formulas")),
        (xlsx(|sheet| sheet.write(0, 0, "width")?.write(1, 0, 800)?.write_url(1, 1, "internal:A1")), Some("its links")),
        (xlsx(|sheet| sheet.write(0, 0, "width")?.write(1, 0, 800)), None),
    ];
    let folder = folder();
    for (workbook, lost) in cases {
        let path = folder.path().join("book.xlsx");
        fs::write(&path, &workbook).unwrap();
        let arguments = ["eval", "panel.pcat", "--rows", "book.xlsx", "-o", "./book.xlsx"];
        let run = Command::new(BINARY).current_dir(&folder).args(arguments).output().unwrap();
        assert_eq!(run.status.code(), Some(if lost.is_some() { 2 } else { 0 }));
        assert_says(&String::from_utf8_lossy(&run.stderr), lost.unwrap_or_default());
        assert_eq!(fs::read(&path).unwrap() == workbook, lost.is_some());
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let rows = Rows::from_reader(&compiled(PANEL), &b"width\n800\n"[..], &[], &TableOptions::new()).unwrap();
    for room in [0, 100, 1500, 2000] {
        let error = rows.write(Format::Xlsx, &mut &mut vec![0; room][..], |_| {}).unwrap_err();
        assert_eq!(error.kind(), parametra::ErrorKind::Io, "{room}");
    }
}

#[test]
fn any_text_survives_a_workbook() {
    let texts = ["a & <b> \"c\"", "_x000D_", "bell\u{7}\rreturn", "two\nlines"];
    let table = serde_json::to_vec(&texts.map(|text| serde_json::json!({ "x": text }))).unwrap();
    assert_eq!(evaluate(&echo("string"), convert(&echo("string"), table, Format::Xlsx)).column("y"), texts);
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_temporary_file() {
    for (signal, status) in [("TERM", 143), ("HUP", 129)] {
        let folder = folder();
        let mut command = Command::new(BINARY);
        command.current_dir(&folder).args(["eval", "panel.pcat", "--rows", "-", "-o", "out.csv"]);
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let (_input, files) = (child.stdin.take(), || fs::read_dir(&folder).unwrap().count());
        while files() < 2 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        // A signal that this test was told to ignore, as under `nohup`, the command ignores too.
        let is_heeded = !Command::new("sh").args(["-c", &format!("kill -{signal} $$")]).status().unwrap().success();
        let signal = if is_heeded { signal } else { "INT" };
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        assert_eq!((child.wait().unwrap().code(), files()), (Some(if is_heeded { status } else { 130 }), 1));
    }
}

const CUT: &str = "unit EUR decimals 2  product cut {
    input w: in fractions 16  input day: date default '2026-03-01'  input motor: string optional
    output length: in fractions 16 = w - 0.005 in  output price: EUR = 1234.5 EUR  output due = day
    output drive: EUR = 89 EUR when given(motor) }";

#[test]
fn people_get_the_trades_notation_and_programs_the_exact_number() {
    let table = "w\n22.375\n";
    assert_says(&to_csv(CUT, table), ",22 3/8,1234.50,2026-03-01,,\n");
    let text = String::from_utf8(convert(CUT, table, Format::Text)).unwrap();
    ["22 3/8 |", "1234.50 |"].iter().for_each(|shown| assert_says(&text, shown));
    let as_text = "product p { input length: string  output shown = length }";
    let workbook = convert(CUT, table, Format::Xlsx);
    assert_eq!(evaluate(as_text, &workbook).column("shown"), ["22 3/8"]);

    let read_back = "unit EUR  product p { input length: in  input due: date  input drive: EUR optional
        output exact = length  output day = due  output is_driven = given(drive) }";
    for format in [Format::Xlsx, Format::Json, Format::Parquet] {
        let result = evaluate(read_back, convert(CUT, table, format));
        assert_eq!(result.numbers("exact"), [22.37], "{format}");
        assert_eq!([result.column("day"), result.column("is_driven")], [[Json::from("2026-03-01")], [false.into()]]);
    }
}

#[test]
fn a_date_is_written_as_a_date() {
    let mut workbook = calamine::Xlsx::new(Cursor::new(convert(CUT, "w\n1\n", Format::Xlsx))).unwrap();
    let cells = workbook.worksheet_range("Sheet1").unwrap();
    assert!(cells.cells().any(|(.., cell)| matches!(cell, Data::DateTime(day) if day.as_f64() == 46_082.0)));
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&convert(CUT, "w\n1\n", Format::Parquet)).unwrap();
    let reader = parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
    assert_eq!(reader.schema().field_with_name("due").unwrap().data_type(), &arrow_schema::DataType::Date32);
}

#[test]
fn a_workbooks_date_feeds_a_date() {
    let day = ExcelDateTime::from_ymd(2026, 3, 1).unwrap();
    let dated =
        |code| xlsx(|sheet| sheet.write(0, 0, "x")?.write_with_format(1, 0, &day, &Style::new().set_num_format(code)));
    let open =
        ods(r#"<r><c><text:p>x</text:p></c></r><r><c office:value-type="date" office:date-value="2026-03-01"/></r>"#);
    for workbook in [dated("m/d/yy"), dated("d mmmm yyyy"), xls::workbook("d.m.yy", &[xls::number(1, 46_082.0)]), open]
    {
        assert_eq!(evaluate(&echo("date"), workbook).column("y"), ["2026-03-01"]);
    }
    assert_says(evaluate(&echo("date"), dated("0")).error(0), "46082");
}
