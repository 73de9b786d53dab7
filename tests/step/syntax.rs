//! ISO 10303-21.

use assert_cmd::cargo::cargo_bin_cmd;
use parametra::step::StepFile;
use serde_json::json;

use super::support::{entry, json, read, refusal, wrap};

const SHELF: &str = include_str!("../../examples/shelf.stp");

#[test]
fn lines_may_break_anywhere() {
    let wanted = json(&read(SHELF));
    assert_eq!(entry(&wanted, "expressions", 31)["formula"], "width * 300 mm");
    for (width, end) in [(1, "\n"), (2, "\r\n"), (7, "\r"), (72, "\n")] {
        let broken = SHELF.replace('\n', "").as_bytes().chunks(width).collect::<Vec<_>>().join(end.as_bytes());
        assert_eq!(json(&read(broken)), wanted, "{width}");
    }
}

#[test]
fn byte_order_marks_and_utf16_are_read() {
    let marked = format!("\u{feff}{}", SHELF.replace("Shelf", "Tür"));
    for bytes in [marked.clone().into_bytes(), marked.encode_utf16().flat_map(u16::to_be_bytes).collect()] {
        assert_eq!(json(&read(bytes))["products"][0]["name"], "Tür");
    }
}

#[test]
fn short_names_comments_and_forward_references_are_read() {
    let data = "#9 = RPRSNT ( 'a;b' , ( #007 ) , #2 ) ; /* #3=X('); */
        #7=(LMWU()MSRPIT()MSWTUN(LENGTH_MEASURE(+2.E+001),/*)*/#1)RPRITM('depth'));
        #1=(LNGUNT()NMDUNT(*)SUNT(.CENTI.,.METRE.));#2=rprcnt('','');#4=!MINE(\"0F\",.T.,(()));";
    let inspection = json(&read(wrap(data)));
    assert_eq!(inspection["instances"], 5);
    let depth = entry(&inspection, "measures", 7);
    assert_eq!(json!([depth["name"], depth["value"], depth["unit"], depth["si"]]), json!(["depth", 20.0, "cm", 0.2]));
}

#[test]
fn the_sections_of_edition_3_are_read() {
    let text = "ISO-10303-21;HEADER;FILE_SCHEMA(('A','B'));ENDSEC;
        ANCHOR;<p;1>=#1{note:'a;b'};ENDSEC;
        REFERENCE;#5=<other.stp#it's>;@6=<other.stp#v>;ENDSEC;
        DATA('first',('A'));#1=PRODUCT('','Stühl',$,(#5));ENDSEC;
        DATA('second',('B'));#2=THING(@6,#PI);ENDSEC;END-ISO-10303-21;SIGNATURE abc= ENDSEC;";
    let inspection = json(&read(text));
    assert_eq!((&inspection["schemas"], &inspection["instances"]), (&json!(["A", "B"]), &json!(2)));
    assert_eq!(inspection["products"][0]["name"], "Stühl");
    assert!(
        refusal(text.replace("THING(@6,#PI)", "SIN_FUNCTION(#5)")).contains("#5: this instance is in another file")
    );
}

#[test]
fn awkward_strings_end_where_they_should() {
    let cases = [(r"\S\'", "§"), (r"\S\',x", "§,x"), (r"C:\\S\\", r"C:\S\"), ("O'Neil", "O'Neil"), ("a'',b", "a',b")];
    for (raw, name) in cases {
        let inspection = json(&read(wrap(&format!("#1=PRODUCT('{raw}','',$,());#2=X('{raw}');#3=X();"))));
        assert_eq!((&inspection["products"][0]["id"], &inspection["instances"]), (&json!(name), &json!(3)));
    }
}

#[test]
fn raw_text_is_detected_and_can_be_overridden() {
    let text = wrap("#1=PRODUCT('','?',$,());");
    let (before, after) = text.split_once('?').unwrap();
    let bytes = |raw: &[u8]| [before.as_bytes(), raw, after.as_bytes()].concat();
    let name = |file: &StepFile| json(file)["products"][0]["name"].clone();
    for (raw, wanted) in
        [(&b"T\xfcr"[..], "Tür"), (b"\xc4\xe5\xf2\xe0\xeb\xfc", "Деталь"), (b"\xc1\xe3\xbc\xfe", "零件")]
    {
        let file = read(bytes(raw));
        assert_eq!(name(&file), wanted);
        assert!(file.findings()[0].summary().contains("--encoding"));
    }
    let file = StepFile::from_bytes("a.stp", bytes(b"\xb3\xf3d\x9f"), Some("cp1250")).unwrap();
    assert_eq!((name(&file), file.findings().len()), (json!("łódź"), 0));
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let start = SHELF.find(';').unwrap();
    for length in start..SHELF.rfind(';').unwrap() {
        assert!(refusal(&SHELF[..length]).contains("the file ends"), "{length}: {}", refusal(&SHELF[..length]));
    }
    let cut = &SHELF[..SHELF.find("MULT_EXPRESSION").unwrap()];
    assert_eq!(refusal(cut), "a.stp, line 29, #31: the file ends inside this instance");
}

#[test]
fn malformed_instances_are_named_with_their_line() {
    let cases = [
        ("#1=A()\n#2=B();", "line 6, #1: expected `;` before `=B();`"),
        ("#1=A();\n#2=PRODUCT('a',,());", "line 7, #2: expected a value before `,());`"),
        ("#1=PRODUCT(5,'',$,());", "line 6, #1: `id` of this PRODUCT must be a string"),
        ("#1=REAL_LITERAL(1.E999);", "line 6, #1: expected a finite number before `1.E999);`"),
        ("#1=A();\r\n#1=PRODUCT('','',$,());", "line 7, #1: this number is already taken by the instance on line 6"),
        ("#1=MEASURE_WITH_UNIT(MASS_MEASURE(1.),#9);", "line 6, #1: it refers to #9, which is not in the file"),
        ("#1=MEASURE_WITH_UNIT(MASS_MEASURE(1.),#2);#2=LINE();", "line 6, #1: it needs a unit, but #2 is a LINE"),
        ("#1=SI_UNIT(*,$,.CUBIT.);", "line 6, #1: `cubit` is not an SI unit"),
    ];
    for (data, wanted) in cases {
        assert_eq!(refusal(wrap(data)), format!("a.stp, {wanted}"));
    }
    assert_eq!(refusal("solid cube"), "a.stp is not a STEP file");
}

#[test]
fn entities_that_do_not_concern_us_never_stop_a_read() {
    let data =
        "#1=LINE(#99,,((;#2=CARTESIAN_POINT(1.2.3);#2=CIRCLE();#3=(A()B(?));#4=SHAPE_REPRESENTATION('',(#98),#97);";
    let file = read(wrap(data));
    assert_eq!((&json(&file)["instances"], file.findings().len()), (&json!(5), 0));
}

#[test]
fn the_command_lists_by_product_and_warns_on_standard_error() {
    let run = |path: &str| cargo_bin_cmd!("parametra").args(["inspect", path]).output().unwrap();
    let listing = String::from_utf8(run("examples/shelf.stp").stdout).unwrap();
    assert!(listing.contains("product Shelf (S1)\n  #20  width  800 mm\n  #31  area   width * 300 mm, stored as"));
    let broken = run("tests/step/broken/below-absolute-zero.stp");
    assert!(broken.status.success() && String::from_utf8_lossy(&broken.stdout).contains("-300 (outside the scale)"));
    assert!(String::from_utf8_lossy(&broken.stderr).starts_with("warning: "));
    assert_eq!(run("Cargo.toml").status.code(), Some(2));
}
