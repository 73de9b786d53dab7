"""Measures the figures under "Scale" in docs/python.md: the bookcase's variants for each second of one worker's CPU."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from distributed import Client

import parametra
import parametra.dask

RUNS = 3


def least_seconds(job: Callable[[], object], clock: Callable[[], float]) -> float:
    def seconds() -> float:
        start = clock()
        job()
        return clock() - start

    return min(seconds() for _ in range(RUNS))


def main() -> None:
    bookcase = parametra.load(Path(__file__).parents[2] / "examples/bookcase.pcat").product(threads=1)
    sweep = bookcase.sweep()
    variants = sweep.summary().valid

    def report(job: str, seconds: float) -> None:
        print(f"{job:<16}{variants / seconds / 1e6:8.2f} million variants a second")

    report("summary", least_seconds(sweep.summary, time.process_time))
    report("record batches", least_seconds(lambda: sum(map(len, sweep)), time.process_time))
    cluster = Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)  # type: ignore[no-untyped-call]
    with cluster, tempfile.TemporaryDirectory() as folder:
        frame = parametra.dask.sweep(bookcase)
        seconds = least_seconds(
            lambda: frame.to_parquet(folder, write_index=False), lambda: sum(cluster.run(time.process_time).values())
        )
        report("Dask to Parquet", seconds)
        size = sum(file.stat().st_size for file in Path(folder).iterdir())
    print(f"{variants:,} variants of {sweep.combinations:,} combinations, {size / variants:.1f} bytes each as Parquet")


if __name__ == "__main__":
    main()
