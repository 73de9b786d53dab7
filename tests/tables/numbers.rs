//! The values in cells.

use super::*;

/// A table with the column `x` after a column of names.
fn column(delimiter: char, cells: &[&str]) -> String {
    let row = |cell: &&str| format!("n{delimiter}\"{}\"\n", cell.replace('"', "\"\""));
    format!("name{delimiter}x\n{}", cells.iter().map(row).collect::<String>())
}

#[test]
fn numbers_read_as_people_write_them() {
    let cases = [
        ("mm", "1\u{a0}200,5", 1200.5),
        ("mm", "1.200,5", 1200.5),
        ("mm", "1,200.5", 1200.5),
        ("mm", "−12", -12.0),
        ("mm", "(12)", -12.0),
        ("mm", "1,2E+03", 1200.0),
        ("mm", "８００", 800.0),
        ("mm", "80,5 CM", 805.0),
        ("in", "31 1/2", 31.5),
        ("in", "4'-8 3/8\"", 56.375),
        ("real", "15%", 0.15),
        ("%", "15 %", 15.0),
        ("EUR", "1.299,00 €", 1299.0),
        ("EUR", "12,-", 12.0),
        ("EUR", "1.200,-- Euro", 1200.0),
        ("EUR", "EUR 12,50", 12.5),
        ("EUR", "-eur12.50", -12.5),
        ("EUR/m^2", "€ 12,50 / m²", 12.5),
        ("oz", "2 lb 4 oz", 36.0),
        ("lb", "2lbs. 4 1/2 oz.", 2.28125),
        ("h", "1 h 30 min", 1.5),
        ("L", "250 ML", 0.25),
        ("L", "2 gal", 7.570823568),
        ("m^2", "100 sq ft", 9.290304),
        ("mm^2", "5 Mm2", 5.0),
        ("Nm", "5 kNm", 5000.0),
        ("lbf", "2 kips", 2000.0),
        ("integer", "4.0", 4.0),
        ("integer", "1.000.000", 1e6),
        ("mm default 7", "N/A", 7.0),
        ("mm default 7", " – ", 7.0),
    ];
    for (declaration, cell, number) in cases {
        assert_eq!(evaluate(&echo(declaration), column(';', &[cell])).numbers("y"), [number], "{cell}");
    }
}

#[test]
fn a_cell_that_cannot_be_read_fails_only_its_row() {
    for cell in ["wide", "about 5", "5 kg", "$5", "NaN", "inf", "1e999", "1.2.3", "3-4", "2026-12-01", "#DIV/0!", "1 2"]
    {
        let result = evaluate(&echo("mm default 1"), column(',', &["5", cell, "6"]));
        assert_eq!(result.column("y"), [5.into(), Json::Null, 6.into()], "{cell}");
        assert_says(result.error(1), &format!("column `x`: '{cell}'"));
        assert_eq!(result.rows[1]["x"], cell);
    }
    assert_says(evaluate(&echo("integer"), "x\n2.5\n").error(0), "'2.5' is not a whole number");
}

#[test]
fn the_column_settles_an_ambiguous_cell() {
    let read = |delimiter, cells: &[&str]| evaluate(&echo("real"), column(delimiter, cells)).numbers("y")[0];
    assert_eq!(read(';', &["1.200", "2,5"]), 1200.0);
    assert_eq!(read(';', &["1.200", "2.5"]), 1.2);
    assert_eq!(read(';', &["1,200", "0,800"]), 1.2);
    assert_eq!(read(',', &["1.200", "2,5"]), 1200.0);
    assert_eq!(read(',', &["1.200", "800"]), 1.2);
}

#[test]
fn the_settling_cell_may_come_at_the_very_end() {
    for delimiter in [';', ','] {
        let filler = format!("{}{delimiter}7\n", "n".repeat(200)).repeat(10_000);
        let table = format!("name{delimiter}x\nn{delimiter}1.200\n{filler}n{delimiter}\"2,5\"\n");
        let numbers = evaluate(&echo("real"), table).numbers("y");
        assert_eq!((numbers[0], numbers[10_001]), (1200.0, 2.5));
    }
}

#[test]
fn what_nothing_settles_names_the_option() {
    let catalog = "product p { input x: real  input z: real default 0  output y = x + z }";
    for table in ["x;z\n1.200;2,5\n", "x;z\n1,200;3\n", "x\tz\n1.200\t3\n", "x\n1,200\n", "x,z\n1.200,\"2,5\"\n"] {
        assert_says(evaluate(catalog, table).error(0), "is ambiguous");
        assert_says(evaluate(catalog, table).error(0), "--decimal ','");
    }
    let with =
        |mark| try_evaluate(catalog, "x;z\n1.200;0\n2,5;0\n", &TableOptions::new().decimal(mark).unwrap()).unwrap();
    assert_eq!(with(",").numbers("y"), [1200.0, 2.5]);
    assert_eq!(with(".").column("y"), [1.2.into(), Json::Null]);
}

#[test]
fn presumed_thousands_are_warned_of() {
    let result = evaluate(&echo("real"), column(',', &["1,200", "800"]));
    assert_eq!(result.numbers("y"), [1200.0, 800.0]);
    assert_says(&result.warnings, "a comma was taken to separate thousands");
}

#[test]
fn a_column_with_both_marks_fails_the_doubtful_cells() {
    let result = evaluate(&echo("real"), column(';', &["1.5", "2,50", "3.25", "1.200"]));
    assert_eq!(result.column("y"), [1.5.into(), Json::Null, 3.25.into(), Json::Null]);
    assert_says(result.error(1), "other cells of the column have a decimal point");
}

#[test]
fn booleans_have_their_usual_spellings() {
    let read = |cells: &[&str]| evaluate(&echo("boolean"), column(';', cells)).column("y");
    assert_eq!(read(&["TRUE", " yes", "Y", "1", "WAHR", "oui", "SÍ", "x"]), [true; 8]);
    assert_eq!(read(&["False", "no ", "n", "0", "FALSCH", "non", "off", "nee"]), [false; 8]);
    assert_eq!(read(&["2", "maybe", ""]), [Json::Null, Json::Null, Json::Null]);
}

#[test]
fn text_matches_a_choice_but_for_case_and_spaces() {
    let result = evaluate(
        &echo("string of ('oak', 'Chêne', 'a', 'A', 'none')"),
        column(',', &[" OAK ", "CHE\u{302}NE", "A", "a ", "None", "elm"]),
    );
    assert_eq!(result.column("y")[..5], ["oak", "Chêne", "A", "a", "none"]);
    assert_says(result.error(5), "elm");
}

#[test]
fn a_declared_unit_or_property_wins_over_one_of_the_trade() {
    let catalog = "unit gal = 4.54609 L  unit ML = 2 L  product p { input x: L  input kip: real default 3  output y = x + 1 L*kip }";
    assert_eq!(evaluate(catalog, "x\n1 gal\n1 GAL\n1 ML\n").numbers("y"), [7.54609, 7.54609, 5.0]);
}
