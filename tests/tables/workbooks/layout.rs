//! Headers of several rows, merged cells, totals, hidden rows and formulas without a value.

use rust_xlsxwriter::{Formula, Table, TableColumn, TableFunction};

use super::*;

const BOX: &str = "unit EUR  unit USD  product b { input width: mm  input height: mm  input price: EUR default 1
    input shelves: integer default 0  output w = width  output h = height }";

fn sizes(table: impl AsRef<[u8]>) -> ([f64; 2], String) {
    let result = evaluate(BOX, table);
    (["w", "h"].map(|name| result.numbers(name)[0]), result.warnings)
}

#[test]
fn a_unit_merged_above_or_beneath_holds_for_its_columns() {
    let table = |names: u32, unit: &str, columns: (u16, u16)| {
        xlsx(|sheet| {
            sheet.write_row(names, 0, ["sku", "note", "width", "height"])?.write_row(2, 2, [80, 200])?;
            sheet.merge_range(1 - names, columns.0, 1 - names, columns.1, unit, &Style::new())
        })
    };
    for (names, unit) in [(1, "Size [cm]"), (1, "Dimensions in CM"), (1, "cm"), (0, "cm"), (0, "(cm)")] {
        assert_eq!(sizes(table(names, unit, (2, 3))).0, [800.0, 2000.0], "{unit}");
        assert_eq!(sizes(table(names, unit, (1, 2))).0, [800.0, 200.0], "{unit}");
    }
    let names_merged_down = xlsx(|sheet| {
        sheet.merge_range(0, 0, 1, 0, "sku", &Style::new())?.write(0, 1, "width")?.write(1, 1, "cm")?.write(2, 1, 80)
    });
    assert_says(&to_csv(PANEL, names_merged_down), "sku,width [cm],");
    let told = try_evaluate(BOX, table(1, "Size [cm]", (2, 3)), &TableOptions::new().header_row(2).unwrap());
    assert_eq!(told.unwrap().numbers("h"), [2000.0]);
}

#[test]
fn in_text_a_unit_runs_on_over_empty_cells_with_a_warning() {
    for table in [
        "sku,Size [cm],\n,width,height\na,80,200\n",
        "sku,width,height\n,cm,\na,80,200\n",
        "All sizes in cm\nSpring\nsku,width,height\na,80,200\n",
    ] {
        let (sizes, warnings) = sizes(table);
        assert_eq!(sizes, [800.0, 2000.0], "{table}");
        assert_says(&warnings, "`height` is read as cm");
    }
    assert_eq!(sizes("Size [cm],Frame\nwidth,height\n80,200\n").0, [800.0, 200.0]);
    assert_eq!(sizes("Size [cm],\nwidth,height [m]\n80,2\n").0, [800.0, 2000.0]);
    assert_eq!(sizes("Orders placed in May\nwidth,height\n80,200\n"), ([80.0, 200.0], String::new()));
    assert_says(&refusal(BOX, "Prices in USD\nwidth,height,price\n80,200,5\n"), "price [USD]");
}

#[test]
fn one_odd_cell_does_not_undo_a_row_of_units() {
    assert_eq!(sizes("width,height,shelves,year\ncm,m,Stück,2026\n80,2,3,a\n").0, [800.0, 2000.0]);
    assert_eq!(sizes("width,height\nouter,outer\ncm,m\n80,2\n").0, [800.0, 2000.0]);
    assert_says(&refusal(BOX, "width,height,price\ncm,cm,2026\n80,2,1\n"), "price [2026]");
    assert_says(&evaluate(BOX, "width,height\n80,2\nAll sizes in cm\n").warnings, "does not hold for the column");
    assert_says(&refusal(BOX, "width,height\ncm,Zoll\n80,2\n"), "height [Zoll]");
    assert_says(&refusal(BOX, "width,height\nkg,\n80,2\n"), "width [kg]");
    assert_says(evaluate(BOX, "width,height\nwide,tall\n80,2\n").error(0), "is not a number");
}

#[test]
fn a_merged_number_holds_for_each_of_its_columns() {
    let workbook = xlsx(|sheet| {
        sheet.write_row(0, 0, ["sku", "width", "height"])?.merge_range(1, 0, 1, 2, "Cubes", &Style::new())?;
        sheet.write_column(2, 0, ["a", "b"])?.merge_range(2, 1, 3, 2, "", &Style::new())?.write(2, 1, 400)
    });
    assert_eq!(evaluate(BOX, workbook).column("height"), [Json::Null, 400.into(), 400.into()]);
    let spanned = r#"<r><c><text:p>width</text:p></c><c><text:p>height</text:p></c></r>
        <r><c table:number-columns-spanned="2"><text:p>4 m</text:p></c><table:covered-table-cell/></r>"#;
    assert_eq!(sizes(ods(spanned)).0, [4000.0; 2]);
}

#[test]
fn totals_are_no_rows_of_the_table() {
    let with = |last: &dyn Fn(&mut Worksheet) -> Result<&mut Worksheet, XlsxError>| {
        evaluate(&echo("real"), xlsx(|sheet| last(sheet.write_row(0, 0, ["name", "x"])?.write_column(1, 1, [10, 30])?)))
    };
    let sum = |formula| Formula::new(formula).set_result("40");
    let columns = [
        TableColumn::new().set_header("name"),
        TableColumn::new().set_header("x").set_total_function(TableFunction::Max),
    ];
    for result in [
        with(&|sheet| sheet.add_table(0, 0, 3, 1, &Table::new().set_columns(&columns).set_total_row(true))),
        with(&|sheet| sheet.write(3, 1, sum("=SUM(B2:B3)"))),
        with(&|sheet| sheet.write(3, 0, "Grand total:")?.write(3, 1, sum("=SUBTOTAL(9,$B$2:B3)"))),
        with(&|sheet| sheet.write(3, 0, "Summe")?.write(3, 1, 40)),
        with(&|sheet| sheet.write(3, 0, "Total")?.write(3, 1, sum("=B2+B3"))),
        with(&|sheet| sheet.write(3, 0, "Insgesamt")?.write(3, 1, sum("=ROUND(SUM(B2:B3),2)"))),
        with(&|sheet| sheet.write(3, 0, "All")?.write(3, 1, sum("=SUBTOTAL(109,B2:B3)"))),
    ] {
        assert_eq!(result.numbers("y"), [10.0, 30.0]);
        assert_says(&result.warnings, "row 4 holds totals");
    }
    assert_eq!(with(&|sheet| sheet.write(3, 0, "Set")?.write(3, 1, sum("=SUM(B2:B3)"))).rows.len(), 3);
    assert_eq!(with(&|sheet| sheet.write(3, 1, sum("=MAX(B3+10,20)"))).rows.len(), 3);
    let groups = with(&|sheet| {
        sheet.write_column(3, 0, ["Subtotal", "c", "d", "Subtotal", "Total"])?.write_column(3, 1, [40, 1, 2, 3, 43])
    });
    assert_eq!(groups.numbers("y"), [10.0, 30.0, 1.0, 2.0]);
    assert_eq!(with(&|sheet| sheet.write(3, 0, "Total")?.write(3, 1, 41)).rows.len(), 3);
}

#[test]
fn a_zero_is_a_placeholder_only_in_a_workbook_that_awaits_calculation() {
    let workbook =
        xlsx(|sheet| sheet.write(0, 0, "x")?.write_formula(1, 0, "=B1*8")?.write_array_formula(2, 0, 3, 0, "=B1:B2"));
    let awaiting = evaluate(&echo("real"), &workbook);
    (0..3).for_each(|row| assert_says(awaiting.error(row), "was never calculated"));
    let saved = parts(&workbook).into_iter().map(|(name, text)| (name, text.replace("fullCalcOnLoad=\"1\"", "")));
    assert_eq!(evaluate(&echo("real"), zipped(saved)).numbers("y"), [0.0; 3]);
    let bare = r#"<r><c><text:p>x</text:p></c></r><r><c table:formula="of:=[.B1]" office:value-type="float" office:value="0"/></r>"#;
    assert_says(evaluate(&echo("real"), ods(bare)).error(0), "was never calculated");
}

#[test]
fn hidden_rows_are_read_with_a_warning() {
    let workbook =
        xlsx(|sheet| sheet.write(0, 0, "x")?.write_column(1, 0, [1, 2, 3])?.set_row_hidden(2)?.set_row_hidden(9));
    let filtered = ods(r#"<r><c><text:p>x</text:p></c></r><r><c><text:p>1</text:p></c></r>
        <r table:visibility="filter"><c><text:p>2</text:p></c></r><r><c><text:p>3</text:p></c></r>"#);
    for result in [workbook, filtered].map(|table| evaluate(&echo("real"), table)) {
        assert_eq!(result.numbers("y"), [1.0, 2.0, 3.0]);
        assert_says(&result.warnings, "row 3 of the sheet");
    }
}
