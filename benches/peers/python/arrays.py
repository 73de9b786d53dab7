"""The `arrays` section: every contender in one process, on the same NumPy arrays and one thread.

The `peers` program starts it with the job as JSON, and reads the table that it prints.
"""

import ctypes
import importlib
import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from typing import Any

import numba
import numexpr
import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Pass = Callable[[], ArrayLike]

# Where a peer cannot read the formula as Parametra writes it, but for `^`.
NUMBA = {"E3": "max(w*h*42.0, 15.0) + 6.5 if w > 0.8 else min(w*h*38.0, 60.0)"}
NUMEXPR = {"E3": "where(w > 0.8, maximum(w*h*42.0, 15.0) + 6.5, minimum(w*h*38.0, 60.0))"}
POLARS = {"E3": "when(w > 0.8).then((w*h*42.0).clip(lower_bound=15.0) + 6.5).otherwise((w*h*38.0).clip(None, 60.0))"}
FUNCTIONS = ("sqrt", "sin", "cos", "exp", "log")


class Kernels:
    """The column loops of src/for_python.rs."""

    def __init__(self, path: str) -> None:
        pointer, size = ctypes.c_void_p, ctypes.c_size_t
        self.library = library = ctypes.CDLL(path)
        library.native_kernel.argtypes, library.native_kernel.restype = [size], pointer
        library.parametra_kernel.argtypes, library.parametra_kernel.restype = [ctypes.c_char_p, ctypes.c_bool], pointer
        library.run_kernel.argtypes, library.run_kernel.restype = [pointer, pointer, size, pointer, size], ctypes.c_bool

    def passes(self, index: int, text: str, columns: dict[str, Array], out: Array) -> Iterator[tuple[str, Pass]]:
        addresses = (ctypes.c_void_p * len(columns))(*(column.ctypes.data for column in columns.values()))

        def run(kernel: int | None) -> Array:
            if not (kernel and self.library.run_kernel(kernel, addresses, len(columns), out.ctypes.data, len(out))):
                sys.exit(f"Parametra cannot evaluate {text}")
            return out

        yield "native", partial(run, self.library.native_kernel(index))
        yield "JIT", partial(run, self.library.parametra_kernel(text.encode(), True))
        yield "interpreter", partial(run, self.library.parametra_kernel(text.encode(), False))


def package_pass(text: str, columns: dict[str, Array]) -> Pass | None:
    try:
        parametra = importlib.import_module("parametra")
    except ModuleNotFoundError:
        return None
    return partial(parametra.compile(text, threads=1), **columns)


def numba_pass(text: str, columns: dict[str, Array], out: Array, *, fastmath: bool) -> Pass:
    """An explicit loop into a ready array, without the checks that keep it from being vectorised."""
    names, arrays = ", ".join(columns), ", ".join(f"{name}_column" for name in columns)
    source = f"""
def loop({arrays}, out):
    for row in range(len(out)):
        {names} = {", ".join(f"{name}_column[row]" for name in columns)}
        out[row] = {text}
    return out
"""
    scope: dict[str, Any] = {name: getattr(math, name) for name in FUNCTIONS}
    exec(source, scope)  # noqa: S102 - the text is one of our own workloads
    return partial(numba.njit(scope["loop"], fastmath=fastmath, error_model="numpy"), *columns.values(), out)


def polars_passes(text: str, columns: dict[str, Array]) -> list[Pass]:
    """A lazy query on a ready frame, on each of its engines."""
    scope = {name: getattr(pl.Expr, name) for name in FUNCTIONS} | {name: pl.col(name) for name in columns}
    query = pl.LazyFrame(columns).select(eval(text, scope | {"when": pl.when}))
    return [
        lambda: query.collect(engine="in-memory").to_series(),
        lambda: query.collect(engine="streaming").to_series(),
    ]


def measure(index: int, workload: dict[str, Any], kernels: Kernels, rows: int, samples: int) -> dict[str, float]:
    """Each contender's least time, in ns a row. Passes under one name count as the best of them."""
    case, text = workload["name"], workload["text"]
    random = np.random.default_rng(0)
    columns = {name: random.uniform(0.3, 2.0, rows) for name in workload["inputs"]}
    out = np.empty(rows)
    python = text.replace("^", "**")

    passes = list(kernels.passes(index, text, columns, out))
    if package := package_pass(text, columns):
        passes.append(("Python package", package))
    for name, fastmath in (("numba", False), ("numba, fastmath", True)):
        passes.append((name, numba_pass(NUMBA.get(case, python), columns, out, fastmath=fastmath)))
    passes.append(("numexpr", partial(numexpr.evaluate, NUMEXPR.get(case, python), columns, out=out)))
    passes += [("polars", run) for run in polars_passes(POLARS.get(case, python), columns)]

    wanted = np.array(passes[0][1]())
    for name, run in passes:
        out.fill(math.nan)
        np.testing.assert_allclose(np.asarray(run()), wanted, 1e-12, 1e-12, equal_nan=False, err_msg=f"{name}, {case}")

    best = {name: math.inf for name, _ in passes}
    for _ in range(samples):
        for name, run in passes:
            # The untimed pass leaves the caches as this contender would, and not as the one before it did.
            run()
            start = time.perf_counter_ns()
            run()
            best[name] = min(best[name], (time.perf_counter_ns() - start) / rows)
    return best


def main() -> None:
    job = json.loads(sys.argv[1])
    kernels = Kernels(job["library"])
    cases = [
        {"name": workload["name"], "figures": measure(index, workload, kernels, job["rows"], job["samples"])}
        for index, workload in enumerate(job["workloads"])
    ]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numba", "numexpr", "polars", "numpy"))
    notes = [
        f"{versions}. polars counts with the better of its two engines.",
        "The Python package and polars allocate their result; the others fill a ready array.",
    ]
    table = {"name": "arrays", "title": "A million rows, from Python", "unit": "ns a row", "baseline": "native"}
    json.dump(table | {"cases": cases, "notes": notes}, sys.stdout)


if __name__ == "__main__":
    main()
