//! Lookups that are read from files.

use super::*;

/// The rate of oak, as the table gives it.
fn rate(table: impl AsRef<[u8]>, options: &str) -> Result<f64> {
    let folder = tempfile::tempdir().unwrap();
    let catalog = format!(
        "lookup woods (name: string, rate: kg/m^3) from 'woods.csv' {options}  product p {{ output y = woods['oak'].rate }}"
    );
    std::fs::write(folder.path().join("woods.csv"), table).unwrap();
    std::fs::write(folder.path().join("p.pcat"), catalog).unwrap();
    let result = Catalog::load(folder.path().join("p.pcat"))?.product(None)?.compile(Engine::Auto)?.eval(&[])?;
    Ok(result.get("y").unwrap().number().unwrap())
}

#[test]
fn a_lookup_reads_a_table_as_rows_do() {
    assert_eq!(rate(b"Dichten\r\nNote;NAME;Rate (g/cm\xb3)\r\n;oak ;0,72\r\nonly a note;;\r\n", ""), Ok(720.0));
    assert_eq!(rate(r#"[{"name": "oak", "rate": 720}]"#, ""), Ok(720.0));
}

#[test]
fn a_bad_cell_is_an_error_with_its_place() {
    let error = rate("name,rate\n\"pine\nwood\",510\n\noak,heavy\n", "").unwrap_err();
    assert_says(&error.to_string(), "woods.csv, line 5, column `rate`: 'heavy' is not a number");
}

#[test]
fn an_ambiguity_names_the_option_of_the_lookup() {
    assert_says(&rate("name;rate\noak;1.200\n", "").unwrap_err().to_string(), "(decimal = ',')");
    assert_eq!(rate("name;rate\noak;1.200\n", "(decimal = ',')"), Ok(1200.0));
}

#[test]
fn a_lookup_does_not_guess_between_sheets() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for rate in [700, 720] {
        let sheet = workbook.add_worksheet().write_row(0, 0, ["name", "rate"]).unwrap();
        sheet.write(1, 0, "oak").unwrap().write(1, 1, rate).unwrap();
    }
    let bytes = workbook.save_to_buffer().unwrap();
    assert_says(&rate(&bytes, "").unwrap_err().to_string(), "(sheet = 'Sheet1')");
    assert_eq!(rate(&bytes, "(sheet = 'Sheet2')"), Ok(720.0));
}

#[test]
fn a_lookup_can_name_a_column() {
    let table = "name,rate (dry),rate (green)\noak,720,1000\n";
    assert_says(&rate(table, "").unwrap_err().to_string(), "(column = 'rate=HEADER')");
    assert_eq!(rate(table, "(column = 'rate=rate (green)')"), Ok(1000.0));
    assert_eq!(rate("Holz,Dichte\noak,0.72\n", "(column = 'name=Holz', column = 'rate=Dichte [g/cm^3]')"), Ok(720.0));
}

#[test]
fn a_lookup_takes_the_rows_that_it_names() {
    let table = "name,rate,year\noak,700,2025\noak,720,2026\n\nAll prices,are net,,of tax\n";
    for options in ["(rows = '3-4')", "(rows = 3)", "(where = 'Year=2026')", "(rows = '-3', where = 'year<>2025')"] {
        assert_eq!(rate(table, options), Ok(720.0), "{options}");
    }
    for (options, words) in [
        ("(rows = '9-')", "leave no row"),
        ("(rows = '4-3')", "not a range"),
        ("(where = 'yaer=2026')", "no column `yaer`"),
    ] {
        assert_says(&rate(table, options).unwrap_err().to_string(), words);
    }
}

#[test]
fn a_lookup_can_say_which_texts_are_empty() {
    let table = "name,rate\nelm,On request\nyew,#N/A\noak,720\n";
    assert_says(&rate(table, "(empty = 'on request')").unwrap_err().to_string(), "#N/A");
    assert_eq!(rate(table, "(empty = 'on request', empty = '#N/A')"), Ok(720.0));
}
