//! Delimited text in its dialects.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const CLEAN: &str = "name,width,Höhe\nTür,1200.5,400\nBoden,800,\n";

#[test]
fn every_dialect_gives_the_same_result() {
    let semicolons = "name;width;Höhe\r\nTür;1200,5;400\r\nBoden;800;\r\n";
    let texts = [
        CLEAN.into(),
        CLEAN.trim_end().into(),
        format!("\u{feff}{CLEAN}"),
        format!("{CLEAN}\x1a"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\r\n"),
        CLEAN.replace('\n', ",,\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " , "),
        CLEAN.replace("Tür", " \"Tür, \"\"links\"\"\nunten\" "),
        CLEAN.replace("Tür", "Tür 31 1/2\""),
        CLEAN.replace("Tür", "\"Oslo\" Tür"),
        CLEAN.replace("800,", "800"),
        CLEAN.replace("400\n", "400\n\n , ,\n"),
        format!("Panels; all of them,,\n,,\n# width,mm\n{CLEAN},,\n\n"),
        format!("```csv\n{CLEAN}```\n"),
        semicolons.into(),
        format!("sep=;\r\n{semicolons}"),
        format!("Panels, doors, floors\r\n{semicolons}"),
        "| name | width | Höhe |\n|:--|--:|--:|\n| Tür | 1200.5 | 400 |\n| Boden | 800 | |\n".into(),
    ];
    for text in texts {
        assert_eq!(evaluate(PANEL, &text).numbers("area"), AREAS, "{text:?}");
    }
}

#[test]
fn every_encoding_gives_the_same_result() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let files = [
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        CLEAN.chars().map(|c| c as u8).collect(),
    ];
    for file in files {
        let result = evaluate(PANEL, file);
        assert_eq!((result.numbers("area"), result.rows[0]["name"].as_str()), (AREAS.into(), Some("Tür")));
    }
}

#[test]
fn a_space_after_each_delimiter_is_no_part_of_the_cells() {
    assert_eq!(to_csv(PANEL, "width, name\n800, a b\n"), "width,name,area [m^2],error\n800,a b,0.4,\n");
}

#[test]
fn a_row_without_any_input_is_warned_of() {
    let result = evaluate(&echo("real default 1"), "name,x\na,2\n\nPrices without tax,\n");
    assert_says(&result.warnings, "line 4 has no value for any input");
    assert_eq!(evaluate(PANEL, CLEAN).warnings, "");
}

#[test]
fn options_override_detection() {
    let options = TableOptions::new().delimiter(":").unwrap().header_row(2).unwrap().encoding("macintosh").unwrap();
    let result = try_evaluate(PANEL, b"width\nname:width:H\x9ahe\nT\x9fr:1200.5:400\nBoden:800:\n", &options).unwrap();
    assert_eq!(result.numbers("area"), AREAS);
}

#[test]
fn a_surplus_cell_fails_its_row() {
    let result = evaluate(PANEL, "width,Höhe\n1200,5,400\n800,500,,\n");
    assert_says(result.error(0), "more cells than the header, ending in '400'");
    assert_eq!(result.column("area"), [Json::Null, 0.4.into()]);
}

#[test]
fn a_stray_quotation_mark_does_not_swallow_rows() {
    for rest in ["b,2\n", "b,2\n\"c\",3\n"] {
        assert_says(
            &refusal(PANEL, format!("name,width\nok,1\n\"a,1\n{rest}")),
            "line 3: a cell opens a quotation mark",
        );
    }
}

#[test]
fn what_is_no_table_is_refused() {
    assert_says(&refusal(PANEL, " \n\n"), "the file is empty");
    assert_says(&refusal(PANEL, "<HTML><table><tr><td>width"), "save it as xlsx");
    assert_says(&refusal(PANEL, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0\0\0\0\0"), "not a table");
}

#[test]
fn long_cells_and_rows_are_refused() {
    let long = "x".repeat((1 << 20) + 1);
    assert_says(&refusal(PANEL, format!("name,width\n{long},1\n")), "line 2: a cell is longer than the limit");
    assert_says(&refusal(PANEL, format!("name,width\na,1\n\"{}", long.repeat(17))), "line 3: the row is longer");
    assert_says(&refusal(PANEL, format!("width{}\n1\n", ",".repeat(100_000))), "100000 columns");
}

#[test]
fn blocks_are_cut_between_records_on_any_number_of_threads() {
    let name = |row: usize| ["plain", "two\r\nlines, \"quoted\"", "5\" nail", "=sum"][row % 4].repeat(1 + row % 3);
    let cell = |row| if row % 4 == 1 { format!("\"{}\"", name(row).replace('"', "\"\"")) } else { name(row) };
    let table = (0..12_000).fold("name,x\r\n".to_owned(), |table, row| table + &format!("{},{row}\r\n", cell(row)));
    let product = compiled(&echo("integer"));
    let on = |threads| {
        convert_with(&product.clone().with_threads(threads), table.as_bytes(), &TableOptions::new(), Format::Csv)
    };
    let csv = on(1).unwrap().0;
    assert!(csv == on(3).unwrap().0);
    let again = evaluate(&echo("integer"), csv);
    assert!(again.column("name") == (0..12_000).map(name).collect::<Vec<_>>());
    assert!(again.column("y") == (0..12_000).collect::<Vec<_>>());
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::with_cases(100) })]

    #[test]
    fn any_text_that_is_written_reads_back(notes in prop::collection::vec("[-a1,;|\"'=+@é \t\r\n]{1,6}", 1..6)) {
        let rows: Vec<_> = notes.iter().map(|note| serde_json::json!({"note": note, "x": 1})).collect();
        let csv = convert(&echo("real"), Json::from(rows).to_string(), Format::Csv);
        prop_assert_eq!(evaluate(&echo("real"), &csv).column("note"), notes);
    }

    #[test]
    fn any_bytes_give_rows_or_an_error(start in "(x|x,y|sep=|\\[\\{\"x\":|\u{feff})", rest in "[-x1.,;\"'{}\\[\\]é \t\r\n\\\\/]{0,30}") {
        if let Ok(result) = try_evaluate(&echo("real"), start + &rest, &TableOptions::new()) {
            prop_assert!(result.rows.iter().all(|row| row["y"].is_number() != row["error"].is_string()));
        }
    }
}

#[test]
fn a_result_with_nuls_in_its_cells_reads_back() {
    let written = to_csv(PANEL, "width,note\n8\0,a\n800,b\n");
    assert_eq!(evaluate(PANEL, written).column("area")[1], 0.4);
    assert_eq!(evaluate(PANEL, "width,note\n800,padded\0\0\0\n").numbers("area"), [0.4]);
}
