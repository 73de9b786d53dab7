//! A cell means what its number format shows, or fails its row.

use serde_json::json;

use super::*;

/// `None` if the row fails.
fn read(declaration: &str, workbook: Vec<u8>) -> Option<Json> {
    let catalog = format!("unit USD  unit SEK  unit box = 12  {}", echo(declaration));
    let result = evaluate(&catalog, workbook);
    result.error(0).is_empty().then(|| match &result.rows[0]["y"] {
        Json::Number(_) => json!(result.numbers("y")[0]),
        other => other.clone(),
    })
}

fn coded(code: &str, number: f64) -> Vec<u8> {
    xlsx(|sheet| sheet.write(0, 0, "x")?.write_with_format(1, 0, number, &Style::new().set_num_format(code)))
}

#[track_caller]
fn assert_reads(cases: &[(&str, f64, &str, Option<Json>)]) {
    for (code, number, declaration, wanted) in cases {
        assert_eq!(read(declaration, coded(code, *number)), *wanted, "xlsx: {number} as {code}");
        let old = xls::workbook(code, &[xls::number(1, *number)]);
        assert_eq!(read(declaration, old), *wanted, "xls: {number} as {code}");
    }
}

fn gives(value: impl Into<Json>) -> Option<Json> {
    Some(value.into())
}

#[test]
fn a_currency_is_a_unit() {
    assert_reads(&[
        ("\"$\"#,##0.00", 10.0, "EUR", None),
        ("$0.00", 10.0, "USD", gives(10.0)),
        ("$0.00", 10.0, "real", gives(10.0)),
        ("[$$-1009]0.00", 10.0, "USD", None),
        ("[$CHF-807] 0.00", 10.0, "EUR", None),
        ("[$XOF] 0", 10.0, "EUR", None),
        ("0 \"kr.\"", 10.0, "SEK", gives(10.0)),
        ("0 [$kr-414]", 10.0, "SEK", None),
        ("#,##0.00\\ [$€-407];[Red]\\-#,##0.00\\ [$€-407]", -1.125, "EUR", gives(-1.125)),
        ("_(\"$\"* #,##0.00_);_(\"$\"* \\(#,##0.00\\);_(\"$\"* \"-\"??_);_(@_)", -5.0, "USD", gives(-5.0)),
        ("_(\"$\"* #,##0.00_);_(\"$\"* \\(#,##0.00\\);_(\"$\"* \"-\"??_);_(@_)", 0.0, "USD", gives(0.0)),
        ("0\",- €\"", 12.0, "EUR", gives(12.0)),
        ("0.00\" € net\"", 12.0, "EUR", gives(12.0)),
        ("0.00\" €/cm\"", 2.0, "EUR/m", gives(200.0)),
        ("€0.00\" per cm\"", 2.0, "EUR/m", gives(200.0)),
        ("[$R-1C09]0", 2.0, "EUR", None),
        ("€0,", 12_000.0, "EUR", None),
        ("0.00 €;0.00 €", -2.0, "EUR", None),
        ("0.00 €;[Red]0.00 €", -2.0, "EUR", gives(-2.0)),
        ("0.00\" €/100\"", 2.0, "EUR", None),
    ]);
}

#[test]
fn a_unit_counts_however_it_is_spelt() {
    assert_reads(&[
        ("# ?/?\\\"", 31.5, "mm", gives(800.1)),
        ("0\"'\"", 2.0, "mm", gives(609.6)),
        ("0\"'\"00\\\"", 510.0, "in", gives(70.0)),
        ("0.0\" KG\"", 2.5, "g", gives(2500.0)),
        ("0\\ \\c\\m", 80.0, "mm", gives(800.0)),
        ("General\" cm\"", 80.0, "mm", gives(800.0)),
        ("\"Ø \"0\" cm wide\"", 8.0, "mm", gives(80.0)),
        ("\"kg \"0", 2.0, "g", gives(2000.0)),
        ("#\\ ##0\" cm\"", 1200.5, "mm", gives(12_005.0)),
        ("0\" Zoll\"", 8.0, "mm", None),
        ("0\" kg\"", 8.0, "mm", None),
        ("0\" pcs\"", 8.0, "integer", gives(8.0)),
        ("0\" Stk\"", 8.0, "integer", gives(8.0)),
        ("0\" box\"", 2.0, "integer", gives(24.0)),
        ("0%", 1.2, "%", gives(120.0)),
        ("0\"%\"", 15.0, "real", gives(0.15)),
    ]);
}

#[test]
fn scaled_and_conditional_formats_are_followed() {
    let mass = "[<1000]0\" g\";0.0,\" kg\"";
    assert_reads(&[
        ("0.000,\"m\"", 800.0, "mm", gives(800.0)),
        ("0.0,\" k€\"", 12_340.0, "EUR", gives(12_340.0)),
        ("$0.0,,\"M\"", 2.5e6, "USD", gives(2.5e6)),
        ("0\"k\"", 12.0, "real", None),
        ("#,##0,", 12_000.0, "EUR", None),
        (mass, 750.0, "g", gives(750.0)),
        (mass, 2540.0, "g", gives(2540.0)),
        ("[>=100]0\" cm\";0\" m\"", 2.0, "mm", gives(2000.0)),
        ("[=0]\"on request\";0.00", 0.0, "EUR", None),
        ("0.00;-0.00;\"-\"", 0.0, "EUR", gives(0.0)),
        (";;;", 5.0, "EUR", None),
        ("\\-0%", 0.1, "%", None),
        ("\"yes\";;\"no\"", 1.0, "boolean", gives(true)),
        ("0.00E+00", 1234.5, "mm", gives(1234.5)),
    ]);
}

#[test]
fn a_duration_is_a_time_and_a_code_is_text() {
    assert_reads(&[
        ("h:mm", 0.0625, "h", gives(1.5)),
        ("[h]:mm", 1.25, "min", gives(1800.0)),
        ("mm:ss.0", 90.5 / 86_400.0, "s", gives(90.5)),
        ("h:mm", 1.25, "h", None),
        ("h:mm AM/PM", 0.5, "h", None),
        ("h:mm", 0.5, "mm", None),
        ("\"A-\"00000", 417.0, "string", gives("A-00417")),
        ("\"A-\"00000", 417.0, "integer", None),
        ("000\\-00\\.0", 12_345.0, "string", gives("012-34.5")),
        ("000", 7.0, "integer", gives(7.0)),
        ("0.00", 1.1, "string", gives("1.10")),
        ("# ?/?\\\"", 1.5, "string", gives("1 1/2\"")),
    ]);
}

#[test]
fn carried_cells_keep_their_meaning_and_money_stays_a_number() {
    let carried = |code, number| {
        let style = Style::new().set_num_format(code);
        let workbook =
            xlsx(|sheet| sheet.write_row(0, 0, ["x", "a"])?.write(1, 0, 1)?.write_with_format(1, 1, number, &style));
        evaluate(&echo("real"), workbook).rows[0]["a"].clone()
    };
    assert_eq!([carried("$0.00", 10.5), carried("0\" pcs\"", 5.0)], [json!(10.5), json!(5)]);
    assert_eq!([carried("\"A-\"000", 7.0), carried("0\\\"", 5.0)], ["A-007", "5 in"]);
    assert_eq!(carried("[h]:mm", 1.25), "30:00:00");
}

#[test]
fn ods_cells_are_read_by_their_text() {
    let cases = [
        ("float", "80", "80 cm", "mm", gives(800.0)),
        ("float", "1200.54", "1.200,5 cm", "mm", gives(12_005.4)),
        ("float", "800", "0.800m", "mm", gives(800.0)),
        ("float", "31.5", "31 1/2&quot;", "mm", gives(800.1)),
        ("float", "-5", "(5.00)", "mm", gives(-5.0)),
        ("float", "5", "###", "mm", gives(5.0)),
        ("float", "0.00001", "1e-05", "mm", gives(1e-5)),
        ("float", "417", "A-00417", "string", gives("A-00417")),
        ("float", "12345", "12-345", "string", gives("12-345")),
        ("currency\" office:currency=\"USD", "10", "$10.00", "EUR", None),
        ("currency\" office:currency=\"CAD", "10", "$10.00", "USD", None),
        ("currency\" office:currency=\"EUR", "10", "10,00 €", "EUR", gives(10.0)),
        ("time\" office:time-value=\"PT25H30M00S", "", "25:30", "h", gives(25.5)),
    ];
    for (kind, value, text, declaration, wanted) in cases {
        let cell = format!(r#"<c office:value-type="{kind}" office:value="{value}"><text:p>{text}</text:p></c>"#);
        assert_eq!(read(declaration, ods(&format!("<r><c><text:p>x</text:p></c></r><r>{cell}</r>"))), wanted, "{text}");
    }
}

#[test]
fn ods_cells_are_read_by_their_style() {
    let styles = r#"
        <number:number-style style:name="grams"><number:number/><number:text> g</number:text></number:number-style>
        <number:number-style style:name="mass"><number:number number:decimal-places="1" number:display-factor="1000"/>
          <number:text> t</number:text><style:map style:condition="value()&lt;1000" style:apply-style-name="grams"/>
        </number:number-style>
        <style:style style:name="parent" style:data-style-name="mass"/>
        <style:style style:name="cell" style:parent-style-name="parent"/>"#;
    let rows = r#"<table:table-column table:default-cell-style-name="cell"/><r><c><text:p>x</text:p></c></r>
        <r><c office:value-type="float" office:value="750"/></r><r><c office:value-type="float" office:value="2540"/></r>"#;
    assert_eq!(evaluate(&echo("kg"), styled_ods(styles, rows)).numbers("y"), [0.75, 2540.0]);
}

#[test]
fn an_ods_cell_is_read_as_its_paragraph_where_its_style_tells_less() {
    let styles = r#"<number:currency-style style:name="N"><number:currency-symbol/><number:number/></number:currency-style>
        <number:time-style style:name="T"><number:hours/><number:minutes/></number:time-style>
        <style:style style:name="money" style:data-style-name="N"/><style:style style:name="time" style:data-style-name="T"/>"#;
    let cell = |attributes: &str, shown: &str| {
        styled_ods(
            styles,
            &format!("<r><c><text:p>x</text:p></c></r><r><c {attributes}><text:p>{shown}</text:p></c></r>"),
        )
    };
    let dollars = cell(r#"table:style-name="money" office:value-type="currency" office:value="10""#, "$10.00");
    assert_eq!((read("EUR", dollars.clone()), read("USD", dollars)), (None, gives(10.0)));
    assert_eq!(read("mm", cell(r#"office:value-type="string" office:string-value="80""#, "80 cm")), gives(800.0));
    assert_eq!(
        read("h", cell(r#"table:style-name="time" office:value-type="time" office:time-value="PT36H""#, "12:00")),
        None
    );
}

#[test]
fn conditional_formatting_that_adds_a_unit_is_warned_of() {
    let warnings = |code| {
        let style = Style::new().set_num_format(code);
        let rule = rust_xlsxwriter::ConditionalFormatFormula::new().set_rule("=$A2>5").set_format(style);
        let workbook = xlsx(|sheet| sheet.write(0, 0, "x")?.write(1, 0, 8)?.add_conditional_format(1, 0, 1, 0, &rule));
        evaluate(&echo("mm"), workbook).warnings
    };
    assert_says(&warnings("0 \"cm\""), "conditional formatting");
    assert_eq!(warnings("0.00;(0.00);-"), "");
}
