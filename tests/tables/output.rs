//! What is written, and reading it back.

use super::*;

#[test]
fn carried_columns_stay_as_they_were() {
    let csv = to_csv(PANEL, "id,Width [cm],price\n007,80.0,1.50\n\"a,b\",8e1,\"2\"\"\"\n");
    assert_eq!(csv, "id,Width [cm],price,area [m^2],error\n007,80.0,1.50,0.4,\n\"a,b\",8e1,\"2\"\"\",0.4,\n");
}

#[test]
fn json_has_inputs_in_their_declared_units_and_distinct_keys() {
    let json = convert(PANEL, "id,id,Width [cm]\n007,,80\n", Format::JsonLines);
    assert_eq!(
        str::from_utf8(&json),
        Ok("{\"id\": \"007\", \"id_2\": null, \"width\": 800, \"area\": 0.4, \"error\": null}\n")
    );
    assert_eq!(convert(PANEL, "width\n", Format::Json), b"[]\n");
}

#[test]
fn no_cell_can_run_as_a_formula() {
    let cases =
        [("=1+1", "'=1+1"), ("@A1", "'@A1"), (" +x", "' +x"), ("-2+3", "'-2+3"), ("-2.5e3", "-2.5e3"), ("-", "-")];
    for (cell, written) in cases {
        assert_eq!(to_csv(&echo("real"), format!("=h,x\n{cell},-1\n")), format!("'=h,x,y,error\n{written},-1,-1,\n"));
    }
    assert_eq!(to_csv("product p { input x: real  output y = '=' + text(x) }", "x\n1\n"), "x,y,error\n1,'=1,\n");
}

#[test]
fn control_characters_are_escaped_in_text_and_json() {
    for format in [Format::Text, Format::Json] {
        let written = String::from_utf8(convert(PANEL, "name,width\n\x1b[2J\u{9b}\x7f,\x1b\n", format)).unwrap();
        assert!(!written.contains(|c: char| c.is_control() && c != '\n'), "{written:?}");
    }
}

#[test]
fn text_is_aligned() {
    let text = String::from_utf8(convert(PANEL, "name,width\n棚板,800\nlong name,1200\n", Format::Text)).unwrap();
    let wanted = [
        "name      | width | area [m^2] | error",
        "--------- | ----- | ---------- | -----",
        "棚板      |   800 |        0.4 |",
        "long name |  1200 |        0.6 |",
    ];
    assert_eq!(text.lines().collect::<Vec<_>>(), wanted);
}

#[test]
fn every_format_reads_back() {
    let table = "name;width [cm];Höhe\n007;120,05;400\n=1+1 | \"x\";80;\nbad;wide;\n";
    let first = evaluate(PANEL, table);
    for format in [Format::Text, Format::Csv, Format::Json, Format::JsonLines, Format::Xlsx, Format::Parquet] {
        let again = evaluate(PANEL, convert(PANEL, table, format));
        assert_eq!(again.rows[..2], first.rows[..2], "{format}");
        assert_says(again.error(2), "is not a");
        assert_says(&again.warnings, "are replaced");
    }
}

#[test]
fn a_cell_that_an_option_settled_reads_back_without_it() {
    let options = TableOptions::new().decimal(",").unwrap();
    for (cell, number) in [("1.200", 1200.0), ("1,200", 1.2), ("1,234 m", 1234.0)] {
        for format in [Format::Csv, Format::Text, Format::Xlsx] {
            let written = convert_with(&compiled(&echo("mm")), format!("x;n\n{cell};a\n").as_bytes(), &options, format);
            assert_eq!(evaluate(&echo("mm"), written.unwrap().0).numbers("y"), [number], "{cell} in {format}");
        }
    }
}

#[test]
fn an_output_replaces_the_column_of_its_name() {
    let table = "error,area [ft^2],width,Area\nold,1,800,2\n";
    assert_eq!(to_csv(PANEL, table), "area [m^2],width,Area,error\n0.4,800,2,\n");
}

#[test]
fn a_failed_value_empties_only_what_depends_on_it() {
    let catalog = "product p { input x: real  output a = 1 / x  output b = x + 1  require x < 5 else 'too big' }";
    let result = evaluate(catalog, "x\n0\nwide\n9\n2\n");
    assert_eq!(result.column("a"), [Json::Null, Json::Null, Json::Null, 0.5.into()]);
    assert_eq!(result.column("b"), [1.into(), Json::Null, Json::Null, 3.into()]);
    assert_says(result.error(2), "too big");
}
