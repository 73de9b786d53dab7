//! Matching headers to inputs.

use super::*;

#[test]
fn names_match_loosely_and_bring_their_units() {
    let tables = [
        "WIDTH , HO\u{308}HE\n1200.5,400\n800,\n",
        "width [cm],Höhe (m)\n120.05,0.4\n80,\n",
        ",width##LENGTH##CENTIMETERS,Höhe##LENGTH##METERS\na,120.05,0.4\nb,80,\n",
        "name,width,Höhe\n,[cm],m\na,120.05,0.4\nb,80,\n",
        "width (old),Width,Höhe\n1,1200.5,400\n2,800,\n",
        "name,width,Size\n,,Höhe\na,1200.5,400\nb,800,\n",
        "width [cm],Höhe\n1.2005 m,40cm\n800 mm,-\n",
    ];
    for table in tables {
        assert_eq!(evaluate(PANEL, table).numbers("area"), AREAS, "{table}");
    }
}

#[test]
fn an_exact_name_goes_first() {
    let catalog = "product p { input Iy: real  input iy: real default 0  output d = Iy - iy }";
    assert_eq!(evaluate(catalog, "iy,Iy\n1,5\n").numbers("d"), [4.0]);
    assert_eq!(evaluate(catalog, "Iy\n5\n").numbers("d"), [5.0]);
    assert_says(&refusal(catalog, "IY\n5\n"), "no column for `Iy`");
}

#[test]
fn doubtful_headers_are_refused() {
    assert_says(&refusal(PANEL, "name,widht\na,1\n"), "no column for `width`; the columns are `name`, `widht`");
    assert_says(&refusal(PANEL, "name,widht\na,1\n"), "--column 'width=widht'");
    assert_says(&refusal(PANEL, "name,width in cm\na,1\n"), "--column 'width=width in cm [cm]'");
    assert_says(&refusal(PANEL, "width,width [cm]\n1,2\n"), "several columns could be `width`");
    assert_says(&refusal(PANEL, "width [kg]\n1\n"), "holds a mass (kg), but `width` is a length (mm)");
    assert_says(&refusal(PANEL, "width (Zoll)\n1\n"), "`Zoll` is not a known unit");
}

#[test]
fn a_default_beside_a_similar_column_is_warned_of() {
    for header in ["Hohe", "Höhe_cm", "Gesamthöhe"] {
        assert_says(&evaluate(PANEL, format!("width,{header}\n1,2\n")).warnings, "`Höhe` takes its default");
    }
    assert_eq!(evaluate(PANEL, "width,Höhe,name\n1,2,3\n").warnings, "");
    assert_says(&evaluate(&echo("real default 1"), "5,6\n7,8\n").warnings, "no column is named like an input");
}

#[test]
fn a_column_can_be_named_for_an_input() {
    let run = |header: &str, mapped: &str| {
        try_evaluate(PANEL, format!("Panels\n{header},width\n80,1\n"), &TableOptions::new().column("width", mapped))
    };
    assert_eq!(run("Breite [cm]", "breite").unwrap().numbers("width"), [800.0]);
    assert_eq!(run("Breite", "Breite [cm]").unwrap().numbers("width"), [800.0]);
    assert_eq!(run("b_cm", "b_cm [cm]").unwrap().numbers("width"), [800.0]);
    assert_says(&run("b_cm", "b_cm").unwrap().warnings, "are read as mm");
    assert_says(&run("Breite", "Weite").err().unwrap().to_string(), "no column for `Weite`");
    let unknown = try_evaluate(PANEL, "width\n1\n", &TableOptions::new().column("wdith", "width"));
    assert_says(&unknown.err().unwrap().to_string(), "wdith");
}

#[test]
fn data_that_holds_names_is_not_the_header() {
    assert_eq!(evaluate(PANEL, "from,to,width\nwidth,Höhe,800\na,b,1000\n").numbers("area"), [0.4, 0.5]);
    assert_eq!(evaluate(PANEL, "name,width\na,800\n\nHöhe,width\n400,1000\n").rows.len(), 3);
    for first in ["?,width,Höhe,failed", "width,Höhe,,failed", "cm,,,failed", "?,;width;Höhe;,,failed"] {
        assert_eq!(evaluate(PANEL, format!("width,a,b,error\n{first}\n800,,,\n")).column("area")[1], 0.4, "{first}");
    }
}

#[test]
fn a_default_beside_any_unused_column_gets_one_line() {
    let catalog =
        "product p { input w: mm  input drop: mm default 5  input n: integer default 1  output y = w + drop * n }";
    let warnings = evaluate(catalog, "w,height,note\n1,2,3\n").warnings;
    assert_says(&warnings, "`drop`, `n` take their defaults, while the columns `height`, `note` are not used");
    assert_eq!(warnings.lines().count(), 1);
    assert_eq!(evaluate(catalog, ",w\na,1\n").warnings, "");
}

#[test]
fn an_unused_column_of_units_is_warned_of() {
    for (header, cell) in [("Unit", "?"), ("x_uom", "cm"), ("Währung", ""), ("in", "CM"), ("paid in", "USD")] {
        let warnings = evaluate(&echo("mm"), format!("x,{header}\n80,{cell}\n")).warnings;
        assert_says(&warnings, &format!("the column `{header}` seems to hold units or currencies"));
    }
    assert_eq!(evaluate(&echo("mm"), "x,unit price,price per unit,size,note\n80,1,2,M,kg\n").warnings, "");
}

#[test]
fn a_name_with_a_unit_in_it_is_still_converted() {
    let catalog =
        "product p { input `A (cm2)`: mm^2  input `rate (%)`: real  input `w (W)`: mm  output y = `A (cm2)` }";
    let table = "A (cm2),rate (%),w (W)\n744,15,3\n";
    let result = evaluate(catalog, table);
    assert_eq!(["y", "rate (%)", "w (W)"].map(|name| result.numbers(name)[0]), [74_400.0, 15.0, 3.0]);
    for format in [Format::Csv, Format::Json, Format::Xlsx, Format::Parquet] {
        assert_eq!(evaluate(catalog, convert(catalog, table, format)).numbers("y"), [74_400.0], "{format}");
    }
}

#[test]
fn a_symbol_in_brackets_can_be_overridden() {
    let run = |header: &str, mapped: &str| {
        try_evaluate(PANEL, format!("{header},Höhe\n80,1\n"), &TableOptions::new().column("width", mapped))
    };
    assert_says(&refusal(PANEL, "Width (W)\n80\n"), "--column 'width=Width (W) [mm]'");
    let cases = [
        ("Width (W)", "Width (W) [cm]", 800.0),
        ("Width (W)", "Width [cm]", 800.0),
        ("Width (W)", "Width (W)", 80.0),
        ("Width (W)", "Width", 80.0),
        ("Width (m)", "Width (m) [cm]", 800.0),
        ("Width (m)", "Width [cm]", 80_000.0),
    ];
    for (header, mapped, width) in cases {
        assert_eq!(run(header, mapped).unwrap().numbers("width"), [width], "{mapped}");
    }
    assert_says(&run("Width (m)", "Width [cm]").unwrap().warnings, "is read as m, as its header says");
    assert_says(&run("Weight (kg)", "Weight (kg)").err().unwrap().to_string(), "holds a mass");
}

#[test]
fn a_guessed_code_page_is_warned_of_wherever_it_shows() {
    let late = ["x\n", &format!("{}\n", "a".repeat(999)).repeat(1200)].concat().into_bytes();
    for table in [b"x\nT\xfcr\n".to_vec(), b"[{\"x\": \"T\xfcr\"}]".to_vec(), [&late[..], b"T\xfcr\n"].concat()] {
        let warnings = evaluate(&echo("string"), table).warnings;
        assert_eq!(warnings.matches("taken to be windows-1252").count(), 1);
    }
}
