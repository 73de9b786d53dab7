import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from frames import cells

import parametra

OUTPUTS = ["area", "each", "edges", "wide", "label", "error"]
carries_columns = pytest.mark.filterwarnings("ignore:.* while the columns? .* not used")


@carries_columns
def test_the_same_kind_comes_back_with_its_columns_the_outputs_and_error(panel, make):
    table = make({"order": ["007", "008"], "Width (cm)": [80, 20], "WOOD": [" Pine", None]})
    result = panel.eval_table(table)
    assert type(result) is type(table)
    assert cells(result) == cells(table) | {
        "area": [0.4, 0.1],
        "each": [10.0, 6.0],
        "edges": [4, 4],
        "wide": [True, False],
        "label": ["PINE", "OAK"],
        "error": [None, None],
    }
    assert list(cells(result))[3:] == OUTPUTS


def test_a_failed_row_is_null_and_says_why(panel, make):
    table = make(
        {
            "width": ["80 cm", "800", "wide", "1 m", None, "850", "800"],
            "height": [None, 500.0, 500.0, 1000.0, 500.0, 500.0, 500.0],
            "count": [1, 0, 1, 1, 1, 1, None],
        }
    )
    result = cells(panel.eval_table(table))
    assert result["area"] == [0.4, 0.4, None, None, None, None, 0.4]
    assert result["each"] == [24.0, None, None, None, None, None, 24.0]
    assert result["edges"] == [4, 0, None, None, None, None, 4]
    wanted = [None, "zero", "column `width`: 'wide' is not a number", "Too large", "width", "step 100", None]
    for error, part in zip(result["error"], wanted, strict=True):
        assert error is None if part is None else part in error


def test_text_cells_are_read_as_in_a_file(panel, make):
    table = make({"width [m]": ["0,8", "80 CM", "0,800"], "oiled": ["yes", "n/a", "FALSE"]})
    assert cells(panel.eval_table(table))["each"] == [29.0, 24.0, 24.0]
    unsure = make({"width [m]": ["0.8", "1,000"]})
    assert cells(panel.eval_table(unsure, decimal=","))["area"] == [None, 0.5]
    assert "decimal" in cells(panel.eval_table(make({"width [m]": ["1,000"]})))["error"][0]


@pytest.mark.parametrize(
    "width",
    [
        pa.array([0.8, None, 0.1], pa.float32()),
        pa.array([Decimal("0.800"), None, Decimal("0.100")]),
        pa.array([0.8, None, 0.1]).dictionary_encode(),
        pa.array(["0.8", None, "0.1"]).dictionary_encode(),
        pa.array(["0.8", None, "10 cm"], pa.string_view()),
        pa.chunked_array([[0.8], [], [None, 0.1]], pa.float64()),
        pa.array([9.0, 0.8, None, 0.1, 9.0])[1:4],
        pa.RunEndEncodedArray.from_arrays([1, 2, 3], [0.8, None, 0.1]),
    ],
    ids=lambda array: str(array.type),
)
def test_every_kind_of_arrow_column(panel, width):
    assert panel.eval_table(pa.table({"width [m]": width}))["area"].to_pylist() == [0.4, None, 0.05]


def test_whole_numbers_stay_exact_and_do_not_overflow_into_the_default():
    product = parametra.loads("product p { input n: integer default 0  output same = n }").product()
    result = product.eval_table(pa.table({"n": pa.array([2**53 + 1, None], pa.uint64())}))
    assert result["same"].to_pylist() == [2**53 + 1, 0]
    result = product.eval_table(pa.table({"n": pa.array([2**53 + 1, 2**64 - 1], pa.uint64())}))
    assert result["same"].to_pylist() == [2**53 + 1, None]
    assert product.eval_table(pa.table({"n": [2.0, 2.5]}))["same"].to_pylist() == [2, None]


def test_a_unit_in_field_metadata_is_read_and_written(panel):
    schema = pa.schema([pa.field("width", pa.float64(), metadata={"unit": "cm"})])
    result = panel.eval_table(pa.table({"width": [80.0]}, schema=schema))
    assert result["area"].to_pylist() == [0.4]
    assert [result.field(name).metadata for name in ("width", "area")] == [{b"unit": b"cm"}, {b"unit": b"m^2"}]


def test_polars_categories_and_null_columns(panel):
    for dtype in (pl.Categorical, pl.Enum(["pine", "oak"])):
        frame = pl.DataFrame({"width": [800, 800], "wood": pl.Series(["pine", None], dtype=dtype), "count": None})
        result = panel.eval_table(frame)
        assert result["each"].to_list() == [10.0, 24.0]
        assert result.select(frame.columns).equals(frame)


@carries_columns
def test_pandas_keeps_its_index_and_columns_of_any_kind(panel):
    frame = pd.DataFrame(
        {
            "width": pd.Series([800, "20 cm", 500.0, None], dtype=object),
            "height": np.array([500.0, 0, np.nan, 0, 1000.0, 0, 500.0, 0])[::2],
            "wood": pd.Categorical(["pine", "oak", None, "oak"]),
            "oiled": pd.array([True, None, False, False], dtype="boolean"),
            7: [object(), 1j, [1], None],
        },
        copy=False,
    ).set_axis(pd.Index(["b", "a", "a", "c"], name="order"))
    before = frame.copy()
    result = panel.eval_table(frame)
    pd.testing.assert_frame_equal(result.iloc[:, :5], before)
    np.testing.assert_array_equal(result["each"], [15.0, 6.0, 30.0, np.nan])
    assert (result["edges"].dtype, result["wide"].dtype) == ("Int64", "boolean")
    result.iloc[0, 1] = -1.0
    pd.testing.assert_frame_equal(frame, before)


def test_a_named_pandas_index_feeds_an_input(panel):
    frame = pd.DataFrame({"wood": ["pine"], "height": [1000], "width": [800]}).set_index(["wood", "height"])
    result = panel.eval_table(frame)
    assert (result["each"].tolist(), list(result.columns)) == ([20.0], ["width", *OUTPUTS])
    assert result.index.equals(frame.index)


def test_numbers_feed_a_text_input_as_they_are_written():
    product = parametra.loads("product p { input size: string of ('8', '10')  output name = 'M' + size }").product()
    assert product.eval_table(pd.DataFrame({"size": [8, None, 10]}))["name"].dropna().tolist() == ["M8", "M10"]


def test_a_pandas_column_of_mixed_cells_is_read_cell_by_cell():
    product = parametra.loads("product p { input x: real  input s: string  output y = x  output t = s }").product()
    frame = pd.DataFrame({"x": [1.125, "1,5", -2e-9, "2,500"], "s": [8.5, "a", 8.0, 7]})
    assert cells(product.eval_table(frame)[["y", "t"]]) == {"y": [1.125, 1.5, -2e-9, 2.5], "t": ["8.5", "a", "8", "7"]}
    assert cells(product.eval_table(pd.DataFrame({"x": [1.5, True]}), s="")[["y"]]) == {"y": [1.5, None]}


@carries_columns
def test_a_value_fills_or_overrides_a_column(panel, make):
    result = cells(panel.eval_table(make({"wood": ["oak", "elm"], "n": [1, 2]}), wood="pine", width="80 cm"))
    assert (result["wood"], result["each"], list(result)) == (["pine"] * 2, [10.0] * 2, ["wood", "n", *OUTPUTS])


def test_a_second_run_replaces_the_results_of_the_first(panel, make):
    first = panel.eval_table(make({"width": [800, 50]}))
    with pytest.warns(parametra.ParametraWarning, match="are replaced") as seen:
        second = panel.eval_table(first)
    assert cells(second) == cells(first)
    assert seen[0].filename == __file__


def test_columns_that_do_not_match_are_named_with_advice_for_python(panel, make):
    table = make({"widht": [80], "heigth": [1000]})
    with pytest.raises(parametra.DataError, match=r"columns=\{'width': 'widht'\}"):
        panel.eval_table(table)
    with pytest.warns(parametra.ParametraWarning, match="`height`.* take their defaults.*columns=.'height': 'heigth'."):
        assert cells(panel.eval_table(table, columns={"width": "widht [cm]"}))["area"] == [0.4]
    with pytest.raises(parametra.DataError, match="mass"):
        panel.eval_table(make({"width [kg]": [1]}))


def test_cells_that_are_no_numbers_never_pass(panel):
    for cell in (datetime.date(2020, 1, 1), datetime.timedelta(800), True, float("inf"), float("nan")):
        result = panel.eval_table(pa.table({"width": [800], "height": [cell]}))
        assert result["area"].to_pylist() == [None]
        assert result["error"].null_count == 0
    with pytest.raises(parametra.DataError, match="`width`"):
        panel.eval_table(pa.table({"width": [[800]]}))


@pytest.mark.parametrize("table", [{"width": [1]}, pl.LazyFrame({"width": [1]}), pd.Series([1]), None])
def test_what_is_no_table_is_refused(panel, table):
    with pytest.raises(parametra.UsageError):
        panel.eval_table(table)


def test_a_table_without_rows(panel, make):
    assert cells(panel.eval_table(make({"width": np.zeros(0)}))) == {name: [] for name in ["width", *OUTPUTS]}


def test_a_reader_gives_a_reader(panel):
    result = panel.eval_table(pa.table({"width": [800]}).to_reader())
    assert result.read_all()["area"].to_pylist() == [0.4]


@pytest.mark.parametrize(("engine", "threads"), [("interpreter", 1), ("jit", 3)])
def test_long_tables_keep_their_order(make, engine, threads):
    catalog = parametra.loads("product p { input x: real  output y = 1 / x }")
    x = np.arange(200_001.0) % 70_001
    result = catalog.product(engine=engine, threads=threads).eval_table(make({"x": x}))
    with np.errstate(divide="ignore"):
        np.testing.assert_array_equal(np.asarray(result["y"]), np.where(x == 0, np.nan, 1 / x))
    assert [row for row, error in enumerate(cells(result)["error"]) if error] == [0, 70_001, 140_002]


def test_a_float_column_is_not_copied():
    product = parametra.loads("product p { input x: real  output big = x > 1 }").product()
    x = np.ones(500_000)
    frame = pd.DataFrame({"x": x}, copy=False)
    assert np.shares_memory(product.eval_table(frame)["x"].to_numpy(), x)
    assert np.shares_memory(product.eval_table(pa.table({"x": x}))["x"].to_numpy(), x)
    assert np.shares_memory(product.eval_table(pl.DataFrame({"x": x}))["x"].to_numpy(), x)
