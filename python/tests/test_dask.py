"""On a real cluster: two worker processes on loopback."""

import datetime
import os
import signal
import time

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster

import parametra
import parametra.dask

PINS = {"material": "oak", "finish": "oil", "doors": False, "shelves": 4}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("dask"),
    )
    with cluster, Client(cluster) as client:
        yield client


def assert_same_rows(found: pd.DataFrame, wanted: pd.DataFrame) -> None:
    assert len(wanted) > 0
    found, wanted = (frame.reset_index(drop=True).convert_dtypes() for frame in (found, wanted))
    pd.testing.assert_frame_equal(found, wanted, check_exact=True, check_dtype=False)


def test_a_frame_gives_the_rows_of_one_process(client, panel):
    frame = pd.DataFrame({"Width (cm)": np.arange(1000) % 12 * 10, "count": np.arange(1000) % 3}, index=range(5, 1005))
    lazy = parametra.dask.eval_table(panel, dd.from_pandas(frame, npartitions=7), wood="pine")
    found = lazy.compute()
    pd.testing.assert_frame_equal(found, panel.eval_table(frame, wood="pine"), check_exact=True)
    assert lazy.dtypes.equals(found.dtypes)
    assert lazy["each"].max().compute() == found["each"].max()


def test_bad_requests_fail_before_anything_runs(panel):
    with pytest.raises(parametra.DataError, match="no column for `width`"):
        parametra.dask.eval_table(panel, dd.from_pandas(pd.DataFrame({"order": [1]}), npartitions=1))
    with pytest.raises(parametra.UsageError, match="shards"):
        parametra.dask.sweep(panel, shards=0)
    huge = parametra.loads("product p { input a: integer from 1 to 1000000000000  output b = a }").product()
    with pytest.raises(parametra.UsageError, match="1,000,000 tasks"):
        parametra.dask.sweep(huge)
    assert parametra.dask.sweep(huge, shard=(1, 100_000)).npartitions == 10


def test_a_sweep_goes_to_partitioned_parquet(client, panel, tmp_path):
    lazy = parametra.dask.sweep(panel, shards=40)
    lazy.to_parquet(tmp_path, partition_on=["wood"], write_index=False, schema=panel.sweep().schema)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["wood=oak", "wood=pine"]
    table, wanted = pq.read_table(tmp_path), panel.sweep().to_pandas()
    found = table.to_pandas().astype({"wood": str})[wanted.columns]
    assert_same_rows(*(frame.sort_values(list(panel.inputs)) for frame in (found, wanted)))
    assert table.field("area").metadata == {b"unit": b"m^2"}


def test_a_worker_compiles_a_product_once_and_needs_no_lookup_file(client, tmp_path):
    (tmp_path / "rates.csv").write_text("size,rate\n1,2.5\n")
    (tmp_path / "p.pcat").write_text(
        "lookup rates (size: integer, rate: real) from 'rates.csv'\nproduct p { output rate = rates[1].rate }"
    )
    product = parametra.load(tmp_path / "p.pcat").product()
    (tmp_path / "rates.csv").unlink()

    def count_use(product):
        product.uses = getattr(product, "uses", 0) + 1
        return product.uses, product.eval()

    for use in (1, 2, 3):
        assert list(client.run(count_use, product).values()) == [(use, {"rate": 2.5})] * 2
    with pytest.raises(parametra.UsageError, match="no input `size`"):
        client.submit(product.eval, size=1).result()


def test_the_rows_are_the_same_when_a_worker_is_killed_in_mid_run(client, bookcase, tmp_path):
    def die_once(partition, partition_info):
        if partition_info["number"] == 9 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            time.sleep(60)
        return partition

    workers = set(client.run(os.getpid).values())
    lazy = parametra.dask.sweep(bookcase, PINS, shards=16)
    found = lazy.map_partitions(die_once, meta=lazy._meta).compute()
    assert len(workers) == 2
    assert int((tmp_path / "killed").read_text()) in workers
    assert_same_rows(found, bookcase.sweep(PINS).to_pandas())


def test_includes_parts_grids_sets_and_dates_reach_the_workers(client, chest, blind):
    pins = {"extras": {"feet"}, "handle": None, "depth": 450, "height": 800, "board": "oak"}
    assert_same_rows(parametra.dask.sweep(chest, pins, shards=3).compute(), chest.sweep(pins).to_pandas())
    dated = parametra.dask.sweep(blind, width=1000, shards=2).compute()
    assert_same_rows(dated.drop(columns="day"), blind.sweep(width=1000).to_pandas().drop(columns="day"))
    assert set(dated["day"]) == {datetime.date(2026, 6, 1)}
    orders = pd.DataFrame({"day": pd.to_datetime(["2025-06-01", "2026-06-01"]), "width": [700, 1300]})
    found = parametra.dask.eval_table(blind, dd.from_pandas(orders, npartitions=2), motorised=True).compute()
    assert found["drive"].tolist() == [89, 95]
