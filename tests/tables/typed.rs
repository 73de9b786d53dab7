//! JSON and Parquet.

use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::{
    ArrayRef, Decimal128Array, DictionaryArray, Float32Array, RecordBatch, TimestampSecondArray, UInt64Array,
};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::*;

#[test]
fn json_comes_in_several_shapes() {
    let (first, second) =
        (r#"{"width": 1200.5, "H\u00f6he": "40 cm", "note": "}\""}"#, r#"{"Höhe": null, "width": 800}"#);
    let documents = [
        format!("[{first},{second}]"),
        format!("```json\n[{first},{second}]\n```\n"),
        format!("{first}\r\n\r\n{second}\r\n"),
        format!("\u{feff}// orders\n[\n{first},\n{second},\n]"),
        format!(r#"{{"count": 2, "orders": [{first}, {second}]}}"#),
        r#"{"width": [1200.5, 800], "Höhe": ["40 cm", null]}"#.into(),
        r#"{"width": {"0": 1200.5, "3": 800}, "Höhe": {"0": 400, "3": null}}"#.into(),
        r#"{"columns": ["width", "Höhe"], "index": [0, 1], "data": [[1200.5, 400], [800, null]]}"#.into(),
    ];
    for document in documents {
        assert_eq!(evaluate(PANEL, &document).numbers("area"), AREAS, "{document}");
    }
    assert!(evaluate(PANEL, "[]").rows.is_empty());
}

#[test]
fn json_columns_that_do_not_line_up_are_not_rows() {
    let documents = [
        r#"{"width": [800, 900], "Höhe": [400]}"#,
        r#"{"width": {"0": 800, "1": 900}, "Höhe": {"1": 400, "0": 500}}"#,
        r#"{"width": {"value": 80, "unit": "cm"}}"#,
    ];
    for document in documents {
        assert_says(evaluate(PANEL, document).error(0), "column `width`");
    }
}

#[test]
fn a_key_that_comes_late_is_a_column() {
    let lines = "{\"width\": 800}\n".repeat(30_000) + r#"{"width": 1000, "Höhe": 1000}"#;
    assert_eq!(evaluate(PANEL, lines).numbers("area").last(), Some(&1.0));
}

#[test]
fn carried_json_values_keep_their_types() {
    let row = r#"{"id": 123456789012345678901234, "tags": [1, {"a": true}], "code": "007", "x": 0.30000000000000004"#;
    let written = convert(&echo("real"), format!("{row}}}"), Format::JsonLines);
    assert_eq!(String::from_utf8(written).unwrap(), format!("{row}, \"y\": 0.30000000000000004, \"error\": null}}\n"));
}

#[test]
fn what_python_writes_for_no_number_fails_only_its_row() {
    let result = evaluate(PANEL, r#"[{"width": NaN}, {"width": -Infinity}, {"width": 800, "note": "NaN"}]"#);
    assert_eq!(result.column("area"), [Json::Null, Json::Null, 0.4.into()]);
    assert_says(result.error(1), "'-Infinity' is not a number");
}

#[test]
fn bad_json_is_refused_with_its_line() {
    assert_says(&refusal(PANEL, "[{\"width\": 1},\n{\"width\": 1 2}]"), "line 2: this is not valid JSON");
    assert_says(&refusal(PANEL, "[{\"width\": 1},\n"), "still open");
    assert_says(&refusal(PANEL, "[[1, 2]]"), "a row is not a JSON object");
    assert_says(evaluate(PANEL, r#"{"width": 1, "width": 2}"#).error(0), "occurs twice");
    let deep = format!("{{\"width\": {}{}}}", "[".repeat(100_000), "]".repeat(100_000));
    assert_says(&to_csv(PANEL, deep), "is not a length");
}

fn foreign_parquet() -> (RecordBatch, Vec<u8>) {
    let columns: [(&str, ArrayRef); 5] = [
        ("width [m]", Arc::new(Float32Array::from(vec![1.2005, 0.8]))),
        ("Höhe", Arc::new(Decimal128Array::from(vec![Some(400_000), None]).with_precision_and_scale(9, 3).unwrap())),
        ("id", Arc::new(UInt64Array::from(vec![u64::MAX, 7]))),
        ("wood", Arc::new(DictionaryArray::<Int8Type>::from_iter(["oak", "oak"]))),
        ("due", Arc::new(TimestampSecondArray::from(vec![0, 86_400]).with_timezone("Europe/Berlin"))),
    ];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    (batch, writer.into_inner().unwrap())
}

#[test]
fn parquet_of_any_types_is_read() {
    let result = evaluate(PANEL, foreign_parquet().1);
    assert_eq!(result.numbers("area"), AREAS);
    assert_eq!(result.column("id"), [u64::MAX, 7]);
    assert_eq!(result.column("wood"), ["oak", "oak"]);
    assert_eq!(result.rows[1]["due"], "1970-01-02T00:00:00Z");
}

#[test]
fn parquet_keeps_carried_types_and_states_units() {
    let (given, bytes) = foreign_parquet();
    let mut file = tempfile::tempfile().unwrap();
    std::io::Write::write_all(&mut file, &convert(PANEL, bytes, Format::Parquet)).unwrap();
    let written = ParquetRecordBatchReaderBuilder::try_new(file).unwrap().build().unwrap().next().unwrap().unwrap();
    assert_eq!(written.columns()[2..5], given.columns()[2..5]);
    let unit = |name| written.schema().field_with_name(name).unwrap().metadata().get("unit").unwrap().clone();
    assert_eq!([unit("width"), unit("area")], ["mm", "m^2"]);
}

#[test]
fn damaged_parquet_is_refused() {
    let bytes = foreign_parquet().1;
    assert_says(&refusal(PANEL, &bytes[..bytes.len() - 20]), "the Parquet file cannot be read");
}
