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
