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

/// A file with a row group for each of `groups`, which go into the column `carried`.
fn row_groups(groups: Vec<ArrayRef>) -> Vec<u8> {
    let batch = |carried: ArrayRef| {
        let ones: ArrayRef = Arc::new(UInt64Array::from(vec![1; carried.len()]));
        RecordBatch::try_from_iter([("x", ones), ("carried", carried)]).unwrap()
    };
    let batches: Vec<_> = groups.into_iter().map(batch).collect();
    let mut writer = ArrowWriter::try_new(Vec::new(), batches[0].schema(), None).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).and_then(|()| writer.flush()).unwrap());
    writer.into_inner().unwrap()
}

/// The column `carried`, which must be the same after a run that writes Parquet.
fn carried(file: Vec<u8>) -> Vec<Json> {
    let [first, again] = [file.clone(), convert(&echo("real"), file, Format::Parquet)];
    let column = evaluate(&echo("real"), first).column("carried");
    assert_eq!(evaluate(&echo("real"), again).column("carried"), column);
    column
}

#[test]
fn carried_dates_of_any_depth_and_size_stay() {
    let zoned: ArrayRef = Arc::new(TimestampSecondArray::from(vec![86_399]).with_timezone("Europe/Berlin"));
    let nested = arrow_array::StructArray::try_from(vec![("at", zoned)]).unwrap();
    assert_eq!(carried(row_groups(vec![Arc::new(nested)])), ["{at: 1970-01-01T23:59:59Z}"]);
    let days = arrow_array::Date32Array::from(vec![i32::MAX, -719_529, 11_016]);
    assert_eq!(carried(row_groups(vec![Arc::new(days)])), ["+5881580-07-11", "-0001-12-31", "2000-02-29"]);
}

#[test]
fn small_dictionaries_may_differ_between_row_groups() {
    let names: Vec<_> = (0..300).map(|number| format!("n{number}")).collect();
    let group =
        |names: &[String]| Arc::new(DictionaryArray::<Int8Type>::from_iter(names.iter().map(String::as_str))) as _;
    assert_eq!(carried(row_groups(names.chunks(100).map(group).collect())), names);
}

#[test]
fn an_int96_keeps_its_last_day_or_else_its_nanoseconds() {
    use parquet::data_type::{Int96, Int96Type};
    let file = |julian_day, nanoseconds| {
        let schema = parquet::schema::parser::parse_message_type("message m { required int96 carried; }").unwrap();
        let mut writer =
            parquet::file::writer::SerializedFileWriter::new(Vec::new(), schema.into(), Arc::default()).unwrap();
        let mut group = writer.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<Int96Type>().write_batch(&[Int96::from(vec![nanoseconds, 0, julian_day])], None, None).unwrap();
        column.close().and_then(|()| group.close()).unwrap();
        writer.into_inner().unwrap()
    };
    let shown = |file| evaluate(&echo("real default 1"), file).column("carried");
    assert_eq!(shown(file(5_373_484, 0)), ["9999-12-31T00:00:00"]);
    assert_eq!(shown(file(2_440_588, 7)), ["1970-01-01T00:00:00.000000007"]);
}

#[test]
fn what_is_stored_as_another_type_than_is_noted_keeps_its_meaning() {
    use arrow_schema::{DataType, Field, Schema, TimeUnit};
    let zoned = |unit| DataType::Timestamp(unit, Some("Asia/Tokyo".into()));
    let at: ArrayRef = Arc::new(arrow_array::TimestampMillisecondArray::from(vec![1000]).with_timezone("UTC"));
    let batch =
        RecordBatch::try_from_iter([("at", at), ("on", Arc::new(arrow_array::Date32Array::from(vec![5])))]).unwrap();
    let noted =
        Schema::new(vec![Field::new("at", zoned(TimeUnit::Second), false), Field::new("on", DataType::Date64, false)]);
    let mut properties = Default::default();
    parquet::arrow::add_encoded_arrow_schema_to_metadata(&noted, &mut properties);
    let options = parquet::arrow::arrow_writer::ArrowWriterOptions::new().with_properties(properties);
    let mut writer =
        ArrowWriter::try_new_with_options(Vec::new(), batch.schema(), options.with_skip_arrow_metadata(true)).unwrap();
    writer.write(&batch).unwrap();

    let mut file = tempfile::tempfile().unwrap();
    std::io::Write::write_all(
        &mut file,
        &convert(&echo("real default 1"), writer.into_inner().unwrap(), Format::Parquet),
    )
    .unwrap();
    let schema = ParquetRecordBatchReaderBuilder::try_new(file).unwrap().schema().clone();
    assert_eq!([0, 1].map(|at| schema.field(at).data_type().clone()), [zoned(TimeUnit::Millisecond), DataType::Date32]);
}

#[test]
fn a_cell_that_could_not_be_read_does_not_come_back_from_parquet_as_the_default() {
    for declaration in ["date default '2026-03-01'", "integer default 1", "boolean default true"] {
        let catalog = echo(declaration);
        let once = convert(&catalog, "X,note\nsoon,a\n,b\n", Format::Parquet);
        for file in [convert(&catalog, &once, Format::Parquet), once] {
            let result = evaluate(&catalog, file);
            assert_says(result.error(0), "'soon' is not");
            assert_eq!(result.error(1), "");
        }
    }
}

#[test]
fn a_list_feeds_a_set() {
    let mut lists = arrow_array::builder::ListBuilder::new(arrow_array::builder::StringBuilder::new());
    [&["lock", "feet"][..], &[], &["bell"]].iter().for_each(|list| lists.append_value(list.iter().map(Some)));
    let catalog = "product p { input carried: set of ('feet', 'lock')  output y = 'lock' in carried }";
    let result = evaluate(catalog, row_groups(vec![Arc::new(lists.finish())]));
    assert_eq!(result.column("y"), [true.into(), false.into(), Json::Null]);
    assert_says(result.error(2), "bell");
}
