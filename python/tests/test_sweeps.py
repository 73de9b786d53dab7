import itertools
import pickle

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import parametra


def test_the_variants_are_those_that_eval_accepts_in_order(panel):
    wanted = []
    for combination in itertools.product(range(100, 1001, 100), (500, 1000), ("oak", "pine"), range(3), (False, True)):
        values = dict(zip(panel.inputs, combination, strict=True))
        try:
            wanted.append(values | panel.eval(values) | {"error": None})
        except parametra.EvaluationError as error:
            if "Too large" not in str(error):
                wanted.append(values | error.outputs | {"error": str(error)})
    assert len(wanted) == 228
    assert pa.table(panel.sweep()).to_pylist() == wanted


def test_every_way_of_reading_gives_the_same_rows(bookcase):
    sweep = bookcase.sweep(material="oak", finish="oil", shelves=4, doors=True, depth="40 cm")
    table = sweep.to_pyarrow()
    assert len(table) == sweep.summary().valid > 1000
    assert pa.Table.from_batches(sweep) == table == pa.RecordBatchReader.from_stream(sweep).read_all()
    assert pl.DataFrame(sweep).equals(sweep.to_polars())
    assert sweep.to_polars().to_dict(as_series=False) == table.to_pydict()
    pd.testing.assert_frame_equal(sweep.to_pandas(), table.to_pandas(), check_dtype=False)
    assert pickle.loads(pickle.dumps(sweep.shard(2, 3).limit(5))).to_pyarrow() == sweep.shard(2, 3).to_pyarrow()[:5]
    assert sweep.schema.field("mass").metadata == {b"unit": b"kg"}


def test_shards_make_the_whole_and_a_limit_its_start(panel):
    whole = panel.sweep().to_pyarrow()
    for count in (7, 300):
        assert pa.concat_tables(pa.table(panel.sweep(shard=(at + 1, count))) for at in range(count)) == whole
    assert panel.sweep(limit=5).limit(9).to_pyarrow() == whole[:5]
    assert panel.sweep(limit=0).to_polars().columns == whole.column_names


@pytest.mark.parametrize("options", [{"shard": (0, 8)}, {"shard": (9, 8)}, {"shard": (-1, 8)}, {"limit": -1}, {"x": 1}])
def test_bad_options_are_refused_at_once(panel, options):
    with pytest.raises(parametra.UsageError):
        panel.sweep(**options)


def test_a_summary_agrees_with_the_rows(panel):
    summary, valid = panel.sweep().summary(), panel.sweep().to_polars().filter(pl.col("error").is_null())["each"]
    assert (summary.combinations, summary.valid, summary.failed) == (240, 152, 76)
    assert summary.outputs["each"] == parametra.Figures(valid.min(), valid.max(), pytest.approx(valid.mean()))
    assert panel.sweep(count=0).summary().outputs["each"] is None


def test_a_huge_sweep_starts_at_once():
    product = parametra.loads(
        "product p { input a: integer from 1 to 1000000  input b: integer from 1 to 1000000  output c = a * b }"
    ).product()
    assert product.sweep().combinations == 10**12
    assert next(iter(product.sweep(shard=(2, 2))))[:1].to_pylist() == [
        {"a": 500001, "b": 1, "c": 500001, "error": None}
    ]
