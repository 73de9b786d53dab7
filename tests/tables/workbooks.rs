//! xlsx, xls and ods.

mod formats;
mod layout;
mod matrix;
mod writing;
mod xls;

use std::io::{Read, Write};

use calamine::{Data, Reader};
use rust_xlsxwriter::{ExcelDateTime, Format as Style, Workbook, Worksheet, XlsxError};
use zip::write::SimpleFileOptions;

use super::*;

fn xlsx(fill: impl FnOnce(&mut Worksheet) -> Result<&mut Worksheet, XlsxError>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    fill(workbook.add_worksheet()).unwrap();
    workbook.save_to_buffer().unwrap()
}

fn zipped(parts: impl IntoIterator<Item = (String, String)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn parts(workbook: &[u8]) -> Vec<(String, String)> {
    let mut archive = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let part = |index| {
        let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        (String::from_utf8_lossy(part.name_raw()).into_owned(), text)
    };
    (0..zip::ZipArchive::new(Cursor::new(workbook)).unwrap().len()).map(part).collect()
}

/// In `rows`, `<r>` and `<c>` stand for the elements of a row and a cell.
fn ods(rows: &str) -> Vec<u8> {
    styled_ods("", rows)
}

fn styled_ods(styles: &str, rows: &str) -> Vec<u8> {
    let rows = rows.replace("<r", "<table:table-row").replace("</r>", "</table:table-row>");
    let rows = rows.replace("<c", "<table:table-cell").replace("</c>", "</table:table-cell>");
    let content = format!(
        r#"<office:document-content>{styles}<table:table table:name="Panels">{rows}</table:table></office:document-content>"#
    );
    zipped([
        ("mimetype".into(), "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("content.xml".into(), content),
    ])
}

#[test]
fn a_table_is_found_anywhere_on_its_sheet() {
    let workbook = xlsx(|sheet| {
        sheet.write(0, 0, "Panels")?.write_row(3, 2, ["name", "width", "Höhe"])?;
        sheet
            .write(4, 2, "Tür")?
            .write_row(4, 3, [1200.5, 400.0])?
            .write(1_000_000, 3, "80 cm")?
            .write(0, 16_000, "draft")
    });
    assert_eq!(to_csv(PANEL, workbook), "name,width,Höhe,area [m^2],error\nTür,1200.5,400,0.4802,\n,80 cm,,0.4,\n");
}

#[test]
fn the_sheet_with_the_columns_is_chosen() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Read me").unwrap();
    for (name, width) in [("May", 800), ("June", 1000)] {
        workbook.add_worksheet().set_name(name).unwrap().write(0, 0, "width").unwrap().write(1, 0, width).unwrap();
    }
    let bytes = workbook.save_to_buffer().unwrap();
    let first = evaluate(PANEL, &bytes);
    assert_eq!(first.numbers("width"), [800.0]);
    assert_says(&first.warnings, "only `May` is read");
    let sheet = |name| try_evaluate(PANEL, &bytes, &TableOptions::new().sheet(name));
    assert_eq!([sheet("june").unwrap().numbers("width"), sheet("3").unwrap().numbers("width")], [[1000.0]; 2]);
    assert_says(&sheet("July").err().unwrap().to_string(), "the sheets are `Notes`, `May`, `June`");
}

#[test]
fn cells_mean_what_the_sheet_shows() {
    let shown =
        |number: f64, style: Style| xlsx(|sheet| sheet.write(0, 0, "x")?.write_with_format(1, 0, number, &style));
    let coded = |number, code: &str| shown(number, Style::new().set_num_format(code));
    assert_eq!(evaluate(&echo("%"), shown(0.15, Style::new().set_num_format_index(9))).numbers("y"), [15.0]);
    assert_eq!(evaluate(&echo("real"), coded(0.075, "0.0%")).numbers("y"), [0.075]);
    assert_eq!(evaluate(&echo("mm"), coded(1.125, "0.000\" cm\"")).numbers("y"), [11.25]);
    assert_eq!(evaluate(&echo("EUR"), coded(1.125, "#,##0.00\\ \"€\"")).numbers("y"), [1.125]);
    assert_eq!(evaluate(&echo("string"), coded(7.0, "000")).column("y"), ["007"]);
    assert_says(evaluate(&echo("mm"), coded(46_143.0, "d-mmm")).error(0), "'2026-05-01' is a date");
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows() {
    let workbook = xlsx(|sheet| {
        sheet.write_row(0, 0, ["width", "Höhe"])?.write_column(1, 0, [1000; 3])?.merge_range(
            1,
            1,
            2,
            1,
            "1 m",
            &Style::new(),
        )
    });
    assert_eq!(evaluate(PANEL, workbook).numbers("area"), [1.0, 1.0, 0.5]);
}

#[test]
fn a_formula_counts_by_its_saved_value() {
    let workbook =
        xlsx(|sheet| sheet.write_row(0, 0, ["width", "Höhe"])?.write(1, 0, 1000)?.write_formula(1, 1, "=A2"));
    let with = |cell: &str| {
        let change = |(name, text): (String, String)| (name, text.replace("><f>A2</f><v>0</v>", cell));
        evaluate(PANEL, zipped(parts(&workbook).into_iter().map(change)))
    };
    assert_eq!(with("><f>A2</f><v>1000</v>").numbers("area"), [1.0]);
    assert_eq!(with(" t=\"str\"><f>A2</f><v></v>").numbers("area"), [0.5]);
    assert_says(with("><f>A2</f><v></v>").error(0), "'=A2' was never calculated");
    assert_says(with(" t=\"e\"><f>A2</f><v>#N/A</v>").error(0), "holds the error #N/A");
}

#[test]
fn written_workbooks_have_typed_cells_and_no_formulas() {
    let written = convert(PANEL, "id,count,width\n007,3,\"1,200.5\"\n=1+1,-2,wide\n", Format::Xlsx);
    let range = calamine::Xlsx::new(Cursor::new(&written)).unwrap().worksheet_range_at(0).unwrap().unwrap();
    let text = |text: &str| Data::String(text.into());
    assert_eq!(range[0][3], text("area [m^2]"));
    assert_eq!(range[1][..4], [text("007"), Data::Float(3.0), Data::Float(1200.5), Data::Float(0.60025)]);
    assert_eq!(range[2][..4], [text("=1+1"), Data::Float(-2.0), text("wide"), Data::Empty]);
    let xml: String = parts(&written).into_iter().map(|(_, text)| text).collect();
    assert!(xml.contains("state=\"frozen\"") && xml.contains("FFC7CE") && !xml.contains("<f>"));
}

#[test]
fn more_rows_than_a_sheet_holds_are_refused() {
    let mut records = parametra::table::Records::new([("x", &parametra::Type::Real)]);
    (0..1_048_576).for_each(|_| records.push([], None));
    assert_says(&records.write(Format::Xlsx, &mut Vec::new()).unwrap_err().to_string(), "at most 1048576 rows");
}

#[test]
fn carried_dates_and_percentages_stay_what_they_were() {
    let (date, style) = (ExcelDateTime::from_ymd(2026, 5, 1).unwrap(), |code| Style::new().set_num_format(code));
    let workbook = xlsx(|sheet| {
        sheet.write_row(0, 0, ["due", "off", "x"])?.write_with_format(1, 0, &date, &style("d.m.yy"))?;
        sheet.write_with_format(1, 1, 0.07, &style("0%"))?.write(1, 2, 1)
    });
    let again = convert(&echo("real"), workbook, Format::Xlsx);
    assert_eq!(to_csv(&echo("real"), again), "due,off,x,y,error\n2026-05-01,7%,1,1,\n");
}

#[test]
fn xls_is_read_with_its_percentages() {
    let workbook = include_bytes!("../data/tables/panels.xls");
    assert_eq!(evaluate(PANEL, workbook).numbers("area"), AREAS);
    assert_eq!(evaluate("product p { input waste: %  output y = waste }", workbook).column("y")[0], 15);
}

#[test]
fn ods_is_read_with_its_repeats() {
    let workbook = ods(r#"
        <r><c><text:p>a<text:s/>&amp; b</text:p></c><c><office:annotation><text:p>note</text:p></office:annotation><text:p>x</text:p></c></r>
        <r table:number-rows-repeated="2"><c table:number-columns-repeated="2" office:value-type="percentage" office:value="0.15"/></r>
        <r table:number-rows-repeated="1048000"><c table:number-columns-repeated="16384"/></r>"#);
    assert_eq!(to_csv(&echo("%"), workbook), "a & b,x,y [%],error\n15%,15%,15,\n15%,15%,15,\n");
}

#[test]
fn workbooks_that_would_exhaust_memory_are_refused() {
    let repeated =
        r#"<r table:number-rows-repeated="1000000"><c table:number-columns-repeated="50"><text:p>x</text:p></c></r>"#;
    assert_says(&refusal(&echo("real"), ods(repeated)), "past the limit");
    let diagonal = xlsx(|sheet| (0..6000).try_fold(sheet, |sheet, step| sheet.write(step, step as u16, step)));
    assert_says(&refusal(&echo("real"), diagonal), "past the limit");
    let endless = zipped([("xl/workbook.xml".into(), " ".repeat(17 << 20))]);
    assert_says(&refusal(PANEL, endless), "longer than the limit");
}

#[test]
fn damaged_workbooks_are_refused() {
    let workbook = xlsx(|sheet| sheet.write(0, 0, "width"));
    assert_says(&refusal(PANEL, &workbook[..workbook.len() / 2]), "the workbook cannot be read");
    assert_says(&refusal(PANEL, zipped([("orders.csv".into(), "width\n1\n".into())])), "not a workbook");
}
